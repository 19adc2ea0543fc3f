"""in_process.py PEER INPUT.npy OUTPUT.npz ROUNDS CALLS: pms_mpi.persistence and a peer in turn, on one core.

For each of `ours` and `peer` it saves TOOL_seconds, the time of a call in each round, and the diagrams
TOOL_0, TOOL_1 and so on. A call goes from the array to a diagram for each degree.
"""

import os
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from python_peer import Array, with_cripser

Tool = Callable[[Any], list[Array]]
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


def time_calls(tool: Tool, data: Any, calls: int) -> tuple[float, list[Array]]:
    start = time.perf_counter()
    for _ in range(calls):
        answer = tool(data)
    return (time.perf_counter() - start) / calls, answer


def take_turns(tools: dict[str, Tool], small: Any, data: Any, output: str, rounds: int, calls: int) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for tool in tools.values():  # so that no import is timed
        tool(small)
    saved = {f"{name}_seconds": np.empty(rounds) for name in tools}
    for number in range(rounds):
        for name in list(tools)[:: -1 if number % 2 else 1]:
            saved[f"{name}_seconds"][number], answer = time_calls(tools[name], data, calls)
            saved |= {f"{name}_{degree}": bars for degree, bars in enumerate(answer)}
    np.savez(output, **saved)


def main(peer: str, source: str, output: str, rounds: str, calls: str) -> None:
    image = np.load(source)
    small = image[(slice(WARM_UP_SIDE),) * image.ndim].copy()
    take_turns(contestants(peer, image.ndim), small, image, output, int(rounds), int(calls))


if __name__ == "__main__":
    main(*sys.argv[1:])
