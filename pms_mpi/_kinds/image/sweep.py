"""An image as the kernels for bricks see it: vertices of a whole box, that enter from the lowest value.

A masked sample is one that enters last, so a class that only it can end is essential. Top cells are the dual
case: the order is reversed, by negating the values and turning every axis round, and a masked layer goes all
round. A pair of degree k there is, turned round, one of degree d - 1 - k in the image.

An axis that wraps has no masked layer. It gets one more plane instead, which is its first again.
"""

import math
from itertools import product

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._inputs.sources import StoredArray
from ..._options import Options
from .tiling import Box

_GLANCE = 16  # samples


class Sweep:
    """An axis of length one changes no bar, and is left out. A position counts samples in C order."""

    def __init__(self, image: StoredArray, options: Options) -> None:
        self.image, self._superlevel = image, options.superlevel
        self.is_dual = options.construction == "cells"
        self._axes = [axis for axis, extent in enumerate(image.shape) if extent != 1] or [0]
        periodic = options.periodic or ()
        assert isinstance(periodic, tuple)  # the options have been resolved for this image
        self.wrapped = [k for k, axis in enumerate(self._axes) if axis in periodic]
        self.extents = [image.shape[k] + (1 if k in periodic else 2 * self.is_dual) for k in self._axes]
        self.chunks = [image.chunks[axis] for axis in self._axes]
        self.strides = [math.prod(self.extents[k + 1 :]) for k in range(len(self._axes))]
        by_axis = dict(zip(self._axes, self.strides, strict=True))
        self.image_strides = [by_axis.get(axis, 0) for axis in range(len(image.shape))]
        self.last = -math.inf  # the highest value that was read and is not masked, as for sublevel sets
        self.values: set[float] = set()  # the finite ones that were read, until there are over two
        self._slabs: list[tuple[Box, Array]] = []

    def holds(self, box: Box) -> bool:
        return all(self._held(source) is not None for _, source in self._parts(box))

    def load(self, box: Box) -> None:
        """Read and check a slab, and any seams of it. They stay in the file's own type."""
        self.release()
        for _, source in self._parts(box):
            if self._held(source) is None:
                self._slabs.append((source, self._read(source)))

    def sources(self, box: Box) -> list[Box]:
        """The boxes of the image that have the samples of a box."""
        return [self._in_image(source) for _, source in self._parts(box)]

    def release(self) -> None:
        self._slabs = []

    def samples(self, box: Box) -> Array:
        """A box within the slab, as new doubles in C order."""
        samples, parts = np.empty([part.stop - part.start for part in box]), self._parts(box)
        if self.is_dual and parts[0][0] != box:
            samples.fill(np.inf if self._superlevel != self.is_dual else -np.inf)
        for place, source in parts:
            samples[_within(place, box)] = self._held(source)
        return np.negative(samples, out=samples) if self._superlevel != self.is_dual else samples

    def _parts(self, box: Box) -> list[tuple[Box, Box]]:
        """Cut a box, less the masked layer, at the seams. A part is its place and the box of its samples."""
        runs = []
        for axis, (part, extent) in enumerate(zip(box, self.extents, strict=True)):
            if axis not in self.wrapped:
                inner = slice(max(part.start, 1), min(part.stop, extent - 1)) if self.is_dual else part
                runs.append([(inner, inner)])
            else:
                inner, seam = slice(part.start, min(part.stop, extent - 1)), slice(extent - 1, extent)
                runs.append([(inner, inner)] + [(seam, slice(0, 1))] * (part.stop == extent))
        return [(tuple(a for a, _ in run), tuple(b for _, b in run)) for run in product(*runs)]

    def _held(self, box: Box) -> Array | None:
        for outer, slab in self._slabs:
            if all(a.start <= b.start and b.stop <= a.stop for a, b in zip(outer, box, strict=True)):
                return slab[_within(box, outer)]
        return None

    def _in_image(self, box: Box) -> Box:
        there = [slice(0, 1)] * len(self.image.shape)
        for axis, part, extent in zip(self._axes, box, self.extents, strict=True):
            there[axis] = slice(extent - 1 - part.stop, extent - 1 - part.start) if self.is_dual else part
        return tuple(there)

    def _read(self, box: Box) -> Array:
        there = self._in_image(box)
        slab = self._checked(self.image.stored(there), there)
        slab = slab.reshape([part.stop - part.start for part in box])
        return np.flip(slab) if self.is_dual else slab

    def _checked(self, slab: Array, box: Box) -> Array:
        if slab.itemsize > 8:  # a long double counts as the double nearest to it
            slab = slab.astype(np.float64)
        most = float(slab.max())
        if math.isnan(most):
            found = np.unravel_index(np.argmax(np.isnan(slab)), slab.shape)
            place = tuple(int(step) + part.start for step, part in zip(found, box, strict=True))
            raise InputError(f"{self.image.name} has NaN at {place}; to leave a sample out, make it inf")
        if len(self.values) <= 2:
            self._note_values(slab)
        if self._superlevel:
            slab = np.where(slab == np.inf, -np.inf, slab) if most == math.inf else slab
            if (most := -float(slab.min())) == math.inf:
                most = -float(slab.min(where=slab > -np.inf, initial=np.inf))
        elif most == math.inf:
            most = float(slab.max(where=slab < np.inf, initial=-np.inf))
        self.last = max(self.last, most)
        return slab

    def _note_values(self, slab: Array) -> None:
        """A glance at a few samples settles it for nearly any image with many values."""
        new = slab.flat[:: slab.size // _GLANCE | 1]
        while new.size:
            self.values.update(filter(math.isfinite, new.tolist()))
            if len(self.values) > 2:
                return
            is_new = np.isfinite(slab)
            for value in self.values:
                is_new &= slab != value
            new = slab[is_new][:1]


def _within(box: Box, outer: Box) -> Box:
    parts = zip(box, outer, strict=True)
    return tuple(slice(part.start - around.start, part.stop - around.start) for part, around in parts)
