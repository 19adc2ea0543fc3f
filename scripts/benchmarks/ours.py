"""pms-mpi as the benchmark runs it, and what it reports."""

import hashlib
import math
import os
import re
import shlex
import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .filtrations import Array
from .timing import PROGRAMS, Job, Measurement, RunError
from .workloads import Input, write_hdf5

REDUCTION_PHASES = ("phase0", "transpose", "forest", "condense", "reduce")
UNITS = {"bytes": 1, "kB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12}
ROWS_AT_ONCE = 1 << 20
NEXT_TO_NOTHING: dict[str, dict[str, Array]] = {
    "boundary": {"indptr": np.zeros(2, np.int64), "indices": np.zeros(0, np.int32)},
    "image": {"image": np.eye(2)},
    "points": {"points": np.eye(3)},
    "mesh": {"simplices": np.arange(4)[None], "values": np.zeros(4)},
}


def launcher(ranks: int) -> tuple[str, ...]:
    if ranks == 1:
        return ()
    words = shlex.split(os.environ.get("MPIEXEC", "")) or [str(Path(sys.executable).with_name("mpirun"))]
    return (*words, "-n", str(ranks))


def job(
    source: Input,
    ranks: int,
    scratch: Path,
    *options: str,
    label: str = "pms-mpi",
    program: Sequence[str] = ("-m", "pms_mpi"),
) -> Job:
    output = scratch / f"{source.path.stem}.pairs.h5"
    command = [sys.executable, *program, str(source.path), "-o", str(output), "-v", *options]
    if source.max_dim is not None:
        command += ["--max-dim", str(source.max_dim)]
    if source.filtration:
        command += ["--filtration", source.filtration]
    if source.phase:
        command += ["--phase", source.phase]
    if source.threshold < math.inf:
        command += ["--threshold", str(source.threshold)]
    return Job(f"{label} on {ranks}", tuple(command), source.path, output, launcher(ranks))


def empty_job(like: Input, ranks: int, scratch: Path) -> Job:
    """An empty run: next to nothing of the same kind, so that the same libraries are loaded."""
    path = scratch / f"empty-{like.kind}.h5"
    write_hdf5(path, NEXT_TO_NOTHING[like.kind])
    source = Input(
        path, like.kind, threshold=like.threshold, filtration=like.filtration, phase=like.phase and "0"
    )
    return job(source, ranks, scratch, label="empty run")


def dry_job(source: Input, ranks: int, scratch: Path) -> Job:
    plan = job(source, ranks, scratch, "--dry-run", label="dry run")
    return replace(plan, output=scratch / "plan.txt", prints_output=True)


def floor_job(finished: Job) -> Job:
    """A run that only starts, reads and writes as much as the finished one did."""
    output, size = finished.output.with_name("floor.h5"), finished.output.stat().st_size
    command = (sys.executable, str(PROGRAMS / "floor.py"), str(finished.input), str(output), str(size))
    return Job("floor", command, finished.input, output, finished.launcher)


def costs(run: Measurement, heading: str) -> dict[str, float]:
    """One column of the table that -v prints, by phase, with the `total` last."""
    table = re.search(r"^phase +(.*?)\n(.*?^total [^\n]*)", run.printed, re.MULTILINE | re.DOTALL)
    if table is None:
        raise RunError(f"pms-mpi printed no table of phases:\n{run.printed}")
    column = 1 + re.split(r" {2,}", table[1]).index(heading)
    rows = re.findall(r"^\w+(?: +[0-9.]+)+$", table[2], re.MULTILINE)
    return {words[0]: float(words[column]) for words in map(str.split, rows)}


def estimates(plan: str, ranks: int) -> tuple[float, float]:
    """The bytes that --dry-run expects on rank 0, and on all ranks of one node together."""
    lines = re.findall(rf"^  ([\w ]+): ([0-9.]+) ({'|'.join(UNITS)})\b", plan, re.MULTILINE)
    sizes = {whose: float(number) * UNITS[unit] for whose, number, unit in lines}
    try:
        root, others = sizes["rank 0"], (ranks - 1) * sizes["each other rank"] if ranks > 1 else 0
    except KeyError as error:
        raise RunError(f"pms-mpi printed no estimate for {error}:\n{plan}") from None
    return root, root + others + sizes.get("and once for each node", 0)


def reduction_seconds(run: Measurement) -> float:
    wall = costs(run, "wall s")
    return sum(wall.get(phase, 0) for phase in REDUCTION_PHASES)


def attributes(path: Path, ranks: int) -> dict[str, Any]:
    """Those of a result, which must be complete and from that many ranks."""
    with h5py.File(path, "r") as file:
        found = dict(file.attrs)
    if not found["complete"] or found["ranks"] != ranks:
        raise RunError(f"expected a complete result from {ranks} ranks, but its attributes are {found}")
    return found


def read(path: Path, ranks: int, dataset: str) -> list[Array]:
    """One dataset of a result, by degree."""
    attributes(path, ranks)
    with h5py.File(path, "r") as file:
        degrees = sum(name.startswith("dim_") for name in file)
        return [file[f"dim_{degree}/{dataset}"][()] for degree in range(degrees)]


def read_cycles(path: Path) -> list[dict[int, Array]]:
    """By degree, from a row of the diagram to the cells of its cycle."""
    with h5py.File(path, "r") as file:
        cycles: list[dict[int, Array]] = [{} for name in file if name.startswith("dim_")]
        for degree, found in enumerate(cycles):
            if group := file.get(f"dim_{degree}/cycles"):
                for row, (start, stop) in zip(group["bars"], pairwise(group["offsets"]), strict=True):
                    found[int(row)] = group["cells"][start:stop]
    return cycles


def count_bars(path: Path, ranks: int) -> int:
    attributes(path, ranks)
    with h5py.File(path, "r") as file:
        return sum(len(file[name]["diagram"]) for name in file if name.startswith("dim_"))


def digest(path: Path) -> str:
    """Equal for results whose bars, pairs and cells are equal. Cycles do not count."""
    checksum = hashlib.sha256()
    with h5py.File(path, "r") as file:
        for degree in (name for name in file if name.startswith("dim_")):
            for dataset in (each for name, each in file[degree].items() if name != "cycles"):
                checksum.update(f"{dataset.name}{dataset.shape}".encode())
                for start in range(0, len(dataset), ROWS_AT_ONCE):
                    checksum.update(dataset[start : start + ROWS_AT_ONCE])
    return checksum.hexdigest()


def disagreement(digests: Sequence[str]) -> str | None:
    """Among our own runs: empty if they agree, and None if there is nothing to compare."""
    if len(digests) < 2:
        return None
    return "" if len(set(digests)) == 1 else "our runs gave different results"
