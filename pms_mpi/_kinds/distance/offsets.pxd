from ..._primitives.typedefs cimport int64_t, uint64_t


# How one word holds an offset: how many samples away, along each axis, the nearest one of the other phase is.
# Its lowest bit is set in the phase, and the three counts follow. The word of a masked sample is 0.
cdef struct Fields:
    int shifts[4]  # of each count, and of the first unused bit
    uint64_t masks[3]


cdef inline Fields fields_of(int first, int second, int third) noexcept:
    """For counts of so many bits."""
    cdef Fields fields
    cdef int axis
    fields.shifts[0], fields.shifts[1] = 1, 1 + first
    fields.shifts[2], fields.shifts[3] = 1 + first + second, 1 + first + second + third
    for axis in range(3):
        fields.masks[axis] = (<uint64_t>1 << fields.shifts[axis + 1] - fields.shifts[axis]) - 1
    return fields


cdef inline int64_t count_of(const Fields* fields, uint64_t offset, int axis) noexcept:
    return offset >> fields.shifts[axis] & fields.masks[axis]
