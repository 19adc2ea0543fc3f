"""Rearranging sparse columns."""

from libc.string cimport memcpy
from libcpp.vector cimport vector

from .sets cimport Bitmap, Word, has, holds, rank
from .typedefs cimport index_t, int64_t, prefetch, trailing_zeros, uint64_t

import numpy as np

cdef enum:
    BATCH = 256
    AHEAD = 16


cdef int64_t _gather(
    const index_t* offsets, const index_t* entries, int64_t first, Bitmap cells, const Word* rows,
    int64_t* word, vector[int64_t]& slots, vector[int64_t]& owners,
) except -1:
    """The next batch of entries within `cells` and `rows`, each as its row's rank and its cell.

    Whatever is then done with them is a loop of its own, so that its cache misses overlap.
    """
    cdef int64_t count = 0, cell, start, stop, k
    cdef uint64_t bits
    cdef int64_t* slot = slots.data()
    cdef int64_t* owner = owners.data()
    while count < BATCH and word[0] < cells.length:
        bits = cells.bits[word[0]]
        while bits:
            cell = 64 * word[0] + trailing_zeros(bits)
            bits &= bits - 1
            start, stop = offsets[cell - first], offsets[cell - first + 1]
            if count + stop - start + AHEAD > <int64_t>slots.size():
                slots.resize(2 * (count + stop - start + AHEAD))
                owners.resize(slots.size())
                slot, owner = slots.data(), owners.data()
            for k in range(start, stop):
                slot[count], owner[count] = rank(rows, entries[k]), cell
                count += holds(rows, entries[k])
        word[0] += 1
    return count


def transpose(
    const index_t[::1] offsets, const index_t[::1] entries, int64_t first, Bitmap cells, Bitmap rows,
):
    """Some `rows` of a block whose columns are numbered from `first`. Only the given `cells` hold them.

    Returns offsets for the members of `rows`, and the cells that hold each, ascending.
    """
    dtype = np.int32 if sizeof(index_t) == 4 else np.int64
    starts = np.zeros(rows.count() + 2, dtype)
    cdef index_t[::1] cursor = starts[2:], out
    cdef const Word* index = rows.index()
    cdef vector[int64_t] slots, owners
    cdef int64_t word = 0, k, count
    while entries.shape[0] and word < cells.length:
        count = _gather(&offsets[0], &entries[0], first, cells, index, &word, slots, owners)
        for k in range(count):
            cursor[slots[k]] += 1
    np.cumsum(starts, out=starts)
    out = result = np.empty(starts[len(starts) - 1], dtype)
    cursor, word = starts[1:], 0
    while out.shape[0] and word < cells.length:
        count = _gather(&offsets[0], &entries[0], first, cells, index, &word, slots, owners)
        for k in range(count):
            cursor[slots[k]] += 1
            slots[k] = cursor[slots[k]] - 1
        for k in range(count):
            prefetch(&out[0] + slots[k + AHEAD])
            out[slots[k]] = owners[k]
    return starts[:len(starts) - 1], result


def coface_pairs(
    const index_t[::1] offsets, const index_t[::1] entries, int64_t first, Bitmap cells, Bitmap rows,
):
    """Like `transpose`, as rows of (cell, cell), with -1 for none. Returns None if a row has three."""
    result = np.full((rows.count(), 2), -1, np.int32 if sizeof(index_t) == 4 else np.int64)
    cdef index_t[:, ::1] out = result
    cdef const Word* index = rows.index()
    cdef vector[int64_t] slots, owners
    cdef int64_t word = 0, k, count
    while entries.shape[0] and word < cells.length:
        count = _gather(&offsets[0], &entries[0], first, cells, index, &word, slots, owners)
        for k in range(count):
            prefetch(&out[0, 0] + 2 * slots[k + AHEAD])
            if not _join(&out[slots[k], 0], owners[k]):
                return None
    return result


def join_pairs(index_t[:, ::1] pairs, const index_t[::1] slots, const index_t[:, ::1] later):
    """Add the cofaces that a later block found to pairs[slots]. Returns whether all fitted."""
    cdef int64_t k, side
    for k in range(slots.shape[0]):
        for side in range(2):
            if later[k, side] >= 0 and not _join(&pairs[slots[k], 0], later[k, side]):
                return False
    return True


cdef inline bint _join(index_t* pair, int64_t cell) noexcept:
    cdef bint room = pair[1] < 0
    pair[pair[0] >= 0] = cell
    return room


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


def taken(
    const index_t[::1] offsets, const index_t[::1] entries, const index_t[::1] columns,
    Bitmap dropped=None, int last=0,
):
    """The offsets and the entries of some columns, without their `last` entries and the `dropped` rows."""
    cdef int64_t count = columns.shape[0], n, k, start, stop, filled = 0
    dtype = np.int32 if sizeof(index_t) == 4 else np.int64
    new_offsets = np.empty(count + 1, dtype)
    cdef index_t[::1] out_offsets = new_offsets
    for n in range(count):
        filled += offsets[columns[n] + 1] - offsets[columns[n]] - last
    if filled != <index_t>filled:
        raise OverflowError(f"{filled:,} entries are too many for their offsets")
    new_entries = np.empty(filled + 1, dtype)
    cdef index_t[::1] out = new_entries
    cdef const uint64_t* bits = NULL
    if dropped is not None:
        bits = dropped.bits
    out_offsets[0] = filled = 0
    for n in range(count):
        start, stop = offsets[columns[n]], offsets[columns[n] + 1]
        stop -= last
        for k in range(start, stop):
            out[filled] = entries[k]
            filled += bits == NULL or not has(bits, entries[k])
        out_offsets[n + 1] = filled
    out = None
    new_entries.resize(filled, refcheck=False)
    return new_offsets, new_entries
