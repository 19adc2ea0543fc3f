"""One frame of silica: its weighted alpha complex beside GUDHI's, and the sizes of its rings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from .. import ours, silica
from ..answers import diagram_difference
from ..markdown import Columns, hundredths, megabytes, table, verdict, whole
from ..peers import SLIVERS, PythonPeer
from ..records import Record
from ..timing import Job, Measurement, measure, median_ratio
from ..workloads import Input, Workload
from .base import Settings, Suite

RADII = ("--radii", ",".join(f"{key}={radius}" for key, radius in silica.RADII.items()))
WINDOW = ("--box", "file", "--cycles", "all", "--births", ":1", "--deaths", "2.2:2.6")
SLACKS = (0, 0.05, 0.1, 0.2)
RING = 12  # atoms, in every true ring of the network
PEER = PythonPeer("GUDHI's AlphaComplex, fast", "gudhi", tolerance=SLIVERS, route="weighted-alpha")
RUN: Columns = {"workload": ("workload", str), "ranks": ("ranks", whole)}
WEIGHTED_COLUMNS: Columns = {
    **RUN,
    "atoms": ("atoms", whole),
    "ours, s": ("seconds", hundredths),
    "MB": ("memory", megabytes),
    "over the plain run": ("over_plain", hundredths),
    "GUDHI, s": ("peer_seconds", hundredths),
    "its MB": ("peer_memory", megabytes),
    "speed-up": ("speed_up", hundredths),
    "answers": ("difference", verdict),
}
RING_COLUMNS: Columns = {
    **RUN,
    "slack": ("peer", str),
    "cycles": ("cycles", whole),
    "median atoms": ("median_atoms", whole),
    "most": ("most_atoms", whole),
    f"share with at most {RING}": ("share_within", hundredths),
    f"with exactly {RING}": ("share_exact", hundredths),
    "time over the run without cycles": ("over_plain", hundredths),
}


def prepare(workload: Workload) -> Input:
    return Input(workload.dump_file(1), "points", filtration="alpha")


def in_turn(jobs: Sequence[Job], settings: Settings) -> list[list[Measurement]]:
    """The runs of each job. All jobs run once in every round."""
    rounds = [[measure(job, settings.timeout) for job in jobs] for _ in range(settings.rounds)]
    return [*map(list, zip(*rounds, strict=True))]


def over(runs: Sequence[Measurement], others: Sequence[Measurement]) -> float:
    return median_ratio((run.seconds for run in runs), (run.seconds for run in others))


def run_weighted(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    """GUDHI runs once. It gets the atoms as an array, with the digits that the dump has."""
    positions, types, _ = silica.frame(workload.size, workload.seed)
    balls = settings.scratch / "balls.npy"
    np.save(balls, np.column_stack([positions.round(6), [silica.RADII[key] for key in types]]))
    peer = PEER.job_on(balls, replace(source, max_dim=2), settings.scratch)
    theirs = measure(peer, settings.timeout)
    for ranks in settings.ranks:
        jobs = [ours.job(source, ranks, settings.scratch, "--squared", *radii) for radii in ((), RADII)]
        plain, weighted = in_turn(jobs, settings)
        seconds, answer = median(run.seconds for run in weighted), ours.read(jobs[1].output, ranks, "diagram")
        yield {
            "ranks": ranks,
            "atoms": len(types),
            "seconds": seconds,
            "memory": median(run.memory for run in weighted),
            "over_plain": over(weighted, plain),
            "peer_seconds": theirs.seconds,
            "peer_memory": theirs.memory,
            "speed_up": theirs.seconds / seconds,
            "difference": diagram_difference(answer, PEER.read(peer.output), PEER.tolerance) or "",
        }


def render_weighted(records: Sequence[Record]) -> str:
    return (
        f"{table(records, WEIGHTED_COLUMNS)}\n\n"
        f"Whole processes, in all degrees, in open space. The peer is {PEER.name}, and ran once.\n"
        "Memory is the whole peak resident size, summed over our ranks. The plain run has no radii.\n"
        f"Squared values agree if they are within {PEER.tolerance:g} of the largest."
    )


def run_rings(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    for ranks in settings.ranks:
        plain, slacks = ours.job(source, ranks, settings.scratch, *WINDOW[:2]), []
        for slack in SLACKS:
            job = ours.job(source, ranks, settings.scratch, *WINDOW, "--cycle-slack", str(slack))
            without, runs = in_turn([plain, job], settings)
            atoms = np.array([len(np.unique(cells)) for cells in ours.read_cycles(job.output)[1].values()])
            slacks.append(
                {
                    "peer": str(slack),  # what tells the rows of a record apart, when seeds are joined
                    "cycles": len(atoms),
                    "median_atoms": float(np.median(atoms)),
                    "most_atoms": int(atoms.max()),
                    "share_within": float(np.mean(atoms <= RING)),
                    "share_exact": float(np.mean(atoms == RING)),
                    "over_plain": over(runs, without),
                }
            )
        yield {"ranks": ranks, "others": slacks}


def render_rings(records: Sequence[Record]) -> str:
    rows = [record | other for record in records for other in record["others"]]
    return (
        f"{table(rows, RING_COLUMNS)}\n\n"
        f"The cycles of H1 with {' '.join(WINDOW)}. Every true ring has {RING} atoms."
    )


WEIGHTED = Suite(
    "weighted alpha complexes of silica, beside GUDHI and beside the plain ones",
    ("silica",),
    prepare,
    run_weighted,
    render_weighted,
    ("silica-23",),
    repeated="ours",
    takes_questions=False,
)
RINGS = Suite(
    "how tight the cycles of silica are, by their slack",
    ("silica",),
    prepare,
    run_rings,
    render_rings,
    ("silica-5",),
    ranks=(1,),
    repeated="each slack",
    takes_questions=False,
)
