"""in_process.py PEER INPUT.npy OUTPUT.npz ROUNDS CALLS: pms_mpi.persistence and a peer in turn, on one core.

For each of `ours` and `peer` it saves TOOL_seconds, the time of a call in each round, and the diagrams
TOOL_0, TOOL_1 and so on. A call goes from the array to a diagram for each degree.
"""

import os
import sys
import time
from collections.abc import Callable

import numpy as np
from python_peer import Array, with_cripser

Tool = Callable[[Array], list[Array]]
WARM_UP_SIDE = 32


def gudhi_on_top_cells(axes: int) -> Tool:
    """Its fast paths need a line or a rectangle's top cells, and no negative min_persistence."""
    from gudhi.sklearn.cubical_persistence import CubicalPersistence

    tool = CubicalPersistence(
        list(range(axes)), input_type="top_dimensional_cells", homology_coeff_field=2, min_persistence=0
    ).fit([])
    return lambda image: tool.transform([image])[0]


def contestants(peer: str, axes: int) -> dict[str, Tool]:
    sys.path.insert(0, os.getcwd())  # the copy that `python -m pms_mpi` runs in the other suites
    import pms_mpi

    construction = "cells" if peer == "gudhi" else "vertices"

    def ours(image: Array) -> list[Array]:
        return list(pms_mpi.persistence(image=image, construction=construction, max_dim=axes - 1).diagrams)

    if peer == "gudhi":
        return {"ours": ours, "peer": gudhi_on_top_cells(axes)}
    return {"ours": ours, "peer": lambda image: with_cripser(image, axes - 1, np.inf, 1)}


def time_calls(tool: Tool, image: Array, calls: int) -> tuple[float, list[Array]]:
    start = time.perf_counter()
    for _ in range(calls):
        answer = tool(image)
    return (time.perf_counter() - start) / calls, answer


def main(peer: str, source: str, output: str, rounds: str, calls: str) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    image = np.load(source)
    tools = contestants(peer, image.ndim)
    for tool in tools.values():  # so that no import is timed
        tool(image[(slice(WARM_UP_SIDE),) * image.ndim].copy())
    saved = {f"{name}_seconds": np.empty(int(rounds)) for name in tools}
    for number in range(int(rounds)):
        for name in list(tools)[:: -1 if number % 2 else 1]:
            saved[f"{name}_seconds"][number], answer = time_calls(tools[name], image, int(calls))
            saved |= {f"{name}_{degree}": bars for degree, bars in enumerate(answer)}
    np.savez(output, **saved)


if __name__ == "__main__":
    main(*sys.argv[1:])
