"""timed_call.py MODULE INPUT.npy OUTPUT.npz MAX_DIM THRESHOLD CALLS LIMIT: one tool for points, on one core.

It saves the median `seconds` of the calls, each from the points to their diagrams, and then those diagrams.
SIGALRM ends the process once the calls have taken LIMIT seconds together; 0 is no limit.
"""

import os
import signal
import sys
import time
from statistics import median

import numpy as np
from python_peer import Array

WARM_UP_POINTS = 20


def with_ours(points: Array, max_dim: int, threshold: float) -> list[Array]:
    import pms_mpi

    return list(pms_mpi.persistence(points=points, max_dim=max_dim, threshold=threshold).diagrams)


def with_redzed(points: Array, max_dim: int, threshold: float) -> list[Array]:
    """It takes only distances, and SciPy's condensed ones are faster to make than its own square."""
    import redzed_tda
    from scipy.spatial.distance import pdist

    return redzed_tda.rips(pdist(points), maxdim=max_dim, threshold=threshold)


def with_perseus(points: Array, max_dim: int, threshold: float) -> list[Array]:
    import perseus

    limit = threshold if threshold < np.inf else None
    found = perseus.rips(points, maxdim=max_dim, threshold=limit, coeff=2, threads=1, classify=False)
    return [found["barcode"][degree] for degree in range(max_dim + 1)]


def with_gudhi(points: Array, max_dim: int, threshold: float) -> list[Array]:
    from gudhi.sklearn.rips_persistence import RipsPersistence

    tool = RipsPersistence(list(range(max_dim + 1)), threshold=threshold, homology_coeff_field=2)
    return tool.fit_transform([points])[0]


def with_ripser(points: Array, max_dim: int, threshold: float) -> list[Array]:
    import ripser

    return ripser.ripser(points, maxdim=max_dim, thresh=threshold)["dgms"]


TOOLS = {
    "pms_mpi": with_ours,
    "redzed_tda": with_redzed,
    "perseus": with_perseus,
    "gudhi": with_gudhi,
    "ripser": with_ripser,
}


def main(module: str, source: str, output: str, max_dim: str, threshold: str, calls: str, limit: str) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    sys.path.insert(0, os.getcwd())  # the copy that `python -m pms_mpi` runs in the other suites
    tool, points, question = TOOLS[module], np.load(source), (int(max_dim), float(threshold))
    tool(points[:WARM_UP_POINTS], *question)  # so that no import is timed
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_REAL, float(limit))
    seconds = []
    for _ in range(int(calls)):
        start = time.perf_counter()
        answer = tool(points, *question)
        seconds.append(time.perf_counter() - start)
    signal.setitimer(signal.ITIMER_REAL, 0)
    np.savez(output, *answer, seconds=median(seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
