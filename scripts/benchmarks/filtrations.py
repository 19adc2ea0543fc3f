"""Explicit boundary matrices of filtered complexes, in the layout of an input file."""

from dataclasses import dataclass
from itertools import combinations, pairwise, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True)
class Filtration:
    """A CSC boundary matrix in filtration order, with each cell's dimension and value."""

    indptr: Array
    indices: Array
    dims: Array
    values: Array


def assemble(faces: list[Array], values: list[Array]) -> Filtration:
    """Order cells by value, then dimension; faces[d] numbers cells within dimension d - 1."""
    starts = np.cumsum([0] + [len(v) for v in values])
    dims = np.repeat(np.arange(len(values), dtype=np.int8), np.diff(starts))
    value = np.concatenate(values)
    order = np.argsort(value, kind="stable")
    position = np.empty_like(order)
    position[order] = np.arange(len(order))
    widths = np.array([f.shape[1] for f in faces])
    indptr = np.concatenate([[0], np.cumsum(widths[dims[order]])])
    indices = np.empty(indptr[-1], np.int32)
    for d in range(1, len(values)):
        rows = np.sort(position[faces[d] + starts[d - 1]], axis=1)
        first = indptr[position[starts[d] : starts[d + 1]]]
        indices[first[:, None] + np.arange(widths[d])] = rows
    return Filtration(indptr, indices, dims[order], value[order])


def simplicial(simplices: list[Array], values: list[Array]) -> Filtration:
    """simplices[d] lists sorted vertex tuples in lexicographic order."""
    n = len(simplices[0])
    faces = [np.empty((n, 0), np.int64)]
    for lower, upper in pairwise(simplices):
        shape = (n,) * lower.shape[1]
        keys = np.ravel_multi_index(lower.T, shape)
        facets = (np.delete(upper, k, axis=1) for k in range(upper.shape[1]))
        faces.append(np.stack([np.searchsorted(keys, np.ravel_multi_index(f.T, shape)) for f in facets], 1))
    return assemble(faces, values)


def rips(distances: Array, top: int, threshold: float = np.inf) -> Filtration:
    """The Vietoris-Rips filtration by diameter, up to simplices of dimension top."""
    n = len(distances)
    simplices, values = [np.arange(n, dtype=np.int32)[:, None]], [np.zeros(n)]
    for d in range(1, top + 1):
        lower = simplices[-1]
        parent, vertex = np.nonzero(lower[:, -1:] < np.arange(n))
        upper = np.column_stack([lower[parent], vertex.astype(np.int32)])
        value = np.zeros(len(upper))
        for a, b in combinations(range(d + 1), 2):
            np.maximum(value, distances[upper[:, a], upper[:, b]], out=value)
        simplices.append(upper[value <= threshold])
        values.append(value[value <= threshold])
    return simplicial(simplices, values)


def alpha(points: Array) -> Filtration:
    """The alpha filtration, by squared radius, as GUDHI builds it."""
    import gudhi  # Only this family needs it, and the demo runs without it.

    found: list[list[tuple[list[int], float]]] = [[] for _ in range(points.shape[1] + 1)]
    tree = gudhi.AlphaComplex(points=points).create_simplex_tree()  # must outlive its iterator
    for simplex, value in tree.get_simplices():
        found[len(simplex) - 1].append((simplex, value))
    simplices, values = [], []
    for cells in found:
        vertices = np.array([s for s, _ in cells])
        order = np.lexsort(vertices.T[::-1])
        simplices.append(vertices[order])
        values.append(np.array([v for _, v in cells])[order])
    return simplicial(simplices, values)


def cubical(image: Array) -> Filtration:
    """Samples are vertices; a cell enters with its highest vertex. Takes about 50 bytes a cell.

    Cells lie on a grid of twice the resolution, and extend along the axes where their coordinate is odd.
    """
    levels, level = np.unique(image, return_inverse=True)
    shape = tuple(2 * extent - 1 for extent in image.shape)
    parities = list(product((0, 1), repeat=image.ndim))

    def cells_of(parity: tuple[int, ...]) -> tuple[slice, ...]:
        return tuple(slice(odd, None, 2) for odd in parity)

    def faces_of(parity: tuple[int, ...]) -> list[tuple[slice, ...]]:
        cells, ends = cells_of(parity), (slice(0, -1, 2), slice(2, None, 2))
        return [(*cells[:k], end, *cells[k + 1 :]) for k, odd in enumerate(parity) if odd for end in ends]

    # A key is (level, dimension), and then the place on the grid, so that one plain sort gives the order.
    keys, base = np.empty(shape, np.int64), image.ndim + 1
    keys[cells_of(parities[0])] = level.reshape(image.shape) * base
    for parity in parities[1:]:
        below, above = faces_of(parity)[:2]
        keys[cells_of(parity)] = np.maximum(keys[below], keys[above]) + 1
    keys = keys.reshape(-1)
    keys <<= 32
    keys |= np.arange(len(keys))
    keys.sort()
    position = np.empty(shape, np.int32)
    position.reshape(-1)[keys & 0xFFFFFFFF] = np.arange(len(keys), dtype=np.int32)
    keys >>= 32
    dims, values = (keys % base).astype(np.int8), levels[keys // base]
    del keys

    indptr = np.zeros(len(dims) + 1, np.int64)
    np.cumsum(2 * dims, out=indptr[1:])
    indices = np.empty(indptr[-1], np.int32)
    for parity in parities[1:]:
        rows = np.sort(np.stack([position[face] for face in faces_of(parity)], -1))
        indices[indptr[position[cells_of(parity)]][..., None] + np.arange(rows.shape[-1])] = rows
    return Filtration(indptr, indices, dims, values)
