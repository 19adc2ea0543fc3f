"""The simplices of a Rips complex, computed from its graph."""

cimport cython

from .graphs cimport NO_EDGE, Neighbours, vertex_at

import numpy as np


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
        self._bits = int(self._bases[self._bases.shape[0] - 1] - 1).bit_length()
        self._lead = (graph.vertices >> self._bits) + 1
        self.key_bound = (self._lead + graph.edges.shape[0]) << self._bits
        self._joining.resize(graph.longest_list + 1)
        self._longest.resize(graph.longest_list + 1)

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
        return max((key >> self._bits) - self._lead, -1)

    cdef int64_t key_of(self, Simplex* simplex) noexcept:
        if simplex.size == 1:
            return simplex.vertices[0]
        cdef int64_t code = self._bases[simplex.size - 2]
        cdef int k
        for k in range(2, simplex.size):
            code += self._binomials[k - 1, self.graph.position(simplex.vertices[0], simplex.vertices[k])]
        return (self._lead + simplex.edge) << self._bits | code

    cdef void decode(self, int64_t key, Simplex* simplex) noexcept:
        simplex.edge = self.edge_of(key)
        if simplex.edge < 0:
            simplex.size, simplex.vertices[0] = 1, <int32_t>key
            return
        cdef int64_t code = key & ((<int64_t>1 << self._bits) - 1), ends = self.graph.edges[simplex.edge]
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
            self.cofaces(key, 0, NO_EDGE, out)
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
        cdef int64_t count = self.joining(&simplex, 0, NO_EDGE), k, best = 0
        for k in range(count):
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

    cdef int64_t cofaces(self, int64_t key, int64_t start, int64_t stop, vector[int64_t]& out) except -1:
        """Append the cofaces whose longest edge has a rank from start up to stop. Returns the work done."""
        cdef Simplex simplex
        cdef int64_t k, count
        self.decode(key, &simplex)
        count = self.joining(&simplex, start, stop)
        for k in range(count):
            out.push_back(self._coface(&simplex, self._joining[k], self._longest[k]))
        return 8 + 4 * count + self.graph.neighbours(simplex.vertices[0]).size // 8

    cdef int64_t joining(self, Simplex* simplex, int64_t start, int64_t stop) except -1:
        """Count the vertices that make a coface whose longest edge has a rank from start up to stop.

        They are left in `_joining`, ascending, with those ranks in `_longest`.
        """
        cdef Neighbours last = self.graph.neighbours(simplex.vertices[simplex.size - 1])
        cdef int32_t* longest = self._longest.data()
        cdef int32_t* joining = self._joining.data()
        cdef int32_t edge = <int32_t>simplex.edge
        cdef const int32_t* row
        cdef int64_t k, count = 0
        cdef int slot
        for k in range(last.size):
            longest[k] = max(last.ranks[k], edge)
        for slot in range(simplex.size - 1):
            row = self.graph.row(slot, simplex.vertices[slot])
            if last.vertices:
                for k in range(last.size):
                    longest[k] = max(longest[k], row[last.vertices[k]])
            else:  # apart, so that the compiler does several at a time
                for k in range(last.size):
                    longest[k] = max(longest[k], row[k])
        for k in range(last.size):
            if <size_t>(longest[k] - start) < <size_t>(stop - start):
                joining[count], longest[count] = vertex_at(last, k), longest[k]
                count += 1
        return count

    cdef int32_t first_inside(self, Simplex* simplex, int32_t below) except -2:
        """The lowest vertex inside a simplex that has an edge, if that is below a given one; else -1."""
        cdef Neighbours last = self.graph.neighbours(simplex.vertices[simplex.size - 1])
        cdef const int32_t* rows[MOST_VERTICES]
        cdef int64_t k
        cdef int32_t vertex, longest
        cdef int slot
        for slot in range(simplex.size - 1):
            rows[slot] = self.graph.row(slot, simplex.vertices[slot])
        for k in range(last.size):
            vertex = vertex_at(last, k)
            if vertex >= below:
                break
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
