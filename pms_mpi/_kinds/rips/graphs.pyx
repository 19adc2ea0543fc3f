"""The edges of a Rips complex, each known by its rank in the order of their lengths."""

from libcpp.algorithm cimport sort

from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport prefetch, uint8_t

import numpy as np

MOST_EDGES = <int64_t>NO_EDGE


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
        """Of the edge from a vertex that has neighbours to another, or NO_EDGE."""
        if self.dense:
            return self._ranks[vertex * self.vertices + other]
        cdef int64_t place = self._starts[vertex] + self.position(vertex, other)
        return self._ranks[place] if self._adjacent[place] == other else NO_EDGE

    def region(self, int64_t number, int64_t regions):
        """The vertices of one of so many regions, which all ranks find alike.

        Those of a sparse graph are grown one after another, breadth first, to about equal work. So most of a
        column's pivots are in its own region, and vertices that follow each other share their neighbours.
        """
        if self.dense:
            return np.arange(number, self.vertices, regions)
        weights = (np.diff(self._starts) + 1.0) ** 2
        order = np.empty(self.vertices + 1, np.int64)
        cdef const double[::1] work = weights
        cdef int64_t[::1] queue = order
        cdef uint8_t[::1] taken = np.zeros(self.vertices, np.uint8)
        cdef double done = 0, share = weights.sum() / regions
        cdef int64_t region, head = 0, count = 0, first = 0, seed = 0, vertex, k
        for region in range(number + 1):
            head = first = count
            while count < self.vertices and (done < (region + 1) * share or region == regions - 1):
                if head == count:
                    while taken[seed]:
                        seed += 1
                    queue[count], taken[seed], done = seed, True, done + work[seed]
                    count += 1
                for k in range(self._starts[queue[head]], self._starts[queue[head] + 1]):
                    vertex = self._adjacent[k]
                    if not taken[vertex]:
                        queue[count], taken[vertex], done = vertex, True, done + work[vertex]
                        count += 1
                head += 1
        return order[first:count].copy()


def degrees(const int64_t[::1] edges, int64_t vertices):
    result = np.zeros(vertices, np.int64)
    cdef int64_t[::1] counts = result
    cdef int64_t k
    for k in range(edges.shape[0]):
        counts[edges[k] >> 32] += 1
        counts[<int32_t>edges[k]] += 1
    return result


def fill_matrix(int32_t[::1] ranks, int64_t vertices, const int64_t[::1] edges, int64_t start, int64_t stop):
    """Enter the edges of ranks from start up to stop in a dense graph's matrix."""
    cdef int64_t rank, high, low, credit = 0
    for rank in range(start, stop):
        poll_after(&credit, 10)
        high, low = edges[min(rank + 16, stop - 1)] >> 32, <int32_t>edges[min(rank + 16, stop - 1)]
        prefetch(&ranks[high * vertices + low])
        prefetch(&ranks[low * vertices + high])
        high, low = edges[rank] >> 32, <int32_t>edges[rank]
        ranks[high * vertices + low] = ranks[low * vertices + high] = <int32_t>rank


def fill_lists(
    int32_t[::1] adjacent, int32_t[::1] ranks, const int64_t[::1] starts, const int64_t[::1] edges,
    int64_t first, int64_t last,
):
    """Fill a sparse graph's lists for the vertices from first up to last."""
    cdef int64_t base = starts[first], rank, vertex, k, credit = 0
    cdef int64_t ends[2]
    packed = np.empty(starts[last] - base, np.int64)
    cdef int64_t[::1] entries = packed, cursors = np.subtract(starts[first:last + 1], base)
    for rank in range(edges.shape[0]):
        poll_after(&credit, 20)
        ends[0], ends[1] = edges[rank] >> 32, <int32_t>edges[rank]
        for k in range(2):
            if first <= ends[k] < last:
                entries[cursors[ends[k] - first]] = ends[1 - k] << 32 | rank
                cursors[ends[k] - first] += 1
    for vertex in range(first, last):
        poll_after(&credit, 30 * (starts[vertex + 1] - starts[vertex]))
        if starts[vertex + 1] > starts[vertex]:
            sort(&entries[0] + starts[vertex] - base, &entries[0] + starts[vertex + 1] - base)
    for k in range(entries.shape[0]):
        adjacent[base + k], ranks[base + k] = <int32_t>(entries[k] >> 32), <int32_t>entries[k]
