"""Runs on many rank counts: traffic, memory by rank, and the modelled speed-up over one process."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from .. import ours, plot
from ..markdown import Columns, hundredths, megabytes, percent, table, tenths, thousandths, verdict, whole
from ..records import Record
from ..timing import measure
from ..workloads import CLOUDS, IMAGES, MATRICES, STANDARD, Input, Workload
from .base import LONG_TIMEOUT, Settings, Suite

RUN: Columns = {"workload": ("workload", str), "ranks": ("ranks", whole)}
TIME: Columns = {
    **RUN,
    "iterations": ("iterations", whole),
    "sent / entries": ("sent_share", thousandths),
    "measured, s": ("seconds", hundredths),
    "CPU spent waiting": ("waiting_share", percent),
    "model, s": ("modelled_seconds", thousandths),
    "its range, s": ("modelled_range", "{0[0]:,.3f} to {0[1]:,.3f}".format),
    "modelled speed-up": ("modelled_speed_up", hundredths),
    "answers": ("difference", verdict),
}
MEMORY: Columns = {
    **RUN,
    "all ranks, MB": ("memory", megabytes),
    "largest worker, MB": ("worker_memory", megabytes),
    "of one process": ("worker_share", hundredths),
    "rank 0, MB": ("root_memory", megabytes),
    "rank 0, bytes a cell": ("root_bytes_a_cell", tenths),
}

measure_once = cache(measure)  # The workloads share their empty runs, which are slow on many ranks.


def run(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    repeats = [run_on(source, 1, settings) for _ in range(settings.rounds)]
    repeats.sort(key=lambda record: record["modelled_seconds"])
    alone = repeats[(len(repeats) - 1) // 2]  # a real run, so that its phases add up
    times = [record["modelled_seconds"] for record in repeats]
    yield alone | {
        "modelled_speed_up": 1.0,
        "modelled_range": [times[0], times[-1]] if len(times) > 1 else None,
        "difference": ours.disagreement([record["digest"] for record in repeats]),
    }
    for ranks in settings.ranks:
        if ranks > 1:
            record = run_on(source, ranks, settings)
            yield record | {
                "modelled_speed_up": alone["modelled_seconds"] / record["modelled_seconds"],
                "worker_share": record["worker_memory"] / alone["memory"] if alone["memory"] > 0 else None,
                "difference": ours.disagreement([alone["digest"], record["digest"]]),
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
        "The model is no measurement. It is the critical path with a core for every rank: the sum over\n"
        "steps of the busiest rank's CPU time and a network cost. It covers every phase below, from reading\n"
        "to writing, and leaves out start-up. One process is its median run (of two, the faster).\n"
        "Sent: the integers sent as pivots, headers included, over the matrix's entries.\n"
        "Waiting: CPU time outside the ranks' own work, above an empty run's, as a share of all CPU time.\n"
        "Answers are compared with those of one process.\n\n"
        f"{table([record | record['modelled_phases'] for record in records], {**RUN, **phases})}\n\n"
        "Modelled seconds by phase.\n\n"
        f"{table(records, MEMORY)}\n\n"
        "Peak resident size above an empty run on as many ranks."
    )


SCALING = Suite(
    "boundary matrices on many ranks: traffic, memory and modelled speed-up",
    MATRICES,
    Workload.matrix,
    run,
    render,
    STANDARD,
    ranks=(4, 8, 16, 32, 64),
    rounds=1,
    repeated="one process; other rank counts run once",
    draw=plot.draw,
)
LARGE = replace(
    SCALING,
    summary="the same for large volumes, or a large point cloud such as cloud-100000",
    families=(*IMAGES, *CLOUDS),
    prepare=Workload.source,
    workloads=("smooth-512", "scan-512", "noise-384"),
    ranks=(64,),
    rounds=3,
    timeout=LONG_TIMEOUT,
)
