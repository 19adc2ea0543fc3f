from libcpp.vector cimport vector

from .._primitives.keys cimport Key
from .._primitives.typedefs cimport Span, int64_t


cdef enum Pairing:
    UNPAIRED  # the row is no birth of a pair
    PAIRED
    MATCHED  # with a coface of its own star, whose other faces need not be reduced first
    MATCHED_BELOW  # with a face. No cycle has only such rows, so those that must sum to zero can be dropped
    ELSEWHERE  # if it is a birth, another rank knows its death


cdef class Incidences:
    cdef int shift
    cdef object _arrays
    cdef const int64_t[:, ::1] _pairs
    cdef Span _slots

    cdef int pivot(self, Key row, Key* column) except -1
    cdef int holds(self, Key column) except -1
    cdef int faces(self, Key column, vector[Key]& out) except -1
    cdef int cofaces(self, Key row, vector[Key]& out) except -1
    cdef int64_t death_of(self, int64_t birth) noexcept

    cdef inline Key star_of(self, Key cell) noexcept:
        """The least key of the cells that enter together with one."""
        return Key(cell.value, cell.name >> self.shift << self.shift)


cdef inline int append(vector[Key]& keys, Key key) except -1:
    """Append a key that was just computed. push_back would store its halves, and stall to load it whole."""
    keys.emplace_back()
    keys.back().value, keys.back().name = key.value, key.name


cdef int keep_odd(vector[Key]& keys) except -1
