cimport cython

from .typedefs cimport Span, bit, get, int64_t, popcount, prefetch, uint64_t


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


@cython.final
cdef class KeySet:
    cdef readonly object listed
    cdef readonly int64_t below, count
    cdef int64_t _start, _width  # of the range
    cdef int64_t _least, _extent  # of the listed keys
    cdef object _finder  # owns one of the next two
    cdef const Word* _index  # null if the directory serves
    cdef Span _directory  # where the listed keys of each bucket begin
    cdef Span _keys
    cdef int _shift

    cdef int _make_directory(self, keys) except -1
    cdef void _place_all(self, int64_t* keys, int64_t count) noexcept

    cdef inline int64_t _search(self, int64_t key) noexcept:
        """The place of a key among the listed ones, or -1."""
        if <uint64_t>(key - self._least) >= <uint64_t>self._extent:
            return -1
        if self._index:
            return rank(self._index, key) | -<int64_t>(not holds(self._index, key))
        cdef int64_t bucket = (key - self._least) >> self._shift, first = get(self._directory, bucket), half
        cdef int64_t count = get(self._directory, bucket + 1) - first
        while count > 4:
            half = count >> 1
            first, count = first + half * (get(self._keys, first + half) <= key), count - half
        count = <int64_t>(get(self._keys, first) < key) + (get(self._keys, first + 1) < key)
        first += count + (get(self._keys, first + 2) < key)
        return first | -<int64_t>(get(self._keys, first) != key)

    cdef inline int64_t place(self, int64_t key) noexcept:
        """The number of members before a key, or -1 if it is none."""
        if <uint64_t>(key - self._start) < <uint64_t>self._width:
            return key - self._start + self.below
        key = self._search(key)
        return key + self._width * (key >= self.below)

    cdef inline int64_t key(self, int64_t place) noexcept:
        if <uint64_t>(place - self.below) < <uint64_t>self._width:
            return place - self.below + self._start
        return get(self._keys, place - self._width * (place >= self.below))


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
