"""Fields on meshes: from arrays beside GUDHI, and on many ranks."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace

import h5py

from .. import meshes
from ..markdown import Columns, hundredths, table, verdict, whole
from ..records import Record
from ..timing import PROGRAMS, Job, measure
from ..workloads import Input, Workload
from . import calls, scaling
from .base import Settings, Suite

COLUMNS: Columns = {
    "workload": ("workload", str),
    "tetrahedra": ("tetrahedra", whole),
    "bars": ("bars", whole),
    "GUDHI, s": ("peer_seconds", hundredths),
    "ours, s": ("seconds", hundredths),
    "speed-up": ("speed_up", hundredths),
    "answers": ("difference", verdict),
}


def run(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    output = settings.scratch / "calls.npz"
    command = (sys.executable, PROGRAMS / "lower_star.py", source.path, output, settings.rounds)
    measure(Job("all rounds", tuple(map(str, command)), source.path, output), settings.timeout)
    with h5py.File(source.path, "r") as file:
        yield {"tetrahedra": len(file["simplices"]), **calls.figures(output, 2)}


def render(records: Sequence[Record]) -> str:
    return (
        f"{table(records, COLUMNS)}\n\n"
        "From the arrays to the diagrams, in one process on one core, with everything imported.\n"
        "Figures are medians over the rounds; speed-ups are taken within a round.\n"
        "Vertices and cells are shuffled. GUDHI's time includes sorting them, which it more than wins back."
    )


MESH = Suite(
    "a field on a mesh, from arrays on one core, beside GUDHI's simplex tree",
    tuple(meshes.FAMILIES),
    Workload.mesh,
    run,
    render,
    ("tetra-1000000", "tetranoise-1000000", "delaunay-1000000"),
    ranks=None,
)
LARGE = replace(
    scaling.LARGE,
    summary="the suite `large` for meshes: the model on many ranks, and the memory of each",
    families=MESH.families,
    prepare=Workload.mesh,
    workloads=("tetra-10000000", "tetranoise-10000000"),
    takes_questions=False,
)
