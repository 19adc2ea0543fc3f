"""transforms.py INPUT.npy OUTPUT.json MOST ROUNDS: signed distances to the samples up to MOST, on one core.

Each tool goes from the samples to an array of all distances. The output has each one's seconds by round, and
the greatest share by which edt's distances, which are in single precision, differ from ours.
"""

import json
import os
import sys
import time
from pathlib import Path

import edt
import numpy as np
from python_peer import Array


def with_ours(image: Array, most: int) -> Array:
    from pms_mpi._inputs.sources import StoredArray
    from pms_mpi._kinds.distance.transform import Transform
    from pms_mpi._kinds.distance.volume import Volume
    from pms_mpi._parallel.team import Team

    whole, volume = tuple(slice(0, extent) for extent in image.shape), Volume(image.shape, [1] * image.ndim)
    return Transform(StoredArray("image", image), (None, most), volume, Team(), 1).tiles([whole]).read(whole)


def with_sdf(image: Array, most: int) -> Array:
    return edt.sdf(image > most, parallel=1)


def with_labels(image: Array, most: int) -> Array:
    """One transform of two labels is faster than the two that `sdf` makes."""
    is_outside = (image > most).view(np.int8)
    distances = edt.edt(is_outside + 1, parallel=1)
    distances *= 2 * is_outside - 1
    return distances


TOOLS = {"ours": with_ours, "sdf": with_sdf, "labels": with_labels}


def main(source: str, output: str, most: str, rounds: str) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    sys.path.insert(0, os.getcwd())  # the copy that `python -m pms_mpi` runs in the other suites
    image = np.load(source)
    expected, error = with_ours(image, int(most)), 0.0  # so no import is timed either
    seconds: dict[str, list[float]] = {name: [] for name in TOOLS}
    for _ in range(int(rounds)):
        for name, tool in TOOLS.items():
            start = time.perf_counter()
            distances = tool(image, int(most))
            seconds[name].append(time.perf_counter() - start)
            error = max(error, float(np.abs(distances / expected - 1).max()))
            del distances
    Path(output).write_text(json.dumps({"seconds": seconds, "error": error}))


if __name__ == "__main__":
    main(*sys.argv[1:])
