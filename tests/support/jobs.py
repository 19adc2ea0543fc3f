"""Input files, and runs of the command in a subprocess."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import h5py

from .filtration import Filtration

_RUN_AS_MAIN = "import runpy; runpy.run_module('pms_mpi', run_name='__main__', alter_sys=True)"

#: A line of progress that depends on the clock, and so on the machine's load.
_TIMED_LINE = re.compile(r"^ *\d+\.\d\d s  (?!iteration).*\n", re.MULTILINE)


def write_input(path, source, **storage):
    """Write a `Filtration` or a dict of arrays. `storage` goes to h5py's `create_dataset`."""
    datasets = source.datasets() if isinstance(source, Filtration) else source
    with h5py.File(path, "w") as file:
        for name, data in datasets.items():
            file.create_dataset(name, data=data, **storage)
    return path


def launcher():
    """The words of $MPIEXEC, which may carry flags; by default, the mpiexec beside this Python."""
    return shlex.split(os.environ.get("MPIEXEC", "")) or [str(Path(sys.executable).with_name("mpiexec"))]


def launcher_is_hydra():
    """Whether the launcher is MPICH's."""
    return (
        "HYDRA"
        in subprocess.run([*launcher(), "--version"], capture_output=True, text=True, timeout=30).stdout
    )


def run(*arguments, ranks=None, prelude=None, env=None, cwd=None, timeout=60, meanwhile=None):
    """Run `python -m pms_mpi` to its end, and return a `CompletedProcess` with its output as text.

    Without `ranks` there is no launcher. `prelude` is Python source that each rank runs first, and `env` adds
    to the environment. A job that outlasts `timeout` seconds is ended, and fails the test.
    `meanwhile` is called with the running process.
    """
    program = ["-m", "pms_mpi"] if prelude is None else ["-c", f"{prelude}\n{_RUN_AS_MAIN}"]
    launch = [] if ranks is None else [*launcher(), "-n", str(ranks)]
    command = [*launch, sys.executable, *program, *map(str, arguments)]
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | (env or {}),
        cwd=cwd,
    ) as process:
        try:
            if meanwhile:
                meanwhile(process)
            stdout, stderr = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired as expired:
            _end(process)
            output = (expired.stderr or b"").decode(errors="replace")
            raise AssertionError(f"{shlex.join(command)} still ran after {timeout} s:\n{output}") from None
        except BaseException:
            _end(process)
            raise
    return subprocess.CompletedProcess(command, process.returncode, stdout, _TIMED_LINE.sub("", stderr))


def succeed(*arguments, **options):
    """As `run`, for a job that must exit 0."""
    job = run(*arguments, **options)
    assert job.returncode == 0, job.stderr
    return job


def assert_no_summary(job):
    """At most the line that says, before the work, what the input was taken for."""
    assert re.fullmatch(r"(.*: (boundary matrix|Rips filtration|image) of .*\n)?", job.stdout), job.stdout


def assert_refused(job, *fragments):
    """Exit 2, no result and no traceback, and just one line of the messages holds all the fragments."""
    assert job.returncode == 2, job.stderr
    assert_no_summary(job)
    assert "Traceback" not in job.stderr
    messages = [line for line in job.stderr.splitlines() if all(part in line for part in fragments)]
    assert len(messages) == 1, job.stderr


def assert_failed(job, *fragments):
    """Exit 1, and the program's whole output is one line, which holds all the fragments."""
    assert job.returncode == 1, job.stderr
    assert_no_summary(job)
    message, *others = job.stderr.splitlines()
    assert all(part in message for part in ("pms-mpi: error: ", *fragments)), job.stderr
    assert not others or others[0].startswith("-----"), job.stderr  # Open MPI adds a notice of its own


def _end(process):
    """Ask first: a launcher passes SIGTERM on to its ranks, which SIGKILL could leave running."""
    process.terminate()
    try:
        process.wait(timeout=5)
    except subprocess.TimeoutExpired:
        process.kill()
