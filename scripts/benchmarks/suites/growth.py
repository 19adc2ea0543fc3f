"""Time and memory per cell, as the matrices of a family grow."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

from .. import ours
from ..markdown import Columns, hundredths, table, tenths, whole
from ..records import Record
from ..timing import measure
from ..workloads import MATRICES, Input, Workload
from .base import Settings, Suite

COLUMNS: Columns = {
    "workload": ("workload", str),
    "ranks": ("ranks", whole),
    "cells": ("cells", whole),
    "whole run, s": ("seconds", hundredths),
    "empty run, s": ("empty_seconds", hundredths),
    "ns a cell": ("ns_a_cell", whole),
    "time step": ("ns_a_cell_step", hundredths),
    "bytes a cell": ("bytes_a_cell", tenths),
    "memory step": ("bytes_a_cell_step", hundredths),
}


def run(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    assert source.cells
    return figures(workload, source, settings, source.cells, "cell")


def figures(workload: Workload, source: Input, settings: Settings, count: int, unit: str) -> Iterator[Record]:
    """For each of the `count` units that the input has."""
    for ranks in settings.ranks:
        jobs = ours.empty_job(source, ranks, settings.scratch), ours.job(source, ranks, settings.scratch)
        rounds = [[measure(job, settings.timeout) for job in jobs] for _ in range(settings.rounds)]
        yield {
            "ranks": ranks,
            "family": workload.family,
            f"{unit}s": count,
            "iterations": int(ours.attributes(jobs[1].output, ranks)["iterations"]),
            "seconds": median(full.seconds for _, full in rounds),
            "empty_seconds": median(empty.seconds for empty, _ in rounds),
            f"ns_a_{unit}": median(full.seconds - empty.seconds for empty, full in rounds) * 1e9 / count,
            f"bytes_a_{unit}": median(full.memory - empty.memory for empty, full in rounds) / count,
            "printed": rounds[-1][1].printed,
        }


def render(records: Sequence[Record]) -> str:
    rows = sorted(map(dict, records), key=lambda row: (row["ranks"], row["family"], row["cells"]))
    for smaller, larger in pairwise(rows):
        if (smaller["ranks"], smaller["family"]) == (larger["ranks"], larger["family"]):
            for key in ("ns_a_cell", "bytes_a_cell"):
                larger[f"{key}_step"] = larger[key] / smaller[key] if smaller[key] > 0 else None
    return (
        f"{table(rows, COLUMNS)}\n\n"
        "Figures for a cell are above an empty run, and are medians over the rounds.\n"
        "Memory is the peak resident size, summed over the ranks. A step is the ratio to the row above."
    )


GROWTH = Suite(
    "time and memory per cell, as matrices grow tenfold",
    MATRICES,
    Workload.matrix,
    run,
    render,
    ("noise-52", "noise-112", "noise-240", "alpha-30000", "alpha-300000"),
)
