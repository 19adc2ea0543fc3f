"""Passes that validate a block of a boundary matrix. Its columns are numbered from `first`.

`offsets` must rise from 0 to the length of `entries`; every pass after `tidy` needs entries in range.
"""

from libcpp.algorithm cimport sort

from ..._primitives.sets cimport Bitmap, Word, rank
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport index_t, int64_t, prefetch, scramble, uint8_t, uint32_t, uint64_t
from ..._primitives.keys cimport copy_odd

# A loop over each column's entries mispredicts its end. So sums run flat over a window of entries, and a
# column's sum is the difference of two of them.
cdef enum:
    WINDOW = 1024


def scan(const index_t[::1] offsets, const index_t[::1] entries, int64_t first):
    """Whether the entries of every column rise, and whether every last entry is below its column's number."""
    cdef int64_t count = entries.shape[0], column, k, descents = 0, start = 0, stop, slack = 0
    for k in range(1, count):
        descents += entries[k] <= entries[k - 1]
    for column in range(offsets.shape[0] - 1):
        stop = offsets[column + 1]
        if stop > 0:  # an empty column repeats the test of the one before, which does no harm
            slack |= first + column - 1 - entries[stop - 1]
            if stop < count:
                descents -= (stop > start) & (entries[stop] <= entries[stop - 1])
        start = stop
    return descents == 0, slack >= 0


def tidy(index_t[::1] offsets, index_t[::1] entries):
    """Sort each column and add its entries over Z/2, in place. The last offset says how many remain."""
    cdef int64_t column, start = 0, stop, kept = 0, credit = 0
    for column in range(offsets.shape[0] - 1):
        stop = offsets[column + 1]
        poll_after(&credit, 10 * (1 + stop - start))
        if stop > start:
            sort(&entries[start], &entries[start] + (stop - start))
            kept += copy_odd(&entries[start], stop - start, &entries[kept])
        offsets[column + 1] = kept
        start = stop


cdef inline uint32_t _sample(uint32_t seed, uint32_t factor, int64_t row) noexcept:
    """Random bits for a row, in 32-bit arithmetic, which the compiler does four at a time."""
    cdef uint32_t x = (<uint32_t>row ^ seed) * factor + <uint32_t>(row >> 32) * seed
    x = (x ^ (x >> 16)) * <uint32_t>0x7FEB352D
    x = (x ^ (x >> 15)) * <uint32_t>0x846CA68B
    return x ^ (x >> 16)


def make_tags(
    const index_t[::1] offsets, const index_t[::1] entries, const uint8_t[::1] dims, uint64_t seed,
    uint32_t[::1] out,
):
    """Tag each column: the low byte is its dimension, and the other 24 bits a linear hash of its boundary."""
    cdef uint32_t sums[WINDOW + 1]
    cdef uint32_t total = 0, before = 0
    cdef int64_t column = 0, start = 0, stop, k, credit = 0
    while column < dims.shape[0]:
        poll_after(&credit, 2 * WINDOW)
        stop = min(start + WINDOW, entries.shape[0])
        sums[0] = total
        for k in range(stop - start):
            sums[k + 1] = _sample(<uint32_t>seed, <uint32_t>(seed >> 24) | 1, entries[start + k])
        for k in range(1, stop - start + 1):
            total ^= sums[k]
            sums[k] = total
        while column < dims.shape[0] and offsets[column + 1] <= stop:
            out[column] = (sums[offsets[column + 1] - start] ^ before) << 8 | dims[column]
            before = sums[offsets[column + 1] - start]
            column += 1
        start = stop


def first_bad_boundary(
    const index_t[::1] offsets, const index_t[::1] entries, const uint8_t[::1] dims,
    Bitmap rows, const uint32_t[::1] face_tags, bint cycles,
):
    """The first local column with a face of the wrong dimension or, with `cycles`, whose faces' boundaries
    have a non-zero sum; or -1. `face_tags` has the tags of the members of `rows`, or of all if that is None.

    Dimensions are compared by the sum of a 64-bit weight for each.
    """
    cdef const Word* index = rows.index() if rows is not None else NULL
    cdef uint64_t weights[257]
    cdef uint64_t weight_sums[WINDOW + 1]
    cdef uint32_t sums[WINDOW + 1]
    cdef uint64_t weight = 0, weight_before = 0
    cdef uint32_t tag, total = 0, before = 0, mask = <uint32_t>0xFFFFFF00 if cycles else 0
    cdef int64_t places[WINDOW]
    cdef int64_t column = 0, start = 0, stop, k, size, last = entries.shape[0] - 1, credit = 0
    for k in range(257):
        weights[k] = scramble(k + 1)
    while column < dims.shape[0]:
        poll_after(&credit, 5 * WINDOW)
        stop = min(start + WINDOW, entries.shape[0])
        sums[0], weight_sums[0] = total, weight
        for k in range(start, stop if index else 0):
            prefetch(index + (entries[min(k + 32, last)] >> 6))
            places[k - start] = rank(index, entries[k])
            prefetch(&face_tags[places[k - start]])
        for k in range(start, stop):
            if index:
                tag = face_tags[places[k - start]]
            else:
                tag = face_tags[entries[k]]
                prefetch(&face_tags[entries[min(k + 64, last)]])
            weight += weights[(tag & 255) + 1]
            total ^= tag
            sums[k - start + 1], weight_sums[k - start + 1] = total, weight
        while column < dims.shape[0] and offsets[column + 1] <= stop:
            k, size = offsets[column + 1] - start, offsets[column + 1] - offsets[column]
            if (sums[k] ^ before) & mask or weight_sums[k] - weight_before != size * weights[dims[column]]:
                return column
            before, weight_before = sums[k], weight_sums[k]
            column += 1
        start = stop
    return -1


def raise_dims(const index_t[::1] faces, uint8_t[::1] dims, int64_t first):
    """Set each column's dimension to one above that of one of its faces (-1: none), up to 255.

    The columns' dimensions stand in `dims` from `first` on. Returns how many changed.
    """
    cdef int64_t column, changed = 0
    cdef int dim
    for column in range(faces.shape[0]):
        if faces[column] >= 0:
            dim = min(dims[faces[column]] + 1, 255)
            changed += dim != dims[first + column]
            dims[first + column] = dim
    return changed
