"""The edges of a Rips complex, each known by its rank in the order of their lengths."""

cimport cython
from libcpp.algorithm cimport sort

import numpy as np

MOST_EDGES = <int64_t>NO_EDGE


@cython.final
cdef class Graph:
    """`edges[rank]` is its higher vertex times 2^32 plus its lower one.

    A dense graph is a matrix of ranks, with NO_EDGE elsewhere. A sparse one is ascending lists of neighbours;
    `row` spreads such a list over a scratch row, so that both are read in the same way.
    """

    def __init__(self, int64_t vertices, edges, ranks, starts=None, adjacent=None):
        self.vertices, self.edges, self._ranks = vertices, edges, ranks
        self.dense = starts is None
        self.longest_list = vertices
        if not self.dense:
            self._starts, self._adjacent = starts, adjacent
            self.longest_list = np.diff(starts).max(initial=0)

    cdef Neighbours neighbours(self, int32_t vertex) noexcept:
        if self.dense:
            return Neighbours(NULL, &self._ranks[vertex * self.vertices], self.vertices)
        cdef int64_t start = self._starts[vertex], size = self._starts[vertex + 1] - start
        if size == 0:
            return Neighbours(NULL, NULL, 0)
        return Neighbours(&self._adjacent[start], &self._ranks[start], size)

    cdef const int32_t* row(self, size_t slot, int32_t vertex) except NULL:
        """The rank of the edge to every vertex, valid until the same slot is used for another."""
        if self.dense:
            return &self._ranks[vertex * self.vertices]
        while slot >= self._rows.size():
            self._rows.push_back(vector[int32_t]())
            self._rows.back().assign(self.vertices, NO_EDGE)
            self._row_owners.push_back(-1)
        cdef int32_t* row = self._rows[slot].data()
        cdef Neighbours neighbours
        cdef int64_t k
        if self._row_owners[slot] != vertex:
            if self._row_owners[slot] >= 0:
                neighbours = self.neighbours(self._row_owners[slot])
                for k in range(neighbours.size):
                    row[neighbours.vertices[k]] = NO_EDGE
            neighbours = self.neighbours(vertex)
            for k in range(neighbours.size):
                row[neighbours.vertices[k]] = neighbours.ranks[k]
            self._row_owners[slot] = vertex
        return row

    cdef int64_t position(self, int32_t vertex, int32_t other) noexcept:
        """Where an adjacent vertex stands among a vertex's neighbours."""
        if self.dense:
            return other
        cdef Neighbours neighbours = self.neighbours(vertex)
        cdef int64_t first = 0, half
        while neighbours.size > 1:
            half = neighbours.size >> 1
            neighbours.size -= half
            first += half * (neighbours.vertices[first + half] <= other)
        return first

    cdef int32_t rank(self, int32_t vertex, int32_t other) noexcept:
        """Of the edge between two adjacent vertices."""
        return self.neighbours(vertex).ranks[self.position(vertex, other)]


def fill_matrix(int32_t[::1] ranks, int64_t vertices, const int64_t[::1] edges, int64_t start, int64_t stop):
    """Enter the edges of ranks from start up to stop in a dense graph's matrix."""
    cdef int64_t rank, high, low
    for rank in range(start, stop):
        high, low = edges[rank] >> 32, <int32_t>edges[rank]
        ranks[high * vertices + low] = ranks[low * vertices + high] = <int32_t>rank


def fill_lists(
    int32_t[::1] adjacent, int32_t[::1] ranks, const int64_t[::1] starts, const int64_t[::1] edges,
    int64_t first, int64_t last,
):
    """Fill a sparse graph's lists for the vertices from first up to last."""
    cdef int64_t base = starts[first], rank, vertex, k
    cdef int64_t ends[2]
    packed = np.empty(starts[last] - base, np.int64)
    cdef int64_t[::1] entries = packed, cursors = np.subtract(starts[first:last + 1], base)
    for rank in range(edges.shape[0]):
        ends[0], ends[1] = edges[rank] >> 32, <int32_t>edges[rank]
        for k in range(2):
            if first <= ends[k] < last:
                entries[cursors[ends[k] - first]] = ends[1 - k] << 32 | rank
                cursors[ends[k] - first] += 1
    for vertex in range(first, last):
        if starts[vertex + 1] > starts[vertex]:
            sort(&entries[0] + starts[vertex] - base, &entries[0] + starts[vertex + 1] - base)
    for k in range(entries.shape[0]):
        adjacent[base + k], ranks[base + k] = <int32_t>(entries[k] >> 32), <int32_t>entries[k]
