"""Runs on many rank counts: traffic, memory by rank, and the modelled speed-up over one process."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from .. import ours, plot
from ..markdown import (
    Columns,
    hundredths,
    megabytes,
    percent,
    span,
    table,
    tenths,
    thousandths,
    verdict,
    whole,
)
from ..records import Record, medians
from ..timing import cores, measure
from ..workloads import CLOUDS, IMAGES, MATRICES, STANDARD, Input, Workload
from .base import LONG_TIMEOUT, Settings, Suite

RUN: Columns = {"workload": ("workload", str), "ranks": ("ranks", whole)}
TIME: Columns = {
    **RUN,
    "measured, s": ("seconds", hundredths),
    "measured speed-up": ("speed_up", hundredths),
    "model, s": ("modelled_seconds", thousandths),
    "modelled speed-up": ("modelled_speed_up", hundredths),
    "its range": ("modelled_speed_up_range", span),
    "answers": ("difference", verdict),
}
WORK: Columns = {
    **RUN,
    "iterations": ("iterations", whole),
    "sent / entries": ("sent_share", thousandths),
    "CPU, s": ("work_seconds", hundredths),
    "over one process": ("work_ratio", hundredths),
    "CPU spent waiting": ("waiting_share", percent),
}
MEMORY: Columns = {
    **RUN,
    "all ranks, MB": ("memory", megabytes),
    "largest worker, MB": ("worker_memory", megabytes),
    "of one process": ("worker_share", thousandths),
    "rank 0, MB": ("root_memory", megabytes),
    "rank 0, bytes a cell": ("root_bytes_a_cell", tenths),
}

measure_once = cache(measure)  # The workloads share their empty runs, which are slow on many ranks.


def run(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    settings = replace(settings, ranks=tuple(sorted({1, *settings.ranks})))
    rounds = [
        {ranks: run_on(source, ranks, settings) for ranks in settings.ranks_in_round(number)}
        for number in range(settings.rounds)
    ]
    for ranks in settings.ranks:
        runs = [each[ranks] | over_one_process(each[ranks], each[1]) for each in rounds]
        speed_ups = sorted(record["modelled_speed_up"] for record in runs)
        digests = [each[count]["digest"] for each in rounds for count in {1, ranks}]
        yield medians(runs) | {
            "modelled_speed_up_range": [speed_ups[0], speed_ups[-1]] if ranks > 1 and runs[1:] else None,
            "difference": ours.disagreement(digests),
        }


def over_one_process(record: Record, alone: Record) -> Record:
    """The ratios between two runs of one round."""
    if record is alone:
        return {"modelled_speed_up": 1.0}
    return {
        "speed_up": alone["seconds"] / record["seconds"] if record["ranks"] <= cores() else None,
        "modelled_speed_up": alone["modelled_seconds"] / record["modelled_seconds"],
        "work_ratio": record["work_seconds"] / alone["work_seconds"],
        "worker_share": record["worker_memory"] / alone["memory"] if alone["memory"] > 0 else None,
    }


def run_on(source: Input, ranks: int, settings: Settings) -> Record:
    empty = measure_once(ours.empty_job(source, ranks, settings.scratch), settings.timeout)
    job = ours.job(source, ranks, settings.scratch)
    full = measure(job, settings.timeout)
    attributes = ours.attributes(job.output, ranks)
    root, *workers = (peak - base for peak, base in zip(full.peaks, empty.peaks, strict=True))
    model = ours.costs(full, "model s")
    full_idle, empty_idle = (run.cpu_seconds - ours.costs(run, "CPU s")["total"] for run in (full, empty))
    return {
        "ranks": ranks,
        "iterations": int(attributes["iterations"]),
        "entries_sent": int(attributes["entries_sent"]),
        "sent_share": attributes["entries_sent"] / source.entries if source.entries else None,
        "seconds": full.seconds,
        "work_seconds": ours.costs(full, "CPU s")["total"],
        "waiting_share": max(full_idle - empty_idle, 0) / full.cpu_seconds if workers else None,
        "modelled_seconds": model.pop("total"),
        "modelled_phases": model,
        "memory": full.memory - empty.memory,
        "worker_memory": max(workers, default=None),
        "root_memory": root,
        "root_bytes_a_cell": root / source.cells if source.cells else None,
        "digest": ours.digest(job.output),
        "printed": full.printed,
    }


def render(records: Sequence[Record]) -> str:
    records = sorted(records, key=lambda record: (record["workload"], record["ranks"]))
    fullest_first = sorted((record["modelled_phases"] for record in records), key=len, reverse=True)
    phases = {phase: (phase, thousandths) for names in fullest_first for phase in names}
    return (
        f"{table(records, TIME)}\n\n"
        "Figures are medians over the rounds; ratios to one process are taken within a round.\n"
        "Measured: whole processes. That speed-up is given only where every rank has a core.\n"
        "The model is no measurement. It is the critical path with a core for every rank: the sum over\n"
        "steps of the busiest rank's CPU time and a network cost. It covers every phase below, from reading\n"
        "to writing, and leaves out start-up. Answers are compared with those of one process.\n\n"
        f"{table(records, WORK)}\n\n"
        "Sent: the integers sent as pivots, headers included, over the matrix's entries.\n"
        "CPU: the own work of all ranks together, without start-up, transfers and waiting.\n"
        "Waiting: CPU time outside the ranks' own work, above an empty run's, as a share of all CPU time.\n\n"
        f"{table([record | record['modelled_phases'] for record in records], {**RUN, **phases})}\n\n"
        "Modelled seconds by phase. Each is a median of its own, so they need not add up.\n\n"
        f"{table(records, MEMORY)}\n\n"
        "Peak resident size above an empty run on as many ranks."
    )


SCALING = Suite(
    "boundary matrices on many ranks: modelled speed-up, CPU time, traffic and memory",
    MATRICES,
    Workload.matrix,
    run,
    render,
    STANDARD,
    ranks=(4, 8, 16, 32, 64),
    repeated="one process and of each rank count, in turn",
    draw=plot.draw,
)
LARGE = replace(
    SCALING,
    summary="the same for large volumes, or a large point cloud such as cube-100000-H2-0.0425",
    families=(*IMAGES, *CLOUDS),
    prepare=Workload.source,
    workloads=("smooth-512", "scan-512", "noise-384"),
    ranks=(64,),
    timeout=LONG_TIMEOUT,
)
