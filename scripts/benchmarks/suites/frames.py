"""A trajectory of silica: all its frames on several ranks, its last against its first, and HomCloud."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
from scipy.spatial import KDTree

from .. import ours, silica
from ..answers import diagram_difference
from ..filtrations import Array
from ..markdown import Columns, hundredths, megabytes, table, verdict, whole
from ..records import Record
from ..timing import PROGRAMS, Job, Measurement, log, measure, median_ratio, over_one_rank
from ..workloads import Input, Workload
from .base import Settings, Suite
from .glass import RADII

FRAMES = 100
TOLERANCE = 1e-6
OPTIONS = ("--box", "file", *RADII)
ALL_FRAMES: Columns = {
    "workload": ("workload", str),
    "frames": ("frames", whole),
    "ranks": ("ranks", whole),
    "whole run, s": ("seconds", hundredths),
    "a frame, s": ("seconds_a_frame", hundredths),
    "over one rank": ("over_one_rank", hundredths),
    "largest rank, MB": ("peak", megabytes),
    "answers": ("difference", verdict),
}
ONE_FRAME: Columns = {
    "workload": ("workload", str),
    "first frame, s": ("first_seconds", hundredths),
    "last frame, s": ("last_seconds", hundredths),
    "last over first": ("last_over_first", hundredths),
    "last frame, MB": ("last_memory", megabytes),
    "HomCloud, s": ("peer_seconds", hundredths),
    "its call alone, s": ("peer_call_seconds", hundredths),
    "HomCloud, MB": ("peer_memory", megabytes),
    "answers": ("difference", verdict),
    "note": ("note", str),
}


def prepare(workload: Workload) -> Input:
    return Input(workload.dump_file(FRAMES), "points", filtration="alpha")


def run(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    runs: dict[int, list[Measurement]] = {ranks: [] for ranks in settings.ranks}
    answers = []
    for number in range(settings.rounds):
        for ranks in settings.ranks_in_round(number):
            job = _all_frames(source, ranks, settings.scratch)
            runs[ranks].append(measure(job, settings.timeout))
            answers.append("".join(ours.digest(path) for path in sorted(job.output.parent.glob("*.h5"))))
    alone = _one_frame(workload, source, settings, ours.digest(job.output))
    for ranks, measured in runs.items():
        seconds = median(each.seconds for each in measured)
        yield {
            "ranks": ranks,
            "frames": FRAMES,
            "seconds": seconds,
            "seconds_a_frame": seconds / FRAMES,
            "over_one_rank": over_one_rank(runs, ranks),
            "peak": median(max(each.peaks) for each in measured),
            "difference": ours.disagreement(answers),
            "others": [alone] * (ranks == settings.ranks[0]),
        }


def _all_frames(source: Input, ranks: int, scratch: Path) -> Job:
    """Its output is the last frame's result, in a folder that has no results yet."""
    folder = scratch / "frames"
    folder.mkdir(exist_ok=True)
    for earlier in folder.glob("*.h5"):
        earlier.unlink()
    job = ours.job(source, ranks, scratch, *OPTIONS, "--frame", "all", "-o", str(folder), label="all frames")
    return replace(job, output=folder / f"{source.path.stem}.{FRAMES - 1:04}.pairs.h5")


