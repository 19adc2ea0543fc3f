"""Columns that are stored as a sparse matrix, and the working column that suits their dense row numbers."""

cimport cython
from libcpp.vector cimport vector

from .columns cimport ELSEWHERE, UNPAIRED, Columns, WorkingColumn
from .sets cimport Bitmap
from .typedefs cimport Span, bit, get, int64_t, leading_zeros, span_of, uint64_t

import numpy as np


@cython.final
cdef class StoredColumns(Columns):
    """A rank's columns in CSC form; a cell is a column's number there.

    Entries ascend within a column. They and the bitmaps number cells in filtration order on either side.
    Of the rows that Phase 0 `paired`, this rank has pivots for those in `held`: the cells `pivots`, in
    the order of their rows. The rows in `spent` are cells that Phase 0 paired the other way.
    """

    cdef object _arrays
    cdef Span _offsets, _entries, _pivots
    cdef Bitmap _paired, _held, _spent, _dropped

    def __init__(self, offsets, entries, bint reverse, Bitmap paired, Bitmap spent, Bitmap held, pivots):
        self._arrays = offsets, entries, pivots
        self._offsets, self._entries, self._pivots = span_of(offsets), span_of(entries), span_of(pivots)
        self._paired, self._spent, self._held = paired, spent, held
        self._dropped = Bitmap(paired.size)
        self.key_bound = paired.size
        self.reverse = reverse
        self.wide = self._entries.wide
        self.stores_entries = True
        held.index()

    def compress(self, keys):
        self._dropped = Bitmap(self.key_bound, self._spent.words.copy())
        self._dropped.add(keys)

    cdef int read(self, int64_t cell, vector[int64_t]& rows) except -1:
        cdef int64_t start = get(self._offsets, cell), stop = get(self._offsets, cell + 1), k, entry
        cdef int64_t count = 0
        rows.resize(stop - start)
        for k in range(start, stop):
            entry = get(self._entries, k)
            rows[count] = self.turn(entry)
            count += not self._dropped.has(entry)
        rows.resize(count)
        return 0

    cdef int64_t low(self, int64_t cell) except -2:
        cdef int64_t start = get(self._offsets, cell), stop = get(self._offsets, cell + 1)
        if start == stop:
            return -1
        return self.turn(get(self._entries, start if self.reverse else stop - 1))

    cdef int64_t pivot(self, int64_t row) except -3:
        row = self.turn(row)
        if self._held.has(row):
            return get(self._pivots, self._held.rank(row))
        return ELSEWHERE if self._paired.has(row) else UNPAIRED

    cdef WorkingColumn working_column(self):
        return BitTree(self)


@cython.final
cdef class BitTree(WorkingColumn):
    """One bit a row, under levels of 64-bit words in which a bit says that the word below is not zero.

    Toggling a row and finding the highest both take one step a level: four for 16 million rows.
    """

    cdef StoredColumns _columns
    cdef uint64_t[::1] _words
    cdef int64_t _starts[12]  # of each level in _words, from the rows up
    cdef int _levels
    cdef int64_t _size
    cdef vector[int64_t] _rows

    def __init__(self, StoredColumns columns):
        cdef int64_t count = max(columns.key_bound, 2), total = 0
        while count > 1:
            count = (count + 63) >> 6
            self._starts[self._levels] = total
            self._levels += 1
            total += count
        self._words = np.zeros(total, np.uint64)
        self._columns = columns

    cdef inline void _toggle(self, int64_t row) noexcept:
        cdef uint64_t old = self._words[row >> 6], new = old ^ bit(row)
        cdef int level = 1
        self._words[row >> 6] = new
        self._size += 2 * (new > old) - 1
        self.xor_operations += new > old
        while level < self._levels and (old == 0 or new == 0):
            row >>= 6
            old = self._words[self._starts[level] + (row >> 6)]
            new = old ^ bit(row)
            self._words[self._starts[level] + (row >> 6)] = new
            level += 1

    cdef inline int64_t _highest(self) noexcept:
        cdef int64_t row = 0
        cdef int level
        for level in range(self._levels - 1, -1, -1):
            row = (row << 6) + 63 - leading_zeros(self._words[self._starts[level] + row])
        return row

    cdef int add_cell(self, int64_t cell) except -1:
        self._columns.read(cell, self._rows)
        return self.add_stored(Span(self._rows.data(), self._rows.size(), True))

    cdef int add_stored(self, Span stored) except -1:
        cdef int64_t k
        self.xor_operations += self._size  # the paper counts every row that either column holds
        self.work += stored.size
        for k in range(stored.size):
            self._toggle(get(stored, k))
        return 0

    cdef int64_t low(self) except -2:
        return self._highest() if self._size else -1

    cdef int store(self, vector[int64_t]& out) except -1:
        cdef size_t k
        out.resize(self._size)
        self.work += self._size
        for k in range(out.size()):
            out[k] = self._highest()
            self._toggle(out[k])
        return 0
