"""Where the cubes of an image's cycles lie: in samples, or in the unit of the result's spacing."""

import math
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
        self.spacing = np.array(attributes.get("spacing", [1] * len(self.shape)))  # from sample to sample
        self.unit: str = attributes.get("unit", "")
        self._wrapped = np.array(attributes.get("periods", [0] * len(self.shape)))  # in samples
        self.periods = self._wrapped * self.spacing
        # ParaView's x is the axis that is fastest in the volume's file.
        self.starts_with_x = bool(re.search(r"\((NIfTI|NRRD)", attributes["taken_for"]))
        is_dual = recorded_option(attributes, "construction") == "cells"
        self._origin = np.where(is_dual & (np.array(self.shape) > 1), -0.5, 0.0)
        if placement.ATTRIBUTE in attributes:
            self._placement = placement.Placement.from_json(attributes[placement.ATTRIBUTE], self.shape)
            if "spacing" not in attributes or _is_spaced_by(self._placement, self.shape, self.spacing):
                self.overlay = _overlay(self._placement, self.shape)

    def overlaid(self, corners: Array) -> Array:
        places = np.broadcast_to(self._placement.origin, (*corners.shape[:-1], 3)).copy()
        by_axis = np.moveaxis(corners / self.spacing, -1, 0)
        for axis, positions in zip(self._placement.axes, by_axis, strict=True):
            if ticks := axis.ticks:  # beyond the ends, the steps are even
                inside = positions.clip(0, len(ticks) - 1)
                positions = np.interp(inside, np.arange(len(ticks)), ticks) + positions - inside
            places += positions[..., None] * axis.step
        return places

    def corners(self, degree: int, cells: Array) -> Array:
        """Corner i of a cube is at the far end of its j-th axis if bit j of i is set."""
        cells = wrapping.unwrapped_cubes(cells, self._wrapped)
        spans = cells & 1
        bit = np.maximum(spans.cumsum(axis=1) - 1, 0)
        places = np.empty((len(cells), 2**degree, cells.shape[1]))
        for corner in range(2**degree):
            places[:, corner] = (cells >> 1) + (spans & (corner >> bit))
        places += self._origin
        places *= self.spacing
        return places

    def outline(self, degree: int, cells: Array) -> Array:
        """Two opposite corners of the box round the cubes."""
        cells = wrapping.unwrapped_cubes(cells, self._wrapped)
        ends = np.array([cells.min(axis=0) // 2, (cells.max(axis=0) + 1) // 2])
        return (ends + self._origin) * self.spacing


def _is_spaced_by(placed: placement.Placement, shape: tuple[int, ...], spacing: Array) -> bool:
    """Whether VTK's reader gives the samples this spacing. For some formats it ignores the voxel size."""
    return all(
        extent == 1 or (not axis.ticks and math.isclose(math.hypot(*axis.step), size, rel_tol=1e-5))
        for axis, extent, size in zip(placed.axes, shape, spacing, strict=True)
    )


def _overlay(placed: placement.Placement, shape: tuple[int, ...]) -> str:
    """Empty unless each axis that is longer than one has a direction of its own."""
    names = {}
    for number, (axis, extent) in enumerate(zip(placed.axes, shape, strict=True)):
        if extent > 1:
            direction = int(np.argmax(np.abs(axis.step)))
            if direction in names or not axis.step[direction]:
                return ""
            names[direction] = f"{'xyz'[direction]} is axis {number}" + " reversed" * (
                axis.step[direction] < 0
            )
    return ", ".join([*(names[direction] for direction in sorted(names)), "as VTK's reader places the input"])
