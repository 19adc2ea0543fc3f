"""Faults that a job brings on itself at a chosen moment. `prelude` has each rank of a job set one up."""

import os
import pkgutil
import resource
import signal
import time
from itertools import count
from pathlib import Path

from pms_mpi._parallel.launcher import launched_rank

COMPUTE = "pms_mpi._driver:compute"
ITERATION = "pms_mpi._engines.iteration.layer:Layer.reduce"
WRITE_PART = "pms_mpi._engines.checkpoint_folder:CheckpointFolder.write_part"
COMMIT = "pms_mpi._engines.checkpoint_folder:CheckpointFolder.commit"
WRITE_RESULT = "pms_mpi._results.result_file:write"


def prelude(target, action, *arguments, call=1, rank=0, after=False, limits=None):
    """Source for `jobs.run`: one rank does `action(*arguments)` at a call of `target`, "module:name".

    That is before the call, or `after` it. If `rank` is None, all do. `limits` are lowered on all ranks:
    those of `_limits` by their names, and others as "module:name".
    """
    settings = (target, f"{action.__module__}:{action.__name__}", arguments, call, rank, after, limits or {})
    return (
        f"import os, sys; sys.path.insert(0, {str(Path(__file__).parents[1])!r})\n"
        "os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')\n"
        f"from support import faults; faults.install(*{settings!r})"
    )


def install(target, action, arguments, call, rank, after, limits):
    for limit, value in limits.items():
        setattr(*_place(limit if ":" in limit else f"pms_mpi._limits:{limit}"), value)
    if rank not in (None, launched_rank()):
        return
    (owner, name), calls, act = _place(target), count(1), pkgutil.resolve_name(action)
    original = getattr(owner, name)

    def wrapper(*args, **kwargs):
        due = next(calls) == call
        if due and not after:
            act(*arguments)
        result = original(*args, **kwargs)
        if due and after:
            act(*arguments)
        return result

    setattr(owner, name, wrapper)


def _place(target):
    """The owner of something that must exist, and its name there."""
    path, _, name = target.replace(":", ".").rpartition(".")
    owner = pkgutil.resolve_name(path)
    assert hasattr(owner, name), target
    return owner, name


def nothing():
    """For a job that only has its limits lowered."""


def die():
    signal.raise_signal(signal.SIGKILL)


def die_once_a_file_holds(size):
    """Be killed in the middle of a write, which leaves the file cut at this size."""
    fill_disk(size)
    signal.signal(signal.SIGXFSZ, lambda *_: die())


def receive(*numbers):
    for number in numbers:
        signal.raise_signal(number)


def await_signal(marker):
    """Create the file `marker`, and go on once a signal has been handled."""
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer)
    Path(marker).touch()
    os.read(reader, 1)


def let_time_pass(seconds):
    """Move this process's clock forward."""
    monotonic = time.monotonic
    time.monotonic = lambda: monotonic() + seconds


def fill_disk(size):
    """From now on, no file can grow beyond this size."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def cap_memory(spare):
    """From now on, this process can allocate only so many more bytes."""
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + spare, used + spare))


def fail():
    raise ZeroDivisionError("injected fault")
