cimport cython

from .typedefs cimport Span, bit, int64_t, popcount, prefetch, uint64_t
from .typedefs cimport get as element

cdef enum:
    NEAR_KEYS = 4  # that a search compares without a branch


# 64 positions of a bitmap, and the number of members before them: one cache line answers both questions.
cdef struct Word:
    uint64_t bits
    int64_t before


cdef inline bint has(const uint64_t* words, int64_t position) noexcept:
    return (words[position >> 6] >> (position & 63)) & 1


cdef inline bint holds(const Word* index, int64_t position) noexcept:
    return (index[position >> 6].bits >> (position & 63)) & 1


cdef inline int64_t rank(const Word* index, int64_t position) noexcept:
    return index[position >> 6].before + popcount(index[position >> 6].bits & (bit(position) - 1))


@cython.final
cdef class Bitmap:
    cdef readonly object words
    cdef readonly int64_t size
    cdef uint64_t* bits  # like the index, it is read by position >> 6, from `first` up to `length`
    cdef int64_t first, length
    cdef object _index

    cpdef int64_t count(self) noexcept
    cdef const Word* index(self) except NULL


# A KeySet in plain numbers. A loop copies it, so that its fields stay in registers.
cdef struct Numbering:
    int64_t start, width  # of the range
    int64_t below  # how many listed keys come before that
    int64_t least, extent  # of the listed keys
    const Word* index  # null if the directory serves
    Span keys, directory  # the directory says where the listed keys of each bucket begin
    int shift


cdef inline int64_t listed_place(const Numbering* some, int64_t key) noexcept:
    """The place of a key among the listed ones, or -1."""
    if <uint64_t>(key - some.least) >= <uint64_t>some.extent:
        return -1
    if some.index:
        return rank(some.index, key) | -<int64_t>(not holds(some.index, key))
    cdef int64_t bucket = (key - some.least) >> some.shift, first = element(some.directory, bucket), half
    cdef int64_t count = element(some.directory, bucket + 1) - first
    while count > NEAR_KEYS:
        half = count >> 1
        first, count = first + half * (element(some.keys, first + half) <= key), count - half
    count = 0
    for half in range(NEAR_KEYS - 1):
        count += element(some.keys, first + half) < key
    return (first + count) | -<int64_t>(element(some.keys, first + count) != key)


@cython.final
cdef class KeySet:
    cdef readonly object listed
    cdef readonly int64_t below, count
    cdef Numbering _numbering
    cdef object _finder  # owns the index or the directory

    cdef int _make_directory(self, keys) except -1

    cdef inline int64_t place(self, int64_t key) noexcept:
        """The number of members before a key, or -1 if it is none."""
        if <uint64_t>(key - self._numbering.start) < <uint64_t>self._numbering.width:
            return key - self._numbering.start + self.below
        key = listed_place(&self._numbering, key)
        return key + self._numbering.width * (key >= self.below)

    cdef inline int64_t key(self, int64_t place) noexcept:
        if <uint64_t>(place - self.below) < <uint64_t>self._numbering.width:
            return place - self.below + self._numbering.start
        return element(self._numbering.keys, place - self._numbering.width * (place >= self.below))


cdef struct Slot:
    int64_t key
    int64_t value


@cython.final
cdef class KeyMap:
    cdef object _table
    cdef Slot* _slots
    cdef size_t _mask
    cdef int _shift
    cdef int64_t size

    cdef int reserve(self, int64_t count) except -1
    cdef int clear(self) except -1
    cdef int _allocate(self, int shift) except -1
    cdef int64_t* at(self, int64_t key) except NULL

    cdef inline size_t _home(self, int64_t key) noexcept:
        return (<uint64_t>key * <uint64_t>0x9E3779B97F4A7C15) >> self._shift

    cdef inline Slot* _probe(self, int64_t key) noexcept:
        cdef size_t k = self._home(key)
        while self._slots[k].key != key and self._slots[k].key != -1:
            k = (k + 1) & self._mask
        return &self._slots[k]

    cdef inline int64_t get(self, int64_t key) noexcept:
        return self._probe(key).value

    cdef inline int add(self, int64_t key) except -1:
        """For a map that serves as a set, in which a member has the value 0. Returns whether it is new."""
        cdef int64_t* value = self.at(key)
        cdef bint is_new = value[0] < 0
        value[0] = 0
        return is_new

    cdef inline void expect(self, int64_t key) noexcept:
        prefetch(&self._slots[self._home(key)])
