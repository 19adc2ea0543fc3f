from libcpp.vector cimport vector

from .columns cimport Columns, WorkingColumn
from ..._primitives.typedefs cimport int64_t


cdef class Cells:
    cdef readonly int64_t key_bound

    cdef int incident(self, int64_t key, bint up, bint compress, vector[int64_t]& out) except -1
    cdef int64_t nearest(self, int64_t key, bint up) except -2
    cdef void expect(self, int64_t key) noexcept
    cdef int64_t partner(self, int64_t key, bint up) except -2


cdef class ComputedColumns(Columns):
    cdef Cells _cells
    cdef bint _phase0
    cdef public bint drops_rows


cdef int keep_odd(vector[int64_t]& keys) except -1
cdef int64_t highest_odd(vector[int64_t]& heap) except -2
