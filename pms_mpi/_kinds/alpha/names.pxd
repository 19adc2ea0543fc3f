cimport cython

from ..._primitives.typedefs cimport int64_t, scramble, uint64_t


@cython.final
cdef class Names:
    cdef readonly int bits, image_bits
    cdef uint64_t _salt

    cdef inline bint is_hashed(self, int64_t name) noexcept:
        return name >> self.bits & 1

    cdef inline int64_t first_label(self, int64_t name) noexcept:
        return name >> (self.bits + 1)

    cdef inline int64_t of(self, const int64_t* ids, int count) noexcept:
        """The name of the simplex with these ascending ids. Shifting it by a period changes nothing."""
        cdef int k, width = self.bits // max(count - 1, 1), shift = self.image_bits
        cdef int64_t step, code = 0, misfit = 0, start = ids[0] >> shift << (self.bits + 1)
        for k in range(1, count):
            step = ids[k] - ids[k - 1]
            misfit |= step & (1 << shift) - 1 | step >> shift >> width
            code = code << width | step >> shift
        if not misfit:
            return start | code
        cdef uint64_t mixed = scramble(self._salt + start)
        for k in range(1, count):
            mixed = scramble(mixed + (ids[k] - ids[0]))
        return start | <int64_t>1 << self.bits | <int64_t>(mixed >> (64 - self.bits))
