"""A result's cycles with their bars and their vertices."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._errors import InputError
from .._options import label
from .._results.diagrams import Diagrams, cycle_species, recorded_option
from .._results.places import Places
from .space import placed


class Cycle(NamedTuple):
    degree: int
    row: int  # of the diagram
    birth: float
    death: float
    essential: bool
    cells: Array


def traced(result: Diagrams) -> list[list[Cycle]]:
    """The cycles of each degree, the essential ones first and then by falling length."""
    essential = result.essential
    return [
        [Cycle(k, row, bars[row, 0], bars[row, 1], essential[k][row], cells) for row, cells in found.items()]
        for k, (found, bars) in enumerate(zip(result.cycles, result.diagrams, strict=True))
    ]


def drawable(result: Diagrams) -> tuple[list[Cycle], Places]:
    """All cycles, and where they lie. If there are none, or they cannot be drawn, an InputError says why."""
    places = placed(result, "cycles", "Result.cycles")
    if recorded_option(result.attributes, "cycles") is None:
        option = f"{label('cycles')}, the number to trace in each degree"
        raise InputError(f"the result has no cycles; compute it again with {option}")
    if not result.complete or places is None:
        raise InputError("the result is PARTIAL, and only a complete one has cycles; finish the run")
    if len(result.diagrams) < 2:
        raise InputError(f"the result has only H0, which has no cycles; raise {label('max_dim')}")
    cycles = [cycle for some in traced(result) for cycle in some]
    if not cycles and any(map(len, result.diagrams[1:])):
        window = f"the window of {label('births')} and {label('deaths')}"
        raise InputError(
            f"no bar above H0 lies in {window}, so there is no cycle; compute it with a wider one"
        )
    if not cycles:
        raise InputError("the result has no bar above H0, so no cycle; plot its diagram instead")
    if sum(length > 1 for length in places.shape) == 1:
        raise InputError(
            "the result is for a periodic series, whose one cycle is all of it; plot its diagram"
        )
    return cycles, places


def outlines(places: Places, cycles: Sequence[Cycle]) -> Iterator[Array]:
    return (places.outline(cycle.degree, cycle.cells) for cycle in cycles)


def species_of(result: Diagrams, degree: int, vertices: Array) -> Array | None:
    """The species of some vertices of a degree's cycles, if the input gave any."""
    known, species = cycle_species(result, degree)
    return None if species is None else species[np.searchsorted(known, vertices)]


def vertices_of(cycle: Cycle) -> list[int]:
    """For cells that are rows of vertices. One simple loop is walked round, and otherwise they ascend."""
    if cycle.degree > 1:
        return np.unique(cycle.cells).tolist()
    neighbours: dict[int, list[int]] = {}
    for one, other in cycle.cells.tolist():
        neighbours.setdefault(one, []).append(other)
        neighbours.setdefault(other, []).append(one)
    vertices = sorted(neighbours)
    if any(len(ends) != 2 for ends in neighbours.values()):
        return vertices
    walk, step = vertices[:1], min(neighbours[vertices[0]])
    while step != walk[0]:
        walk.append(step)
        step = sum(neighbours[step]) - walk[-2]
    return walk if len(walk) == len(vertices) else vertices
