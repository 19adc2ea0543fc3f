"""Replacing rows by their expansions.

A pivot of Phase 0 says that its low equals the sum of its other rows. That sum is an expansion of the low,
and so is whatever comes of replacing its rows by theirs. Putting an expansion in the place of a row adds
earlier columns, so it is a valid step of the reduction.
"""

from libcpp.vector cimport vector

from .._primitives.sets cimport Bitmap, Word, holds, rank
from .._primitives.typedefs cimport index_t, int64_t, prefetch

import numpy as np

cdef enum:
    BATCH = 512  # entries whose expansions are fetched together
    WORK = 8  # entries that may be merged for each that there is room for


def substitute(
    const index_t[::1] offsets, const index_t[::1] entries, Bitmap rows,
    const index_t[::1] table_offsets, const index_t[::1] table, int64_t room,
):
    """Columns in which the k-th member of `rows` is replaced by column k of the table. All entries ascend.

    Without a table, the columns are expansions of the `rows` themselves, and each uses the results before it.
    Returns offsets and entries, or None if there is no `room` for so many entries or for the work.
    """
    dtype = np.int32 if sizeof(index_t) == 4 else np.int64
    new_offsets, new_entries = np.zeros(offsets.shape[0], dtype), np.empty(room + 1, dtype)
    cdef index_t[::1] out_offsets = new_offsets, out = new_entries
    cdef const index_t* starts = &out_offsets[0]
    cdef const index_t* terms = &out[0]
    if table is not None:
        starts, terms = &table_offsets[0], &table[0] if table.shape[0] else NULL
    cdef const Word* index = rows.index()
    cdef int64_t slots[BATCH]
    cdef vector[index_t] current, spare
    cdef const index_t* total = terms
    cdef const index_t* term
    cdef int64_t column, k, size, length, slot, filled = 0, first = 0, last = 0, work = WORK * room
    for column in range(offsets.shape[0] - 1):
        size = 0
        for k in range(offsets[column], offsets[column + 1]):
            if k == last:
                first, last = k, min(k + BATCH, entries.shape[0])
                _locate(&entries[k], last - first, index, starts, terms, slots)
            slot, term, length = slots[k - first], &entries[k], 1
            if slot >= 0:
                term, length = terms + starts[slot], starts[slot + 1] - starts[slot]
            if size == 0:
                total, size = term, length
            elif length:
                work -= size + length
                if work < 0:
                    return None
                if <int64_t>spare.size() < size + length:
                    spare.resize(2 * (size + length))
                size = _add(total, size, term, length, spare.data())
                current.swap(spare)
                total = current.data()
        if filled + size > room:
            return None
        for k in range(size):
            out[filled + k] = total[k]
        filled += size
        out_offsets[column + 1] = filled
    out = None
    new_entries.resize(filled, refcheck=False)
    return new_offsets, new_entries


cdef inline void _locate(
    const index_t* entries, int64_t count, const Word* index, const index_t* starts, const index_t* terms,
    int64_t* slots,
) noexcept:
    """Each entry's place in the table, or -1. A loop for each link, so that its cache misses overlap."""
    cdef int64_t k
    for k in range(count):
        prefetch(index + (entries[k] >> 6))
    for k in range(count):
        slots[k] = rank(index, entries[k]) | (<int64_t>holds(index, entries[k]) - 1)
        prefetch(starts + max(slots[k], 0))
    for k in range(count):
        prefetch(terms + starts[max(slots[k], 0)])


cdef inline int64_t _add(
    const index_t* one, int64_t size, const index_t* other, int64_t length, index_t* out,
) noexcept:
    """The sum of two ascending columns. Returns its size."""
    cdef int64_t i = 0, j = 0, count = 0
    cdef index_t a, b
    while i < size and j < length:
        a, b = one[i], other[j]
        out[count] = min(a, b)
        count += a != b
        i += a <= b
        j += b <= a
    if i == size:
        one, i, size = other, j, length
    while i < size:
        out[count] = one[i]
        count += 1
        i += 1
    return count
