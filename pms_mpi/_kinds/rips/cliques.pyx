"""Phase 0 of a Rips complex: a search for the simplices that are in no apparent pair."""

cimport cython
from libcpp.vector cimport vector

from .graphs cimport NO_EDGE, Graph, Neighbours, vertex_at
from .simplices cimport Simplex, Simplices
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport int32_t, int64_t, prefetch
from ..._primitives.keys cimport array_of

cdef enum:
    LOCAL = 512  # the most neighbours of a vertex whose edges are copied into a small matrix


@cython.final
cdef class Search:
    """The simplices with a given longest edge are the cliques among the vertices inside that edge.

    They are built from the highest other vertex down, keeping the lower vertices that are still inside. A
    simplex is a birth if any remain, and a death if its last vertex was the first that could be taken.

    In a sparse graph, all edges of one vertex are searched in the matrix of its neighbours. Those then go by
    their positions, and `_names` has their numbers.
    """

    cdef Simplices _simplices
    cdef Simplex _simplex
    cdef int _others
    cdef bint _phase0
    cdef vector[vector[int32_t]] _inside  # for each number of vertices still to choose
    cdef vector[int64_t] _found
    cdef vector[int32_t] _matrix, _positions
    cdef const int32_t* _names
    cdef int64_t _width, _credit

    def __init__(self, Simplices simplices, int dim, bint phase0):
        """For a dimension from 1 up. Without `phase0`, every simplex is found."""
        self._simplices, self._others, self._phase0 = simplices, dim - 1, phase0
        self._inside.resize(dim)
        for k in range(dim):
            self._inside[k].resize(simplices.graph.longest_list + 1)

    def run(self, const int64_t[::1] vertices):
        """The keys of those whose longest edge has one of these vertices as its higher end."""
        cdef Simplex* simplex = &self._simplex
        cdef Graph graph = self._simplices.graph
        cdef Neighbours neighbours, ahead
        cdef int64_t n, k, count
        for n in range(vertices.shape[0]):
            simplex.vertices[0] = vertices[n]
            neighbours = graph.neighbours(vertices[n])
            self._names = NULL
            if self._others and neighbours.vertices and neighbours.size <= LOCAL:
                if neighbours.vertices[0] < vertices[n]:
                    self._copy_edges(neighbours)
            poll_after(&self._credit, 20 * neighbours.size)
            for k in range(neighbours.size):
                simplex.vertices[1] = vertex_at(neighbours, k)
                simplex.edge, simplex.size = neighbours.ranks[k], 2
                if simplex.vertices[1] >= simplex.vertices[0]:
                    break
                ahead = graph.neighbours(vertex_at(neighbours, min(k + 4, neighbours.size - 1)))
                prefetch(ahead.ranks)
                prefetch(ahead.vertices if ahead.vertices else ahead.ranks + 16)
                if simplex.edge == NO_EDGE:
                    continue
                if self._others:
                    count = self._list_inside(neighbours, k)
                    simplex.size += self._others
                    self._choose(self._others, count)
                elif not self._phase0 or self._simplices.first_inside(simplex, NO_EDGE) < 0:
                    self._found.push_back(self._simplices.key_of(simplex))
        return array_of[int64_t](self._found)

    cdef int _copy_edges(self, Neighbours neighbours) except -1:
        """Place 0 of each row takes the edges that lead elsewhere."""
        self._names, self._width = neighbours.vertices, neighbours.size + 1
        self._positions.resize(self._simplices.graph.vertices)
        self._matrix.assign(neighbours.size * self._width, NO_EDGE)
        cdef int32_t* positions = self._positions.data()
        cdef int32_t* row
        cdef Neighbours theirs
        cdef int64_t n, k
        for n in range(neighbours.size):
            positions[neighbours.vertices[n]] = n + 1
        for n in range(neighbours.size):
            theirs = self._simplices.graph.neighbours(neighbours.vertices[n])
            row = self._matrix.data() + n * self._width
            if theirs.size > 16 * neighbours.size:
                for k in range(neighbours.size):
                    row[k + 1] = self._simplices.graph.rank(neighbours.vertices[n], neighbours.vertices[k])
                continue
            for k in range(theirs.size):
                row[positions[theirs.vertices[k]]] = theirs.ranks[k]
        for n in range(neighbours.size):
            positions[neighbours.vertices[n]] = 0

    cdef inline const int32_t* _row(self, int32_t vertex) except NULL:
        if self._names:
            return self._matrix.data() + vertex * self._width + 1
        return self._simplices.graph.row(1, vertex)

    cdef int64_t _list_inside(self, Neighbours neighbours, int64_t position) except -1:
        """The vertices inside the edge to the neighbour at a position. Returns how many."""
        cdef int64_t k, count = 0
        if not self._names:
            count = self._simplices.joining(&self._simplex, self._simplex.edge)
            self._inside[self._others].swap(self._simplices._joining)
            return count
        cdef const int32_t* row = self._row(position)
        cdef int32_t* inside = self._inside[self._others].data()
        for k in range(neighbours.size):
            inside[count] = k
            count += max(row[k], neighbours.ranks[k]) < neighbours.ranks[position]
        return count

    cdef int _choose(self, int left, int64_t count) except -1:
        """Choose `left` more vertices among the first `count` that are inside.

        The first of them pairs off every clique that it joins, so only the others need a closer look.
        """
        if count < left + self._phase0:
            return 0
        cdef const int32_t* inside = self._inside[left].data()
        cdef int32_t* still = self._inside[left - 1].data()
        cdef int32_t edge = <int32_t>self._simplex.edge
        cdef const int32_t* row = self._row(inside[0])
        cdef int64_t n, k, kept, apart = 0, place
        poll_after(&self._credit, 4 * count)
        for n in range(self._phase0, count):
            still[apart] = n
            apart += (row[inside[n]] >= edge) | (not self._phase0)
        if left > 1:
            for n in range(max(still[0], left - 1 + self._phase0) if apart else count, count):
                self._take(left, inside[n])
                row, kept = self._row(inside[n]), 0
                for k in range(n):
                    still[kept] = inside[k]
                    kept += row[inside[k]] < edge
                self._choose(left - 1, kept)
            return 0
        for place in range(apart):
            n = still[place]
            row = self._row(inside[n])
            for k in range(1, n if self._phase0 else 0):
                if row[inside[k]] < edge:
                    break
            else:
                self._take(left, inside[n])
                self._found.push_back(self._simplices.key_of(&self._simplex))

    cdef inline void _take(self, int left, int32_t vertex) noexcept:
        self._simplex.vertices[left + 1] = self._names[vertex] if self._names else vertex
