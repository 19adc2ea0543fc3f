"""Boundary matrices: PHAT's best variant, pms-mpi and the floor in turn, with every answer checked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

import h5py

from .. import ours, phat
from ..answers import row_difference
from ..markdown import Columns, hundredths, megabytes, table, tenths, verdict, whole, with_means
from ..records import Record
from ..timing import Measurement, measure, median_ratio, over_one_rank
from ..workloads import MATRICES, STANDARD, Input, Workload
from .base import Settings, Suite

WHOLE: Columns = {
    "workload": ("workload", str),
    "cells": ("cells", whole),
    "ranks": ("ranks", whole),
    "PHAT's best": ("variant", "`{}`".format),
    "PHAT, s": ("peer_seconds", hundredths),
    "ours, s": ("seconds", hundredths),
    "speed-up": ("speed_up", hundredths),
    "over one rank": ("over_one_rank", hundredths),
    "PHAT, MB": ("peer_memory", megabytes),
    "ours, MB": ("memory", megabytes),
    "memory ratio": ("memory_ratio", hundredths),
    "answers": ("difference", verdict),
}
PARTS: Columns = {
    "workload": ("workload", str),
    "ranks": ("ranks", whole),
    "PHAT dualize, s": ("peer_dualize_seconds", tenths),
    "PHAT compute, s": ("peer_compute_seconds", tenths),
    "our reduction, s": ("reduction_seconds", hundredths),
    "floor, s": ("floor_seconds", hundredths),
    "our whole run, s": ("seconds", hundredths),
}


def prepare(workload: Workload) -> Input:
    workload.phat_file()
    return workload.matrix()


def run(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    with h5py.File(source.path, "r") as file:
        dims = file["dims"][()]
    max_dim = int(dims.max()) if source.max_dim is None else source.max_dim
    peer = phat.best(workload, settings.scratch, settings.timeout, settings.retune)
    theirs: list[Measurement] = []
    mine: dict[int, list[Measurement]] = defaultdict(list)
    floors: dict[int, list[float]] = defaultdict(list)
    differences = dict.fromkeys(settings.ranks, "")
    for number in range(settings.rounds):
        theirs.append(measure(peer, settings.timeout))
        expected = phat.read_pairs(peer.output, dims, max_dim)
        for ranks in settings.ranks_in_round(number):
            job = ours.job(source, ranks, settings.scratch, "--all-pairs")
            mine[ranks].append(measure(job, settings.timeout))
            floors[ranks].append(measure(ours.floor_job(job), settings.timeout).seconds)
            if difference := row_difference(ours.read(job.output, ranks, "pairs"), expected):
                differences[ranks] = difference

    for ranks, runs in mine.items():
        seconds = [run.seconds for run in runs]
        yield {
            "ranks": ranks,
            "cells": source.cells,
            "variant": peer.label,
            "peer_seconds": median(run.seconds for run in theirs),
            "peer_dualize_seconds": median(phat.own_seconds(run, "Dualizing") for run in theirs),
            "peer_compute_seconds": median(phat.own_seconds(run, "Computing") for run in theirs),
            "peer_memory": median(run.memory for run in theirs),
            "seconds": median(seconds),
            "reduction_seconds": median(map(ours.reduction_seconds, runs)),
            "floor_seconds": median(floors[ranks]),
            "memory": median(run.memory for run in runs),
            "speed_up": median_ratio((run.seconds for run in theirs), seconds),
            "over_one_rank": over_one_rank(mine, ranks),
            "memory_ratio": median_ratio((run.memory for run in runs), (run.memory for run in theirs)),
            "difference": differences[ranks],
        }


def render(records: Sequence[Record]) -> str:
    return (
        f"{table(with_means(records, 'speed_up', 'over_one_rank', 'memory_ratio'), WHOLE)}\n\n"
        "Whole processes. Figures are medians over the rounds; ratios are taken within a round.\n"
        "Memory is the peak resident size, summed over the ranks.\n\n"
        f"{table(sorted(records, key=lambda record: record['ranks']), PARTS)}\n\n"
        f"PHAT's times are its own. Our reduction is the wall time of {', '.join(ours.REDUCTION_PHASES)}.\n"
        "The floor only starts, reads the input, and writes a result of the same size."
    )


MATRIX = Suite(
    "boundary matrices, beside PHAT's best options and the floor",
    MATRICES,
    prepare,
    run,
    render,
    STANDARD,
    switches={"retune": "search again for PHAT's best options, which the folder otherwise remembers"},
)
