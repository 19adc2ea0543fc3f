"""An image as the kernels for bricks see it: vertices of a whole box, that enter from the lowest value.

A masked sample is one that enters last, so a class that only it can end is essential. Top cells are the dual
case: the order is reversed, by negating the values and turning every axis round, and a masked layer goes all
round. A pair of degree k there is, turned round, one of degree d - 1 - k in the image.
"""

import math

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._inputs.sources import Table
from ..._options import Options
from .tiling import Box


class Sweep:
    """An axis of length one changes no bar, and is left out. A position counts samples in C order."""

    def __init__(self, image: Table, options: Options) -> None:
        self.image, self._superlevel = image, options.superlevel
        self.is_dual = options.construction == "cells"
        self._axes = [axis for axis, extent in enumerate(image.shape) if extent != 1] or [0]
        self.extents = [image.shape[axis] + 2 * self.is_dual for axis in self._axes]
        self.chunks = [image.chunks[axis] for axis in self._axes]
        self.strides = [math.prod(self.extents[k + 1 :]) for k in range(len(self._axes))]
        by_axis = dict(zip(self._axes, self.strides, strict=True))
        self.image_strides = [by_axis.get(axis, 0) for axis in range(len(image.shape))]
        self.last = -math.inf  # the highest value that was read and is not masked, as for sublevel sets
        self._slab, self._box = np.empty(0), tuple(slice(0, 0) for _ in self._axes)

    def holds(self, box: Box) -> bool:
        parts = zip(self._inner(box), self._box, strict=True)
        return all(held.start <= part.start and part.stop <= held.stop for part, held in parts)

    def load(self, box: Box) -> None:
        """Read and check a slab, which stays in the file's own type."""
        self.release()
        inner, there = self._inner(box), [slice(0, 1)] * len(self.image.shape)
        for axis, part, extent in zip(self._axes, inner, self.extents, strict=True):
            there[axis] = slice(extent - 1 - part.stop, extent - 1 - part.start) if self.is_dual else part
        slab = self._checked(self.image.stored(tuple(there)), there)
        slab = slab.reshape([part.stop - part.start for part in inner])
        self._slab, self._box = np.flip(slab) if self.is_dual else slab, inner

    def release(self) -> None:
        self._slab, self._box = np.empty(0), tuple(slice(0, 0) for _ in self._axes)

    def samples(self, box: Box) -> Array:
        """A box within the slab, as new doubles in C order."""
        inner, shape = self._inner(box), [part.stop - part.start for part in box]
        samples = np.empty(shape)
        if inner != box:
            samples.fill(np.inf if self._superlevel != self.is_dual else -np.inf)
        samples[_within(inner, box)] = self._slab[_within(inner, self._box)]
        return np.negative(samples, out=samples) if self._superlevel != self.is_dual else samples

    def _inner(self, box: Box) -> Box:
        if not self.is_dual:
            return box
        parts = zip(box, self.extents, strict=True)
        return tuple(slice(max(part.start, 1), min(part.stop, extent - 1)) for part, extent in parts)

    def _checked(self, slab: Array, box: list[slice]) -> Array:
        if slab.itemsize > 8:  # a long double counts as the double nearest to it
            slab = slab.astype(np.float64)
        most = float(slab.max())
        if math.isnan(most):
            found = np.unravel_index(np.argmax(np.isnan(slab)), slab.shape)
            place = tuple(int(step) + part.start for step, part in zip(found, box, strict=True))
            raise InputError(f"{self.image.name} has NaN at {place}; to leave a sample out, make it inf")
        if self._superlevel:
            slab = np.where(slab == np.inf, -np.inf, slab) if most == math.inf else slab
            if (most := -float(slab.min())) == math.inf:
                most = -float(slab.min(where=slab > -np.inf, initial=np.inf))
        elif most == math.inf:
            most = float(slab.max(where=slab < np.inf, initial=-np.inf))
        self.last = max(self.last, most)
        return slab


def _within(box: Box, outer: Box) -> Box:
    parts = zip(box, outer, strict=True)
    return tuple(slice(part.start - around.start, part.stop - around.start) for part, around in parts)
