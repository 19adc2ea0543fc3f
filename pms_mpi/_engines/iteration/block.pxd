cimport cython
from libcpp.vector cimport vector

from .columns cimport Columns, WorkingColumn
from ..._primitives.sets cimport KeyMap
from ..._primitives.typedefs cimport Span, int64_t, uint8_t


# A column that can be added: the original column of `cell`, or, if that is negative, `stored`.
cdef struct Pivot:
    int64_t key
    int64_t cell
    Span stored


@cython.final
cdef class Block:
    cdef Columns columns
    cdef WorkingColumn _working
    cdef const int64_t[::1] keys
    cdef const int64_t[::1] _cells
    cdef int64_t[::1] lows
    cdef uint8_t[::1] _awake
    cdef int64_t[::1] _stored
    cdef object _given
    cdef Span _arena
    cdef KeyMap claims
    cdef KeyMap _cache
    cdef list _messages
    cdef int64_t _cached_entries
    cdef vector[int64_t] _buffer
    cdef vector[int64_t] _changes
    cdef bint lists_claims
    cdef vector[int64_t] claimed  # the rows of new claims, until the exchange takes them
    cdef int64_t _wake_below, _credit
    cdef readonly int64_t additions
    cdef readonly int64_t xor_operations
    cdef int64_t[:, ::1] _tally

    cdef int64_t claimant(self, int64_t row) noexcept
    cdef int64_t _claim(self, int64_t slot) noexcept
    cdef int _lay_claim(self, int64_t slot) except -1
    cdef Pivot own(self, int64_t slot) noexcept
    cdef int find(self, int64_t row, int64_t slot, Pivot* pivot) except -1
    cdef int _add(self, Pivot pivot) except -1
    cdef int _adopt(self, Span offsets, Span entries) except -1
    cdef void _release(self, int64_t slot) noexcept
    cdef int _keep(self, int64_t slot, Span column) except -1
    cdef int _reduce(self, int64_t slot, bint chain, int64_t quota) except -1
    cdef int _report(self, int64_t slot) except -1
