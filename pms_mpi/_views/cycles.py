"""A result's cycles with their bars, and the two or three coordinates in which they are shown."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._errors import InputError
from .._kinds.base import kind_of
from .._options import label
from .._results.diagrams import Diagrams, recorded_option
from .._results.places import Places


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
    places, kind = kind_of(result).places(result), result.attributes.get("kind")
    if kind and places is None:
        raise InputError(
            f"the result is for {'a boundary matrix' if result.pairs else kind}, so its cycles have no "
            "coordinates to be drawn at; reduce points or an image, or place the cells of "
            "Result.cycles yourself"
        )
    if (axes := sum(length > 1 for length in places.shape) if places else 0) > 3:
        raise InputError(
            f"the result is for an image with {axes} axes, and cycles can be drawn in at most three; "
            "reduce a slice of it, or take the cells from Result.cycles"
        )
    if recorded_option(result.attributes, "cycles") is None:
        option = f"{label('cycles')}, the number to trace in each degree"
        raise InputError(f"the result has no cycles; compute it again with {option}")
    if not result.complete or places is None:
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
    return cycles, places


class Space:
    """An image loses its axes of length one. Points with over three coordinates are projected."""

    def __init__(self, places: Places, cycles: Sequence[Cycle]) -> None:
        self._places, self.shape, self.periods = places, places.shape, places.periods
        self._projection: tuple[Array, Array] | None = None
        self.note = ""  # says how points were projected
        self.axes = [axis for axis, length in enumerate(self.shape) if length > 1]
        self.names = [f"axis {axis}" for axis in self.axes]
        if self.shape:
            return
        width = places.corners(cycles[0].degree, cycles[0].cells[:1]).shape[2]
        self.names = [*"xyz"[: max(2, width)]]
        if width > 3:
            points = np.concatenate([places.outline(cycle.degree, cycle.cells) for cycle in cycles])
            centre = points.mean(axis=0)
            _, spreads, directions = np.linalg.svd(points - centre, full_matrices=False)
            self._projection, variances = (centre, directions[:3].T), (spreads / (spreads[0] or 1)) ** 2
            self.names = [f"principal axis {k}" for k in (1, 2, 3)]
            self.note = (
                f"{width:,} coordinates projected on the cycles' three principal axes, "
                f"which hold {variances[:3].sum() / (variances.sum() or 1):.0%} of their variance"
            )

    def place(self, coordinates: Array) -> Array:
        """From the input's coordinates, along the last axis."""
        if self.shape:
            return coordinates[..., self.axes]
        if self._projection:
            return (coordinates - self._projection[0]) @ self._projection[1]
        return coordinates if coordinates.shape[-1] > 1 else coordinates * [1, 0]

    def corners(self, cycle: Cycle) -> Array:
        return self.place(self._places.corners(cycle.degree, cycle.cells))
