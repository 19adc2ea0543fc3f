"""Turning pairs of cells into the rows of a result."""

from .sets cimport Bitmap
from .typedefs cimport index_t, int64_t, trailing_zeros, uint8_t, uint64_t

from libc.math cimport INFINITY
from libcpp.vector cimport vector

import numpy as np


def tabulate(
    Bitmap births, const index_t[::1] deaths, int64_t first, const uint8_t[::1] dims,
    const double[::1] values, Bitmap far, const double[::1] far_values, int degrees, bint all_pairs,
):
    """For each degree, the (pairs, diagram) of the bars born in a block of cells numbered from `first`.

    `deaths` has the death, or -1, of each member of `births`. `values` are the block's, and `far_values`
    those of the deaths outside it, the members of `far`.
    """
    cdef vector[int64_t] counts = vector[int64_t](degrees)
    cdef vector[int64_t*] pair_rows
    cdef vector[double*] diagram_rows
    cdef int64_t word, birth, death, k, row
    cdef uint64_t bits
    cdef double end
    cdef int sweep, dim
    cdef int64_t[:, ::1] pairs
    cdef double[:, ::1] diagram
    far.index()
    tables = []
    for sweep in range(2):  # count, then fill
        k = 0
        for word in range(births._words.shape[0]):
            bits = births._words[word]
            while bits:
                birth = 64 * word + trailing_zeros(bits)
                bits &= bits - 1
                death, dim = deaths[k], dims[birth - first]
                k += 1
                if dim >= degrees:
                    continue
                end = INFINITY
                if death >= 0 and (sweep or not all_pairs):
                    if death - first < values.shape[0]:
                        end = values[death - first]
                    else:
                        end = far_values[far.rank(death)]
                    if not all_pairs and end == values[birth - first]:
                        continue
                row = counts[dim]
                counts[dim] += 1
                if sweep:
                    pair_rows[dim][2 * row], pair_rows[dim][2 * row + 1] = birth, death
                    diagram_rows[dim][2 * row], diagram_rows[dim][2 * row + 1] = values[birth - first], end
        if not sweep:
            for dim in range(degrees):
                tables.append((np.empty((counts[dim], 2), np.int64), np.empty((counts[dim], 2))))
                pairs, diagram = tables[dim]
                pair_rows.push_back(&pairs[0, 0] if counts[dim] else NULL)
                diagram_rows.push_back(&diagram[0, 0] if counts[dim] else NULL)
                counts[dim] = 0
    return tables


def place(
    Bitmap births, const index_t[::1] some_births, const index_t[::1] their_deaths, index_t[::1] deaths,
):
    """Enter deaths at the ranks of their births. `births` must be indexed."""
    cdef int64_t k
    for k in range(some_births.shape[0]):
        deaths[births.rank(some_births[k])] = their_deaths[k]
