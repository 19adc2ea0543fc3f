"""Array types, and set operations on ascending arrays of keys."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import _limits
from ._words import storable

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array = NDArray[Any]
    Keys = NDArray[np.int64]
else:  # numpy.typing takes milliseconds to import
    Array = Keys = np.ndarray


@dataclass(eq=False, repr=False)
class Lazy:
    """Stands for an array whose parts are worked out as they are asked for."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[Any], Array]
    is_fortran: bool = False  # whether slabs along the last axis are the cheap ones
    chunks: tuple[int, ...] | None = None  # as in HDF5: less than this is no cheaper to read
    resident: int = 0  # the bytes that are held from the first read on, if it has to be unpacked whole

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, box: Any) -> Array:
        return self.read(box)

    @classmethod
    def vector(cls, length: int, dtype: Any, read: Callable[[int, int], Array], chunk: int = 1) -> "Lazy":
        """`read` is given a start and a stop that are in range."""

        def read_slice(box: Any) -> Array:
            part = (box or (slice(None),))[0] if isinstance(box, tuple) else box
            start, stop, _ = part.indices(length)
            return read(start, stop) if start < stop else np.empty(0, dtype)

        return cls((length,), np.dtype(dtype), read_slice, chunks=(chunk,))


class Sparse(NamedTuple):
    """Columns in CSC form."""

    offsets: Array
    entries: Array

    @classmethod
    def of(cls, sizes: Array, entries: Array) -> "Sparse":
        if len(entries) > np.iinfo(entries.dtype).max:
            raise OverflowError(f"{len(entries):,} entries are too many for their offsets")
        return cls(offsets_of(sizes, entries.dtype), entries)


class Edges(NamedTuple):
    """Columns of at most two entries, with -1 for a missing one.

    With `nodes`, an end is a place among all ranks' nodes, from 1, and 0 is a missing one. The nodes and the
    keys then ascend through the ranks.
    """

    keys: Array
    ends: Array
    nodes: Array | None = None


class Pairs(NamedTuple):
    """Those that a rank keeps take 32 bits where the keys fit."""

    births: Array
    deaths: Array


def texts(names: Iterable[str]) -> Array:
    """As an array that HDF5 can store."""
    return np.array([storable(name) for name in names], object)


def no_keys() -> Keys:
    return np.empty(0, np.int64)


def index_type(count: int) -> np.dtype[Any]:
    """The narrowest supported integer type for indices up to `count`."""
    return np.dtype(np.int32 if count < _limits.NARROW_KEYS else np.int64)


def ascending(keys: Array) -> bool:
    return bool((keys[1:] >= keys[:-1]).all())


def member(keys: Array, among: Array) -> Array:
    """Which of `keys` occur in the ascending array `among`."""
    if not len(among):
        return np.zeros(len(keys), bool)
    return among.take(np.searchsorted(among, keys), mode="clip") == keys


def offsets_of(sizes: Array, dtype: Any = np.int64) -> Array:
    """The n + 1 running totals of n sizes, from zero."""
    offsets = np.zeros(len(sizes) + 1, dtype)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def even_cuts(count: int, parts: int) -> list[int]:
    """The parts + 1 bounds that split so many things as evenly as can be."""
    return [count * k // parts for k in range(parts + 1)]


def pieces(array: Array, cuts: Array) -> list[Array]:
    """The views array[cuts[k]:cuts[k + 1]]."""
    edges = cuts.tolist()
    return [array[edges[k] : edges[k + 1]] for k in range(len(edges) - 1)]
