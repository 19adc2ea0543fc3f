"""Arrays that lie in a file as they would in memory. Boxes are read by position, and nothing is mapped."""

import itertools
import os
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._arrays import Array, Lazy
from .._errors import InputError
from .binary import SHRUNK, Layout, require_length
from .boxes import ranges_of

#: Rows are read in one call across a gap of up to so many bytes. Copying more takes longer than a call does.
GAP_BYTES = 2**14

#: The most that such a call reads. It fits the processor's cache.
SCRATCH_BYTES = 2**18


class RawFile:
    """A file that stays open for as long as one of its arrays is in use."""

    def __init__(self, path: str) -> None:
        self._descriptor = os.open(path, os.O_RDONLY)
        weakref.finalize(self, os.close, self._descriptor)
        self._length = os.fstat(self._descriptor).st_size

    def array(self, offset: int, layout: Layout, pitch: int | None = None) -> Lazy:
        """`pitch` is the bytes from one layer of the slowest axis to the next, if other data lie between."""
        dtype, shape, is_fortran = layout.dtype, layout.shape, layout.is_fortran
        stored = shape[::-1] if is_fortran else shape
        steps = [Layout(dtype, stored[axis + 1 :]).nbytes for axis in range(len(shape))]
        end = offset + layout.nbytes
        if pitch is not None:
            end, steps[0] = end + (stored[0] - 1) * (pitch - steps[0]), pitch
        require_length(end, self._length)

        def read(box: Any) -> Array:
            ranges = ranges_of(box, shape)[:: -1 if is_fortran else 1]
            samples = np.empty([len(along) for along in ranges], dtype)
            if samples.nbytes:
                axes = list(zip(steps, ranges, strict=True))
                start = offset + sum(step * along.start for step, along in axes)
                strides = [step * along.step for step, along in axes if len(along) > 1]
                self._fill(samples.squeeze(), start, strides)
            return samples.T if is_fortran else samples

        return Lazy(shape, dtype, read, is_fortran)

    def _fill(self, samples: Array, offset: int, strides: list[int]) -> None:
        """`samples` is in C order, and `strides` are the file's. A run is contiguous in the file."""
        axis, run = samples.ndim, samples.itemsize
        while axis and strides[axis - 1] == run:
            axis -= 1
            run *= samples.shape[axis]
        if axis and strides[axis - 1] - run <= GAP_BYTES and strides[axis - 1] + run <= SCRATCH_BYTES:
            self._fill_across_gaps(samples, offset, strides)
            return
        room, descriptor = samples.reshape(-1).view(np.uint8).data, self._descriptor
        places = _places(offset, samples.shape[:axis], strides[:axis])
        for start, place in zip(range(0, len(room), run), places, strict=True):
            if os.preadv(descriptor, (room[start : start + run],), place) < run:
                self._read(room[start : start + run], place)

    def _fill_across_gaps(self, samples: Array, offset: int, strides: list[int]) -> None:
        """Read rows with the gaps between them. A call takes `step` layers of `axis`, each `span` bytes."""
        axis, span = samples.ndim - 1, samples.itemsize
        while axis:
            wider = span + strides[axis] * (samples.shape[axis] - 1)
            if wider > SCRATCH_BYTES or strides[axis - 1] - wider > GAP_BYTES:
                break
            axis, span = axis - 1, wider
        stride, layers = strides[axis], samples.shape[axis]
        step = min(layers, 1 + (SCRATCH_BYTES - span) // stride)
        scratch = np.empty(span + stride * (step - 1), np.uint8)
        wanted = np.ndarray((step, *samples.shape[axis + 1 :]), samples.dtype, scratch, 0, strides[axis:])
        places = _places(offset, samples.shape[:axis], strides[:axis])
        for block, place in zip(samples.reshape(-1, *samples.shape[axis:]), places, strict=True):
            for first in range(0, layers, step):
                count = min(step, layers - first)
                self._read(scratch.data[: span + stride * (count - 1)], place + stride * first)
                block[first : first + count] = wanted[:count]

    def _read(self, room: memoryview, place: int) -> None:
        while room:
            count = os.preadv(self._descriptor, (room,), place)
            if not count:
                raise InputError(SHRUNK)
            room, place = room[count:], place + count


class Words(RawFile):
    """A file of little-endian 64-bit words. Positions and counts are in words."""

    @property
    def count(self) -> int:
        return self._length // 8

    def lazy(self, start: int, count: int, dtype: str = "i8") -> Lazy:
        return self.array(8 * start, Layout(np.dtype(f"<{dtype}"), (count,)))

    def read(self, start: int, count: int, dtype: str = "i8") -> Array:
        return self.lazy(start, count, dtype)[()].astype(dtype, copy=False)

    def require_end(self, count: int) -> None:
        require_length(8 * count, self._length)
        if self._length > 8 * count:
            raise InputError(f"is damaged: it declares {8 * count:,} bytes, but goes on to {self._length:,}")


def _places(offset: int, shape: tuple[int, ...], strides: list[int]) -> Iterator[int]:
    """Where each element of a strided array begins, in C order."""
    if not shape:
        return iter([offset])
    starts, stride = _places(offset, shape[:-1], strides[:-1]), strides[-1]
    return itertools.chain.from_iterable(range(at, at + stride * shape[-1], stride) for at in starts)
