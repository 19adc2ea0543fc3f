"""What an input holds, described without reading its bulk.

The `origin` of a source is a phrase for the summary, such as "DIPHA image", that says how its file was read:
the columns used and left out, and each assumption. Its `doubts` are sentences that become warnings, each with
the option that settles it. `names`, if any, are the user's for the points or vertices, in their order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .. import _limits
from .._arrays import Array, Lazy
from .._errors import InputError
from .._primitives.polling import poll
from .boxes import chunks_of, ranges_of

_NUMPY_AXES = 64


class Vector:
    """A sequence of numbers, in memory or in a file, that is read a slice at a time.

    `data` is anything with a shape, a dtype and slicing. A single row or column counts, as MATLAB writes it.
    """

    def __init__(self, name: str, data: Any) -> None:
        self.name, self._data = name, data
        require_numbers(name, data)
        shape = data.shape
        if len(shape) == 1 or (len(shape) == 2 and min(shape) <= 1):
            self._length = int(np.prod(shape, dtype=object))
            self._is_row = len(shape) == 2 and shape[0] == 1
        else:
            raise InputError(f"{name} must be a vector, but has shape {shape}")
        self.dtype: np.dtype[Any] = data.dtype
        self.chunk = max(chunks_of(data))  # fewer elements are no cheaper to read
        self.is_packed = isinstance(data, Lazy) and data.resident > 0

    def __len__(self) -> int:
        return self._length

    def read(self, start: int, stop: int, out: Array | None = None) -> Array:
        """A slice in its stored type: `out` if HDF5 can fill that, else maybe a view of the user's array."""
        if start >= stop:
            return np.empty(0, self.dtype)
        poll()
        try:
            direct = hasattr(self._data, "read_direct") and len(self._data.shape) == 1
            if direct and out is not None and out.dtype == self.dtype:
                self._data.read_direct(out, np.s_[start:stop])
                return out
            piece = self._data[:1, start:stop] if self._is_row else self._data[start:stop]
        except OSError as error:
            raise InputError(f"{self.name} cannot be read: {error}") from None
        return np.require(np.asarray(piece), None, "A").reshape(-1)

    def item(self, position: int) -> Any:
        return self.read(position, position + 1)[0].item()

    def slabs(self, start: int, stop: int, out: Array | None = None) -> Iterator[tuple[int, Array]]:
        """A slice in pieces that fit the cache, each with its position. No stored chunk is read twice.

        Where it can, a piece is read straight to its place in `out`; copying it there is then free.
        """
        step = -(-_limits.SLAB // self.chunk) * self.chunk
        for edge in range(start - start % step, stop, step):
            first, last = max(edge, start), min(edge + step, stop)
            if first < last:
                yield (
                    first,
                    self.read(first, last, None if out is None else out[first - start : last - start]),
                )


class StoredArray:
    """An array of numbers with any number of axes, in memory or in a file, that is read a box at a time.

    `resident` is the bytes that every rank holds from the first read on, because the file is unpacked whole.
    """

    def __init__(self, name: str, data: Any, resident: int = 0) -> None:
        self.name, self._data = name, data
        self.resident = resident or (data.resident if isinstance(data, Lazy) else 0)
        self.is_packed = isinstance(data, Lazy) and data.resident > 0  # so a dry run must not look at it
        require_numbers(name, data)
        self.shape: tuple[int, ...] = tuple(data.shape)
        if not self.shape:
            raise InputError(f"{name} is a single number, not an array")
        if len(self.shape) > _NUMPY_AXES:
            raise InputError(f"{name} has {len(self.shape)} axes, and no array can have over {_NUMPY_AXES}")
        self.is_fortran = (
            np.isfortran(data) if isinstance(data, np.ndarray) else getattr(data, "is_fortran", False)
        )

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(self._data.dtype)

    @property
    def chunks(self) -> tuple[int, ...]:
        """A box that is smaller than this is no cheaper to read."""
        return chunks_of(self._data)

    def stored(self, box: slice | tuple[slice, ...]) -> Array:
        """In its own type and any layout. It may be a view of the user's array, so do not change it."""
        poll()
        try:
            return np.asarray(self._data[box])
        except OSError as error:
            raise InputError(f"{self.name} cannot be read: {error}") from None

    def read(self, box: slice | tuple[slice, ...]) -> Array:
        """As `stored`, but as doubles in C order."""
        return np.require(np.ascontiguousarray(self.stored(box), np.float64), None, "A")

    def read_in_slabs(self, box: tuple[slice, ...]) -> Array:
        """As `read`, for a box that is so large that a stop must not wait for all of it."""
        if isinstance(self._data, np.ndarray):
            return self.read(box)
        ranges, axis = ranges_of(box, self.shape), len(self.shape) - 1 if self.is_fortran else 0
        values, along, chunk = np.empty([*map(len, ranges)]), ranges[axis], self.chunks[axis]
        step = (1 + 16 * _limits.SLAB * len(along) // max(1, values.size) // chunk) * chunk
        for edge in range(along.start - along.start % step, along.stop, step):
            first, last = max(edge, along.start), min(edge + step, along.stop)
            slab = self.stored((*box[:axis], slice(first, last), *box[axis + 1 :]))
            values[(slice(None),) * axis + (slice(first - along.start, last - along.start),)] = slab
        return values


def require_numbers(name: str, data: Any) -> None:
    if data.shape is None:
        raise InputError(f"{name} is a dataset without a shape")
    if data.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, but its type is {data.dtype}")


@dataclass(eq=False, repr=False)
class BoundarySource:
    """A boundary matrix over Z/2 in CSC form."""

    kind: ClassVar[str] = "boundary"
    indptr: Vector
    indices: Vector
    dims: Vector | None = None
    values: Vector | None = None
    origin: str = ""
    doubts: tuple[str, ...] = ()

    @property
    def cells(self) -> int:
        return max(0, len(self.indptr) - 1)


@dataclass(eq=False, repr=False)
class PointsSource:
    """A row for each point; a vector is points on a line."""

    kind: ClassVar[str] = "points"
    points: StoredArray
    origin: str = ""
    doubts: tuple[str, ...] = ()
    names: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if len(self.points.shape) > 2:
            raise InputError(
                f"{self.points.name} must have a row for each point, but has shape {self.points.shape}"
            )


@dataclass(eq=False, repr=False)
class DistancesSource:
    """A square matrix, or SciPy's condensed vector."""

    kind: ClassVar[str] = "distances"
    distances: StoredArray
    origin: str = ""
    doubts: tuple[str, ...] = ()
    names: Sequence[str] | None = None


@dataclass(eq=False, repr=False)
class SparseSource:
    """The stored entries of a distance matrix, in memory. Rows and columns are in range."""

    kind: ClassVar[str] = "distances"
    vertices: int
    rows: Array
    columns: Array
    lengths: Array
    origin: str = ""
    doubts: tuple[str, ...] = ()
    names: Sequence[str] | None = None


@dataclass(eq=False, repr=False)
class ImageSource:
    kind: ClassVar[str] = "image"
    image: StoredArray
    origin: str = ""
    doubts: tuple[str, ...] = ()
    construction: str | None = None  # "cells" if the format says that its samples are top cells
    data_file: str = ""  # the file with the samples, if the input is only their header
    periodic: tuple[int, ...] = ()  # the axes that wrap round, if the format says so


Source = BoundarySource | PointsSource | DistancesSource | SparseSource | ImageSource

#: The kinds of input that are one array.
ARRAY_SOURCES: dict[str, type[PointsSource | DistancesSource | ImageSource]] = {
    "points": PointsSource,
    "distances": DistancesSource,
    "image": ImageSource,
}
