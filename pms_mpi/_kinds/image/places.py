"""Where the cubes of an image's cycles lie, in samples, and where VTK puts them."""

import re

import numpy as np

from ..._arrays import Array
from ..._inputs import placement
from ..._results import wrapping
from ..._results.diagrams import Diagrams, recorded_option
from ..._results.places import Places


class GridPlaces(Places):
    def __init__(self, result: Diagrams) -> None:
        attributes = result.attributes
        if "shape" not in attributes:  # an older result has these only in its summary and its options
            words = re.findall(r"^image of ([\d x]+)", attributes["taken_for"])
            shape = [int(extent) for text in words for extent in text.split("x")]
            axes = recorded_option(attributes, "periodic") or []
            attributes |= {"shape": shape, "periods": np.isin(range(len(shape)), axes) * shape}
        self.shape = tuple(attributes["shape"])
        self._periods = np.array(attributes.get("periods", [0] * len(self.shape)))
        self.lattice, self.unit = wrapping.Lattice(self._periods), ""
        if "spacing" in attributes:
            self.spacing, self.unit = np.array(attributes["spacing"]), attributes.get("unit", "")
        # ParaView's x is the axis that is fastest in the volume's file.
        self.starts_with_x = bool(re.search(r"\((NIfTI|NRRD)", attributes["taken_for"]))
        is_dual = recorded_option(attributes, "construction") == "cells"
        self._origin = np.where(is_dual & (np.array(self.shape) > 1), -0.5, 0.0)
        if placement.ATTRIBUTE in attributes:
            self._placement = placement.Placement.from_json(attributes[placement.ATTRIBUTE], self.shape)
            if directions := _directions(self._placement, self.shape):
                self._overlay(directions)

    def _overlay(self, directions: dict[int, int]) -> None:
        """VTK's reader gives the order of the axes and any mirroring. A spacing in force gives the scale."""
        axes, scales, names = list(self._placement.axes), np.ones(3), []
        for direction, number in sorted(directions.items()):
            axis = axes[number]
            names.append(f"{'xyz'[direction]} is axis {number}" + " reversed" * (axis.step[direction] < 0))
            if self.spacing is not None:
                scales[direction] = self.spacing[number] / np.linalg.norm(axis.step)
                axes[number] = axis._replace(step=tuple(scales[direction] * np.array(axis.step)), ticks=())
        origin = tuple(scales * self._placement.origin)
        self._placement = self._placement._replace(axes=tuple(axes), origin=origin)
        names.append("as VTK's reader places the input")
        if not np.allclose(scales, 1, rtol=1e-6, atol=0):
            names[-1] += f" once that is scaled by ({', '.join(f'{scale:.6g}' for scale in scales)})"
        self.overlay = ", ".join(names)

    def overlaid(self, corners: Array) -> Array:
        places = np.broadcast_to(self._placement.origin, (*corners.shape[:-1], 3)).copy()
        for axis, positions in zip(self._placement.axes, np.moveaxis(corners, -1, 0), strict=True):
            if ticks := axis.ticks:  # beyond the ends, the steps are even
                inside = positions.clip(0, len(ticks) - 1)
                positions = np.interp(inside, np.arange(len(ticks)), ticks) + positions - inside
            places += positions[..., None] * axis.step
        return places

    def corners(self, degree: int, cells: Array) -> Array:
        """Corner i of a cube is at the far end of its j-th axis if bit j of i is set."""
        cells = wrapping.unwrapped_cubes(cells, self._periods)
        spans = cells & 1
        bit = np.maximum(spans.cumsum(axis=1) - 1, 0)
        places = np.empty((len(cells), 2**degree, cells.shape[1]))
        for corner in range(2**degree):
            places[:, corner] = (cells >> 1) + (spans & (corner >> bit))
        places += self._origin
        return places

    def outline(self, degree: int, cells: Array) -> Array:
        """Two opposite corners of the box round the cubes."""
        cells = wrapping.unwrapped_cubes(cells, self._periods)
        return np.array([cells.min(axis=0) // 2, (cells.max(axis=0) + 1) // 2]) + self._origin

    def centres(self, cells: Array, points: Array | None) -> Array:
        return cells.astype(np.float64)


def _directions(placed: placement.Placement, shape: tuple[int, ...]) -> dict[int, int]:
    """The axis that runs along each of x, y and z. Empty unless each that is longer than one has its own."""
    directions = {}
    for number, (axis, extent) in enumerate(zip(placed.axes, shape, strict=True)):
        if extent > 1:
            direction = int(np.argmax(np.abs(axis.step)))
            if direction in directions or not axis.step[direction]:
                return {}
            directions[direction] = number
    return directions
