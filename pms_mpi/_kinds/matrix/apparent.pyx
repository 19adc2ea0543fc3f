"""Phase 0 on a block of a stored boundary matrix, whose columns are sorted and numbered from `first`.

Rows have the local numbers of the block's halo. Row i first appears in column left(i). beta(j) is the highest
row that first appears in column j, and where that is also its low, the pair is apparent: no addition can
change it.
"""

from libcpp.vector cimport vector

from ..._primitives.sets cimport Bitmap, Word, has, rank
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport bit, index_t, int64_t, prefetch, trailing_zeros, uint64_t
from ..._primitives.keys cimport array_of

import numpy as np


def first_appearances(const index_t[::1] entries, int64_t cells):
    """The rows that this block holds, and which entries are the first of their row within it."""
    cdef Bitmap rows = Bitmap(cells), firsts = Bitmap(entries.shape[0])
    cdef uint64_t* seen = rows.bits
    cdef int64_t word, k = 0, row, ahead, credit = 0
    cdef uint64_t new, old, mask
    cdef uint64_t masks[64]  # a load is cheaper than a shift by a variable
    for k in range(64):
        masks[k] = bit(k)
    for word in range((entries.shape[0] + 63) >> 6):
        poll_after(&credit, 200)
        new, ahead = 0, 64 if 64 * word + 128 <= entries.shape[0] else 0
        for k in range(64 * word, min(64 * word + 64, entries.shape[0])):
            prefetch(seen + (entries[k + ahead] >> 6))
            row = entries[k]
            old, mask = seen[row >> 6], masks[row & 63]
            seen[row >> 6] = old | mask
            new = new >> 1 | <uint64_t>((old & mask) == 0) << 63
        firsts.bits[word] = new >> (63 - (k & 63))
    return rows, firsts


def pair(
    const index_t[::1] offsets, const index_t[::1] entries, int64_t first, Bitmap firsts, Bitmap earlier,
):
    """The births and the deaths of this block's apparent pairs. `earlier` has the earlier blocks' rows."""
    cdef Bitmap births = Bitmap(earlier.size), deaths = Bitmap(first + offsets.shape[0] - 1, None, first)
    cdef int64_t column, last, low
    cdef uint64_t apparent
    for column in range(offsets.shape[0] - 1 if entries.shape[0] else 0):
        low = entries[max(offsets[min(column + 32, offsets.shape[0] - 1)] - 1, 0)]
        prefetch(earlier.bits + (low >> 6))
        prefetch(births.bits + (low >> 6))
        last = offsets[column + 1] - 1
        if last >= offsets[column]:
            low = entries[last]
            apparent = has(firsts.bits, last) & ~has(earlier.bits, low)
            births.bits[low >> 6] |= apparent << (low & 63)
            deaths.bits[(first + column) >> 6] |= apparent << ((first + column) & 63)
    return births, deaths


def pivots(
    const index_t[::1] offsets, const index_t[::1] entries, int64_t first, Bitmap births, Bitmap deaths,
):
    """The local columns of the `deaths` that `pair` found, in the order of their `births`."""
    result = np.empty(births.count(), np.int32 if sizeof(index_t) == 4 else np.int64)
    cdef index_t[::1] out = result
    cdef const Word* index = births.index()
    cdef int64_t k, column, credit = 0
    cdef uint64_t word
    for k in range(deaths.first, deaths.length):
        poll_after(&credit, 300)
        word = deaths.bits[k]
        while word:
            column = 64 * k + trailing_zeros(word) - first
            word &= word - 1
            out[rank(index, entries[offsets[column + 1] - 1])] = column
    return result


def beta(
    const index_t[::1] offsets, const index_t[::1] entries, Bitmap firsts, Bitmap earlier,
    const int64_t[::1] columns,
):
    """beta, or -1, for some local columns."""
    result = np.full(columns.shape[0], -1, np.int64)
    cdef int64_t[::1] out = result
    cdef int64_t n, k
    for n in range(columns.shape[0]):
        for k in range(offsets[columns[n]], offsets[columns[n] + 1]):
            if has(firsts.bits, k) and not has(earlier.bits, entries[k]):
                out[n] = entries[k]
    return result


def first_with_low(const index_t[::1] offsets, const index_t[::1] entries, Bitmap rows):
    """Rows of (row, the first local column that has it as its low), for the members of `rows`.

    The least over all blocks is beta on the cohomology side. Takes the rows that it finds out of `rows`.
    """
    cdef vector[int64_t] found
    cdef int64_t column, low
    for column in range(offsets.shape[0] - 1):
        if offsets[column + 1] > offsets[column]:
            low = entries[offsets[column + 1] - 1]
            if has(rows.bits, low):
                rows.bits[low >> 6] ^= bit(low)
                found.push_back(low)
                found.push_back(column)
    return array_of[int64_t](found).reshape(-1, 2)


def first_cofaces(const index_t[::1] offsets, const index_t[::1] entries, Bitmap firsts, Bitmap rows):
    """Rows of (row, the first local column that holds it), for the members of `rows`."""
    cdef vector[int64_t] found
    cdef int64_t word, k, column = 0
    cdef uint64_t bits
    for word in range(firsts.length):
        bits = firsts.bits[word]
        while bits:
            k = 64 * word + trailing_zeros(bits)
            bits &= bits - 1
            if has(rows.bits, entries[k]):
                while offsets[column + 1] <= k:
                    column += 1
                found.push_back(entries[k])
                found.push_back(column)
    return array_of[int64_t](found).reshape(-1, 2)


def lows(const index_t[::1] offsets, const index_t[::1] entries, int64_t first, Bitmap cells):
    """The lows of those of some cells that are not empty."""
    result = np.empty(cells.count() + 1, np.int32 if sizeof(index_t) == 4 else np.int64)
    cdef index_t[::1] out = result
    cdef int64_t word, column, count = 0
    cdef uint64_t bits
    for word in range(cells.first, cells.length if entries.shape[0] else 0):
        bits = cells.bits[word]
        while bits:
            column = 64 * word + trailing_zeros(bits) - first
            bits &= bits - 1
            out[count] = entries[max(offsets[column + 1] - 1, 0)]
            count += offsets[column + 1] > offsets[column]
    return result[:count]
