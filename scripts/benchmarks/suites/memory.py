"""Images too large for any peer: our time and memory alone."""

from collections.abc import Iterator, Sequence
from statistics import median

from .. import footprint, ours
from ..markdown import Columns, hundredths, table, verdict, whole
from ..records import Record
from ..timing import measure
from ..workloads import IMAGES, Input, Workload
from .base import LONG_TIMEOUT, Settings, Suite

COLUMNS: Columns = {
    "workload": ("workload", str),
    "ranks": ("ranks", whole),
    "samples": ("samples", whole),
    "whole run, s": ("seconds", hundredths),
    "answers": ("difference", verdict),
}


def run(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    digests: list[str] = []
    for ranks in settings.ranks:
        job, runs = ours.job(source, ranks, settings.scratch), []
        for _ in range(settings.rounds):
            runs.append(measure(job, settings.timeout))
            digests.append(ours.digest(job.output))
        bars = ours.count_bars(job.output, ranks)
        yield footprint.figures(source, runs, bars, settings.scratch, settings.timeout) | {
            "ranks": ranks,
            "samples": source.samples,
            "seconds": median(run.seconds for run in runs),
            "digest": digests[-1],
            "difference": ours.disagreement(digests),
            "printed": runs[-1].printed,
        }


def render(records: Sequence[Record]) -> str:
    return (
        f"{table(records, COLUMNS)}\n\n"
        "Figures are medians over the rounds. Answers are compared only among our own runs, if several.\n\n"
        f"{footprint.render(records)}"
    )


MEMORY = Suite(
    "a very large image, with no peer: time, and memory beside its allowance and estimate",
    IMAGES,
    Workload.source,
    run,
    render,
    ("smooth32-1024",),
    rounds=1,
    timeout=LONG_TIMEOUT,
)
