"""Columns that are stored as a sparse matrix, and the working column that suits their dense row numbers."""

cimport cython
from libcpp.vector cimport vector

from .columns cimport ELSEWHERE, UNPAIRED, Columns, WorkingColumn
from ..._primitives.bit_tree cimport BitTree, highest, lay_out, toggle
from ..._primitives.sets cimport Bitmap, Word, has, holds, rank
from ..._primitives.typedefs cimport Span, get, int64_t, prefetch, span_of, subspan, uint64_t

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
    cdef const uint64_t* _paired  # null if the columns hold no such row
    cdef const uint64_t* _dropped
    cdef const Word* _owned  # null if there are none

    def __init__(
        self, offsets, entries, int64_t key_bound, bint reverse=False,
        Bitmap paired=None, Bitmap owned=None, pivots=None,
    ):
        self._referenced = [offsets, entries, paired, owned, pivots]
        self._offsets, self._entries = span_of(offsets), span_of(entries)
        if paired is not None:
            self._paired, self._pivots = paired.bits, span_of(pivots)
            if len(pivots):
                self._owned = owned.index()
        self.key_bound = key_bound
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

    cdef inline Span _column(self, int64_t cell) noexcept:
        cdef int64_t start = get(self._offsets, cell)
        return subspan(self._entries, start, get(self._offsets, cell + 1) - start)

    cdef int64_t low(self, int64_t cell) except -2:
        cdef Span column = self._column(cell)
        return self.turn(get(column, 0 if self.reverse else column.size - 1)) if column.size else -1

    cdef int64_t pivot(self, int64_t row) except -3:
        row = self.turn(row)
        if self._paired == NULL or not has(self._paired, row):
            return UNPAIRED
        if self._owned == NULL or not holds(self._owned, row):
            return ELSEWHERE
        return get(self._pivots, rank(self._owned, row))

    cdef bint owns(self, int64_t row) noexcept:
        return self._owned != NULL and holds(self._owned, self.turn(row))

    cdef WorkingColumn working_column(self):
        return _TreeColumn(self)


@cython.final
cdef class _TreeColumn(WorkingColumn):
    cdef StoredColumns _columns
    cdef object _array
    cdef BitTree _tree
    cdef int64_t _size
    cdef vector[int64_t] _rows

    def __init__(self, StoredColumns columns):
        self._array = np.zeros(lay_out(&self._tree, columns.key_bound), np.int64)
        self._tree.words = <uint64_t*>span_of(self._array).data
        self._columns = columns

    cdef inline void _toggle(self, int64_t row) noexcept:
        cdef bint is_set = toggle(&self._tree, row)
        self._size += 2 * is_set - 1
        self.xor_operations += is_set

    cdef int add_cell(self, int64_t cell) except -1:
        self._columns.read(cell, self._rows)
        return self.add_stored(Span(self._rows.data(), self._rows.size(), True))

    cdef int add_stored(self, Span stored) except -1:
        cdef int64_t k
        self.xor_operations += self._size  # the paper counts every row that either column holds
        self.work += 8 + stored.size  # finding a column costs a few cache misses
        for k in range(min(stored.size, 16)):
            prefetch(self._tree.words + (get(stored, k) >> 6))
        for k in range(1, min(stored.size, 5)):  # these may soon be lows
            prefetch(<void*>self.claims.get(get(stored, k)))
        for k in range(stored.size):
            self._toggle(get(stored, k))

    cdef int64_t low(self) except -2:
        return highest(&self._tree)

    cdef int store(self, vector[int64_t]& out) except -1:
        cdef size_t k
        out.resize(self._size)
        self.work += self._size
        for k in range(out.size()):
            out[k] = highest(&self._tree)
            self._toggle(out[k])
