"""Phase 0 of a Rips complex: a search for the simplices that are in no apparent pair."""

cimport cython
from libcpp.vector cimport vector

from .graphs cimport NO_EDGE, Neighbours, vertex_at
from .simplices cimport Simplex, Simplices
from ..._primitives.typedefs cimport int32_t, int64_t

import numpy as np


@cython.final
cdef class Search:
    """The simplices with a given longest edge are the cliques among the vertices inside that edge.

    They are built from the highest other vertex down, keeping the lower vertices that are still inside. A
    simplex is a birth if any remain, and a death if its last vertex was the first that could be taken.
    """

    cdef Simplices _simplices
    cdef Simplex _simplex
    cdef int _others
    cdef bint _phase0
    cdef vector[vector[int32_t]] _inside  # for each number of vertices still to choose
    cdef vector[int64_t] _found

    def __init__(self, Simplices simplices, int dim, bint phase0):
        """For a dimension from 1 up. Without `phase0`, every simplex is found."""
        self._simplices, self._others, self._phase0 = simplices, dim - 1, phase0
        self._inside.resize(dim)
        for k in range(dim):
            self._inside[k].resize(simplices.graph.longest_list + 1)

    def run(self, const int64_t[::1] vertices):
        """The keys of those whose longest edge has one of these vertices as its higher end."""
        cdef Simplex* simplex = &self._simplex
        cdef Neighbours neighbours
        cdef int64_t n, k, count
        for n in range(vertices.shape[0]):
            simplex.vertices[0] = vertices[n]
            neighbours = self._simplices.graph.neighbours(vertices[n])
            for k in range(neighbours.size):
                simplex.vertices[1] = vertex_at(neighbours, k)
                simplex.edge, simplex.size = neighbours.ranks[k], 2
                if simplex.vertices[1] >= simplex.vertices[0]:
                    break
                if simplex.edge == NO_EDGE:
                    continue
                if self._others:
                    count = self._simplices.joining(simplex, simplex.edge, simplex.edge + 1)
                    self._inside[self._others].swap(self._simplices._joining)
                    simplex.size += self._others
                    self._choose(self._others, count)
                elif not self._phase0 or self._simplices.first_inside(simplex, NO_EDGE) < 0:
                    self._found.push_back(self._simplices.key_of(simplex))
        cdef int64_t size = self._found.size()
        return np.array(<int64_t[:size]>self._found.data()) if size else np.empty(0, np.int64)

    cdef int _choose(self, int left, int64_t count) except -1:
        """Choose `left` more vertices among the first `count` that are inside."""
        cdef const int32_t* inside = self._inside[left].data()
        cdef int32_t* still = self._inside[left - 1].data()
        cdef int32_t edge = <int32_t>self._simplex.edge
        cdef const int32_t* row
        cdef int64_t n, k, kept
        if self._phase0 and count > left and self._is_cone(inside, count):
            return 0
        for n in range(left - 1 + self._phase0, count):
            self._simplex.vertices[left + 1] = inside[n]
            row = self._simplices.graph.row(1, inside[n])
            if left > 1:
                kept = 0
                for k in range(n):
                    still[kept] = inside[k]
                    kept += row[inside[k]] < edge
                self._choose(left - 1, kept)
                continue
            for k in range(n if self._phase0 else 0):
                if row[inside[k]] < edge:
                    break
            else:
                self._found.push_back(self._simplices.key_of(&self._simplex))
        return 0

    cdef inline int _is_cone(self, const int32_t* inside, int64_t count) except -1:
        """Whether the first vertex joins all others. It then pairs off every clique among them."""
        cdef const int32_t* row = self._simplices.graph.row(1, inside[0])
        cdef int64_t k
        for k in range(1, count):
            if row[inside[k]] >= self._simplex.edge:
                return False
        return True
