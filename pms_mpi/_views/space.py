"""The two or three coordinates in which cycles are drawn and exported."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Array
from .._results.places import Places
from .cycles import Cycle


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
