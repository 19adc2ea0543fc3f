"""The pores of a scan, by the signed distance to its darker material: against peers, and at scale."""

import json
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.util import find_spec
from statistics import median

from ..markdown import Columns, hundredths, megabytes, table, verdict, whole
from ..peers import DISTANCE_PEER
from ..programs.python_peer import DARKER
from ..records import Record
from ..timing import PROGRAMS, Job, RunError, measure, median_ratio
from ..workloads import Input, Workload
from . import memory, scaling, specialists
from .base import Settings, Suite

FAMILIES = ("scan",)
SINGLE_PRECISION = 1e-6
TRANSFORMS: Columns = {
    "workload": ("workload", str),
    "ours, s": ("seconds", hundredths),
    "edt.sdf, s": ("sdf_seconds", hundredths),
    "speed-up": ("sdf_speed_up", hundredths),
    "edt.edt of two labels, s": ("labels_seconds", hundredths),
    "speed-up over that": ("labels_speed_up", hundredths),
    "answers": ("difference", verdict),
}
IN_ALL: Columns = {
    "workload": ("workload", str),
    "ranks": ("ranks", whole),
    "whole processes, MB": ("whole_memory", megabytes),
    "bytes a voxel": ("bytes_a_voxel", hundredths),
}


def prepare(workload: Workload) -> Input:
    return replace(workload.source(), filtration="distance", phase=f":{DARKER}")


def run_beside_peer(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    return specialists.beside([DISTANCE_PEER], workload, source, settings)


def run_transforms(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    if find_spec("edt") is None:
        raise RunError("the package edt is absent; `scripts/setup benchmark` installs it")
    image, output = workload.npy_file(), settings.scratch / "transforms.json"
    command = (sys.executable, PROGRAMS / "transforms.py", image, output, DARKER, settings.rounds)
    measure(Job("all rounds", tuple(map(str, command)), image, output), settings.timeout)
    found = json.loads(output.read_text())
    mine, error = found["seconds"].pop("ours"), found["error"]
    difference = "" if error < SINGLE_PRECISION else f"a distance is off by {error:.1e} of itself"
    record = {"ranks": 1, "seconds": median(mine), "difference": difference}
    for name, theirs in found["seconds"].items():
        record |= {f"{name}_seconds": median(theirs), f"{name}_speed_up": median_ratio(theirs, mine)}
    yield record


def render_transforms(records: Sequence[Record]) -> str:
    return (
        f"{table(records, TRANSFORMS)}\n\n"
        "From the samples to an array of signed distances, in one process on one core. Ours are doubles,\n"
        "and edt's are floats. Figures are medians over the rounds; speed-ups are taken within a round."
    )


def run_memory(workload: Workload, source: Input, settings: Settings) -> Iterator[Record]:
    for record in memory.run(workload, source, settings):
        in_all = record["memory"] + record["empty_memory"]
        yield record | {"whole_memory": in_all, "bytes_a_voxel": in_all / record["samples"]}


def render_memory(records: Sequence[Record]) -> str:
    return (
        f"{memory.render(records)}\n\n{table(records, IN_ALL)}\n\n"
        "The peak resident sizes of all ranks, summed, with Python and MPI."
    )


PORES = replace(
    specialists.IMAGE,
    summary="signed distances of a scan, beside SciPy's transform with CubicalRipser",
    families=FAMILIES,
    prepare=prepare,
    run=run_beside_peer,
    workloads=("scan-256",),
    switches={"peer_once": specialists.IMAGE.switches["peer_once"]},
)
TRANSFORM = Suite(
    "the distance transform alone, on one core, beside the package edt",
    FAMILIES,
    prepare,
    run_transforms,
    render_transforms,
    ("scan-256",),
    ranks=None,
    rounds=5,
)
MEMORY = replace(
    memory.MEMORY,
    summary="signed distances of a very large scan, whose generation takes 10 GB: bytes a voxel",
    families=FAMILIES,
    prepare=prepare,
    run=run_memory,
    render=render_memory,
    workloads=("scan-1024",),
)
LARGE = replace(
    scaling.LARGE,
    summary="signed distances of a large scan, modelled on many ranks",
    families=FAMILIES,
    prepare=prepare,
    workloads=("scan-512",),
)
