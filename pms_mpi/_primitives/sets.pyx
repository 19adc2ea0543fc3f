"""Sets and maps of keys: a bitmap for dense ones and a hash table for sparse ones."""

from libc.string cimport memcpy

from .typedefs cimport Span, get, put, span_of, trailing_zeros, uint8_t

import sys

import numpy as np

SPARSE = 512  # with more positions than this for each member, sorting is cheaper than a bitmap

cdef enum:
    AHEAD = 32


cdef class Bitmap:
    """A subset of range(start, size), one bit each. Its cost follows that range, so a block's sets are cheap.

    With its `index`, `rank` counts the members below a position in constant time. So the members can number
    the slots of a compact array. Only `add` may change a bitmap whose index has been made. A position that is
    asked about must be in the range, and the right side of an operator must cover the left one's.
    """

    def __init__(self, int64_t size, words=None, int64_t start=0):
        self.size, self.first, self.length = size, start // 64, size // 64 + 1
        self.words = np.zeros(self.length - self.first, np.uint64) if words is None else words
        cdef uint64_t[::1] view = self.words
        self.bits = &view[0] - self.first

    @staticmethod
    def where(int64_t start, elements, value):
        """The positions start + k at which elements[k] equals the value."""
        result = Bitmap(start + len(elements), None, start)
        mask = np.zeros((start & 63) + len(elements), bool)
        np.equal(elements, value, out=mask[start & 63:])
        packed = np.packbits(mask, bitorder="little")
        result.words.view(np.uint8)[:len(packed)] = packed
        if sys.byteorder == "big":
            result.words.byteswap(inplace=True)
        return result

    def __and__(self, Bitmap other):
        return Bitmap(self.size, self.words & _covering(other, self), 64 * self.first)

    def __or__(self, Bitmap other):
        return Bitmap(self.size, self.words | _covering(other, self), 64 * self.first)

    def __sub__(self, Bitmap other):
        words = ~_covering(other, self)
        words &= self.words
        return Bitmap(self.size, words, 64 * self.first)

    def between(self, int64_t start, int64_t stop):
        """A copy with the range from start up to stop, which may be wider or narrower."""
        cdef Bitmap result = Bitmap(stop, None, start)
        cdef int64_t first = max(self.first, result.first), length = min(self.length, result.length)
        if first < length:
            memcpy(result.bits + first, self.bits + first, 8 * (length - first))
        result.bits[start >> 6] &= -bit(start)
        result.bits[stop >> 6] &= bit(stop) - 1
        return result

    cpdef int64_t count(self) noexcept:
        cdef int64_t k, count = 0
        for k in range(self.first, self.length):
            count += popcount(self.bits[k])
        return count

    cdef const Word* index(self) except NULL:
        cdef int64_t k, count = 0
        cdef bint fresh = self._index is None
        if fresh:
            self._index = np.empty(2 * (self.length - self.first), np.int64)
        cdef Word* index = <Word*>span_of(self._index).data - self.first
        for k in range(self.first, self.length if fresh else 0):
            index[k] = Word(self.bits[k], count)
            count += popcount(self.bits[k])
        return index

    def forget_index(self):
        """Free the index, which takes twice the memory of the bitmap. No kernel may still be using it."""
        self._index = None

    def add(self, positions):
        """Make these positions members. Any that lie outside the words of the range are ignored."""
        cdef Span span = span_of(positions)
        cdef uint64_t* bits = self.bits + self.first
        cdef uint64_t word, inside, count = self.length - self.first
        cdef int64_t k, first = self.first
        self._index = None
        for k in range(span.size):
            word = (get(span, k) >> 6) - first
            inside = -<uint64_t>(word < count)
            bits[word & inside] |= bit(get(span, k)) & inside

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
            prefetch(index + (get(span, min(k + AHEAD, span.size - 1)) >> 6))
            put(out, k, rank(index, get(span, k)))
        return result

    def members(self, dtype):
        """The members, ascending."""
        result = np.empty(self.count(), dtype)
        cdef Span out = span_of(result)
        cdef int64_t k, count = 0
        cdef uint64_t word
        for k in range(self.first, self.length):
            word = self.bits[k]
            while word:
                put(out, count, 64 * k + trailing_zeros(word))
                word, count = word & (word - 1), count + 1
        return result

    def slices(self, const int64_t[::1] bounds):
        """For each range between two bounds, the words that cover it, or none if they are all zero."""
        cdef int64_t k, word, stop
        result = []
        for k in range(bounds.shape[0] - 1):
            word, stop = bounds[k] >> 6, (bounds[k + 1] + 63) >> 6 if bounds[k + 1] > bounds[k] else 0
            while word < stop and not self.bits[word]:
                word += 1
            result.append(self.words[(bounds[k] >> 6) - self.first:stop - self.first if word < stop else 0])
        return result

    @staticmethod
    def select(const uint64_t[::1] words, int64_t start, elements):
        """elements[p - start] for the members p of one of the `slices`, which began at start."""
        cdef int64_t size = len(elements), width = elements.itemsize, k, count = 0
        if not words.shape[0]:
            return elements[:0]
        for k in range(words.shape[0]):
            count += popcount(words[k])
        result = np.empty(count, elements.dtype)
        cdef const uint8_t[::1] source = elements.view(np.uint8)
        cdef uint8_t[::1] target = result.view(np.uint8)
        if width == 4:  # a copy of a constant size compiles to one move
            return result[:_select(&words[0], start & 63, size, &source[0], &target[0], 4)]
        if width == 8:
            return result[:_select(&words[0], start & 63, size, &source[0], &target[0], 8)]
        return result[:_select(&words[0], start & 63, size, &source[0], &target[0], width)]


cdef object _covering(Bitmap wider, Bitmap narrower):
    if wider.first > narrower.first or wider.length < narrower.length:
        raise ValueError("the ranges of two bitmaps do not fit")
    return wider.words[narrower.first - wider.first:narrower.length - wider.first]


cdef inline int64_t _select(
    const uint64_t* words, int64_t skipped, int64_t size, const uint8_t* source, uint8_t* target,
    int64_t width,
) noexcept:
    cdef int64_t k, count = 0, last = (skipped + size - 1) >> 6
    cdef uint64_t word
    for k in range(last + 1):
        word = words[k]
        if k == 0:
            word &= -bit(skipped)
        if k == last:
            word &= 2 * bit(skipped + size - 1) - 1
        while word:
            memcpy(target + count * width, source + (64 * k + trailing_zeros(word) - skipped) * width, width)
            word &= word - 1
            count += 1
    return count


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
        """The table is a NumPy array for the sake of huge pages, which halve the cost of a random access."""
        self._table = np.full(<int64_t>2 << (64 - shift), -1, np.int64)
        self._slots = <Slot*>span_of(self._table).data
        self._shift, self._mask = shift, (<size_t>1 << (64 - shift)) - 1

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
        """All keys, ascending. In the table's order they would fill another table in quadratic time."""
        return np.sort(self._table[::2][self._table[::2] != -1])
