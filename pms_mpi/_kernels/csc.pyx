"""Rearranging sparse columns."""

from libc.string cimport memcpy

from .sets cimport Bitmap
from .typedefs cimport index_t, int64_t, trailing_zeros, uint64_t

import numpy as np


def transpose(
    const index_t[::1] offsets, const index_t[::1] entries, int64_t first, Bitmap cells, Bitmap rows,
):
    """The rows of a block whose columns are numbered from `first`, within the given `cells` and `rows`.

    Returns offsets for the members of `rows`, and the cells that hold each, ascending.
    """
    dtype = np.int32 if sizeof(index_t) == 4 else np.int64
    starts = np.zeros(rows.index() + 2, dtype)
    cdef index_t[::1] cursor = starts[2:], out
    cdef int64_t word, cell, k, row, slot
    cdef uint64_t bits
    cdef int sweep
    for sweep in range(2):  # count, then place
        for word in range(cells._words.shape[0]):
            bits = cells._words[word]
            while bits:
                cell = 64 * word + trailing_zeros(bits)
                bits &= bits - 1
                for k in range(offsets[cell - first], offsets[cell - first + 1]):
                    row = entries[k]
                    if rows.has(row):
                        slot = rows.rank(row)
                        if sweep:
                            out[cursor[slot]] = cell
                        cursor[slot] += 1
        if not sweep:
            np.cumsum(starts, out=starts)
            out = result = np.empty(starts[len(starts) - 1], dtype)
            cursor = starts[1:]
    return starts[:len(starts) - 1], result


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


def ends(const index_t[::1] offsets, const index_t[::1] entries, const index_t[::1] columns, bint reverse):
    """For columns of at most two entries, rows of (low, the other entry), with -1 for a missing one.

    With `reverse`, the low is the first entry. Returns None if a column is longer.
    """
    result = np.empty((columns.shape[0], 2), np.int32 if sizeof(index_t) == 4 else np.int64)
    cdef index_t[:, ::1] out = result
    cdef int64_t k, start, size
    for k in range(columns.shape[0]):
        start = offsets[columns[k]]
        size = offsets[columns[k] + 1] - start
        if size > 2:
            return None
        out[k, 0] = entries[start + (size == 2 and not reverse)] if size else -1
        out[k, 1] = entries[start + reverse] if size == 2 else -1
    return result
