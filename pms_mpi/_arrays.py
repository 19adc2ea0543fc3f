"""Array types, and set operations on ascending arrays of keys."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _limits

Array = NDArray[Any]
Keys = NDArray[np.int64]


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
    """Columns of at most two entries, with -1 for a missing one."""

    keys: Array
    ends: Array


class Pairs(NamedTuple):
    """Every rank keeps those of the finished degrees, so they take 32 bits where the keys fit."""

    births: Array
    deaths: Array


def no_keys() -> Keys:
    return np.empty(0, np.int64)


def index_type(count: int) -> np.dtype[Any]:
    """The narrowest supported integer type for indices up to `count`."""
    return np.dtype(np.int32 if count < _limits.NARROW_KEYS else np.int64)


def ascending(keys: Array) -> bool:
    return bool((keys[1:] >= keys[:-1]).all())


def member(keys: Array, among: Array) -> NDArray[np.bool_]:
    """Which of `keys` occur in the ascending array `among`."""
    if not len(among):
        return np.zeros(len(keys), bool)
    return among.take(np.searchsorted(among, keys), mode="clip") == keys


def offsets_of(sizes: Array, dtype: Any = np.int64) -> Array:
    """The n + 1 running totals of n sizes, from zero."""
    offsets = np.zeros(len(sizes) + 1, dtype)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def pieces(array: Array, cuts: Array) -> list[Array]:
    """The views array[cuts[k]:cuts[k + 1]]."""
    edges = cuts.tolist()
    return [array[edges[k] : edges[k + 1]] for k in range(len(edges) - 1)]
