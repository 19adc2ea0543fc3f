from ..._primitives.typedefs cimport int64_t, uint64_t

cdef enum:
    BATCH = 256  # the most edges that are taken at once


cdef class EdgeList:
    cdef readonly double threshold, longest
    cdef readonly object births
    cdef public double limit
    cdef const double[::1] _births
    cdef const int64_t[::1] _labels
    cdef int64_t _vertices, _count, _room, _credit
    cdef list _arrays
    cdef double* _lengths
    cdef int64_t* _names

    cdef int take(self, const double* lengths, const int64_t* names, int64_t size) except -1
    cdef int _allocate(self, int64_t room) except -1
    cdef int _add_row(self, const double* lengths, int64_t vertex, int64_t first, int64_t size) except -1


cdef inline int64_t name_of(int64_t label, int64_t other) noexcept:
    return <uint64_t>max(label, other) << 32 | <uint64_t>min(label, other)
