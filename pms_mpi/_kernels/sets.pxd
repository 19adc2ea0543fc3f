cimport cython
from libcpp.vector cimport vector

from .typedefs cimport bit, int64_t, popcount, prefetch, uint64_t


@cython.final
cdef class Bitmap:
    cdef readonly object words
    cdef uint64_t[::1] _words
    cdef int64_t[::1] _before
    cdef readonly int64_t size

    cpdef int64_t index(self) except -1

    cdef inline bint has(self, int64_t position) noexcept:
        return (self._words[position >> 6] >> (position & 63)) & 1

    cdef inline void set(self, int64_t position) noexcept:
        self._words[position >> 6] |= bit(position)

    cdef inline int64_t rank(self, int64_t position) noexcept:
        return self._before[position >> 6] + popcount(self._words[position >> 6] & (bit(position) - 1))


cdef struct Slot:
    int64_t key
    int64_t value


@cython.final
cdef class KeyMap:
    cdef vector[Slot] _slots
    cdef int _shift
    cdef readonly int64_t size

    cdef int reserve(self, int64_t count) except -1
    cdef int clear(self) except -1
    cdef int64_t* at(self, int64_t key) except NULL

    cdef inline size_t _home(self, int64_t key) noexcept:
        return (<uint64_t>key * <uint64_t>0x9E3779B97F4A7C15) >> self._shift

    cdef inline Slot* _probe(self, int64_t key) noexcept:
        cdef size_t k = self._home(key)
        while self._slots[k].key != key and self._slots[k].key != -1:
            k = (k + 1) & (self._slots.size() - 1)
        return &self._slots[k]

    cdef inline int64_t get(self, int64_t key) noexcept:
        return self._probe(key).value

    cdef inline void expect(self, int64_t key) noexcept:
        prefetch(&self._slots[self._home(key)])
