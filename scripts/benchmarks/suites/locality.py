"""Whether a rank's memory and traffic follow its own block of a matrix, with and without --history."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import h5py

from .. import ours
from ..markdown import Columns, hundredths, megabytes, table, thousandths, verdict, whole
from ..records import Record, medians
from ..timing import Measurement, cores, measure
from ..workloads import MATRICES, Input, Workload
from .base import LONG_TIMEOUT, Settings, Suite
from .scaling import RUN, measure_once

PEAKS: Columns = {
    **RUN,
    "cells": ("cells", whole),
    "largest worker, MB": ("worker_memory", megabytes),
    "over its estimate": ("worker_over_estimate", hundredths),
    "rank 0, MB": ("root_memory", megabytes),
    "over rank 0's estimate": ("root_over_estimate", hundredths),
    "busiest worker's traffic, MB": ("traffic", megabytes),
    "model, s": ("modelled_seconds", hundredths),
    "with --history: memory": ("history_memory", hundredths),
    "time": ("history_time", hundredths),
    "answers": ("difference", verdict),
}
GROWTH: Columns = {
    "from": ("smaller", str),
    "to": ("workload", str),
    "ranks": ("ranks", whole),
    "largest worker, bytes a cell": ("worker_memory", thousandths),
    "over one process's": ("worker_memory_share", thousandths),
    "rank 0, bytes a cell": ("root_memory", thousandths),
    "rank 0 over one process's": ("root_memory_share", thousandths),
}


def run(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    digests: list[str] = []
    for ranks in settings.ranks:
        record = medians([run_on(source, ranks, settings, digests) for _ in range(settings.rounds)])
        yield record | {"family": workload.family, "difference": ours.disagreement(digests)}


def run_on(source: Input, ranks: int, settings: Settings, digests: list[str]) -> Record:
    empty, runs = measure_once(ours.empty_job(source, ranks, settings.scratch), settings.timeout), []
    for options in ((), ("--history",)):
        job = ours.job(source, ranks, settings.scratch, *options)
        runs.append(measure(job, settings.timeout))
        digests.append(ours.digest(job.output))
    with h5py.File(job.output, "r") as file:
        traffic = (file["costs/bytes_sent"][()] + file["costs/bytes_received"][()]).sum(axis=1)
    plain, history = (
        [peak - base for peak, base in zip(run.peaks, empty.peaks, strict=True)] for run in runs
    )
    root, total = ours.estimates(
        measure(ours.dry_job(source, ranks, settings.scratch), settings.timeout).printed, ranks
    )
    worker = max(plain[1:], default=None)
    return {
        "ranks": ranks,
        "cells": source.cells,
        "root_memory": plain[0],
        "root_over_estimate": plain[0] / root,
        "worker_memory": worker,
        "worker_over_estimate": worker and worker * (ranks - 1) / (total - root),
        "traffic": float(traffic[1:].max()) if ranks > 1 else None,
        "modelled_seconds": ours.costs(runs[0], "model s")["total"],
        "history_memory": max(more / max(less, 1) for less, more in zip(plain, history, strict=True)),
        "history_time": seconds(runs[1]) / seconds(runs[0]),
        "printed": runs[0].printed,
    }


def seconds(done: Measurement) -> float:
    return done.seconds if len(done.peaks) <= cores() else ours.costs(done, "model s")["total"]


def growths(records: Sequence[Record]) -> list[Record]:
    """From each matrix to the next larger one of its family, on each number of ranks."""
    rows, alone = [], {}
    for smaller, larger in pairwise(
        sorted(records, key=lambda each: (each["family"], each["ranks"], each["cells"]))
    ):
        if (smaller["family"], smaller["ranks"]) != (larger["family"], larger["ranks"]):
            continue
        row = {"smaller": smaller["workload"], "workload": larger["workload"], "ranks": larger["ranks"]}
        step = smaller["workload"], larger["workload"]
        for key in ("root_memory", "worker_memory") if larger["ranks"] > 1 else ("root_memory",):
            row[key] = (larger[key] - smaller[key]) / (larger["cells"] - smaller["cells"])
            row[f"{key}_share"] = row[key] / alone[step] if alone.get(step) else None
        if larger["ranks"] == 1:
            alone[step] = row["root_memory"]
        rows.append(row)
    return rows


def render(records: Sequence[Record]) -> str:
    return (
        f"{table(records, PEAKS)}\n\n"
        "Memory is the peak resident size above an empty run on as many ranks. Estimates are --dry-run's.\n"
        "Traffic is what a rank sends and receives, in the run with --history. That run's memory is the\n"
        "greatest ratio on any rank. Its time is measured where every rank has a core, and else modelled.\n\n"
        f"{table(growths(records), GROWTH)}\n\n"
        "The growth of the peak, for each further cell of the whole matrix."
    )


LOCALITY = Suite(
    "boundary matrices on many ranks: how a rank's memory and traffic grow, and what --history adds",
    MATRICES,
    Workload.matrix,
    run,
    render,
    ("noise-126", "noise-200", "alpha-300000", "alpha-1000000"),
    ranks=(1, 16, 32, 64),
    rounds=1,
    repeated="each rank count",
    timeout=LONG_TIMEOUT,
)
