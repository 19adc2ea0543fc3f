"""What the tests of the scripts in jobs/ share, whether SLURM is real or stood in for."""

import shlex
import sys
import time
from pathlib import Path

import pms_mpi

from .compare import assert_matches_textbook
from .complexes import noise
from .jobs import write_input

SCRIPTS = Path(__file__).parents[2] / "jobs"

#: A shell that took this name for code would split it, expand it, or make a file called `oops`.
AWKWARD = "a b; $(touch oops) `touch oops` 'c' \"d\" * & \\n %j"

# A run of milliseconds cannot be signalled at a known point, so this one waits for its signal.
_PAUSING = """
import os, pathlib, runpy, time
from pms_mpi._engines.stops import Stops

pauses, must_stop, seen = os.environ["PAUSE_AFTER"].split(), Stops.must_stop, set()

def pausing(self, iterations):
    if seen and iterations not in seen and str(iterations) in pauses:
        pathlib.Path(f"paused-{iterations}-{os.getpid()}").touch()
        deadline = time.monotonic() + 100
        while not self._alarm.signal and time.monotonic() < deadline:
            time.sleep(0.02)
    seen.add(iterations)
    return must_stop(self, iterations)

Stops.must_stop = pausing
runpy.run_module("pms_mpi", run_name="__main__", alter_sys=True)
"""


def write_program(path, body):
    path.write_text(f"#!/usr/bin/env bash\n{body}\n")
    path.chmod(0o755)
    return path


def pausing(folder, *iterations):
    """The environment of a job whose ranks wait for a signal when they finish one of these iterations."""
    command = shlex.join([sys.executable, "-c", _PAUSING])
    python = write_program(folder / "pausing python", f'exec {command} "${{@:3}}"')
    return {"PMS_MPI_PYTHON": str(python), "PAUSE_AFTER": " ".join(map(str, iterations))}


def paused_ranks(folder, iteration, ranks):
    """Wait until so many ranks, working in this folder, have paused. Returns their process numbers."""
    wait_until(lambda: len(list(folder.glob(f"paused-{iteration}-*"))) == ranks)
    return [int(path.name.rpartition("-")[2]) for path in folder.glob(f"paused-{iteration}-*")]


def wait_until(condition, seconds=60, interval=0.02):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(interval)


class Problem:
    """A small input that takes several iterations."""

    def __init__(self, folder, name=AWKWARD, seed=0):
        self._filtration = noise(seed, (4, 4, 4))
        self.input = write_input(folder / f"{name}.h5", self._filtration)
        self.output = folder / f"{name}.pairs.h5"
        self.checkpoint = folder / f"{name}.h5.checkpoint"

    def assert_solved(self, *, ranks, resumed_at=0, **options):
        result = pms_mpi.load(self.output)
        assert_matches_textbook(result, self._filtration, **options)
        assert (result.attributes["ranks"], result.attributes["resumed_at"]) == (ranks, resumed_at)
        assert not (self.input.parent / "oops").exists()

    def assert_stopped(self, by):
        result = pms_mpi.load(self.output)
        assert not result.complete
        assert result.attributes["stopped_by"] == by
