"""Columns that are stored as a sparse matrix, and their working column."""

cimport cython
from libcpp.algorithm cimport pop_heap, push_heap, sort, unique
from libcpp.algorithm cimport reverse as turn_round
from libcpp.vector cimport vector

from .columns cimport UNPAIRED, Columns, WorkingColumn
from ..._primitives.bit_tree cimport BitTree, highest, lay_out, toggle
from ..._primitives.sets cimport Bitmap, KeyMap, KeySet, Word, has, holds, rank
from ..._primitives.typedefs cimport Span, get, int64_t, prefetch, span_of, subspan, uint64_t

import numpy as np

cdef enum:
    SPARE_ROWS = 4096  # that a working column without a tree may remember, though they have left it


@cython.final
cdef class StoredColumns(Columns):
    """A rank's columns in CSC form; a cell is a column's number there.

    Entries ascend within a column, and follow the filtration on either side. The working column is a tree of
    bits over all keys, unless `is_sparse` says that there is no room for one.
    """

    cdef list _referenced
    cdef Span _offsets, _entries, _pivots
    cdef KeySet _rows, _lows
    cdef const uint64_t* _dropped
    cdef const Word* _held  # null if there are no pivots of Phase 0 here
    cdef bint _is_sparse

    def __init__(self, offsets, entries, int64_t key_bound, bint reverse=False, bint is_sparse=False):
        self._referenced = [offsets, entries]
        self._offsets, self._entries = span_of(offsets), span_of(entries)
        self.key_bound, self.reverse, self._is_sparse = key_bound, reverse, is_sparse
        self.wide = self._entries.wide
        self.stores_entries = True

    def number_rows(self, KeySet rows, Bitmap dropped):
        """The entries are no keys, but places among these rows. Those that are `dropped` are left out."""
        self._referenced.append(dropped)
        self._rows, self._dropped = rows, dropped.bits if dropped is not None else NULL

    def hold_pivots(self, KeySet rows, Bitmap held, pivots):
        """The cells `pivots` are pivots of Phase 0. Their lows ascend, at the places `held` in `rows`."""
        self._referenced += [held, pivots]
        self._lows, self._pivots = rows, span_of(pivots)
        self._held = held.index() if len(pivots) else NULL

    cdef int read(self, int64_t cell, vector[int64_t]& rows) except -1:
        cdef Span column = self._column(cell)
        cdef int64_t k, entry
        rows.clear()
        for k in range(column.size):
            entry = get(column, k)
            if not (self._dropped and has(self._dropped, entry)):
                rows.push_back(self._row(entry))

    cdef inline int64_t _row(self, int64_t entry) noexcept:
        return self.turn(entry if self._rows is None else self._rows.key(entry))

    cdef inline Span _column(self, int64_t cell) noexcept:
        cdef int64_t start = get(self._offsets, cell)
        return subspan(self._entries, start, get(self._offsets, cell + 1) - start)

    cdef int64_t low(self, int64_t cell) except -2:
        cdef Span column = self._column(cell)
        return self._row(get(column, 0 if self.reverse else column.size - 1)) if column.size else -1

    cdef inline int64_t _pivot(self, int64_t row) noexcept:
        cdef int64_t place = self._lows.place(self.turn(row)) if self._held else -1
        if place < 0 or not holds(self._held, place):
            return UNPAIRED
        return get(self._pivots, rank(self._held, place))

    cdef int64_t pivot(self, int64_t row) except -3:
        return self._pivot(row)

    cdef bint owns(self, int64_t row) noexcept:
        return self._pivot(row) != UNPAIRED

    cdef WorkingColumn working_column(self):
        return _Rows(self)


@cython.final
cdef class _Rows(WorkingColumn):
    """A set of rows: a tree of bits, or else a hash table with a max-heap of all rows that have entered.

    The table takes about three times as long for a row, but its room follows the column.
    """

    cdef StoredColumns _columns
    cdef object _array
    cdef BitTree _tree
    cdef KeyMap _table  # 0 for a row of the column; None if the tree serves
    cdef vector[int64_t] _heap, _rows
    cdef int64_t _size

    def __init__(self, StoredColumns columns):
        self._columns = columns
        if columns._is_sparse:
            self._table = KeyMap()
        else:
            self._array = np.zeros(lay_out(&self._tree, columns.key_bound), np.int64)
            self._tree.words = <uint64_t*>span_of(self._array).data

    cdef inline int _toggle(self, int64_t row) except -1:
        cdef bint is_set = toggle(&self._tree, row) if self._table is None else self._toggle_in_table(row)
        self._size += 2 * is_set - 1
        self.xor_operations += is_set

    cdef int _toggle_in_table(self, int64_t row) except -1:
        cdef int64_t* mark = self._table.at(row)
        mark[0] = ~mark[0]
        if mark[0]:
            return False
        self._heap.push_back(row)
        push_heap(self._heap.begin(), self._heap.end())
        return True

    cdef int add_cell(self, int64_t cell) except -1:
        self._columns.read(cell, self._rows)
        return self.add_stored(Span(self._rows.data(), self._rows.size(), True))

    cdef int add_stored(self, Span stored) except -1:
        cdef int64_t k
        self.xor_operations += self._size  # the paper counts every row that either column holds
        self.work += 8 + stored.size  # finding a column costs a few cache misses
        for k in range(min(stored.size, 16) if self._table is None else 0):
            prefetch(self._tree.words + (get(stored, k) >> 6))
        for k in range(1, min(stored.size, 5)):  # these may soon be lows
            prefetch(<void*>self.claims.get(get(stored, k)))
        for k in range(stored.size):
            self._toggle(get(stored, k))
        if <int64_t>self._heap.size() > 2 * self._size + SPARE_ROWS:
            self._tidy()

    cdef int64_t low(self) except -2:
        if self._table is None:
            return highest(&self._tree)
        while self._heap.size() and self._table.get(self._heap[0]):
            pop_heap(self._heap.begin(), self._heap.end())
            self._heap.pop_back()
        return self._heap[0] if self._heap.size() else -1

    cdef int store(self, vector[int64_t]& out) except -1:
        cdef size_t k
        out.resize(self._size)
        self.work += self._size
        if self._table is not None:
            self._tidy()
        for k in range(out.size()):
            out[k] = highest(&self._tree) if self._table is None else self._heap[k]
            self._toggle(out[k])
        self._heap.clear()

    cdef int _tidy(self) except -1:
        """Keep in the heap only the rows of the column, descending, and in the table not many more."""
        cdef int64_t row, kept = 0
        for row in self._heap:
            self._heap[kept] = row
            kept += self._table.get(row) == 0
        self._heap.resize(kept)
        sort(self._heap.begin(), self._heap.end())
        self._heap.erase(unique(self._heap.begin(), self._heap.end()), self._heap.end())
        turn_round(self._heap.begin(), self._heap.end())
        if self._table.size > 2 * self._size + SPARE_ROWS:
            self._table.clear()
            self._table.reserve(self._size + SPARE_ROWS)
            for row in self._heap:
                self._table.add(row)
