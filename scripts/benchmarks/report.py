"""The benchmark's results as Markdown."""

import os
import platform
from collections.abc import Sequence
from statistics import geometric_mean, median

from .comparison import Comparison
from .timing import Measurement

Row = dict[str, str]
TEXT_COLUMNS = ("workload", "PHAT's best", "answers")


def render(comparisons: Sequence[Comparison], rounds: int) -> str:
    rows: list[Row] = []
    for ranks in sorted({comparison.ranks for comparison in comparisons}):
        group = [comparison for comparison in comparisons if comparison.ranks == ranks]
        rows += map(workload_row, group)
        if len(group) > 1:
            rows.append(mean_row(group))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (
        f"{table(rows)}\n\n"
        f"Whole processes, on {cores} {platform.machine()} cores; rounds: {rounds}.\n"
        "Figures are medians over the rounds; ratios are taken within a round.\n"
        "Memory is the peak resident size, summed over the ranks."
    )


def workload_row(comparison: Comparison) -> Row:
    return {
        "workload": comparison.workload,
        "cells": f"{comparison.cells:,}",
        "ranks": str(comparison.ranks),
        "PHAT's best": f"`{comparison.peer_options}`",
        "PHAT, s": seconds(comparison.peer_runs),
        "ours, s": seconds(comparison.our_runs),
        "speed-up": f"{comparison.speed_up:.2f}",
        "PHAT, MB": megabytes(comparison.peer_runs),
        "ours, MB": megabytes(comparison.our_runs),
        "memory ratio": f"{comparison.memory_ratio:.2f}",
        "answers": "agree" if comparison.agrees else "**DIFFER**",
    }


def mean_row(group: Sequence[Comparison]) -> Row:
    return {
        "workload": "geometric mean",
        "ranks": str(group[0].ranks),
        "speed-up": f"{geometric_mean(comparison.speed_up for comparison in group):.2f}",
        "memory ratio": f"{geometric_mean(comparison.memory_ratio for comparison in group):.2f}",
    }


def seconds(runs: Sequence[Measurement]) -> str:
    return f"{median(run.seconds for run in runs):.2f}"


def megabytes(runs: Sequence[Measurement]) -> str:
    return f"{median(run.memory for run in runs) / 1e6:,.0f}"


def table(rows: Sequence[Row]) -> str:
    """The first row names the columns. They are padded, so that the table also reads as plain text."""
    columns = []
    for heading in rows[0]:
        cells = [heading, *(row.get(heading, "") for row in rows)]
        width = max(map(len, cells))
        pad, rule = (str.ljust, "-") if heading in TEXT_COLUMNS else (str.rjust, ":")
        cells.insert(1, rule.rjust(width, "-"))
        columns.append([pad(cell, width) for cell in cells])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns, strict=True))
