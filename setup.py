"""Compile the kernels. PMS_MPI_BOUNDSCHECK=1 makes a build that checks every array access."""

import multiprocessing
import os
import platform
import sysconfig
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

jobs = min(4, os.cpu_count() or 1)
checked = os.environ.get("PMS_MPI_BOUNDSCHECK") == "1"
flags = ["-O3", "-g0", "-std=c++17", "-ffp-contract=off"]  # a fused product would round otherwise
if platform.machine() == "x86_64" and "universal" not in sysconfig.get_platform():
    flags += ["-msse4.2", "-mpopcnt"]  # part of x86-64-v2, which NumPy's own wheels require
if checked:
    flags.append("-D_GLIBCXX_ASSERTIONS")

# One wheel serves every CPython from 3.11 on. A free-threaded build has no stable ABI.
stable = platform.python_implementation() == "CPython" and not sysconfig.get_config_var("Py_GIL_DISABLED")
abi = {"py_limited_api": True, "define_macros": [("Py_LIMITED_API", "0x030B0000")]} if stable else {}

# Cython sees only the headers that a kernel names itself, and not those that they include.
lunes = "pms_mpi/_kinds/rips/lunes"
headers = {"include_dirs": [lunes], "depends": sorted(glob(f"{lunes}/*.h"))}

runtime = "pms_mpi._primitives.runtime"  # Cython's own support code, compiled once for all kernels
setup(
    ext_modules=cythonize(
        [
            Extension("*", [f"{lunes}/*.pyx"], language="c++", extra_compile_args=flags, **abi, **headers),
            Extension("*", ["pms_mpi/**/*.pyx"], language="c++", extra_compile_args=flags, **abi),
            Extension(runtime, ["pms_mpi/_primitives/runtime.c"], extra_compile_args=["-O2", "-g0"], **abi),
        ],
        shared_utility_qualified_name=runtime,
        build_dir="build/checked" if checked else "build/cython",
        nthreads=jobs if multiprocessing.get_start_method() == "fork" else 0,
        compiler_directives={
            "language_level": 3,
            "boundscheck": checked,
            "initializedcheck": checked,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "binding": False,
            "autotestdict": False,
            "embedsignature": True,  # with the next, so that stubtest can compare arguments with the stubs
            "embedsignature.format": "clinic",
        },
    ),
    options={"build_ext": {"parallel": jobs}, "bdist_wheel": {"py_limited_api": "cp311"} if stable else {}},
)
