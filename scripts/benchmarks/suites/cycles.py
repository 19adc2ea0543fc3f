"""What --cycles adds to a run, with every cycle checked; and CubicalRipser's cycles of a small image."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from .. import ours
from ..filtrations import Array
from ..markdown import Columns, hundredths, megabytes, span, table, verdict, whole
from ..peers import CYCLE_PEER
from ..records import Record
from ..representatives import fault
from ..timing import Measurement, measure, median_ratio
from ..workloads import CLOUDS, FAMILIES, IMAGES, PUBLIC, Input, Workload, present
from . import specialists
from .base import Settings, Suite

COUNT = 10
PEER_SIDE = 48  # the peer runs on images with no more samples than a cube of this side
COSTS: Columns = {
    "workload": ("workload", str),
    "ranks": ("ranks", whole),
    "plain, s": ("plain_seconds", hundredths),
    "with cycles, s": ("seconds", hundredths),
    "time ratio": ("time_ratio", hundredths),
    "its range": ("time_ratio_range", span),
    "plain, MB": ("plain_memory", megabytes),
    "with cycles, MB": ("memory", megabytes),
    "memory ratio": ("memory_ratio", hundredths),
    "empty run, MB": ("empty_memory", megabytes),
    "ratio above it": ("net_memory_ratio", hundredths),
    "cycles": ("cycles", whole),
    "their cells": ("cycle_cells", whole),
    "largest": ("largest_cycle", whole),
    "answers": ("difference", verdict),
}
PEER: Columns = {
    **specialists.COLUMNS,
    "its cycles": ("peer_cycles", whole),
    "their cells": ("peer_cycle_cells", whole),
}
SIZES: Columns = {
    "workload": ("workload", str),
    "bar": ("bar", str),
    "birth": ("birth", "{:g}".format),
    "death": ("death", "{:g}".format),
    "our cells": ("cells", whole),
    "peer's cells": ("peer_cells", whole),
    "its equal bars": ("equal_bars", whole),
}


def prepare(workload: Workload) -> Input:
    return workload.source() if workload.family in (*IMAGES, *CLOUDS) else workload.matrix()


def costs(plain: Sequence[Measurement], traced: Sequence[Measurement], empty: int) -> Record:
    """A tiny run can peak below the empty one, and then there is no ratio above that."""
    times = [above.seconds / below.seconds for above, below in zip(traced, plain, strict=True)]
    before, after = ([run.memory for run in runs] for runs in (plain, traced))
    net = ([memory - empty for memory in some] for some in (after, before))
    return {
        "plain_seconds": median(run.seconds for run in plain),
        "seconds": median(run.seconds for run in traced),
        "time_ratio": median(times),
        "time_ratio_range": [min(times), max(times)],
        "plain_memory": median(before),
        "memory": median(after),
        "memory_ratio": median_ratio(after, before),
        "empty_memory": empty,
        "net_memory_ratio": median_ratio(*net) if min(before + after) > empty else None,
    }


def sizes_beside(diagrams: Sequence[Array], cycles: Sequence[Mapping[int, Array]], theirs: Array) -> Record:
    """Each of our cycles, with the peer's smallest for a bar of the same degree, birth and death."""
    sizes = {}
    for degree, found in enumerate(cycles):
        for place, (row, cells) in enumerate(found.items(), 1):
            birth, death = diagrams[degree][row].tolist()
            equal = theirs[(theirs[:, :3] == (degree, birth, death)).all(axis=1), 3].tolist()
            sizes[f"H{degree}, number {place}"] = {
                "birth": birth,
                "death": death,
                "cells": len(cells),
                "peer_cells": min(equal, default=None),
                "equal_bars": len(equal),
            }
    return {"sizes": sizes, "peer_cycles": len(theirs), "peer_cycle_cells": theirs[:, 3].sum()}


