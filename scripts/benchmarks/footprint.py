"""The memory of our runs on an image: measured, allowed, and estimated by --dry-run."""

from collections.abc import Sequence
from pathlib import Path
from statistics import median

from . import ours
from .markdown import Columns, hundredths, megabytes, table, whole
from .records import Record
from .timing import Measurement, measure
from .workloads import Input

BYTES_A_SAMPLE = 4
BYTES_A_BAR = 64
COLUMNS: Columns = {
    "workload": ("workload", str),
    "ranks": ("ranks", whole),
    "bars": ("bars", whole),
    "all ranks, MB": ("memory", megabytes),
    "allowance, MB": ("allowance", megabytes),
    "of the allowance": ("allowance_share", hundredths),
    "estimate, MB": ("estimate", megabytes),
    "of the estimate": ("estimate_share", hundredths),
    "rank 0, MB": ("root_memory", megabytes),
    "its estimate, MB": ("root_estimate", megabytes),
}


def figures(source: Input, runs: Sequence[Measurement], bars: int, scratch: Path, timeout: float) -> Record:
    """Of runs on one rank count. Any input has its memory measured; only an image has the rest."""
    ranks = len(runs[0].peaks)
    empty = measure(ours.empty_job(source, ranks, scratch), timeout)
    memory = median(run.memory for run in runs) - empty.memory
    record = {"bars": bars, "memory": memory, "empty_memory": empty.memory}
    if source.samples is None:
        return record
    allowance = BYTES_A_SAMPLE * source.samples + BYTES_A_BAR * bars
    root, total = ours.estimates(measure(ours.dry_job(source, ranks, scratch), timeout).printed, ranks)
    return record | {
        "allowance": allowance,
        "allowance_share": memory / allowance,
        "estimate": total,
        "estimate_share": memory / total if total else None,
        "root_memory": median(run.peaks[0] for run in runs) - empty.peaks[0],
        "root_estimate": root,
    }


def render(records: Sequence[Record]) -> str:
    return (
        f"{table(records, COLUMNS)}\n\n"
        "Our peak resident size above an empty run on as many ranks. The allowance is "
        f"{BYTES_A_SAMPLE} bytes a sample and {BYTES_A_BAR} a bar.\n"
        "The estimate is that of --dry-run on as many ranks, summed for one node."
    )
