"""PHAT, the peer for boundary matrices: its variants, the best of them, and its answer."""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from . import records
from .filtrations import Array
from .timing import Job, Measurement, RunError, RunTimeoutError, log, measure
from .workloads import Workload

CUT_OFF = 1.25  # A variant is ended once it has taken this many times the best time so far.


def best(workload: Workload, scratch: Path, timeout: float, retune: bool) -> Job:
    """The fastest variant. The search is slow, so the workload's folder remembers its outcome."""
    if shutil.which("phat") is None:
        raise RunError(
            "phat is not on the PATH. On Debian or Ubuntu, install it with: sudo apt-get install phat-utils"
        )
    jobs = {job.label: job for job in variants(workload, scratch)}
    memory = workload.folder / "phat-variants.json"
    label = records.load(memory).get(workload.name)
    if retune or label not in jobs:
        label = fastest(list(jobs.values()), timeout).label
        records.save(memory, workload.name, label)
    return jobs[label]


def variants(workload: Workload, scratch: Path) -> list[Job]:
    """Twist and chunk on both sides, the likely best first: cohomology for Rips, else homology."""
    homology = [("--twist",), ("--chunk",)]
    cohomology = [(*options, "--dualize") for options in homology]
    source, output = workload.phat_file(), scratch / "phat.pairs"
    return [
        Job(" ".join(options), ("phat", "--verbose", *options, str(source), str(output)), source, output)
        for options in (cohomology + homology if workload.is_rips else homology + cohomology)
    ]


def fastest(jobs: Sequence[Job], timeout: float) -> Job:
    seconds: dict[Job, float] = {}
    for job in jobs:
        limit = min([timeout, *(CUT_OFF * taken for taken in seconds.values())])
        try:
            seconds[job] = measure(job, limit).seconds
        except RunTimeoutError:
            log(f"  {job.label}: cut off after {limit:.2f} s")
    if not seconds:
        raise RunTimeoutError(f"no variant of PHAT finished in {timeout:g} s; raise --timeout")
    return min(seconds, key=seconds.__getitem__)


def own_seconds(run: Measurement, step: str) -> float:
    """What PHAT says that "Dualizing" or "Computing" took, to a tenth of a second; 0 if it was not done."""
    found = re.search(rf"^{step}.* took ([0-9.]+)s", run.printed, re.MULTILINE)
    return float(found[1]) if found else 0.0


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
