"""Where the cells of a result's bars and cycles lie, in the coordinates of its input."""

from abc import ABC, abstractmethod

import numpy as np

from .._arrays import Array
from . import wrapping
from .diagrams import Diagrams, cycle_points, recorded_option


class Places(ABC):
    shape: tuple[int, ...] = ()  # of the grid that the cells lie on, if there is one
    spacing: Array | None = None  # of that grid, if one is in force. Coordinates are in samples all the same.
    unit: str  # of the spacing, or of the coordinates of points; empty if it is not known
    lattice: wrapping.Lattice  # its rank is 0 if the space does not wrap round
    has_own_values = True  # whether a bar's values are the samples of that grid, and not computed from them
    starts_with_x = True  # whether the first coordinate is the one that ParaView calls x, and not the last
    overlay = ""  # says how the axes lie in VTK, if it is known where VTK's own reader puts the input

    def overlaid(self, corners: Array) -> Array:
        """The x, y and z of some corners, where there is an `overlay`."""
        return corners

    def ordered(self, degree: int, cells: Array) -> Array:
        """Cells that are rows of vertices, with those in the order of their `corners`."""
        return cells

    @abstractmethod
    def corners(self, degree: int, cells: Array) -> Array:
        """The corners of a cycle's cells, as (cells, corners, coordinates).

        In a space that wraps round they may lie outside the box, so that the cycle is in one piece.
        """

    @abstractmethod
    def outline(self, degree: int, cells: Array) -> Array:
        """Rows of coordinates that span as much as the corners do, and take less memory."""

    @abstractmethod
    def centres(self, cells: Array, points: Array | None) -> Array:
        """The middle of each of some birth or death cells. Off a grid, that takes the input's `points`."""


class PointPlaces(Places):
    """Cells that are rows of vertices. The result has stored the points of its cycles."""

    def __init__(self, result: Diagrams) -> None:
        self._result, attributes = result, result.attributes
        self._known: dict[int, tuple[Array, Array, Array]] = {}
        self.unit = attributes.get("unit", "")
        steps = np.array(attributes.get("periods", []))
        if "lattice" in attributes:
            steps = np.reshape(attributes["lattice"], (-1, attributes["shape"][1]))
        elif "shape" not in attributes and (box := recorded_option(attributes, "box")) and any(result.cycles):
            steps = np.resize(box, cycle_points(result, 1)[1].shape[1])  # an older result has only the option
        self.lattice = wrapping.Lattice(steps)

    def corners(self, degree: int, cells: Array) -> Array:
        if degree not in self._known:
            vertices, points = cycle_points(self._result, degree)
            self._known[degree] = vertices, points, self.lattice.centre_of(points)
        vertices, points, centre = self._known[degree]
        places = points[np.searchsorted(vertices, self.ordered(degree, cells))]
        return self.lattice.unwrapped(places, centre) if self.lattice.rank else places

    def outline(self, degree: int, cells: Array) -> Array:
        """Each distinct corner, once."""
        if not self.lattice.rank:
            return self.corners(degree, np.unique(cells))
        places = np.concatenate(self.corners(degree, cells).swapaxes(0, 1))
        places = places[np.lexsort(places.T)]
        return places[np.concatenate([[True], (places[1:] != places[:-1]).any(axis=1)])]

    def centres(self, cells: Array, points: Array | None) -> Array:
        assert points is not None
        if not self.lattice.rank or not len(cells):
            return points[cells].mean(axis=1)
        corners = points[cells]
        middles = self.lattice.nearest(corners, corners[:, :1]).mean(axis=1)
        return self.lattice.into_box(middles, self.lattice.centre_of(points))
