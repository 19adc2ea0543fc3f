from libcpp.vector cimport vector

from ..._primitives.sets cimport KeyMap
from ..._primitives.typedefs cimport Span, int64_t, uint8_t

cdef enum:
    UNPAIRED = -1  # this rank has no pivot of Phase 0 for the row


cdef class WorkingColumn:
    cdef KeyMap claims  # where the block will look for the pivots of rows that Phase 0 left unpaired
    cdef int64_t work
    cdef int64_t xor_operations

    cdef int add_cell(self, int64_t cell) except -1
    cdef int add_stored(self, Span stored) except -1
    cdef int64_t low(self) except -2
    cdef int store(self, vector[int64_t]& out) except -1


cdef class Columns:
    cdef int64_t key_bound, sites
    cdef bint reverse, wide, stores_entries

    cdef int read(self, int64_t cell, vector[int64_t]& rows) except -1
    cdef int64_t low(self, int64_t cell) except -2
    cdef int64_t pivot(self, int64_t row) except -3
    cdef bint owns(self, int64_t row) noexcept
    cdef int64_t site(self, int64_t row) noexcept
    cdef int surround(self, Span stored, uint8_t* seen, vector[int64_t]& sites) except -1
    cdef WorkingColumn working_column(self)

    cdef inline int64_t turn(self, int64_t key) noexcept:
        return self.key_bound - 1 - key if self.reverse else key
