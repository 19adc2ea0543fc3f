cimport cython
from libcpp.vector cimport vector

from ..._primitives.typedefs cimport int32_t
from ..._primitives.keys cimport Cell

cpdef enum Form:
    SKIPPED
    GRAPH
    MATRIX
    DUAL_GRAPH


@cython.final
cdef class Degree:
    cdef readonly Form form
    cdef vector[Cell] rows, columns
    cdef vector[int32_t] entries


@cython.final
cdef class Piece:
    cdef readonly int32_t first, stop
    cdef readonly list degrees
    cdef public int joins

    cdef inline bint shares(self, const Cell* row) noexcept:
        return (row.first < self.first) | (row.last >= self.stop)