def run(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    is_small = source.samples is not None and source.samples <= PEER_SIDE**3
    rival, scratch = specialists.Rival(CYCLE_PEER, workload), settings.scratch
    (apart := scratch / "cycles").mkdir(exist_ok=True)
    plain: dict[int, list[Measurement]] = defaultdict(list)
    traced: dict[int, list[Measurement]] = defaultdict(list)
    differences, answers = dict.fromkeys(settings.ranks, ""), {}
    for number in range(settings.rounds):
        for ranks in settings.ranks_in_round(number):
            without = ours.job(source, ranks, scratch, label="plain")
            job = ours.job(source, ranks, apart, "--cycles", str(COUNT), label="with cycles")
            for each, runs in ((without, plain), (job, traced))[:: -1 if number % 2 else 1]:
                runs[ranks].append(measure(each, settings.timeout))
            answers[ranks] = ours.read(job.output, ranks, "diagram"), ours.read_cycles(job.output)
            changed = ours.disagreement([ours.digest(without.output), ours.digest(job.output)])
            if difference := changed or fault(source, *answers[ranks], COUNT):
                differences[ranks] = difference
        if is_small and (number == 0 or not settings.peer_once):
            rival.run(settings)

    for ranks, (diagrams, cycles) in sorted(answers.items()):
        empty = measure(ours.empty_job(source, ranks, scratch), settings.timeout).memory
        record, others = costs(plain[ranks], traced[ranks], empty), []
        if is_small:
            other = rival.against([run.seconds for run in traced[ranks]], record["memory"], diagrams, source)
            if not rival.note:
                other |= sizes_beside(diagrams, cycles, CYCLE_PEER.read_sizes(scratch))
            others.append(other)
        sizes = [len(cells) for found in cycles for cells in found.values()]
        yield record | {
            "ranks": ranks,
            "cycles": len(sizes),
            "cycle_cells": sum(sizes),
            "largest_cycle": max(sizes, default=0),
            "difference": differences[ranks],
            "others": others,
            "printed": traced[ranks][-1].printed,
        }


def render(records: Sequence[Record]) -> str:
    text = (
        f"{table(records, COSTS)}\n\n"
        f"Whole processes, plain and with --cycles {COUNT}. Figures are medians over the rounds; ratios are "
        "taken within a round.\nMemory is the peak resident size, summed over the ranks.\n"
        "Answers agree if both runs have the same bars, and each cycle has no boundary and enters at its "
        "bar's birth."
    )
    others = [
        {key: record[key] for key in ("workload", "ranks")} | other
        for record in records
        for other in record["others"]
    ]
    if others:
        text += (
            f"\n\n{table(others, PEER)}\n\n"
            f"{CYCLE_PEER.name} does more: it gives a cycle for every bar, H0's too, as Python lists, and "
            f"cannot be asked for fewer.\nWe give {COUNT} in each degree from 1 up. Memory is that of whole "
            f"processes for both. It runs on images of up to {PEER_SIDE}^3 samples."
        )
    fewest = {other["workload"]: other for other in sorted(others, key=lambda other: -other["ranks"])}
    sizes = [
        {"workload": workload, "bar": bar} | figures
        for workload, other in fewest.items()
        for bar, figures in other.get("sizes", {}).items()
    ]
    if sizes:
        text += (
            f"\n\n{table(sizes, SIZES)}\n\n"
            "The longest bars first, from our run on the fewest ranks. Where the peer has several bars with "
            "that birth and death,\nthe smallest of their cycles is shown."
        )
    return text


CYCLES = Suite(
    f"the cost of --cycles {COUNT} over a plain run, and CubicalRipser's cycles beside ours",
    (*FAMILIES, *PUBLIC),
    prepare,
    run,
    render,
    present("scan-256", "alpha-300000", "dragon_2000", f"scan-{PEER_SIDE}"),
    ranks=(1, 2),
    switches={"peer_once": "run CubicalRipser in the first round only"},
)
