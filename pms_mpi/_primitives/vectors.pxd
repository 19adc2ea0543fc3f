from libcpp.vector cimport vector

from .keys cimport Bar, Cell, Key
from .typedefs cimport int32_t, int64_t

ctypedef fused element_t:
    int32_t
    int64_t
    Key
    Cell
    Bar


cdef object array_of(vector[element_t]& values)
cdef int extend(vector[element_t]& values, array) except -1


cdef inline int64_t copy_odd(const element_t* values, int64_t count, element_t* out) noexcept:
    """Add sorted values over Z/2: copy one of each that occurs an odd number of times. Returns how many.

    `out` may overlap them, if it starts no later. Records are equal if their names are.
    """
    cdef int64_t k, kept = 0
    cdef bint is_repeated
    for k in range(count):
        if element_t is int32_t or element_t is int64_t:
            is_repeated = kept and out[kept - 1] == values[k]
        else:
            is_repeated = kept and out[kept - 1].name == values[k].name
        if is_repeated:
            kept -= 1
        else:
            out[kept], kept = values[k], kept + 1
    return kept
