"""Pictures and series, as calls from Python on one core, in turn with a peer and with the answers checked."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

import numpy as np

from ..answers import diagram_difference
from ..markdown import Columns, hundredths, milliseconds, table, verdict, whole
from ..records import Record
from ..timing import PROGRAMS, Job, measure, median_ratio
from ..workloads import PICTURES_AND_SERIES, Input, Workload
from .base import Settings, Suite

#: Up to so many samples, what matters is the cost of a call, and one is too short to time.
SMALL = 64 * 64
CALLS_WHEN_SMALL = 200
PEER_NAMES = {"gudhi": "GUDHI's CubicalPersistence", "cripser": "CubicalRipser"}
COLUMNS: Columns = {
    "workload": ("workload", str),
    "peer": ("peer", str),
    "calls a round": ("calls", whole),
    "peer, ms a call": ("peer_seconds", milliseconds),
    "ours, ms a call": ("seconds", milliseconds),
    "speed-up": ("speed_up", hundredths),
    "answers": ("difference", verdict),
}


def prepare(workload: Workload) -> Input:
    workload.npy_file()
    return workload.source()


def run(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    assert source.samples and source.max_dim is not None
    peer, calls = ("cripser", CALLS_WHEN_SMALL) if source.samples <= SMALL else ("gudhi", 1)
    image, output = workload.npy_file(), settings.scratch / "calls.npz"
    command = (sys.executable, PROGRAMS / "in_process.py", peer, image, output, settings.rounds, calls)
    measure(Job("all rounds", tuple(map(str, command)), image, output), settings.timeout)
    yield {"peer": PEER_NAMES[peer], "calls": calls, **figures(output, source.max_dim)}


def figures(output: Path, max_dim: int) -> Record:
    """From what the program in_process.py has saved."""
    with np.load(output) as file:
        mine, theirs = file["ours_seconds"].tolist(), file["peer_seconds"].tolist()
        answer, expected = (
            [file[f"{tool}_{degree}"] for degree in range(max_dim + 1)] for tool in ("ours", "peer")
        )
    return {
        "ranks": 1,
        "bars": sum(map(len, answer)),
        "peer_seconds": median(theirs),
        "seconds": median(mine),
        "speed_up": median_ratio(theirs, mine),
        "difference": diagram_difference(answer, expected) or "",
    }


def render(records: Sequence[Record]) -> str:
    return (
        f"{table(records, COLUMNS)}\n\n"
        "From an array to its diagrams, in one process on one core, with everything imported.\n"
        "Figures are medians over the rounds; speed-ups are taken within a round.\n"
        "Samples are top cells against GUDHI, as its fast path needs, and vertices against CubicalRipser."
    )


CALLS = Suite(
    "pictures and series in process, beside GUDHI's fast paths; small ones beside CubicalRipser",
    PICTURES_AND_SERIES,
    prepare,
    run,
    render,
    ("noise2d-2048", "smooth2d-4096", "walk-10000000", "noise2d-28"),
    ranks=None,
    rounds=5,
)
