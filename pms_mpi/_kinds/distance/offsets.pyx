"""Packing a box of offsets into a tile, and turning a tile into signed distances.

A tile starts with the bits of its three counts, which are as few as its largest ones need. Then each sample
has the whole bytes that hold those. Samples are written and read as little-endian words, so spare bytes
follow.
"""

from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy

from ..._primitives.typedefs cimport leading_zeros, uint8_t

import numpy as np

cdef enum:
    HEAD = 3
    SPARE = 7


def pack(const uint64_t[:, :, :] offsets, bits):
    """The tile of some offsets whose counts have so many `bits`. Their last axis must be contiguous."""
    cdef Fields wide = fields_of(bits[0], bits[1], bits[2])
    cdef int64_t z, y, x, length = offsets.shape[2]
    cdef const uint64_t* row
    cdef uint64_t used = 0, word
    for z in range(offsets.shape[0]):
        for y in range(offsets.shape[1]):
            row = &offsets[z, y, 0]
            for x in range(length):
                used |= row[x]
    needed = [63 - leading_zeros(2 * count_of(&wide, used, axis) + 1) for axis in range(3)]
    cdef Fields narrow = fields_of(needed[0], needed[1], needed[2])
    cdef int64_t width = _width(&narrow)
    tile = np.empty(HEAD + width * offsets.shape[0] * offsets.shape[1] * length + SPARE, np.uint8)
    tile[:HEAD] = needed
    cdef uint8_t[::1] view = tile
    cdef uint8_t* out = &view[HEAD]
    for z in range(offsets.shape[0]):
        for y in range(offsets.shape[1]):
            row = &offsets[z, y, 0]
            for x in range(length):
                word = row[x] & (wide.masks[0] << 1 | 1)
                word |= count_of(&wide, row[x], 1) << narrow.shifts[1]
                word |= count_of(&wide, row[x], 2) << narrow.shifts[2]
                memcpy(out, &word, 8)
                out += width
    return tile


def tile_bytes(const uint8_t[::1] tiles, int64_t samples):
    """The length of the first of some tiles that lie end to end, if it has so many samples."""
    cdef Fields fields = fields_of(tiles[0], tiles[1], tiles[2])
    return HEAD + _width(&fields) * samples + SPARE


def unpack(const uint8_t[::1] tile, shape, corner, weights, double[:, :, :] out):
    """Fill `out` with the distances of the box at a `corner` of a tile. A masked sample gets inf.

    The `weights` are the squares of the spacing. The squared counts of axes with one weight are added before
    they are multiplied, so that offsets such as (3, 4, 0) and (5, 0, 0) give the very same distance.
    """
    cdef Fields fields = fields_of(tile[0], tile[1], tile[2])
    cdef int64_t width = _width(&fields), rows = shape[1], length = shape[2], z, y, x
    cdef int64_t first = (corner[0] * rows + corner[1]) * length + corner[2]
    cdef double along_z = weights[0], along_y = weights[1], along_x = weights[2], a, b, c, distance
    cdef const uint8_t* row
    cdef uint64_t word, mask = (<uint64_t>1 << fields.shifts[3]) - 1
    for z in range(out.shape[0]):
        for y in range(out.shape[1]):
            row = &tile[HEAD + width * (first + (z * rows + y) * length)]
            for x in range(out.shape[2]):
                memcpy(&word, row + width * x, 8)
                a, b, c = count_of(&fields, word, 0), count_of(&fields, word, 1), count_of(&fields, word, 2)
                a, b, c = a * a, b * b, c * c
                if along_x == along_y:
                    b, c = b + c, 0
                elif along_x == along_z:
                    a, c = a + c, 0
                if along_y == along_z:
                    a, b = a + b, 0
                distance = sqrt(along_z * a + along_y * b + along_x * c) * (1 - 2 * <int>(word & 1))
                out[z, y, x] = distance if word & mask else INFINITY


cdef inline int64_t _width(const Fields* fields) noexcept:
    return (fields.shifts[3] + 7) // 8
