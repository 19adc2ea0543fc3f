cimport cython
from libcpp.vector cimport vector

from ..._engines.iteration.cells cimport Cells
from .graphs cimport Graph
from ..._primitives.typedefs cimport int32_t, int64_t

cdef enum:
    MOST_VERTICES = 258


# The ends of the longest edge, higher first, then the other vertices, ascending. A vertex has the edge -1.
cdef struct Simplex:
    int64_t edge
    int size
    int32_t vertices[MOST_VERTICES]


@cython.final
cdef class Simplices(Cells):
    cdef Graph graph
    cdef readonly int bits
    cdef int64_t _lead
    cdef const int64_t[::1] _bases
    cdef const int64_t[:, ::1] _binomials
    cdef vector[int32_t] _joining, _longest

    cdef int64_t edge_of(self, int64_t key) noexcept
    cdef int64_t key_of(self, Simplex* simplex) noexcept
    cdef void decode(self, int64_t key, Simplex* simplex) noexcept
    cdef int64_t cofaces(
        self, int64_t key, int64_t start, int64_t stop, bint compress, vector[int64_t]& out,
    ) except -1
    cdef int _is_birth(self, Simplex* simplex, int64_t place, int64_t count) except -1
    cdef int64_t joining(self, Simplex* simplex, int64_t stop) except -1
    cdef int64_t _joining_in_matrix(self, Simplex* simplex, int32_t least, int32_t stop, bint sift) noexcept
    cdef int32_t _find_witnesses(
        self, Simplex* simplex, const int32_t** rows, int32_t edge, const int32_t** witnesses,
    ) noexcept
    cdef int32_t first_inside(self, Simplex* simplex, int32_t below) except -2
    cdef int64_t _coface(self, Simplex* simplex, int32_t vertex, int64_t longest) noexcept
    cdef void _join(self, Simplex* simplex, int32_t vertex, int64_t longest, Simplex* coface) noexcept
    cdef int64_t _face(self, Simplex* simplex, int dropped) noexcept
