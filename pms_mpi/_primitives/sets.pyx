"""Sets and maps of keys: a bitmap for dense ones and a hash table for sparse ones."""

cimport cython
from libc.string cimport memcpy

from .typedefs cimport Span, get, put, span_of, trailing_zeros, uint8_t

import sys

import numpy as np


@cython.final
cdef class Bitmap:
    """A subset of range(size), one bit each.

    With its `index`, `rank` counts the members below a position in constant time. So the members can number
    the slots of a compact array. Only `add` may change a bitmap whose index has been made.
    """

    def __init__(self, int64_t size, words=None):
        self.size, self.length = size, size // 64 + 1
        self.words = np.zeros(self.length, np.uint64) if words is None else words
        cdef uint64_t[::1] view = self.words
        self.bits = &view[0]

    @staticmethod
    def where(int64_t size, int64_t start, elements, value):
        """The positions start + k at which elements[k] equals the value."""
        result = Bitmap(size)
        mask = np.zeros((start & 7) + len(elements), bool)
        np.equal(elements, value, out=mask[start & 7:])
        packed = np.packbits(mask, bitorder="little")
        result.words.view(np.uint8)[start >> 3:(start >> 3) + len(packed)] = packed
        if sys.byteorder == "big":
            result.words.byteswap(inplace=True)
        return result

    def __and__(self, Bitmap other):
        return Bitmap(self.size, self.words & other.words)

    def __or__(self, Bitmap other):
        return Bitmap(self.size, self.words | other.words)

    def __sub__(self, Bitmap other):
        return Bitmap(self.size, self.words & ~other.words)

    def between(self, int64_t start, int64_t stop):
        """The members from start up to stop."""
        cdef Bitmap result = Bitmap(self.size)
        memcpy(result.bits + (start >> 6), self.bits + (start >> 6), 8 * ((stop >> 6) - (start >> 6) + 1))
        result.bits[start >> 6] &= -bit(start)
        result.bits[stop >> 6] &= bit(stop) - 1
        return result

    cpdef int64_t count(self) noexcept:
        cdef int64_t k, count = 0
        for k in range(self.length):
            count += popcount(self.bits[k])
        return count

    cdef const Word* index(self) except NULL:
        cdef int64_t k, count = 0
        cdef bint fresh = self._index is None
        if fresh:
            self._index = np.empty(2 * self.length, np.int64)
        cdef Word* index = <Word*>span_of(self._index).data
        for k in range(self.length if fresh else 0):
            index[k] = Word(self.bits[k], count)
            count += popcount(self.bits[k])
        return index

    def forget_index(self):
        """It takes twice the memory of the bitmap. Nobody may still be using it."""
        self._index = None

    def add(self, positions):
        cdef Span span = span_of(positions)
        cdef uint64_t* bits = self.bits
        cdef int64_t k
        self._index = None
        for k in range(span.size):
            bits[get(span, k) >> 6] |= bit(get(span, k))

    def contains(self, positions):
        cdef Span span = span_of(positions)
        cdef const uint64_t* bits = self.bits
        cdef int64_t k
        result = np.empty(span.size, np.uint8)
        cdef uint8_t[::1] found = result
        for k in range(span.size):
            found[k] = has(bits, get(span, k))
        return result.view(bool)

    def ranks(self, positions):
        """For each position, the number of members below it."""
        result = np.empty_like(positions)
        cdef Span span = span_of(positions), out = span_of(result)
        cdef const Word* index = self.index()
        cdef int64_t k
        for k in range(span.size):
            put(out, k, rank(index, get(span, k)))
        return result

    def members(self, dtype, int64_t start=0, stop=None):
        """The members, ascending: all, or those with ranks from start up to stop."""
        result = np.empty((self.count() if stop is None else stop) - start, dtype)
        cdef Span out = span_of(result)
        cdef int64_t k, count = -start
        cdef uint64_t word
        for k in range(self.length):
            word = self.bits[k]
            if count + 64 <= 0:
                count += popcount(word)
                continue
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
        self.size = 0
        return self._allocate(60)

    cdef int _allocate(self, int shift) except -1:
        """NumPy asks for huge pages, which halve the cost of a random access."""
        self._table = np.full(<int64_t>2 << (64 - shift), -1, np.int64)
        self._slots = <Slot*>span_of(self._table).data
        self._shift, self._mask = shift, (<size_t>1 << (64 - shift)) - 1
        return 0

    cdef int reserve(self, int64_t count) except -1:
        cdef int shift = self._shift
        while 3 * count > <int64_t>2 << (64 - shift):
            shift -= 1
        if shift == self._shift:
            return 0
        cdef int64_t[:, ::1] old = self._table.reshape(-1, 2)
        cdef int64_t k
        self._allocate(shift)
        for k in range(old.shape[0]):
            if old[k, 0] != -1:
                self._probe(old[k, 0])[0] = Slot(old[k, 0], old[k, 1])
        return 0

    cdef int64_t* at(self, int64_t key) except NULL:
        """Where the key's value is kept, until the next call. Adds the key if it is absent."""
        cdef Slot* slot = self._probe(key)
        if slot.key == -1:
            self.size += 1
            if 3 * <size_t>self.size > 2 * (self._mask + 1):
                self.reserve(self.size)
                slot = self._probe(key)
            slot.key = key
        return &slot.value

    def keys(self):
        """All keys, in no order."""
        return self._table[::2][self._table[::2] != -1]
