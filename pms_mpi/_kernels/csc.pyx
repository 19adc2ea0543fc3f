"""Rearranging sparse columns."""

cimport cython
from libc.string cimport memcpy
from libcpp.vector cimport vector

from .sets cimport Bitmap, Word, has, holds, rank
from .typedefs cimport (
    Span, get, index_t, int64_t, prefetch, put, span_of, subspan, trailing_zeros, uint64_t,
)

import numpy as np


def transpose(
    const index_t[::1] offsets, const index_t[::1] entries, int64_t first, Bitmap cells, Bitmap rows,
):
    """The rows of a block whose columns are numbered from `first`, within the given `cells` and `rows`.

    Returns offsets for the members of `rows`, and the cells that hold each, ascending.
    """
    dtype = np.int32 if sizeof(index_t) == 4 else np.int64
    starts = np.zeros(rows.count() + 2, dtype)
    cdef index_t[::1] cursor = starts[2:], out
    cdef _Scan scan = _Scan(np.asarray(offsets), np.asarray(entries), first, cells, rows)
    cdef int64_t k, count
    while (count := scan.advance()) >= 0:
        for k in range(count):
            cursor[scan.slots[k]] += 1
    np.cumsum(starts, out=starts)
    out = result = np.empty(starts[len(starts) - 1], dtype)
    cursor = starts[1:]
    scan = _Scan(np.asarray(offsets), np.asarray(entries), first, cells, rows)
    while (count := scan.advance()) >= 0:
        for k in range(count):  # two loops, so that the cache misses of each overlap
            cursor[scan.slots[k]] += 1
            scan.slots[k] = cursor[scan.slots[k]] - 1
            prefetch(&out[scan.slots[k]])
        for k in range(count):
            out[scan.slots[k]] = scan.cells[k]
    return starts[:len(starts) - 1], result


def coface_pairs(offsets, entries, int64_t first, Bitmap cells, Bitmap rows):
    """Like `transpose`, as rows of (cell, cell), with -1 for none. Returns None if a row has three."""
    result = np.full((rows.count(), 2), -1, entries.dtype)
    cdef Span out = span_of(result)
    cdef _Scan scan = _Scan(offsets, entries, first, cells, rows)
    cdef int64_t k, count
    while (count := scan.advance()) >= 0:
        for k in range(count):
            prefetch(subspan(out, 2 * scan.slots[k], 0).data)
        for k in range(count):
            if not _join(out, scan.slots[k], scan.cells[k]):
                return None
    return result


def join_pairs(pairs, slots, later_pairs):
    """Add the cofaces that a later block found to pairs[slots]. Returns whether all fitted."""
    cdef Span out = span_of(pairs), places = span_of(slots), later = span_of(later_pairs)
    cdef int64_t k
    for k in range(later.size):
        if get(later, k) >= 0 and not _join(out, get(places, k >> 1), get(later, k)):
            return False
    return True


cdef inline bint _join(Span pairs, int64_t slot, int64_t cell) noexcept:
    cdef bint room = get(pairs, 2 * slot + 1) < 0
    put(pairs, 2 * slot + (get(pairs, 2 * slot) >= 0), cell)
    return room


@cython.final
cdef class _Scan:
    """The entries that lie in some `cells` and `rows`, in batches: each as its cell and its row's rank."""

    cdef Span _offsets, _entries
    cdef const uint64_t* _columns
    cdef const Word* _index
    cdef int64_t _first, _word, _words
    cdef vector[int64_t] slots, cells

    def __init__(self, offsets, entries, int64_t first, Bitmap cells, Bitmap rows):
        self._offsets, self._entries, self._first = span_of(offsets), span_of(entries), first
        self._columns, self._words, self._index = cells.bits, cells.length, rows.index()

    cdef int64_t advance(self) except -2:
        """The size of the next batch, or -1 at the end."""
        cdef Span offsets = self._offsets, entries = self._entries
        cdef const Word* index = self._index
        cdef int64_t count = 0, kept = 0, cell, start, stop, k, row
        cdef int64_t* slots = self.slots.data()
        cdef int64_t* cells = self.cells.data()
        cdef uint64_t bits
        if self._word == self._words:
            return -1
        while count < 256 and self._word < self._words:
            bits = self._columns[self._word]
            while bits:
                cell = 64 * self._word + trailing_zeros(bits)
                bits &= bits - 1
                start, stop = get(offsets, cell - self._first), get(offsets, cell - self._first + 1)
                if count + stop - start > <int64_t>self.slots.size():
                    self.slots.resize(2 * (count + stop - start))
                    self.cells.resize(self.slots.size())
                    slots, cells = self.slots.data(), self.cells.data()
                for k in range(start, stop):
                    slots[count], cells[count] = get(entries, k), cell
                    prefetch(&index[slots[count] >> 6])
                    count += 1
            self._word += 1
        for k in range(count):
            row = slots[k]
            slots[kept], cells[kept] = rank(index, row), cells[k]
            kept += holds(index, row)
        return kept


def append(
    const index_t[::1] sizes, const index_t[::1] entries, const index_t[::1] targets,
    index_t[::1] cursors, index_t[::1] out,
):
    """Copy consecutive runs of `entries`, of these sizes, to out[cursors[target]:], and advance those."""
    cdef int64_t k, start = 0
    for k in range(sizes.shape[0]):
        if sizes[k]:
            memcpy(&out[cursors[targets[k]]], &entries[start], sizes[k] * sizeof(index_t))
            cursors[targets[k]] += sizes[k]
            start += sizes[k]


def arranged(sizes, entries, order):
    """The sizes and the entries of consecutive columns, taken in another order. Both are of one type."""
    places, moved, moved_sizes = np.empty_like(sizes), np.empty_like(entries), sizes[order]
    places[order] = np.arange(len(order))
    append(sizes, entries, places, np.cumsum(moved_sizes, dtype=sizes.dtype) - moved_sizes, moved)
    return moved_sizes, moved


def padded(const index_t[::1] offsets, const index_t[::1] entries, const index_t[::1] columns, int width):
    """Some columns as rows of a table, highest entry first, filled up with -1. None if one is too long."""
    result = np.empty((columns.shape[0], width), np.int32 if sizeof(index_t) == 4 else np.int64)
    cdef index_t[:, ::1] out = result
    cdef int64_t n, k, stop, size
    for n in range(columns.shape[0]):
        stop = offsets[columns[n] + 1]
        size = stop - offsets[columns[n]]
        if size > width:
            return None
        for k in range(width):
            out[n, k] = entries[stop - 1 - k] if k < size else -1
    return result


def scatter(index_t[:, ::1] table, const index_t[::1] places, const index_t[:, ::1] rows):
    """table[places] = rows, several times faster than NumPy does it."""
    cdef int64_t n, k
    for n in range(rows.shape[0]):
        for k in range(rows.shape[1]):
            table[places[n], k] = rows[n, k]


def drop(index_t[:, ::1] table, Bitmap rows):
    """Replace the members of `rows` with -1 in a `padded` table."""
    cdef const uint64_t* bits = rows.bits
    cdef int64_t n, k
    for n in range(table.shape[0]):
        for k in range(table.shape[1]):
            table[n, k] |= -<index_t>has(bits, max(table[n, k], 0))
