"""The two or three coordinates in which a result's cells are shown."""

from collections.abc import Iterator

import numpy as np

from .._arrays import Array
from .._errors import InputError
from .._kinds.base import kind_of
from .._results.diagrams import Diagrams
from .._results.places import Places


def placed(result: Diagrams, things: str, attribute: str) -> Places | None:
    """Where its cycles or bars lie, if they can be drawn. None if its input was never read."""
    places, kind = kind_of(result).places(result), result.attributes.get("kind")
    if kind and places is None:
        what = {"boundary": "a boundary matrix", "mesh": "a mesh without points"}.get(kind, kind)
        raise InputError(
            f"the result is for {what}, so its {things} have no coordinates to be drawn at; "
            f"reduce an input that has some, or place the cells of {attribute} yourself"
        )
    if (axes := sum(length > 1 for length in places.shape) if places else 0) > 3:
        raise InputError(
            f"the result is for an image with {axes} axes, and {things} can be drawn in at most three; "
            f"reduce a slice of it, or take the cells from {attribute}"
        )
    return places


class Space:
    """An image loses its axes of length one. Points with over three coordinates are projected."""

    def __init__(self, places: Places, shown: Iterator[Array], things: str = "cycles") -> None:
        """`shown` gives the rows of coordinates that will be shown, in one part or more."""
        self.places, self.shape = places, places.shape
        self._projection: tuple[Array, Array] | None = None
        self.note = ""  # says how points were projected
        self.axes = [axis for axis, length in enumerate(self.shape) if length > 1]
        self.names = [f"axis {axis}" for axis in self.axes]
        #: What turns the coordinates of `place` into lengths.
        self.scale = np.ones(1) if places.spacing is None else places.spacing[self.axes]
        if self.shape:
            return
        width = (first := next(shown)).shape[1]
        self.names = [*"xyz"[: max(2, width)]]
        if width > 3:
            points = np.concatenate([first, *shown])
            centre = points.mean(axis=0)
            padded = np.pad(points - centre, [(0, max(0, 3 - len(points))), (0, 0)])
            _, spreads, directions = np.linalg.svd(padded, full_matrices=False)
            self._projection, variances = (centre, directions[:3].T), (spreads / (spreads[0] or 1)) ** 2
            self.names = [f"principal axis {k}" for k in (1, 2, 3)]
            self.note = (
                f"{width:,} coordinates projected on the {things}' three principal axes, "
                f"which hold {variances[:3].sum() / (variances.sum() or 1):.0%} of their variance"
            )

    def place(self, coordinates: Array) -> Array:
        """From the input's coordinates, along the last axis."""
        if self.shape:
            return coordinates[..., self.axes]
        if self._projection:
            return (coordinates - self._projection[0]) @ self._projection[1]
        return coordinates if coordinates.shape[-1] > 1 else coordinates * [1, 0]

    def in_vtk(self, coordinates: Array) -> Array:
        """Like `place`, but in units and in the order x, y, z. There may be fewer than three."""
        if self.places.overlay:
            return self.places.overlaid(coordinates)
        return (self.place(coordinates) * self.scale)[..., :: 1 if self.places.starts_with_x else -1]

    def vtk_notes(self) -> list[str]:
        """What a user must know to lay those over the input. Some notes may be empty."""
        names, places = self.names[:: 1 if self.places.starts_with_x else -1], self.places
        axes = ", ".join(f"{x} is {name}" for x, name in zip("xyz", names, strict=False))
        unit = places.unit or "the units of the spacing" * (places.spacing is not None)
        return [(places.overlay or axes) * bool(self.shape), unit and f"lengths are in {unit}", self.note]