def _one_frame(workload: Workload, source: Input, settings: Settings, among_all: str) -> Record:
    """The last frame is the one that is compared: with HomCloud's, and with its result `among_all`."""
    first, last = (
        ours.job(source, 1, settings.scratch, *OPTIONS, "--frame", str(number), label=f"frame {number}")
        for number in (0, FRAMES - 1)
    )
    peer = _homcloud(workload, settings.scratch)
    firsts, lasts, theirs, calls = [], [], [], []
    for _ in range(settings.rounds):
        firsts.append(measure(first, settings.timeout))
        lasts.append(measure(last, settings.timeout))
        if peer:
            theirs.append(measure(peer, settings.timeout))
            with np.load(peer.output) as file:
                calls.append(float(file["seconds"]))
                expected = [file[f"arr_{degree}"] for degree in range(3)]
    figures: Record = {
        "peer": "HomCloud",
        "first_seconds": median(each.seconds for each in firsts),
        "last_seconds": median(each.seconds for each in lasts),
        "last_over_first": median_ratio((each.seconds for each in lasts), (each.seconds for each in firsts)),
        "last_memory": median(each.memory for each in lasts),
        "difference": ours.disagreement([among_all, ours.digest(last.output)]),
    }
    if not peer:
        return figures | {"note": "HomCloud is not installed"}
    squared = [bars * np.abs(bars) for bars in ours.read(last.output, 1, "diagram")[:3]]
    squared[0] = np.vstack([squared[0], _bars_of_covered_atoms(*_last_frame(workload))])
    return figures | {
        "peer_seconds": median(each.seconds for each in theirs),
        "peer_call_seconds": median(calls),
        "peer_memory": median(each.memory for each in theirs),
        "difference": figures["difference"] or diagram_difference(squared, expected, TOLERANCE) or "",
    }


def _last_frame(workload: Workload) -> tuple[Array, float]:
    """The centres as the dump has them but within the box, each with its radius; and the box's side."""
    positions, types, (side, _, _) = silica.frame(workload.size, workload.seed + FRAMES - 1)
    side = round(side, 6)
    return np.column_stack([positions.round(6) % side, [silica.RADII[key] for key in types]]), side


def _bars_of_covered_atoms(balls: Array, side: float) -> Array:
    """A ball that begins within a larger one is never a component, but HomCloud gives it a bar in H0.

    That bar ends at the value of the edge between the two.
    """
    pairs = KDTree(balls[:, :3], boxsize=side).query_pairs(balls[:, 3].max(), output_type="ndarray")
    steps = (balls[pairs[:, 0], :3] - balls[pairs[:, 1], :3] + side / 2) % side - side / 2
    (small, large), squares = np.sort(balls[pairs, 3] ** 2).T, (steps**2).sum(axis=1)
    bars = np.column_stack([-small, (squares + small - large) ** 2 / (4 * squares) - small])
    return bars[squares + small < large]


def _homcloud(workload: Workload, scratch: Path) -> Job | None:
    python = os.environ.get("HOMCLOUD_PYTHON", sys.executable)
    if subprocess.run([python, "-c", "import homcloud"], capture_output=True, check=False).returncode:
        log(f"  HomCloud is not installed for {python}; HOMCLOUD_PYTHON names another Python")
        return None
    (balls, side), source, output = _last_frame(workload), scratch / "balls.npy", scratch / "homcloud.npz"
    np.save(source, balls)
    command = (python, PROGRAMS / "homcloud_frame.py", source, side, output)
    return Job("HomCloud", tuple(map(str, command)), source, output)


def render(records: Sequence[Record]) -> str:
    alone = [{"workload": record["workload"]} | other for record in records for other in record["others"]]
    return (
        f"{table(records, ALL_FRAMES)}\n\n{table(alone, ONE_FRAME)}\n\n"
        "Weighted alpha complexes in the file's periodic box, in all degrees. Times are of whole processes,\n"
        "and are medians over the rounds; ratios are taken within a round. The second table is on one rank.\n"
        "We find a frame in the LAMMPS dump, and HomCloud is given it as an array. Both save their result.\n"
        f"Squared values agree if they are within {TOLERANCE:g} of the largest. HomCloud also has a short\n"
        "bar in H0 for each atom whose ball begins within another; those are allowed for."
    )


TRAJECTORY = Suite(
    f"{FRAMES} frames of a trajectory, and one of them beside HomCloud",
    ("silica",),
    prepare,
    run,
    render,
    ("silica-10",),
    ranks=(1, 2),
    timeout=1200,
    takes_questions=False,
)
