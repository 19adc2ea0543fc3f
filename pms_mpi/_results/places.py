"""Where the cells of a result's cycles lie, in the coordinates of its input."""

from abc import ABC, abstractmethod

import numpy as np

from .._arrays import Array
from . import wrapping
from .diagrams import Diagrams, cycle_points, recorded_option


class Places(ABC):
    shape: tuple[int, ...] = ()  # of the grid that the cells lie on, if there is one
    periods: Array  # for each coordinate, the length after which the space repeats, or 0; may be empty
    starts_with_x = True  # whether the first coordinate is the one that ParaView calls x, and not the last
    overlay = ""  # says how the axes lie in VTK, if it is known where VTK's own reader puts the input

    def overlaid(self, corners: Array) -> Array:
        """The x, y and z of some corners, where there is an `overlay`."""
        return corners

    @abstractmethod
    def corners(self, degree: int, cells: Array) -> Array:
        """The corners of a cycle's cells, as (cells, corners, coordinates).

        In a space that wraps round they may lie outside the box, so that the cycle is in one piece.
        """

    @abstractmethod
    def outline(self, degree: int, cells: Array) -> Array:
        """Rows of coordinates that span as much as the corners do, and take less memory."""


class PointPlaces(Places):
    """Simplices on the points that the result has stored with its cycles."""

    def __init__(self, result: Diagrams) -> None:
        self._result = result
        sides = result.attributes.get("periods") or recorded_option(result.attributes, "box") or []
        self.periods = np.array(sides)
        if len(sides) == 1 and any(result.cycles):  # the option may give one side for all axes
            self.periods = np.resize(sides, cycle_points(result, 1)[1].shape[1])

    def corners(self, degree: int, cells: Array) -> Array:
        vertices, points = cycle_points(self._result, degree)
        places = points[np.searchsorted(vertices, cells)]
        if not self.periods.any():
            return places
        return wrapping.unwrapped_simplices(places, self.periods, wrapping.centre_of(points, self.periods))

    def outline(self, degree: int, cells: Array) -> Array:
        """Each distinct corner, once."""
        if self.periods.any():
            return np.unique(np.concatenate(self.corners(degree, cells).swapaxes(0, 1)), axis=0)
        return self.corners(degree, np.unique(cells))
