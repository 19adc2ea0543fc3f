from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

# Stored indices. Arithmetic on them is always done in 64 bits.
ctypedef fused index_t:
    int32_t
    int64_t

cdef extern from *:
    int popcount "__builtin_popcountll"(uint64_t) noexcept nogil
    int leading_zeros "__builtin_clzll"(uint64_t) noexcept nogil
    int trailing_zeros "__builtin_ctzll"(uint64_t) noexcept nogil
    void prefetch "__builtin_prefetch"(const void*) noexcept nogil


# A run of stored indices whose width is known only at run time, for classes, which cannot be fused.
cdef struct Span:
    void* data
    int64_t size
    bint wide


cdef inline int64_t get(Span span, int64_t k) noexcept nogil:
    return (<int64_t*>span.data)[k] if span.wide else (<int32_t*>span.data)[k]


cdef inline void put(Span span, int64_t k, int64_t value) noexcept nogil:
    if span.wide:
        (<int64_t*>span.data)[k] = value
    else:
        (<int32_t*>span.data)[k] = <int32_t>value


cdef inline Span subspan(Span span, int64_t start, int64_t size) noexcept nogil:
    span.data = <char*>span.data + start * (8 if span.wide else 4)
    span.size = size
    return span


cdef inline Span span_of(object array) except *:
    """View a contiguous int32 or int64 array. The caller keeps the array alive."""
    cdef Span span
    if not array.flags.c_contiguous or array.dtype.kind != "i" or array.itemsize < 4:
        raise TypeError("expected a contiguous array of 32-bit or 64-bit integers")
    span.data = <void*><size_t>array.__array_interface__["data"][0]
    span.size = array.size
    span.wide = array.itemsize == 8
    return span


cdef inline uint64_t bit(int64_t position) noexcept nogil:
    return <uint64_t>1 << (position & 63)


cdef inline uint64_t ordinal(double value) noexcept:
    """An integer that rises with the value."""
    cdef uint64_t bits
    value += 0.0  # turns -0.0 into 0.0
    memcpy(&bits, &value, 8)
    return bits ^ (<uint64_t>(<int64_t>bits >> 63) | <uint64_t>1 << 63)


cdef inline uint64_t scramble(uint64_t x) noexcept nogil:
    """A bijection in which every bit of the result depends on every bit of x."""
    x = (x ^ (x >> 30)) * <uint64_t>0xBF58476D1CE4E5B9
    x = (x ^ (x >> 27)) * <uint64_t>0x94D049BB133111EB
    return x ^ (x >> 31)
