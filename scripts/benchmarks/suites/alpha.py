"""Alpha complexes: beside GUDHI, as the clouds grow, and on many ranks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..markdown import Columns, hundredths, megabytes, table, whole
from ..peers import ALPHA_PEERS
from ..records import Record
from ..workloads import Input, Workload
from . import growth, scaling, specialists
from .base import Settings

FAMILIES = ("cube", "clumps")
BY_SIZE: Columns = {
    "workload": ("workload", str),
    "ranks": ("ranks", whole),
    "whole run, s": ("seconds", hundredths),
    "empty run, s": ("empty_seconds", hundredths),
    "microseconds a point": ("ns_a_point", lambda nanoseconds: hundredths(nanoseconds / 1e3)),
    "over the smallest": ("over_smallest", hundredths),
    "all ranks, MB": ("memory", megabytes),
    "bytes a point": ("bytes_a_point", whole),
}


def prepare(workload: Workload) -> Input:
    return replace(workload.source(), filtration="alpha", max_dim=None)


def run(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    """Our memory is that of the whole processes here, as the peer's is."""
    for record in specialists.beside(ALPHA_PEERS, workload, source, settings):
        memory = record["memory"] + record["empty_memory"]
        for part in (record, *record["others"]):
            part |= {"memory": memory, "memory_ratio": None if part["note"] else memory / part["peer_memory"]}
        yield record


def render(records: Sequence[Record]) -> str:
    others = [
        {key: record[key] for key in ("workload", "ranks")} | other
        for record in records
        for other in record["others"]
    ]
    return (
        f"{table([*records, *others], specialists.COLUMNS)}\n\n"
        "Whole processes, in all degrees, over Z/2. Figures are medians over the rounds; speed-ups are\n"
        "taken within a round. A peer that ran once is set against our median.\n"
        "Memory is the whole peak resident size, summed over our ranks.\n"
        "GUDHI's Delaunay-Cech complex has the alpha complex's diagram, and is its fastest way to that.\n"
        f"Radii agree if they are within {ALPHA_PEERS[0].tolerance:g} of their size."
    )


def run_by_size(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    return growth.figures(workload, source, settings, workload.size, "point")


def render_by_size(records: Sequence[Record]) -> str:
    rows = sorted(map(dict, records), key=lambda row: (row["ranks"], row["family"], row["points"]))
    smallest: dict[tuple[int, str], float] = {}
    for row in rows:
        row["memory"] = row["bytes_a_point"] * row["points"]
        if (least := smallest.setdefault((row["ranks"], row["family"]), row["ns_a_point"])) > 0:
            row["over_smallest"] = row["ns_a_point"] / least
    return (
        f"{table(rows, BY_SIZE)}\n\n"
        "Memory and the figures for a point are above an empty run, and are medians over the rounds.\n"
        "Memory is the peak resident size, summed over the ranks."
    )


ALPHA = replace(
    specialists.RIPS,
    summary="alpha complexes, beside GUDHI",
    families=FAMILIES,
    prepare=prepare,
    run=run,
    render=render,
    workloads=("cube-300000", "clumps-300000"),
    takes_questions=False,
)
ALPHA_GROWTH = replace(
    ALPHA,
    summary="their time and memory per point, as the clouds grow tenfold",
    run=run_by_size,
    render=render_by_size,
    workloads=("cube-100000", "cube-1000000", "cube-10000000"),
    rounds=1,
    switches={},
)
ALPHA_LARGE = replace(
    scaling.LARGE,
    summary="the suite `large` for them: the model on many ranks",
    families=FAMILIES,
    prepare=prepare,
    workloads=("cube-3000000", "clumps-3000000"),
    takes_questions=False,
)
