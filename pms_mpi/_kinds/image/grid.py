"""Where an image's samples sit in one flat array, and how a rank reads its share of them."""

import math

import numpy as np

from ..._arrays import Array, Keys, index_type
from ..._errors import InputError
from ..._inputs.sources import StoredArray
from ..._parallel.layout import Layout
from ..._parallel.team import Team


class Grid:
    """Sites are in C order with one void site before each line, which also ends the line before it.

    An axis of length one changes no bar, and is left out.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self.axes = [axis for axis in reversed(range(len(shape))) if shape[axis] != 1]
        extents = [shape[axis] + 1 for axis in self.axes]
        self.strides = [math.prod(extents[:k]) for k in range(len(extents))]  # from the fastest axis
        self.margin = sum(self.strides)  # the first sample's site, and the furthest that a corner is from it
        self.size = math.prod(extents) + self.margin + 1

    def sites(self, box: tuple[slice, ...]) -> Array:
        """The sites of a box of samples, in its shape."""
        dtype = index_type(self.size)
        sites = np.full((1,) * len(self.shape), self.margin, dtype)
        for axis, stride in zip(self.axes, self.strides, strict=True):
            steps = np.arange(*box[axis].indices(self.shape[axis]), dtype=dtype) * stride
            sites = sites + steps.reshape(-1, *[1] * (len(self.shape) - 1 - axis))
        return sites

    def coordinates(self, sites: Array) -> Keys:
        coordinates = np.zeros((len(sites), len(self.shape)), np.int64)
        rest = sites - self.margin
        for axis in self.axes:
            rest, coordinates[:, axis] = np.divmod(rest, self.shape[axis] + 1)
        return coordinates


def read_samples(
    image: StoredArray, grid: Grid, superlevel: bool, holders: int, team: Team
) -> tuple[Array, Array]:
    """The values, negated for superlevel sets, and the sites of the unmasked samples in this rank's slab."""
    shape = image.shape
    axes = range(len(shape))[::-1] if image.is_fortran else range(len(shape))
    axis = next((axis for axis in axes if shape[axis] >= 4 * holders), int(np.argmax(shape)))
    slabs = Layout.even(team, holders, shape[axis])
    if slabs.start == slabs.stop or 0 in shape:
        return np.empty(0), np.empty(0, index_type(grid.size))
    box = tuple(slice(slabs.start, slabs.stop) if k == axis else slice(None) for k in range(len(shape)))
    values, sites = image.read_in_slabs(box).ravel(), grid.sites(box).ravel()
    if not np.isfinite([values.min(), values.max()]).all():
        if np.isnan(values).any():
            place = tuple(grid.coordinates(sites[[np.argmax(np.isnan(values))]])[0].tolist())
            raise InputError(f"{image.name} has NaN at {place}; to leave a sample out, make it inf")
        enters = np.isfinite(values) if superlevel else values < np.inf
        values, sites = values[enters], sites[enters]
    return -values if superlevel else values, sites
