"""Sets and maps of keys: a bitmap for dense ones and a hash table for sparse ones."""

cimport cython
from libc.string cimport memcpy

from .typedefs cimport Span, get, put, span_of, trailing_zeros, uint8_t

import numpy as np


@cython.final
cdef class Bitmap:
    """A subset of range(size), one bit each.

    After `index`, and until the next change, `rank(p)` counts the members below p in constant time.
    So the members number the slots of a compact array, at two bits for each position.
    """

    def __init__(self, int64_t size, words=None):
        self.size = size
        self.words = np.zeros(size // 64 + 1, np.uint64) if words is None else words
        self._words = self.words

    cpdef int64_t index(self) except -1:
        """Prepare `rank`, and return the number of members."""
        cdef int64_t k, count = 0
        self._before = np.empty(self._words.shape[0], np.int64)
        for k in range(self._words.shape[0]):
            self._before[k] = count
            count += popcount(self._words[k])
        return count

    def add(self, positions):
        cdef Span span = span_of(positions)
        cdef int64_t k
        for k in range(span.size):
            self.set(get(span, k))

    def contains(self, positions):
        cdef Span span = span_of(positions)
        cdef int64_t k
        result = np.empty(span.size, np.uint8)
        cdef uint8_t[::1] found = result
        for k in range(span.size):
            found[k] = self.has(get(span, k))
        return result.view(bool)

    def ranks(self, positions):
        """For each position, the number of members below it."""
        result = np.empty_like(positions)
        cdef Span span = span_of(positions), out = span_of(result)
        cdef int64_t k
        self.index()
        for k in range(span.size):
            put(out, k, self.rank(get(span, k)))
        return result

    def members(self, dtype, int64_t start=0, stop=None):
        """The members, ascending: all, or those with ranks from start up to stop."""
        cdef int64_t total = self.index(), k, count
        result = np.empty((total if stop is None else stop) - start, dtype)
        cdef Span out = span_of(result)
        cdef uint64_t word
        for k in range(max(0, np.searchsorted(self._before, start) - 1), self._words.shape[0]):
            word, count = self._words[k], self._before[k] - start
            while word and count < out.size:
                if count >= 0:
                    put(out, count, 64 * k + trailing_zeros(word))
                count += 1
                word &= word - 1
        return result

    def slice(self, int64_t start, int64_t stop):
        """The words that cover the positions from start up to stop, or none if they are all zero."""
        words = self.words[start >> 6:(stop + 63) >> 6]
        return words if stop > start and words.any() else words[:0]

    @staticmethod
    def select(const uint64_t[::1] words, int64_t start, elements):
        """elements[p - start] for the members p of a `slice` that began at start."""
        cdef int64_t size = len(elements), width = elements.itemsize, k, position, count = 0
        cdef uint64_t word
        for k in range(words.shape[0]):
            count += popcount(words[k])
        result = np.empty(count, elements.dtype)
        cdef const uint8_t[::1] source = elements.view(np.uint8)
        cdef uint8_t[::1] target = result.view(np.uint8)
        count = 0
        for k in range(words.shape[0]):
            word = words[k]
            while word:
                position = 64 * k + trailing_zeros(word) - (start & 63)
                word &= word - 1
                if 0 <= position < size:
                    _copy(&target[count * width], &source[position * width], width)
                    count += 1
        return result[:count]


cdef inline void _copy(uint8_t* target, const uint8_t* source, int64_t width) noexcept:
    """A copy of a constant size compiles to one move."""
    if width == 4:
        memcpy(target, source, 4)
    elif width == 8:
        memcpy(target, source, 8)
    else:
        memcpy(target, source, width)


@cython.final
cdef class KeyMap:
    """A map from keys, which are never negative, to integers. An absent key has the value -1.

    Open addressing in a table that is at most two thirds full. A key is never removed.
    """

    def __cinit__(self):
        self.clear()

    cdef int clear(self) except -1:
        cdef vector[Slot] empty
        empty.assign(16, Slot(-1, -1))
        self._slots.swap(empty)
        self._shift = 60
        self.size = 0
        return 0

    cdef int reserve(self, int64_t count) except -1:
        cdef size_t capacity = self._slots.size(), k
        cdef int shift = self._shift
        cdef vector[Slot] other
        while 3 * <size_t>count > 2 * capacity:
            capacity *= 2
            shift -= 1
        if capacity > self._slots.size():
            other.assign(capacity, Slot(-1, -1))
            self._slots.swap(other)
            self._shift = shift
            for k in range(other.size()):
                if other[k].key != -1:
                    self._probe(other[k].key)[0] = other[k]
        return 0

    cdef int64_t* at(self, int64_t key) except NULL:
        """Where the key's value is kept, until the next call. Adds the key if it is absent."""
        cdef Slot* slot = self._probe(key)
        if slot.key == -1:
            self.size += 1
            if 3 * <size_t>self.size > 2 * self._slots.size():
                self.reserve(self.size)
                slot = self._probe(key)
            slot.key = key
        return &slot.value

    def keys(self):
        """All keys, in no order."""
        result = np.empty(self.size, np.int64)
        cdef int64_t[::1] out = result
        cdef size_t k, count = 0
        for k in range(self._slots.size()):
            if self._slots[k].key != -1:
                out[count] = self._slots[k].key
                count += 1
        return result
