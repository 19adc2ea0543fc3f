cimport cython
from libcpp.vector cimport vector

from ..._primitives.typedefs cimport int32_t, int64_t

cdef enum:
    NO_EDGE = 0x7FFFFFFF


# The vertices that may be adjacent to one, with the ranks of those edges. No `vertices` means all, in order.
cdef struct Neighbours:
    const int32_t* vertices
    const int32_t* ranks
    int64_t size


cdef inline int32_t vertex_at(Neighbours neighbours, int64_t position) noexcept:
    return neighbours.vertices[position] if neighbours.vertices else <int32_t>position


@cython.final
cdef class Graph:
    cdef readonly int64_t vertices
    cdef readonly int64_t longest_list
    cdef bint dense
    cdef const int64_t[::1] edges
    cdef const int64_t[::1] _starts
    cdef const int32_t[::1] _adjacent, _ranks
    cdef vector[vector[int32_t]] _rows
    cdef vector[int32_t] _row_owners

    cdef Neighbours neighbours(self, int32_t vertex) noexcept
    cdef const int32_t* row(self, size_t slot, int32_t vertex) except NULL
    cdef int64_t position(self, int32_t vertex, int32_t other) noexcept
    cdef int32_t rank(self, int32_t vertex, int32_t other) noexcept
