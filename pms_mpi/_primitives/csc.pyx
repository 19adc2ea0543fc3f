"""Rearranging sparse columns."""

from libc.string cimport memcpy
from libcpp.vector cimport vector

from .sets cimport Bitmap, Word, has, holds, rank
from .polls cimport poll_after
from .typedefs cimport (
    bit, index_t, int32_t, int64_t, leading_zeros, popcount, prefetch, trailing_zeros, uint64_t,
)

import numpy as np

# The type of a transposed share, which may have more entries than the block that it is made from.
ctypedef fused place_t:
    int32_t
    int64_t

cdef enum:
    BATCH = 1024
    AHEAD = 24


cdef int64_t _gather(
    const index_t* offsets, const index_t* entries, int64_t first, Bitmap cells, Bitmap rows,
    int64_t* word, vector[int64_t]& slots, vector[index_t]& owners,
) except -1:
    """Collect the next batch of entries that lie in both `cells` and `rows`. Returns how many.

    For each, `slots` gets its row's rank among the `rows`, and `owners` its cell. The caller handles them in
    a loop of its own, so that its cache misses overlap. It may prefetch up to 2 AHEAD slots past the end.
    """
    cdef int64_t count = 0, cell, start, stop, k, row, base, total
    cdef uint64_t bits
    cdef int64_t* slot
    cdef index_t* owner
    cdef const Word* index = rows.index()
    cdef int64_t least = rows.first
    cdef Word found
    while count < BATCH and word[0] < cells.length:
        bits, base = cells.bits[word[0]], 64 * word[0]
        start = _span(offsets, first, bits, word[0], &stop)
        word[0] += 1
        if count + stop - start + 2 * AHEAD > <int64_t>slots.size():
            slots.resize(2 * (count + stop - start + AHEAD))
            owners.resize(slots.size())
        slot, owner = slots.data(), owners.data()
        while bits:
            cell = base + trailing_zeros(bits)
            bits &= bits - 1
            start, stop = offsets[cell - first], offsets[cell - first + 1]
            for k in range(start, stop):
                slot[count], owner[count] = entries[k], cell
                count += entries[k] >> 6 >= least
    total, count, slot, owner = count, 0, slots.data(), owners.data()
    for k in range(total):
        prefetch(index + (slot[min(k + 2 * AHEAD, total - 1)] >> 6))
        row = slot[k]
        found = index[row >> 6]
        found.bits <<= 63 - (row & 63)
        slot[count], owner[count] = found.before + popcount(found.bits) - 1, owner[k]
        count += found.bits >> 63
    for k in range(count, count + 2 * AHEAD if count else 0):
        slots[k] = slots[0]
    return count


cdef inline int64_t _span(
    const index_t* offsets, int64_t first, uint64_t bits, int64_t word, int64_t* stop,
) noexcept:
    """The start, and the `stop`, of the entries from the first to the last cell in a word of a bitmap."""
    stop[0] = offsets[64 * word + 64 - leading_zeros(bits) - first] if bits else 0
    return offsets[64 * word + trailing_zeros(bits) - first] if bits else 0


cdef inline int64_t _next_run(
    const index_t* offsets, int64_t first, uint64_t* bits, int64_t word, int64_t* stop,
) noexcept:
    """As `_span`, for the first run of consecutive cells in the word. Takes those out of it."""
    cdef uint64_t run = bits[0] & ~(bits[0] + (bits[0] & -bits[0]))
    bits[0] ^= run
    return _span(offsets, first, run, word, stop)


def held_rows(
    const index_t[::1] offsets, const index_t[::1] entries, int64_t first, Bitmap cells, Bitmap rows,
):
    """Those of the `rows` that some `cells` hold, in a block whose columns are numbered from `first`."""
    cdef Bitmap held = Bitmap(rows.size)
    cdef uint64_t* bits = held.bits
    cdef int64_t word, k, start, stop, credit = 0
    cdef uint64_t left
    for word in range(cells.first, cells.length):
        left = cells.bits[word]
        while left:
            start = _next_run(&offsets[0], first, &left, word, &stop)
            poll_after(&credit, 2 * (stop - start))
            for k in range(start, stop):
                bits[entries[k] >> 6] |= bit(entries[k])
    return held & rows


def row_sizes(
    const index_t[::1] offsets, const index_t[::1] entries, int64_t first, Bitmap cells, Bitmap rows,
):
    """How often each of the `rows` occurs, where the arguments are as for `held_rows`."""
    result = np.zeros(rows.count() + 1, np.int32 if sizeof(index_t) == 4 else np.int64)
    cdef index_t[::1] sizes = result
    cdef const Word* index = rows.index()
    cdef int64_t word, k, start, stop, credit = 0
    cdef uint64_t left
    for word in range(cells.first, cells.length):
        left = cells.bits[word]
        while left:
            start = _next_run(&offsets[0], first, &left, word, &stop)
            poll_after(&credit, 5 * (stop - start))
            for k in range(start, stop):
                sizes[rank(index, entries[k])] += holds(index, entries[k])
    return result[:len(result) - 1]


def transpose(
    const index_t[::1] offsets, const index_t[::1] entries, int64_t first, Bitmap cells, Bitmap rows,
    place_t[::1] cursors, place_t[::1] out,
):
    """Write the cells that hold each row that `row_sizes` counted, ascending, from its cursor on."""
    cdef vector[int64_t] slots
    cdef vector[index_t] owners
    cdef int64_t word = cells.first, k, credit = 0
    while entries.shape[0] and word < cells.length:
        poll_after(&credit, 20 * BATCH)
        for k in range(_gather(&offsets[0], &entries[0], first, cells, rows, &word, slots, owners)):
            prefetch(&cursors[slots[k + 2 * AHEAD]])
            prefetch(&out[0] + cursors[slots[k + AHEAD]])
            out[cursors[slots[k]]] = owners[k]
            cursors[slots[k]] += 1


