cimport cython
from libcpp.vector cimport vector

from ..._primitives.typedefs cimport int32_t, int64_t, uint8_t, uint64_t
from ..._primitives.keys cimport Cell

cdef enum:
    MOST_AXES = 8  # a byte holds a set of them

# What has become of a cube. One that is paired along axis a has the code 4 (a + 1), plus the last two.
cdef enum:
    CRITICAL = 0
    ABSENT = 1  # it would reach out of the brick
    SAME_SITE = 1  # the smaller of the pair is the larger's lower face, and not its upper one
    SMALLER = 2


# What to add to a brick's number to get the first and the last of the bricks that share some of its planes.
cdef struct Sharers:
    int32_t first, last


@cython.final
cdef class Matching:
    cdef int axes
    cdef int64_t sites
    cdef int64_t steps[MOST_AXES]
    cdef int shared_low, shared_high
    cdef vector[uint8_t] codes, at_low, at_high
    cdef vector[uint8_t] _corners
    cdef vector[double] _maxima
    cdef vector[uint64_t] _free
    cdef vector[int64_t] _positions, _corner_steps
    cdef vector[Sharers] _below, _above
    cdef int32_t _number
    cdef int _seams
    cdef const double* _values
    cdef int64_t _origin
    cdef object _extents, _whole, _samples

    cdef int critical(self, int dim, vector[Cell]& out) except -1
    cdef void _list(self, int64_t spans, int64_t words, Cell* out) noexcept
    cdef int _lay_out(self, extents, int seams) except -1
    cdef void _find_owners(self, int spans, int lowest, const double* maxima, double* spare) noexcept
    cdef void _pair(self, int spans, int axis) noexcept

    cdef inline void make_row(self, Cell* cube) noexcept:
        """Give a critical cube the first and the last brick that hold it, in place of its site and span."""
        cdef int low = self.at_low[cube.first] & ~cube.last, high = self.at_high[cube.first] & ~cube.last
        cube.first = self._number + self._below[low].first + self._above[high].first
        cube.last = self._number + self._below[low].last + self._above[high].last
