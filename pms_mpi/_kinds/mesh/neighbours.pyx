"""The passes over a mesh's cells that cut it into bricks. A row has the vertices of one cell."""

from libcpp.vector cimport vector

from ..._primitives.keys cimport array_of
from ..._primitives.polls cimport poll_after
from ..._primitives.sets cimport KeyMap
from ..._primitives.typedefs cimport int32_t, int64_t, scramble

import numpy as np


def tickets(const int32_t[::1] labels, int64_t salt):
    """For each label, a number that puts it in a random order. The label is in its last 32 bits."""
    result = np.empty(labels.shape[0], np.int64)
    cdef int64_t[::1] out = result
    cdef int64_t k
    for k in range(labels.shape[0]):
        out[k] = scramble(salt << 32 | labels[k]) >> 33 << 32 | labels[k]
    return result


def spread_least(const int32_t[:, ::1] rows, const int64_t[::1] numbers, int64_t[::1] least):
    """Lower each vertex's entry of `least` to the least of the `numbers` in the rows that have it."""
    cdef int64_t k, j, lowest, credit = 0
    for k in range(rows.shape[0]):
        poll_after(&credit, 20)
        lowest = numbers[rows[k, 0]]
        for j in range(1, rows.shape[1]):
            lowest = min(lowest, numbers[rows[k, j]])
        for j in range(rows.shape[1]):
            least[rows[k, j]] = min(least[rows[k, j]], lowest)


def relabelled(rows, const int32_t[::1] labels):
    """Replace each vertex by its label, in place."""
    cdef int32_t[::1] corners = rows.reshape(-1)
    cdef int64_t k
    for k in range(corners.shape[0]):
        corners[k] = labels[corners[k]]
    return rows


def least_of_rows(const int32_t[:, ::1] rows, const int32_t[::1] labels):
    result = np.empty(rows.shape[0], np.int32)
    cdef int32_t[::1] out = result
    cdef int64_t k, j, credit = 0
    cdef int32_t lowest
    for k in range(rows.shape[0]):
        poll_after(&credit, 10)
        lowest = labels[rows[k, 0]]
        for j in range(1, rows.shape[1]):
            lowest = min(lowest, labels[rows[k, j]])
        out[k] = lowest
    return result


def links(const int32_t[:, ::1] rows, const int32_t[::1] labels):
    """The distinct pairs of a row's least label and another of its labels, as the two halves of a number."""
    cdef const int32_t[::1] least = least_of_rows(rows, labels)
    cdef KeyMap seen = KeyMap()
    cdef vector[int64_t] found
    cdef int64_t k, j, link, credit = 0
    for k in range(rows.shape[0]):
        poll_after(&credit, 30)
        for j in range(rows.shape[1]):
            if labels[rows[k, j]] != least[k]:
                link = <int64_t>least[k] << 32 | labels[rows[k, j]]
                if seen.add(link):
                    found.push_back(link)
    return array_of[int64_t](found)


def halo(const int32_t[:, ::1] rows, const int64_t[::1] offsets, const int32_t[::1] bricks):
    """Each row once for each brick that any of its vertices lists: the rows' numbers, and those bricks.

    The `bricks` of a vertex begin at its entry of `offsets`.
    """
    cdef vector[int64_t] numbers, latest = vector[int64_t](np.max(bricks, initial=0) + 1, -1)
    cdef vector[int32_t] takers
    cdef int64_t k, j, entry, credit = 0
    for k in range(rows.shape[0]):
        poll_after(&credit, 20)
        for j in range(rows.shape[1]):
            for entry in range(offsets[rows[k, j]], offsets[rows[k, j] + 1]):
                if latest[bricks[entry]] != k:
                    latest[bricks[entry]] = k
                    numbers.push_back(k)
                    takers.push_back(bricks[entry])
    return array_of[int64_t](numbers), array_of[int32_t](takers)


def bisect(const int64_t[::1] offsets, const int32_t[::1] neighbours, const int64_t[::1] weights, int height):
    """For each node of a graph, one of 2^height parts of about equal weight.

    A part is halved across the line between two nodes that are far apart: its nodes are sorted by their
    distance from the one, less that from the other. Its components follow each other.
    """
    parts = np.zeros(weights.shape[0], np.int32)
    for _ in range(height):
        sources = np.arange(len(parts), dtype=np.int32)
        order, _, _ = _search(offsets, neighbours, parts, sources)
        order, near, _ = _search(offsets, neighbours, parts, order[::-1].copy())
        _, far, components = _search(offsets, neighbours, parts, order[::-1].copy())
        order = np.lexsort((near, near - far, components, parts))
        sizes, old = np.asarray(weights)[order], parts[order]
        totals = np.bincount(old, sizes)
        middles = np.cumsum(sizes) - sizes / 2
        parts[order] = 2 * old + (middles > (np.cumsum(totals) - totals / 2)[old])
    return parts


def _search(
    const int64_t[::1] offsets, const int32_t[::1] neighbours, const int32_t[::1] parts,
    const int32_t[::1] sources,
):
    """Search breadth first within the parts, from each source that has not been reached.

    Returns the nodes in the order found, and each node's distance and source.
    """
    result = np.full((3, parts.shape[0]), -1, np.int32)
    cdef int32_t[::1] order = result[0], distances = result[1], roots = result[2]
    cdef int64_t j, k, done = 0, count = 0, credit = 0
    cdef int32_t node, other
    for j in range(sources.shape[0]):
        if distances[sources[j]] < 0:
            order[count], distances[sources[j]], count = sources[j], 0, count + 1
        while done < count:
            node, done = order[done], done + 1
            roots[node] = sources[j]
            poll_after(&credit, 5 * (offsets[node + 1] - offsets[node]))
            for k in range(offsets[node], offsets[node + 1]):
                other = neighbours[k]
                if distances[other] < 0 and parts[other] == parts[node]:
                    order[count], distances[other], count = other, distances[node] + 1, count + 1
    return result
