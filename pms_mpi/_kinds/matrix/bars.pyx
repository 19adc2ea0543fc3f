"""Turning pairs of cells into the rows of a result."""

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from ..._primitives.keys cimport Bar, records_of
from ..._primitives.sets cimport Bitmap, Word, rank
from ..._primitives.typedefs cimport index_t, int64_t, prefetch, trailing_zeros, uint8_t, uint64_t

import numpy as np


def keep_lasting(index_t[::1] births, index_t[::1] deaths, int64_t first, const double[::1] values):
    """Move to the front the pairs that are not seen to have length zero, and count them.

    The deaths are in a block of cells numbered from `first`, which has these `values`.
    """
    cdef int64_t k, birth, death, count = 0
    for k in range(births.shape[0]):
        birth, death = births[k], deaths[k]
        births[count], deaths[count] = birth, death
        count += (birth < first) | (values[max(birth - first, 0)] != values[death - first])
    return count


def place(
    Bitmap births, const index_t[::1] some_births, const index_t[::1] their_deaths, index_t[::1] deaths,
):
    """Enter deaths at the ranks of their births."""
    cdef const Word* index = births.index()
    cdef int64_t k
    for k in range(some_births.shape[0]):
        deaths[rank(index, some_births[k])] = their_deaths[k]


def record(
    Bitmap births, const index_t[::1] deaths, int64_t first, const uint8_t[::1] dims,
    const double[::1] values, const double[::1] far_values, bint all_pairs, list degrees,
):
    """Count by degree the bars born in a block of cells numbered from `first`, and write them to those of the
    `degrees` that are given, as arrays of BAR.

    `deaths` has the death, or -1, of each member of `births`. `values` are the block's, and `far_values`
    those of the deaths outside it, in their order there.
    """
    result = np.zeros(256, np.int64)
    cdef int64_t[::1] counts = result
    cdef vector[Bar*] records
    for array in degrees:
        records.push_back(<Bar*>records_of(array, sizeof(Bar)))
    cdef int64_t word, birth, death, far = 0, k = 0, last = deaths.shape[0] - 1
    cdef size_t dim
    cdef uint64_t bits
    cdef double end
    for word in range(births.first, births.length):
        bits = births.bits[word]
        while bits:
            birth = 64 * word + trailing_zeros(bits)
            bits &= bits - 1
            prefetch(&values[0] + min(deaths[min(k + 16, last)] - first, values.shape[0]))
            death, dim, end = deaths[k], dims[birth - first], INFINITY
            k += 1
            if death - first >= values.shape[0]:
                end, far = far_values[far], far + 1
            elif death >= 0 and (dim < records.size() or not all_pairs):
                end = values[death - first]
            if death >= 0 and not all_pairs and end == values[birth - first]:
                continue
            if dim < records.size():
                records[dim][counts[dim]] = Bar(values[birth - first], birth, end, death)
            counts[dim] += 1
    return result
