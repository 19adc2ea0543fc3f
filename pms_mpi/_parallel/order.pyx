"""Sorting, and grouping into ranges. Doubles are not NaN, and each has a distinct name that breaks ties."""

from libc.string cimport memcpy
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from .._primitives.keys cimport records_of
from .._primitives.polls cimport poll_after
from .._primitives.typedefs cimport index_t, int64_t, ordinal, prefetch, uint64_t

import numpy as np

from .. import _limits
from .._primitives.polling import poll

cdef enum:
    GUESS_BITS = 11  # the leading bits of a position, which nearly always tell its range


def in_order(const double[::1] values, const index_t[::1] names):
    """Copies of the values and the names, sorted.

    NumPy sorts plain integers several times faster than it finds an order. So a value's leading bits and its
    place are packed into one word, and only the runs whose leading bits agree are sorted again here.
    """
    cdef int64_t count = values.shape[0], k, start = 0, credit = 0
    if count == 0:
        return np.asarray(values), np.asarray(names)
    packed, sorted_names = np.empty(count, np.uint64), np.empty_like(names)
    cdef uint64_t[::1] words = packed
    cdef double[::1] out = packed.view(np.float64)
    cdef index_t[::1] out_names = sorted_names
    cdef uint64_t least = ordinal(np.min(values)), lead
    cdef int bits = int(count).bit_length()
    cdef int shift = max(0, int(ordinal(np.max(values)) - least).bit_length() + bits - 64)
    cdef uint64_t place = (<uint64_t>1 << bits) - 1
    for k in range(count):
        words[k] = (ordinal(values[k]) - least) >> shift << bits | k
    _sort_in_parts(packed)
    for k in range(count):
        poll_after(&credit, 20)
        prefetch(&names[words[min(k + 32, count - 1)] & place])
        prefetch(&values[words[min(k + 32, count - 1)] & place])
        lead = words[k] >> bits
        out_names[k] = names[words[k] & place]
        out[k] = values[words[k] & place]
        if k + 1 == count or words[k + 1] >> bits != lead:
            if k > start:
                _sort_run(&out[start], &out_names[start], k + 1 - start)
            start = k + 1
    return packed.view(np.float64), sorted_names


cdef int _sort_in_parts(words) except -1:
    """NumPy does not look up from a sort, so a long one is first split as its quicksort would split it."""
    poll()
    cdef int64_t half = len(words) // 2
    if len(words) <= _limits.SORTED_AT_ONCE:
        words.sort()
        return 0
    words.partition(half)
    _sort_in_parts(words[:half])
    return _sort_in_parts(words[half:])


cdef int _sort_run(double* values, index_t* names, int64_t count) except -1:
    cdef vector[pair[double, int64_t]] run
    cdef int64_t k
    for k in range(1, count):
        if _before(values[k], names[k], values[k - 1], names[k - 1]):
            break
    else:
        return 0
    run.resize(count)
    for k in range(count):
        run[k].first, run[k].second = values[k], names[k]
    sort(run.begin(), run.end())
    for k in range(count):
        values[k], names[k] = run[k].first, run[k].second


cdef inline bint _before(double value, int64_t name, double other, int64_t other_name) noexcept:
    return (value < other) | ((value == other) & (name < other_name))


def partition(
    const double[::1] values, const index_t[::1] names,
    const double[::1] limits, const index_t[::1] limit_names,
):
    """Copies of the values and the names, grouped into the ranges that ascending limits make, with cuts."""
    cuts = np.zeros(limits.shape[0] + 3, np.int64)
    grouped, grouped_names = np.empty_like(values), np.empty_like(names)
    cdef int64_t[::1] cursor = cuts[2:]
    cdef double[::1] out = grouped
    cdef index_t[::1] out_names = grouped_names
    cdef int64_t k, part, left, half, credit = 0
    cdef int sweep
    for sweep in range(2):  # count, then place
        for k in range(values.shape[0]):
            poll_after(&credit, 10)
            part, left = 0, limits.shape[0] + 1
            while left > 1:
                half = left >> 1
                left -= half
                part += half * (not _before(
                    values[k], names[k], limits[part + half - 1], limit_names[part + half - 1]
                ))
            if sweep:
                out[cursor[part]], out_names[cursor[part]] = values[k], names[k]
            cursor[part] += 1
        if not sweep:
            np.cumsum(cuts, out=cuts)
            cursor = cuts[1:]
    return grouped, grouped_names, cuts[:limits.shape[0] + 2]


def by_range(const index_t[::1] positions, const int64_t[::1] bounds, array):
    """The rows of an array, grouped stably by the ranges that their positions lie in, and the cuts."""
    cdef int shift = max(0, int(bounds[bounds.shape[0] - 1]).bit_length() - GUESS_BITS)
    cdef int64_t[::1] cursor = np.zeros(bounds.shape[0], np.int64)
    cdef int64_t guess[1 << GUESS_BITS]
    cdef int64_t k, place, part = 0, width = array.nbytes // max(positions.shape[0], 1)
    grouped = np.empty_like(array)
    cdef const char* rows = <char*>records_of(array, width)
    cdef char* out = <char*>records_of(grouped, width)
    for k in range(1 << GUESS_BITS):
        while part + 2 < bounds.shape[0] and k << shift >= bounds[part + 1]:
            part += 1
        guess[k] = part
    for k in range(positions.shape[0]):
        cursor[_range_of(positions[k], guess[positions[k] >> shift], &bounds[0]) + 1] += 1
    cuts = np.cumsum(cursor)
    cursor = cuts.copy()
    for k in range(positions.shape[0]):
        part = _range_of(positions[k], guess[positions[k] >> shift], &bounds[0])
        place = cursor[part]
        cursor[part] = place + 1
        if width == 4:  # a copy of a constant size compiles to one move
            memcpy(out + 4 * place, rows + 4 * k, 4)
        elif width == 8:
            memcpy(out + 8 * place, rows + 8 * k, 8)
        else:
            memcpy(out + width * place, rows + width * k, width)
    return grouped, cuts


cdef inline int64_t _range_of(int64_t position, int64_t part, const int64_t* bounds) noexcept:
    while position >= bounds[part + 1]:
        part += 1
    return part
