"""The boundary matrix of a list of simplices. Python sees each simplex once, and NumPy finds the faces."""

from collections.abc import Iterable

import numpy as np

from .._arrays import Array, offsets_of
from .._errors import InputError
from .._primitives.polling import poll

_POLL_EVERY = 2**12


def boundary_of(filtration: Iterable[tuple[list[int], float]]) -> tuple[Array, Array, Array, Array]:
    """`indptr`, `indices`, `dims` and `values`, for simplices that list their vertices in one order."""
    vertices, sizes, values = _flattened(filtration)
    labels = np.unique(vertices)
    vertices = np.searchsorted(labels, vertices)
    starts, indptr = offsets_of(sizes), offsets_of(np.where(sizes > 1, sizes, 0))
    indices = np.empty(indptr[-1], np.int64)
    #: For each dimension so far, the sorted keys. That of a simplex joins its last vertex to the place of
    #: its other vertices among the keys below.
    levels: list[Array] = []

    def keys_of(simplices: Array) -> Array:
        if simplices.shape[1] == 1:
            return simplices[:, 0]
        return places_of(simplices[:, :-1]) * len(labels) + simplices[:, -1]

    def places_of(simplices: Array) -> Array:
        poll()
        keys, known = keys_of(simplices), levels[simplices.shape[1] - 1]
        places = np.searchsorted(known, keys)
        for row in np.flatnonzero(np.append(known, -1)[places] != keys)[:1]:
            raise InputError(
                f"the simplex tree lacks the face {labels[simplices[row]].tolist()} of a simplex"
            )
        return places

    below = np.empty(0, np.int64)
    for size in range(1, sizes.max(initial=0) + 1):
        cells = np.flatnonzero(sizes == size)
        simplices = vertices[starts[cells, None] + np.arange(size)]
        keys = keys_of(simplices)
        order = np.argsort(keys)  # in this order the searches below stay within the cache
        cells, simplices = cells[order], simplices[order]
        levels.append(keys[order])
        for k in range(size if size > 1 else 0):
            indices[indptr[cells] + k] = below[places_of(np.delete(simplices, size - 1 - k, axis=1))]
        below = cells
    return indptr, indices, sizes - 1, values


def _flattened(filtration: Iterable[tuple[list[int], float]]) -> tuple[Array, Array, Array]:
    """All vertices in turn, how many each simplex has, and the values."""
    vertices, sizes, values = list[int](), list[int](), list[float]()
    for simplex, value in filtration:  # not `polled`: its batches of lists keep the garbage collector busy
        vertices += simplex
        sizes.append(len(simplex))
        values.append(value)
        if not len(values) % _POLL_EVERY:
            poll()
    return np.array(vertices, np.int64), np.array(sizes, np.int64), np.array(values, np.float64)
