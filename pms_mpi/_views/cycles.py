"""A result's cycles with their bars, and where their cells lie."""

import re
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._errors import InputError
from .._options import label
from .._results import wrapping
from .._results.diagrams import Diagrams, cycle_points, recorded_option


class Cycle(NamedTuple):
    degree: int
    row: int  # of the diagram
    birth: float
    death: float
    essential: bool
    cells: Array


def traced(result: Diagrams) -> list[list[Cycle]]:
    """For each degree, the essential ones first and then by falling length."""
    return [
        [Cycle(degree, row, bars[row, 0], bars[row, 1], lasts[row], cells) for row, cells in found.items()]
        for degree, (found, bars, lasts) in enumerate(
            zip(result.cycles, result.diagrams, result.essential, strict=True)
        )
    ]


def were_traced(result: Diagrams) -> bool:
    return result.complete and recorded_option(result.attributes, "cycles") is not None


def has_coordinates(result: Diagrams) -> bool:
    return result.attributes.get("kind") in ("points", "image")


def image_shape(result: Diagrams) -> tuple[int, ...]:
    """Empty for other inputs."""
    match = re.match(r"image of (\d+(?: x \d+)*)", result.attributes.get("taken_for", ""))
    return tuple(map(int, match[1].split(" x "))) if match else ()


def periods(result: Diagrams) -> Array:
    """For each coordinate, the length after which the space repeats, or 0. Empty for points without a box."""
    if shape := image_shape(result):
        return np.isin(range(len(shape)), recorded_option(result.attributes, "periodic") or []) * shape
    sides = np.array(recorded_option(result.attributes, "box") or [])
    return np.resize(sides, cycle_points(result, 1)[1].shape[1]) if len(sides) else sides


def corners(result: Diagrams, cycle: Cycle) -> Array:
    """The coordinates of its cells' corners, as (cells, corners, coordinates). An image's are in samples.

    Corner i of a cube is at the far end of its j-th axis if bit j of i is set. In a space that wraps round,
    they may lie outside the box.
    """
    if result.attributes["kind"] == "points":
        (vertices, points), sides = cycle_points(result, cycle.degree), periods(result)
        places = points[np.searchsorted(vertices, cycle.cells)]
        if sides.any():
            return wrapping.unwrapped_simplices(places, sides, wrapping.centre_of(points, sides))
        return places
    cells = wrapping.unwrapped_cubes(cycle.cells, periods(result))
    spans = cells & 1
    bit = np.maximum(spans.cumsum(axis=1) - 1, 0)
    places = np.empty((len(cells), 2**cycle.degree, cells.shape[1]))
    for corner in range(2**cycle.degree):
        places[:, corner] = (cells >> 1) + (spans & (corner >> bit))
    places += _origin(result)
    return places


def vertex_places(result: Diagrams, cycle: Cycle) -> Array:
    """For a cycle among points, the distinct ones of its `corners`."""
    if periods(result).any():
        return np.unique(np.concatenate(corners(result, cycle).swapaxes(0, 1)), axis=0)
    vertices, points = cycle_points(result, cycle.degree)
    return points[np.searchsorted(vertices, np.unique(cycle.cells))]


def extent(result: Diagrams, cycle: Cycle) -> Array:
    """The least and the greatest value of each coordinate of its `corners`, as (coordinates, 2)."""
    if result.attributes["kind"] == "points":
        places = vertex_places(result, cycle)
        return np.column_stack([places.min(axis=0), places.max(axis=0)])
    cells = wrapping.unwrapped_cubes(cycle.cells, periods(result))
    return np.column_stack([cells.min(axis=0) // 2, (cells.max(axis=0) + 1) // 2]) + _origin(result)[:, None]


def _origin(result: Diagrams) -> Array:
    """Of an image's cubes, in samples."""
    is_dual = recorded_option(result.attributes, "construction") == "cells"
    return np.where(is_dual & (np.array(image_shape(result)) > 1), -0.5, 0.0)


def drawable(result: Diagrams) -> list[Cycle]:
    """All cycles, of which there are some, in a space that can be drawn. Otherwise it says why not."""
    kind, option = result.attributes.get("kind"), f"{label('cycles')}, the number to trace in each degree"
    if kind and not has_coordinates(result):
        raise InputError(
            f"the result is for {'distances' if kind == 'distances' else 'a boundary matrix'}, so its cycles "
            "have no coordinates to be drawn at; reduce points or an image, or place the cells of "
            "Result.cycles yourself"
        )
    if (axes := sum(length > 1 for length in image_shape(result))) > 3:
        raise InputError(
            f"the result is for an image with {axes} axes, and cycles can be drawn in at most three; "
            "reduce a slice of it, or take the cells from Result.cycles"
        )
    if recorded_option(result.attributes, "cycles") is None:
        raise InputError(f"the result has no cycles; compute it again with {option}")
    if not result.complete:
        raise InputError("the result is PARTIAL, and only a complete one has cycles; finish the run")
    if len(result.diagrams) < 2:
        raise InputError(f"the result has only H0, which has no cycles; raise {label('max_dim')}")
    cycles = [cycle for some in traced(result) for cycle in some]
    if not cycles:
        raise InputError("the result has no bar above H0, so no cycle; plot its diagram instead")
    if axes == 1:
        raise InputError(
            "the result is for a periodic series, whose one cycle is all of it; plot its diagram"
        )
    return cycles
