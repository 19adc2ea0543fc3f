"""One run on each rank count: traffic, memory by rank, and the modelled speed-up over one process."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from .. import ours, plot
from ..markdown import Columns, hundredths, megabytes, percent, table, tenths, thousandths, verdict, whole
from ..records import Record
from ..timing import measure
from ..workloads import CLOUDS, IMAGES, MATRICES, STANDARD, Input, Workload
from .base import Settings, Suite

RUN: Columns = {"workload": ("workload", str), "ranks": ("ranks", whole)}
TIME: Columns = {
    **RUN,
    "iterations": ("iterations", whole),
    "sent / entries": ("sent_share", thousandths),
    "measured, s": ("seconds", hundredths),
    "CPU spent waiting": ("waiting_share", percent),
    "model, s": ("modelled_seconds", thousandths),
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
    alone = run_on(source, 1, settings)
    yield alone | {"modelled_speed_up": 1.0}
    for ranks in settings.ranks:
        if ranks > 1:
            record = run_on(source, ranks, settings)
            yield record | {
                "modelled_speed_up": alone["modelled_seconds"] / record["modelled_seconds"],
                "worker_share": record["worker_memory"] / alone["memory"] if alone["memory"] > 0 else None,
                "difference": "" if record["digest"] == alone["digest"] else "not the result of one process",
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
    phases = {phase: (phase, thousandths) for record in records for phase in record["modelled_phases"]}
    return (
        f"{table(records, TIME)}\n\n"
        "The model is no measurement. It is the critical path with a core for every rank: the sum over\n"
        "steps of the busiest rank's CPU time and a network cost. It leaves out start-up.\n"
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
    rounds=None,
    draw=plot.draw,
)
LARGE = replace(
    SCALING,
    summary="the same for a large volume and a large point cloud",
    families=(*IMAGES, *CLOUDS),
    prepare=Workload.source,
    workloads=("smooth-384", "cloud-100000"),
    ranks=(2, 16),
)
