"""The simplices of a Rips complex, computed from its graph."""

from .graphs cimport NO_EDGE, Neighbours, vertex_at
from ..._primitives.typedefs cimport prefetch

import numpy as np

cdef enum:
    CHUNK = 32  # vertices that are ruled out together; the compiler does several at a time
    WITNESSES = 4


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

    cdef int incident(self, int64_t key, bint up, bint compress, vector[int64_t]& out) except -1:
        cdef Simplex simplex
        cdef int k
        out.clear()
        if up:
            self.cofaces(key, 0, NO_EDGE, compress, out)
        else:
            self.decode(key, &simplex)
            for k in range(simplex.size if simplex.size > 1 else 0):
                out.push_back(self._face(&simplex, k))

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
        self, int64_t key, int64_t start, int64_t stop, bint compress, vector[int64_t]& out,
    ) except -1:
        """Append the cofaces whose longest edge has a rank from start up to stop. Returns the work done.

        With `compress`, those that Phase 0 paired with a coface of their own are left out. They are never the
        first row of a sum of coboundaries, and where the complex is dense they are nearly all.
        """
        cdef Simplex simplex
        cdef int64_t k, count = 0, tested = 0, longest, before = out.size()
        self.decode(key, &simplex)
        compress &= simplex.size > 1
        if simplex.edge < stop and self.graph.dense:
            count = self._joining_in_matrix(&simplex, start if start > simplex.edge else 0, stop, compress)
        elif simplex.edge < stop:
            count = self.joining(&simplex, stop)
        for k in range(count):
            prefetch(&self.graph.edges[self._longest[k]])
        for k in range(count):
            longest = max(self._longest[k], simplex.edge)
            tested += longest >= start
            if longest >= start and not (compress and self._is_birth(&simplex, k, count)):
                out.push_back(self._coface(&simplex, self._joining[k], longest))
        k = self.graph.neighbours(simplex.vertices[0]).size
        return 128 + k // 8 + count // 2 + 8 * tested + 16 * (out.size() - before)

    cdef int _is_birth(self, Simplex* simplex, int64_t place, int64_t count) except -1:
        """Whether the coface at a place in `_joining` has a vertex inside, below all its other vertices.

        In a sparse graph those are among the `count` that are listed.
        """
        cdef int32_t vertex = self._joining[place], edge = max(self._longest[place], simplex.edge), other
        cdef Simplex coface
        cdef int64_t k
        self._join(simplex, vertex, edge, &coface)
        if self.graph.dense:
            return self.first_inside(&coface, coface.vertices[2]) >= 0
        for k in range(count):
            other = self._joining[k]
            if other >= coface.vertices[2]:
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
            return self._joining_in_matrix(simplex, 0, stop, False) if last.size else 0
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

    cdef int64_t _joining_in_matrix(self, Simplex* simplex, int32_t least, int32_t stop, bint sift) noexcept:
        """As `joining`, but only from the rank `least` on. With `sift`, most births are left out too."""
        cdef const int32_t* rows[MOST_VERTICES]
        cdef const int32_t* witnesses[WITNESSES]
        cdef int32_t* longest = self._longest.data()
        cdef int32_t* joining = self._joining.data()
        cdef int32_t chunk[CHUNK]
        cdef int32_t edge = simplex.edge, nearest, is_out
        cdef int64_t k, start, end = 0, count = 0, size = self.graph.vertices, beyond = size
        cdef int slot, last = simplex.size - 1
        for slot in range(simplex.size):
            rows[slot] = self.graph.neighbours(simplex.vertices[slot]).ranks
        if sift:
            beyond = self._find_witnesses(simplex, rows, max(edge, least), witnesses)
        while end < size:
            start, end = end, min(end + CHUNK, size)
            if _least(rows[0] + start, rows[last] + start, end - start) >= stop:
                continue
            for k in range(end - start):
                chunk[k] = max(rows[0][start + k], rows[last][start + k])
            for slot in range(1, last):
                for k in range(end - start):
                    chunk[k] = max(chunk[k], rows[slot][start + k])
            for k in range(max(beyond - start, 0), end - start):
                nearest = witnesses[0][start + k]
                for slot in range(1, WITNESSES):
                    nearest = min(nearest, witnesses[slot][start + k])
                is_out = (nearest < max(chunk[k], edge)) | (chunk[k] < least)
                chunk[k] |= -is_out & <int32_t>NO_EDGE
            if beyond < end and _least(chunk, chunk, end - start) >= stop:
                continue
            for k in range(end - start):
                joining[count], longest[count] = start + k, chunk[k]
                count += (chunk[k] >= least) & (chunk[k] < stop)
        return count

    cdef int32_t _find_witnesses(
        self, Simplex* simplex, const int32_t** rows, int32_t edge, const int32_t** witnesses,
    ) noexcept:
        """The rows of a few vertices below all of a simplex's, which join it before an edge.

        A later coface is a birth if its new vertex is joined to one of them, and is no lower than the vertex
        that is returned.
        """
        cdef int32_t vertex, longest, beyond = self.graph.vertices, found = 0
        cdef int slot
        for vertex in range(min(simplex.vertices[1], simplex.vertices[min(2, simplex.size - 1)], 2 * CHUNK)):
            longest = 0
            for slot in range(simplex.size):
                longest = max(longest, rows[slot][vertex])
            if longest < edge:
                witnesses[found], beyond = self.graph.neighbours(vertex).ranks, vertex + 1
                found += 1
                if found == WITNESSES:
                    break
        for slot in range(found, WITNESSES if found else 0):
            witnesses[slot] = witnesses[0]
        return beyond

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
        self._join(simplex, vertex, longest, &coface)
        return self.key_of(&coface)

    cdef void _join(self, Simplex* simplex, int32_t vertex, int64_t longest, Simplex* coface) noexcept:
        cdef int k
        _begin(coface, longest, self.graph.edges[longest])
        _include(coface, vertex)
        for k in range(simplex.size):
            _include(coface, simplex.vertices[k])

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
