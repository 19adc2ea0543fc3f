"""pms-mpi as the benchmark runs it, and the check of its result file."""

import os
import shlex
import sys
from pathlib import Path

import h5py
import numpy as np

from .filtrations import Array
from .timing import Job
from .workloads import Workload


def launcher(ranks: int) -> tuple[str, ...]:
    if ranks == 1:
        return ()
    words = shlex.split(os.environ.get("MPIEXEC", "")) or [str(Path(sys.executable).with_name("mpirun"))]
    return (*words, "-n", str(ranks))


def job(workload: Workload, ranks: int, max_dim: int, scratch: Path) -> Job:
    source, output = workload.matrix_file, scratch / "ours.pairs.h5"
    command = [sys.executable, "-m", "pms_mpi", str(source), "-o", str(output), "--all-pairs", "-q"]
    if workload.is_rips:
        command += ["--max-dim", str(max_dim)]
    label = "1 rank" if ranks == 1 else f"{ranks} ranks"
    return Job(label, tuple(command), source, output, launcher(ranks))


def disagreement(path: Path, ranks: int, expected: list[Array]) -> str | None:
    """The first way in which a result file is not the expected answer, if there is one."""
    with h5py.File(path, "r") as file:
        if not file.attrs["complete"]:
            return "the result is not complete"
        if file.attrs["ranks"] != ranks:
            return f"the result says that it came from {file.attrs['ranks']} ranks"
        for degree, theirs in enumerate(expected):
            name = f"dim_{degree}/pairs"
            if name not in file:
                return f"the result has no {name}"
            mine = np.asarray(file[name])
            if mine.shape != theirs.shape:
                return f"H{degree} has {describe(mine)}, against PHAT's {describe(theirs)}"
            if not np.array_equal(mine, theirs):
                row = np.flatnonzero((mine != theirs).any(axis=1))[0]
                return f"row {row} of {name} is {mine[row].tolist()}, against PHAT's {theirs[row].tolist()}"
    return None


def describe(pairs: Array) -> str:
    essential = np.count_nonzero(pairs[:, 1] < 0)
    return f"{len(pairs) - essential:,} pairs and {essential:,} essential classes"
