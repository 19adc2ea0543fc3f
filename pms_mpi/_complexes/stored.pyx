"""Columns that are stored as a sparse matrix, and the working column that suits their dense row numbers."""

cimport cython
from libcpp.vector cimport vector

from .columns cimport ELSEWHERE, UNPAIRED, Columns, WorkingColumn
from .._primitives.sets cimport Bitmap, Word, has, holds, rank
from .._primitives.typedefs cimport Span, bit, get, int64_t, leading_zeros, prefetch, span_of, subspan, uint64_t

import numpy as np


@cython.final
cdef class StoredColumns(Columns):
    """A rank's columns in CSC form; a cell is a column's number there.

    Entries ascend within a column. They and the bitmaps number cells in filtration order on either side.
    Of the rows that Phase 0 `paired`, this rank owns the pivots of those in `owned`: the cells `pivots`, in
    the order of their rows.
    """

    cdef list _referenced
    cdef Span _offsets, _entries, _pivots
    cdef const uint64_t* _paired
    cdef const uint64_t* _dropped
    cdef const Word* _owned  # null if there are none

    def __init__(self, offsets, entries, bint reverse, Bitmap paired, Bitmap owned, pivots):
        self._referenced = [offsets, entries, paired, owned, pivots]
        self._offsets, self._entries, self._pivots = span_of(offsets), span_of(entries), span_of(pivots)
        self._paired = paired.bits
        if len(pivots):
            self._owned = owned.index()
        self.key_bound = paired.size
        self.reverse = reverse
        self.wide = self._entries.wide
        self.stores_entries = True

    def drop(self, Bitmap rows):
        """From now on leave out these rows, which can never be a low. That changes no low."""
        self._referenced.append(rows)
        self._dropped = rows.bits

    cdef int read(self, int64_t cell, vector[int64_t]& rows) except -1:
        cdef Span column = self._column(cell)
        cdef int64_t k, entry
        rows.clear()
        for k in range(column.size):
            entry = get(column, k)
            if not (self._dropped and has(self._dropped, entry)):
                rows.push_back(self.turn(entry))
        return 0

    cdef inline Span _column(self, int64_t cell) noexcept:
        cdef int64_t start = get(self._offsets, cell)
        return subspan(self._entries, start, get(self._offsets, cell + 1) - start)

    cdef int64_t low(self, int64_t cell) except -2:
        cdef Span column = self._column(cell)
        return self.turn(get(column, 0 if self.reverse else column.size - 1)) if column.size else -1

    cdef int64_t pivot(self, int64_t row) except -3:
        row = self.turn(row)
        if not has(self._paired, row):
            return UNPAIRED
        if self._owned == NULL or not holds(self._owned, row):
            return ELSEWHERE
        return get(self._pivots, rank(self._owned, row))

    cdef bint owns(self, int64_t row) noexcept:
        return self._owned != NULL and holds(self._owned, self.turn(row))

    cdef WorkingColumn working_column(self):
        return BitTree(self)


@cython.final
cdef class BitTree(WorkingColumn):
    """One bit a row, under levels of 64-bit words in which a bit says that the word below is not zero.

    Toggling a row and finding the highest both take one step a level: four for 16 million rows.
    """

    cdef StoredColumns _columns
    cdef object _array
    cdef uint64_t* _words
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
        self._array = np.zeros(total, np.int64)
        self._words = <uint64_t*>span_of(self._array).data
        self._columns = columns

    cdef inline void _toggle(self, int64_t row) noexcept:
        """Without branches, which would be mispredicted: a level that stays as it is gets a zero."""
        cdef uint64_t* word = self._words + (row >> 6)
        cdef uint64_t old = word[0], new = old ^ bit(row)
        cdef int level
        word[0] = new
        self._size += 2 * (new > old) - 1
        self.xor_operations += new > old
        for level in range(1, self._levels):
            row >>= 6
            word = self._words + self._starts[level] + (row >> 6)
            new = word[0] = (word[0] & ~bit(row)) | <uint64_t>(new != 0) << (row & 63)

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
        for k in range(1, min(stored.size, 5)):  # these may soon be lows
            prefetch(<void*>self.claims.get(get(stored, k)))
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
