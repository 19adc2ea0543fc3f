"""One workload: find the peer's best variant, then run it and pms-mpi in turn, checking every answer."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from . import ours, phat
from .timing import Job, Measurement, RunTimeoutError, measure
from .workloads import Workload

CUT_OFF = 1.25  # A variant is ended once it has taken this many times the best time so far.


@dataclass
class Comparison:
    """The runs of one workload on one rank count. peer_runs[i] and our_runs[i] are of the same round."""

    workload: str
    cells: int
    ranks: int
    peer_options: str
    peer_runs: list[Measurement] = field(default_factory=list)
    our_runs: list[Measurement] = field(default_factory=list)
    agrees: bool = True

    @property
    def speed_up(self) -> float:
        """Ratios are taken within a round, so that a drift in the machine's speed cancels."""
        return median(p.seconds / o.seconds for p, o in zip(self.peer_runs, self.our_runs, strict=True))

    @property
    def memory_ratio(self) -> float:
        return median(o.memory / p.memory for p, o in zip(self.peer_runs, self.our_runs, strict=True))


def log(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def fastest(variants: Sequence[Job], timeout: float) -> Job:
    seconds: dict[Job, float] = {}
    for variant in variants:
        limit = min([timeout, *(CUT_OFF * taken for taken in seconds.values())])
        try:
            seconds[variant] = measure(variant, limit).seconds
        except RunTimeoutError:
            log(f"  phat {variant.label}: cut off after {limit:.2f} s")
        else:
            log(f"  phat {variant.label}: {seconds[variant]:.2f} s")
    if not seconds:
        raise RunTimeoutError(f"no variant of PHAT finished in {timeout:g} s; raise --timeout")
    return min(seconds, key=seconds.__getitem__)


def compare(workload: Workload, rank_counts: Sequence[int], rounds: int, timeout: float) -> list[Comparison]:
    dims = workload.read_dims()
    log(f"{workload.name}: {len(dims):,} cells")
    # The top degree of a Rips skeleton is an artefact of cutting it off there.
    max_dim = max(int(dims.max()) - 1, 0) if workload.is_rips else int(dims.max())

    with TemporaryDirectory(dir=workload.folder, prefix="outputs-") as folder:
        scratch = Path(folder)
        peer = fastest(phat.variants(workload, scratch), timeout)
        comparisons = [Comparison(workload.name, len(dims), ranks, peer.label) for ranks in rank_counts]
        for number in range(1, rounds + 1):
            peer_run = measure(peer, timeout)
            log(f"  round {number}, phat {peer.label}: {peer_run.seconds:.2f} s")
            expected = phat.read_pairs(peer.output, dims, max_dim)
            for comparison in comparisons:
                job = ours.job(workload, comparison.ranks, max_dim, scratch)
                our_run = measure(job, timeout)
                log(f"  round {number}, {job.label}: {our_run.seconds:.2f} s")
                comparison.peer_runs.append(peer_run)
                comparison.our_runs.append(our_run)
                if problem := ours.disagreement(job.output, comparison.ranks, expected):
                    log(f"  WRONG ANSWER for {workload.name} on {job.label}: {problem}")
                    comparison.agrees = False
    return comparisons