def coface_pairs(
    const index_t[::1] offsets, const index_t[::1] entries, int64_t first, Bitmap cells, Bitmap rows,
):
    """For each of the `rows`, the two cells that hold it, with -1 for none. None if one has three."""
    result = np.full((rows.count(), 2), -1, np.int32 if sizeof(index_t) == 4 else np.int64)
    cdef index_t[:, ::1] out = result
    cdef vector[int64_t] slots
    cdef vector[index_t] owners
    cdef int64_t word = cells.first, k, count, credit = 0
    while entries.shape[0] and word < cells.length:
        poll_after(&credit, 20 * BATCH)
        count = _gather(&offsets[0], &entries[0], first, cells, rows, &word, slots, owners)
        for k in range(count):
            prefetch(&out[0, 0] + 2 * slots[k + AHEAD])
            if not _join(&out[slots[k], 0], owners[k]):
                return None
    return result


def earlier_entries(
    const index_t[::1] offsets, const index_t[::1] entries, int64_t first, Bitmap cells, Bitmap skipped,
    int64_t most,
):
    """The entries of some `cells` in rows before the block, as their rows and their cells; None if too many.

    Rows that are `skipped` are left out.
    """
    most = min(most, entries.shape[0]) if first else 0
    result = np.empty((2, most + 1), np.int32 if sizeof(index_t) == 4 else np.int64)
    cdef index_t[::1] rows = result[0], owners = result[1]
    cdef int64_t word, cell, k, count = 0
    cdef uint64_t bits
    for word in range(cells.first, cells.length if first else 0):
        bits = cells.bits[word]
        while bits:
            cell = 64 * word + trailing_zeros(bits)
            bits &= bits - 1
            for k in range(offsets[cell - first], offsets[cell - first + 1]):
                if entries[k] >= first:
                    break
                rows[count], owners[count] = entries[k], cell
                count += not has(skipped.bits, entries[k])
                if count > most:
                    return None
    return result[0, :count], result[1, :count]


def join_pairs(index_t[:, ::1] pairs, const index_t[::1] slots, const index_t[::1] cells):
    """Add cells of later blocks to pairs[slots]. Returns whether all fitted."""
    cdef int64_t k
    for k in range(slots.shape[0]):
        prefetch(&pairs[slots[min(k + AHEAD, slots.shape[0] - 1)], 0])
        if not _join(&pairs[slots[k], 0], cells[k]):
            return False
    return True


cdef inline bint _join(index_t* pair, int64_t cell) noexcept:
    cdef bint room = pair[1] < 0
    pair[pair[0] >= 0] = cell
    return room


def scatter(
    const index_t[::1] sizes, const index_t[::1] entries, const index_t[::1] targets, index_t[::1] out,
):
    """Copy consecutive runs of `entries`, of these sizes, to out[target:]."""
    cdef int64_t k, start = 0
    for k in range(sizes.shape[0]):
        if sizes[k]:
            memcpy(&out[targets[k]], &entries[start], sizes[k] * sizeof(index_t))
            start += sizes[k]


def face_pairs(const index_t[::1] offsets, const index_t[::1] entries, const index_t[::1] columns):
    """The two entries of some columns, highest first, with -1 for none. None if one has three."""
    result = np.empty((columns.shape[0], 2), np.int32 if sizeof(index_t) == 4 else np.int64)
    cdef index_t[:, ::1] out = result
    cdef int64_t n, k, stop, size
    for n in range(columns.shape[0]):
        stop = offsets[columns[n] + 1]
        size = stop - offsets[columns[n]]
        if size > 2:
            return None
        for k in range(2):
            out[n, k] = entries[stop - 1 - k] if k < size else -1
    return result


def taken(
    const index_t[::1] offsets, const index_t[::1] entries, const index_t[::1] columns, Bitmap dropped=None,
):
    """The offsets and the entries of some columns, without the `dropped` rows."""
    cdef int64_t count = columns.shape[0], n, k, start, stop, filled = 0, credit = 0
    dtype = np.int32 if sizeof(index_t) == 4 else np.int64
    new_offsets = np.empty(count + 1, dtype)
    cdef index_t[::1] out_offsets = new_offsets
    for n in range(count):
        filled += offsets[columns[n] + 1] - offsets[columns[n]]
    if filled != <index_t>filled:
        raise OverflowError(f"{filled:,} entries are too many for their offsets")
    new_entries = np.empty(filled + 1, dtype)
    cdef index_t[::1] out = new_entries
    cdef const uint64_t* bits = dropped.bits if dropped is not None else NULL
    out_offsets[0] = filled = 0
    for n in range(count):
        start, stop = offsets[columns[n]], offsets[columns[n] + 1]
        poll_after(&credit, 20)
        prefetch(&entries[0] + offsets[columns[min(n + AHEAD, count - 1)]] if entries.shape[0] else NULL)
        prefetch(&offsets[0] + columns[min(n + 2 * AHEAD, count - 1)])
        for k in range(start, stop):
            out[filled] = entries[k]
            filled += bits == NULL or not has(bits, entries[k])
        out_offsets[n + 1] = filled
    out = None
    new_entries.resize(filled, refcheck=False)
    return new_offsets, new_entries


def arranged(sizes, entries, order):
    """The sizes and the entries of consecutive columns, taken in another order. Both are of one type."""
    offsets = np.zeros(len(sizes) + 1, sizes.dtype)
    np.cumsum(sizes, out=offsets[1:])
    return sizes[order], taken(offsets, entries, order.astype(sizes.dtype))[1]
