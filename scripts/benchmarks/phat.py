"""PHAT, the peer for boundary matrices: its variants and its answer."""

import shutil
from pathlib import Path

import numpy as np

from .filtrations import Array
from .timing import Job, RunError
from .workloads import Workload


def require() -> None:
    if shutil.which("phat") is None:
        raise RunError(
            "phat is not on the PATH. On Debian or Ubuntu, install it with: sudo apt-get install phat-utils"
        )


def variants(workload: Workload, scratch: Path) -> list[Job]:
    """Twist and chunk on both sides, the likely best first: cohomology for Rips, else homology."""
    homology = [("--twist",), ("--chunk",)]
    cohomology = [(*options, "--dualize") for options in homology]
    source, output = workload.phat_file, scratch / "phat.pairs"
    return [
        Job(" ".join(options), ("phat", "--binary", *options, str(source), str(output)), source, output)
        for options in (cohomology + homology if workload.is_rips else homology + cohomology)
    ]


def read_pairs(path: Path, dims: Array, max_dim: int) -> list[Array]:
    """PHAT's answer in the form of ours: by degree, (birth, death) rows in the order of their births.

    PHAT does not list essential classes. They are the cells it leaves unpaired, and get a death of -1.
    """
    births, deaths = np.fromfile(path, "<i8")[1:].reshape(-1, 2).T
    death_of = np.full(len(dims), -1, np.int64)
    death_of[births] = deaths
    is_birth = np.ones(len(dims), bool)
    is_birth[deaths] = False
    by_degree = (np.flatnonzero(is_birth & (dims == degree)) for degree in range(max_dim + 1))
    return [np.column_stack([cells, death_of[cells]]) for cells in by_degree]
