"""Union-find, which reduces columns of at most two entries without storing them."""

from libcpp.vector cimport vector

from .sets cimport Bitmap, KeyMap, Word, holds, rank
from .typedefs cimport index_t, int64_t

import numpy as np


def merge(const int64_t[:, ::1] edges):
    """The final low of each column, or -1, for rows of (key, row, row) in ascending order of key.

    A row of -1 is a missing entry. It acts as a node older than all others.
    """
    result = np.empty(edges.shape[0], np.int64)
    cdef int64_t[::1] lows = result
    cdef KeyMap nodes = KeyMap()
    cdef vector[int64_t] rows, parents
    cdef int64_t k, end, row
    cdef int64_t roots[2]
    cdef int64_t* node
    for k in range(edges.shape[0]):
        if k + 8 < edges.shape[0]:
            nodes.expect(edges[k + 8, 1] + 1)
            nodes.expect(edges[k + 8, 2] + 1)
        for end in range(2):
            row = edges[k, 1 + end]
            node = nodes.at(row + 1)
            if node[0] == -1:
                node[0] = rows.size()
                rows.push_back(row)
                parents.push_back(node[0])
            roots[end] = _root(parents, node[0])
        lows[k] = -1
        if roots[0] != roots[1]:
            end = rows[roots[1]] > rows[roots[0]]
            lows[k] = rows[roots[end]]
            parents[roots[end]] = roots[1 - end]
    return result


cdef inline int64_t _root(vector[int64_t]& parents, int64_t node) noexcept:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


def links(const index_t[:] rows, Bitmap paired):
    """Each row as a link: its rank if Phase 0 `paired` it, else the negative number -2 - row, for a root."""
    result = np.empty(rows.shape[0], np.int32 if sizeof(index_t) == 4 else np.int64)
    cdef index_t[::1] out = result
    cdef const Word* index = paired.index()
    cdef int64_t k, row, inner
    for k in range(rows.shape[0]):
        row = max(rows[k], 0)
        inner = -<int64_t>(holds(index, row) & (rows[k] >= 0))
        out[k] = (rank(index, row) & inner) | ((-2 - rows[k]) & ~inner)
    return result


def shorten(index_t[::1] parents, int64_t first, bint reverse):
    """Point each node past its ancestors in this block, which holds the nodes from `first` on.

    A parent is a root, which is negative, or an earlier node (a later one, with `reverse`).
    """
    cdef int64_t count = parents.shape[0], k, node, parent
    for k in range(count):
        node = count - 1 - k if reverse else k
        parent = parents[node] - first
        parents[node] = parents[parent if <size_t>parent < <size_t>count else node]
