"""The simplices of a Rips complex, computed from its graph."""

cimport cython

from .graphs cimport NO_EDGE, Neighbours, vertex_at
from ..._primitives.typedefs cimport prefetch

import numpy as np

cdef enum:
    CHUNK = 32  # vertices that are ruled out together; the compiler does several at a time
    WITNESSES = 4


@cython.final
cdef class Simplices(Cells):
    """Simplices are ordered by their longest edge, then by dimension, then colexicographically by their
    other vertices. A vertex is its own key. Any other key is lead + the edge's rank, followed by `bits` bits:
    bases[k] for k other vertices, plus the combinatorial number of their positions among the neighbours of
    the edge's higher end. Positions keep the keys of a large, sparse complex short.

    A vertex is *inside* a simplex if it joins it without a longer edge. The first coface adds the lowest such
    vertex, and the last face drops the lowest other vertex. So an apparent pair differs in one vertex, the
    lowest inside the smaller simplex. Vertices are left unpaired, since their bars have a length.
    """

    def __init__(self, Graph graph, bases, binomials):
        """binomials[i, p] is C(p, i), for every number of other vertices and every position."""
        self.graph, self._bases, self._binomials = graph, bases, binomials
        self.bits = int(self._bases[self._bases.shape[0] - 1] - 1).bit_length()
        self._lead = (graph.vertices >> self.bits) + 1
        self.key_bound = (self._lead + graph.edges.shape[0]) << self.bits
        self._joining.resize(graph.longest_list + 1)
        self._longest.resize(graph.longest_list + 1)
        self._places.resize(graph.longest_list + 1)

    def first_key(self, int64_t edge):
        """The key of an edge, which comes before all other simplices that have it as their longest."""
        return (self._lead + edge) << self.bits

    def describe(self, const int64_t[::1] keys, int size):
        """The rank of each simplex's longest edge, or -1, and its vertices, of which it has `size`."""
        edges, vertices = np.empty(keys.shape[0], np.int64), np.empty((keys.shape[0], size), np.int64)
        cdef int64_t[::1] out_edges = edges
        cdef int64_t[:, ::1] out = vertices
        cdef Simplex simplex
        cdef int64_t n, k
        for n in range(keys.shape[0]):
            self.decode(keys[n], &simplex)
            out_edges[n] = simplex.edge
            for k in range(size):
                out[n, k] = simplex.vertices[k]
        return edges, vertices

    cdef int64_t edge_of(self, int64_t key) noexcept:
        return max((key >> self.bits) - self._lead, -1)

    cdef int64_t key_of(self, Simplex* simplex) noexcept:
        if simplex.size == 1:
            return simplex.vertices[0]
        cdef int64_t code = self._bases[simplex.size - 2]
        cdef int k
        for k in range(2, simplex.size):
            code += self._binomials[k - 1, self.graph.position(simplex.vertices[0], simplex.vertices[k])]
        return (self._lead + simplex.edge) << self.bits | code

    cdef void decode(self, int64_t key, Simplex* simplex) noexcept:
        simplex.edge = self.edge_of(key)
        if simplex.edge < 0:
            simplex.size, simplex.vertices[0] = 1, <int32_t>key
            return
        cdef int64_t code = key & ((<int64_t>1 << self.bits) - 1), ends = self.graph.edges[simplex.edge]
        cdef int64_t position, left, half
        cdef int others = 0, k
        while self._bases[others + 1] <= code:
            others += 1
        code -= self._bases[others]
        simplex.size, simplex.vertices[0], simplex.vertices[1] = others + 2, ends >> 32, <int32_t>ends
        cdef Neighbours neighbours = self.graph.neighbours(simplex.vertices[0])
        for k in range(others, 0, -1):
            position = code if k == 1 else 0
            left = 1 if k == 1 else neighbours.size
            while left > 1:
                half = left >> 1
                left -= half
                position += half * (self._binomials[k, position + half] <= code)
            code -= self._binomials[k, position]
            simplex.vertices[k + 1] = vertex_at(neighbours, position)

    cdef int incident(self, int64_t key, bint up, bint unspent, vector[int64_t]& out) except -1:
        cdef Simplex simplex
        cdef int k
        out.clear()
        if up:
            self.cofaces(key, 0, NO_EDGE, unspent, out)
        else:
            self.decode(key, &simplex)
            for k in range(simplex.size if simplex.size > 1 else 0):
                out.push_back(self._face(&simplex, k))
        return 0

    cdef int64_t nearest(self, int64_t key, bint up) except -2:
        if not up:
            return Cells.nearest(self, key, up)
        cdef Simplex simplex
        self.decode(key, &simplex)
        cdef int32_t vertex = self.first_inside(&simplex, NO_EDGE) if simplex.size > 2 else -1
        if vertex >= 0:
            return self._coface(&simplex, vertex, simplex.edge)
        cdef int64_t stop = NO_EDGE
        if self.graph.dense and simplex.size == 2:
            stop = min(stop, 1 + max(simplex.edge, _least(
                self.graph.neighbours(simplex.vertices[0]).ranks,
                self.graph.neighbours(simplex.vertices[1]).ranks, self.graph.vertices,
            )))
        cdef int64_t count = self.joining(&simplex, stop), k, best = 0
        for k in range(count):
            self._longest[k] = max(self._longest[k], simplex.edge)
            best = k if self._longest[k] < self._longest[best] else best
        return self._coface(&simplex, self._joining[best], self._longest[best]) if count else -1

    cdef int64_t partner(self, int64_t key, bint up) except -2:
        cdef Simplex simplex
        cdef int32_t vertex
        cdef int k
        self.decode(key, &simplex)
        if simplex.size < (2 if up else 3):
            return -1
        vertex = simplex.vertices[2] if simplex.size > 2 else NO_EDGE
        if up:
            vertex = self.first_inside(&simplex, vertex)
            return self._coface(&simplex, vertex, simplex.edge) if vertex >= 0 else -1
        simplex.size -= 1
        for k in range(2, simplex.size):
            simplex.vertices[k] = simplex.vertices[k + 1]
        return self.key_of(&simplex) if self.first_inside(&simplex, vertex) < 0 else -1

    cdef int64_t cofaces(
        self, int64_t key, int64_t start, int64_t stop, bint unspent, vector[int64_t]& out,
    ) except -1:
        """Append the cofaces whose longest edge has a rank from start up to stop. Returns the work done.

        With `unspent`, those that Phase 0 paired with a coface of their own are left out. They are never the
        first row of a sum of coboundaries, and where the complex is dense they are nearly all.
        """
        cdef Simplex simplex
        cdef int64_t k, n, count, places = 0, longest, before = out.size()
        self.decode(key, &simplex)
        count = self.joining(&simplex, stop) if simplex.edge < stop else 0
        unspent &= simplex.size > 1
        if unspent and self.graph.dense and count > 2 * CHUNK:
            places = self._sift(&simplex, count, start)
        else:
            for k in range(count):
                self._places[places] = k
                places += max(self._longest[k], simplex.edge) >= start
        for n in range(places):
            prefetch(&self.graph.edges[self._longest[self._places[n]]])
        for n in range(places):
            k = self._places[n]
            if not (unspent and self._is_birth(&simplex, k, count)):
                longest = max(self._longest[k], simplex.edge)
                out.push_back(self._coface(&simplex, self._joining[k], longest))
        n = self.graph.neighbours(simplex.vertices[0]).size
        return 128 + n // 16 + count // 2 + 8 * places + 16 * (out.size() - before)

    cdef int64_t _sift(self, Simplex* simplex, int64_t count, int64_t start) noexcept:
        """List in `_places` the cofaces from the edge `start` on, less most of those for which `_is_birth`.

        A few low vertices are inside most of them, and that can be seen without a branch.
        """
        cdef const int32_t* joining = self._joining.data()
        cdef const int32_t* longest = self._longest.data()
        cdef const int32_t* rows[WITNESSES]
        cdef int32_t* places = self._places.data()
        cdef int32_t lowest = simplex.vertices[1], floor = max(simplex.edge, start), last = -1, edge, nearest
        cdef int64_t k, found = 0, kept = 0
        cdef int n
        if simplex.size > 2:
            lowest = min(lowest, simplex.vertices[2])
        for k in range(count):
            if found == WITNESSES or joining[k] > lowest:
                break
            if longest[k] < floor:
                last = joining[k]
                rows[found] = self.graph.neighbours(last).ranks
                found += 1
        for n in range(found, WITNESSES):
            rows[n] = rows[0] if found else self.graph.neighbours(0).ranks
        if not found:
            last = NO_EDGE
        for k in range(count):
            edge, nearest = max(longest[k], <int32_t>simplex.edge), rows[0][joining[k]]
            for n in range(1, WITNESSES):
                nearest = min(nearest, rows[n][joining[k]])
            places[kept] = k
            kept += (edge >= start) & ((nearest >= edge) | (joining[k] <= last))
        return kept

    cdef bint _is_birth(self, Simplex* simplex, int64_t place, int64_t count) noexcept:
        """Whether the coface at a place in `_joining` has a vertex inside, below all its other vertices."""
        cdef int32_t vertex = self._joining[place], edge = max(self._longest[place], simplex.edge), other
        cdef int64_t ends = self.graph.edges[edge], k
        cdef int32_t high = ends >> 32, low = <int32_t>ends, below = NO_EDGE
        for k in range(simplex.size + 1):
            other = simplex.vertices[k] if k < simplex.size else vertex
            below = min(below, other if other != high and other != low else NO_EDGE)
        for k in range(count):
            other = self._joining[k]
            if other >= below:
                break
            if self._longest[k] < edge and self.graph.rank(other, vertex) < edge:
                return True
        return False

    cdef int64_t joining(self, Simplex* simplex, int64_t stop) except -1:
        """Count the vertices whose edges to all of a simplex have ranks below `stop`.

        They are left in `_joining`, ascending, with the highest of those ranks in `_longest`.
        """
        cdef Neighbours last = self.graph.neighbours(simplex.vertices[simplex.size - 1])
        cdef int32_t* longest = self._longest.data()
        cdef int32_t* joining = self._joining.data()
        cdef const int32_t* row
        cdef int64_t k, kept, count = 0
        cdef int slot
        if not last.vertices:
            return self._joining_in_matrix(simplex, stop) if last.size else 0
        for k in range(last.size):
            joining[count], longest[count] = last.vertices[k], last.ranks[k]
            count += last.ranks[k] < stop
        for slot in range(simplex.size - 1):
            row, kept = self.graph.row(slot, simplex.vertices[slot]), 0
            for k in range(count):
                longest[kept] = max(longest[k], row[joining[k]])
                joining[kept] = joining[k]
                kept += longest[kept] < stop
            count = kept
        return count

    cdef int64_t _joining_in_matrix(self, Simplex* simplex, int32_t stop) noexcept:
        cdef const int32_t* rows[MOST_VERTICES]
        cdef int32_t* longest = self._longest.data()
        cdef int32_t* joining = self._joining.data()
        cdef int32_t chunk[CHUNK]
        cdef int64_t k, start, end = 0, count = 0
        cdef int slot, last = simplex.size - 1
        for slot in range(simplex.size):
            rows[slot] = self.graph.neighbours(simplex.vertices[slot]).ranks
        while end < self.graph.vertices:
            start, end = end, min(end + CHUNK, self.graph.vertices)
            if _least(rows[0] + start, rows[last] + start, end - start) >= stop:
                continue
            for k in range(end - start):
                chunk[k] = max(rows[0][start + k], rows[last][start + k])
            for slot in range(1, last):
                for k in range(end - start):
                    chunk[k] = max(chunk[k], rows[slot][start + k])
            for k in range(end - start):
                joining[count], longest[count] = start + k, chunk[k]
                count += chunk[k] < stop
        return count

    cdef int32_t first_inside(self, Simplex* simplex, int32_t below) except -2:
        """The lowest vertex inside a simplex that has an edge, if that is below a given one; else -1."""
        cdef Neighbours last = self.graph.neighbours(simplex.vertices[simplex.size - 1])
        cdef const int32_t* rows[MOST_VERTICES]
        cdef int64_t k, start, end = 0
        cdef int32_t vertex, longest
        cdef int slot
        for slot in range(simplex.size - 1):
            rows[slot] = self.graph.row(slot, simplex.vertices[slot])
        while end < (last.size if last.vertices else min(last.size, below)):
            start, end = end, min(end + CHUNK, last.size)
            if not last.vertices and _least(last.ranks + start, rows[0] + start, end - start) >= simplex.edge:
                continue
            for k in range(start, end):
                vertex = vertex_at(last, k)
                if vertex >= below:
                    return -1
                longest = last.ranks[k]
                for slot in range(simplex.size - 1):
                    longest = max(longest, rows[slot][vertex])
                if longest < simplex.edge:
                    return vertex
        return -1

    cdef int64_t _coface(self, Simplex* simplex, int32_t vertex, int64_t longest) noexcept:
        cdef Simplex coface
        cdef int k
        _begin(&coface, longest, self.graph.edges[longest])
        _include(&coface, vertex)
        for k in range(simplex.size):
            _include(&coface, simplex.vertices[k])
        return self.key_of(&coface)

    cdef int64_t _face(self, Simplex* simplex, int dropped) noexcept:
        if simplex.size == 2:
            return simplex.vertices[1 - dropped]
        cdef Simplex face
        cdef int64_t longest = simplex.edge if dropped >= 2 else -1
        cdef int k, other
        for k in range(simplex.size if dropped < 2 else 0):
            for other in range(k):
                if k != dropped and other != dropped:
                    longest = max(longest, self.graph.rank(simplex.vertices[k], simplex.vertices[other]))
        _begin(&face, longest, self.graph.edges[longest])
        for k in range(simplex.size):
            if k != dropped:
                _include(&face, simplex.vertices[k])
        return self.key_of(&face)


cdef inline int32_t _least(const int32_t* row, const int32_t* other, int64_t count) noexcept:
    """The least, over some vertices, of the greater of two ranks."""
    cdef int32_t least = NO_EDGE
    cdef int64_t k
    for k in range(count):
        least = min(least, max(row[k], other[k]))
    return least


cdef inline void _begin(Simplex* simplex, int64_t edge, int64_t ends) noexcept:
    simplex.edge, simplex.size, simplex.vertices[0], simplex.vertices[1] = edge, 2, ends >> 32, <int32_t>ends


cdef inline void _include(Simplex* simplex, int32_t vertex) noexcept:
    """Add a vertex among the others, unless it is an end of the longest edge."""
    if vertex == simplex.vertices[0] or vertex == simplex.vertices[1]:
        return
    cdef int k = simplex.size
    simplex.size += 1
    while k > 2 and simplex.vertices[k - 1] > vertex:
        simplex.vertices[k] = simplex.vertices[k - 1]
        k -= 1
    simplex.vertices[k] = vertex
