"""Sets and maps of keys: a bitmap for a short range, a set that numbers any keys, and a hash table."""

from libc.string cimport memcpy

from .polls cimport poll_after
from .typedefs cimport get, index_t, int32_t, put, span_of, subspan, trailing_zeros, uint8_t

import sys

import numpy as np

from .. import _limits

cdef enum:
    AHEAD = 32
    BATCH = 512  # keys that are looked up together: a loop for each link, so that its cache misses overlap
    POSITIONS_A_KEY = 16  # a bitmap with its index then takes as much room as a sorted copy with a directory


cdef class Bitmap:
    """A subset of range(start, size), one bit each. Its cost follows that range, so a block's sets are cheap.

    With its `index`, `rank` counts the members below a position in constant time. So the members can number
    the slots of a compact array. Only `add` and `add_run` may change a bitmap whose index has been made. A
    position that is asked about must be in the range, and the right side of an operator must cover the left
    one's.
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

    def ranks_of_members(self, positions, Bitmap are_members):
        """`ranks` of those positions that are members. `are_members` is what `at` gives for them."""
        result = np.empty(are_members.count(), positions.dtype)
        cdef Span span = span_of(positions), out = span_of(result)
        cdef const Word* index = self.index()
        cdef int64_t k, count = 0
        cdef uint64_t word
        for k in range(are_members.length):
            word = are_members.bits[k]
            while word:
                put(out, count, rank(index, get(span, 64 * k + trailing_zeros(word))))
                word, count = word & (word - 1), count + 1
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

    def at(self, positions):
        """The numbers k for which positions[k] is a member."""
        cdef Span span = span_of(positions)
        cdef Bitmap result = Bitmap(span.size)
        cdef int64_t start, k
        cdef uint64_t word
        for start in range(0, span.size, 64):
            word = 0
            for k in range(start, min(start + 64, span.size)):
                word |= <uint64_t>has(self.bits, get(span, k)) << (k & 63)
            result.bits[start >> 6] = word
        return result

    def run(self, int64_t start, int64_t stop):
        """The bits from start up to stop, as words in which they begin at bit 0."""
        result = np.empty((stop - start + 63) >> 6, np.uint64)
        cdef uint64_t[::1] out = result
        cdef int64_t k, word = start >> 6, shift = start & 63
        for k in range(out.shape[0]):
            out[k] = self.bits[word + k] >> shift
            if shift and word + k + 1 < self.length:
                out[k] |= self.bits[word + k + 1] << (64 - shift)
        if (stop - start) & 63:
            out[out.shape[0] - 1] &= bit(stop - start) - 1
        return result

    def add_run(self, int64_t start, const uint64_t[::1] words):
        """Add the members of a `run`, from a position on."""
        cdef int64_t k, word = start >> 6, shift = start & 63
        self._index = None
        for k in range(words.shape[0]):
            self.bits[word + k] |= words[k] << shift
            if shift and word + k + 1 < self.length:
                self.bits[word + k + 1] |= words[k] >> (64 - shift)


cdef object _covering(Bitmap wider, Bitmap narrower):
    if wider.first > narrower.first or wider.length < narrower.length:
        raise ValueError("the ranges of two bitmaps do not fit")
    return wider.words[narrower.first - wider.first:narrower.length - wider.first]


cdef class KeySet:
    """Some keys and all of range(start, stop), numbered from 0 in their order. Negative keys are ignored.

    Its cost follows the number of keys, however far apart they lie. Those outside the range are `listed`,
    ascending, and so many of them lie `below` it. A key's place in the list is found by a bitmap where that
    is the smaller form, and otherwise by a directory of the keys' leading bits.
    """

    def __init__(self, keys, int64_t start=0, int64_t stop=0):
        keys = np.ascontiguousarray(keys).reshape(-1)
        copy = np.empty(len(keys) + NEAR_KEYS, keys.dtype)
        cdef Numbering* some = &self._numbering
        cdef Bitmap bitmap
        some.start, some.width = start, stop - start
        self.listed = copy[:_copy_outside(keys, start, stop, copy)]
        if len(self.listed):
            some.least = self.listed.min()
            some.extent = int(self.listed.max()) + 1 - some.least
            if some.extent <= _limits.DENSE_ROOM * POSITIONS_A_KEY * len(self.listed):
                self._finder = bitmap = Bitmap(some.least + some.extent, None, some.least)
                bitmap.add(self.listed)
                copy = self.listed = None
                self.listed, some.index = bitmap.members(keys.dtype), bitmap.index()
            else:
                self._make_directory(copy)
        some.keys = span_of(self.listed)
        some.below = self.below = np.searchsorted(self.listed, keys.dtype.type(start))
        self.count = len(self.listed) + some.width

    cdef int _make_directory(self, keys) except -1:
        """Sort the listed keys, which begin the array, and drop repeats."""
        cdef Numbering* some = &self._numbering
        self.listed.sort()
        cdef int64_t count = _drop_repeats(self.listed)
        self.listed = None
        keys.resize(count + NEAR_KEYS, refcheck=False)
        keys[count:] = keys[count - 1]  # so that a search may read past the last key
        self.listed, some.shift = keys[:count], int(2 * some.extent // count).bit_length()
        self._finder = np.zeros(((some.extent - 1) >> some.shift) + 2, keys.dtype)
        _fill_directory(self.listed, some.shift, self._finder)
        some.directory = span_of(self._finder)

    def places(self, keys):
        """For each key, the number of members before it, or -1 if it is none."""
        result = np.array(keys, order="C")
        self.to_places(result)
        return result

    def to_places(self, keys):
        """Replace each key by its place."""
        cdef Span span = span_of(keys)
        if span.wide:
            _to_places(self._numbering, <int64_t*>span.data, span.size)
        else:
            _to_places(self._numbering, <int32_t*>span.data, span.size)

    def to_keys(self, places):
        """Replace each place by its key. Negative ones stay."""
        cdef Span span = span_of(places)
        if span.wide:
            _to_keys(self._numbering, <int64_t*>span.data, span.size)
        else:
            _to_keys(self._numbering, <int32_t*>span.data, span.size)


def _copy_outside(const index_t[::1] keys, int64_t start, int64_t stop, index_t[::1] out):
    cdef int64_t k, count = 0
    for k in range(keys.shape[0]):
        out[count] = keys[k]
        count += (keys[k] >= 0) & (<uint64_t>(keys[k] - start) >= <uint64_t>(stop - start))
    return count


def _drop_repeats(index_t[::1] keys):
    cdef int64_t k, count = 0
    cdef index_t key, last = -1
    for k in range(keys.shape[0]):
        keys[count] = key = keys[k]
        count, last = count + (key != last), key
    return count


def _fill_directory(const index_t[::1] keys, int shift, index_t[::1] directory):
    cdef int64_t k, least = keys[0]
    cdef index_t stop = 0
    for k in range(keys.shape[0]):
        directory[((keys[k] - least) >> shift) + 1] = k + 1
    for k in range(directory.shape[0]):
        directory[k] = stop = max(stop, directory[k])


cdef int _to_places(Numbering some, index_t* keys, int64_t size) except -1:
    """The keys outside the range are set aside, so that no branch depends on which they are."""
    cdef int64_t others[BATCH]
    cdef int64_t where[BATCH]
    cdef int64_t start, k, key, count, credit = 0
    for start in range(0, size, BATCH):
        poll_after(&credit, 5 * BATCH)
        count = 0
        for k in range(start, min(start + BATCH, size)):
            key = keys[k]
            others[count], where[count], keys[k] = key, k, key - some.start + some.below
            count += <uint64_t>(key - some.start) >= <uint64_t>some.width
        for k in range(count if some.index else 0):
            prefetch(some.index + (others[k] >> 6))
        for k in range(0 if some.index else count):
            prefetch(subspan(some.directory, (others[k] - some.least) >> some.shift, 0).data)
        for k in range(0 if some.index else count):
            if <uint64_t>(key := others[k] - some.least) < <uint64_t>some.extent:
                prefetch(subspan(some.keys, get(some.directory, key >> some.shift), 0).data)
        for k in range(count):
            key = listed_place(&some, others[k])
            keys[where[k]] = key + some.width * (key >= some.below)


cdef int _to_keys(Numbering some, index_t* places, int64_t size) except -1:
    cdef int64_t others[BATCH]
    cdef int64_t where[BATCH]
    cdef int64_t start, k, place, count
    for start in range(0, size, BATCH):
        count = 0
        for k in range(start, min(start + BATCH, size)):
            place = places[k]
            others[count], where[count] = place, k
            places[k] = place + ((some.start - some.below) & ~(place >> 63))
            count += (place >= 0) & (<uint64_t>(place - some.below) >= <uint64_t>some.width)
        for k in range(count):
            places[where[k]] = get(some.keys, others[k] - (some.width & (some.below - 1 - others[k]) >> 63))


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
