"""The separable distance transform of a slab of planes, one plane after another.

There are two transforms, one to each side: side 0 is the phase, and side 1 the rest. Each first finds the
nearest sample of its side in a column, which runs across all planes. Then it takes the lower envelope of
parabolas along each of the plane's two axes. Lines are always taken whole, so no offset depends on the slabs.
"""

cimport cython
from libc.stdlib cimport llabs
from libcpp.vector cimport vector

from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport (
    int32_t, int64_t, leading_zeros, scramble, trailing_zeros, uint8_t, uint64_t,
)
from .offsets cimport Fields, count_of, fields_of

import numpy as np

cdef enum:
    FAR = 1 << 30  # the plane of a sample that a column lacks; any that it has is less than half as far
    TOGETHER = 16  # lines along a plane's slow axis that are copied at a time
    SAMPLE_WORK = 8

cdef uint64_t NOWHERE = <uint64_t>-1  # the offset of a sample that has not met one of the side yet

#: As FAR.
NO_PLANE = FAR


# The squared distances from the samples of a line to one sample, which lies `offset` beside the line.
cdef struct Parabola:
    double apex, height
    uint64_t offset


@cython.final
cdef class Planes:
    """The planes from `start` up to `stop` of a volume, in two bits a sample."""

    cdef uint8_t[:, :, ::1] _sides  # by side, group of eight planes and column: a bit for each plane
    cdef int32_t[:, :, ::1] _beyond  # by column and side: as `ends`, but of all that is before and after
    cdef int32_t[:, :, ::1] _near  # by side and column: the nearest planes before and after the current one
    cdef int64_t _start, _stop, _next, _rows, _length, _columns, _credit
    cdef double _weights[3]
    cdef bint _wraps[3]
    cdef Fields _fields
    cdef vector[uint64_t] _other, _lines, _turned
    cdef vector[Parabola] _envelope
    cdef vector[int32_t] _lowest

    def __init__(self, int64_t start, int64_t stop, extents, bits, weights, wraps):
        """By axis: the volume's extent, the bits of a count, the squared spacing, and whether it wraps."""
        self._start, self._stop, self._rows, self._length = start, stop, extents[1], extents[2]
        self._columns = self._rows * self._length if start < stop else 0
        self._weights, self._wraps, self._fields = weights, wraps, fields_of(bits[0], bits[1], bits[2])
        self._sides = np.zeros((2, (stop - start + 7) // 8, self._columns), np.uint8)

    def put(self, const uint8_t[:, :, ::1] sides, corner):
        """Take the box at a corner within the slab. A sample has the bit of its side, or none if masked."""
        cdef int64_t z, y, x, plane, column, first = corner[0] - self._start, length = sides.shape[2]
        cdef int64_t origin = corner[1] * self._length + corner[2]
        cdef const uint8_t* row
        cdef uint8_t* bits
        cdef uint8_t side, own
        for z in range(sides.shape[0]):
            plane = first + z
            own = 1 << (plane & 7)
            for y in range(sides.shape[1]):
                row, column = &sides[z, y, 0], origin + y * self._length
                for side in range(2):
                    bits = &self._sides[side, plane >> 3, column]
                    for x in range(length):
                        bits[x] |= own if row[x] == side + 1 else 0

    def digest(self):
        """A sum of hashes of the samples' sides and positions, so that it is the same for any slabs."""
        cdef uint64_t total = 0, position = self._start * self._columns, sides
        cdef int64_t plane, column
        for plane in range(self._stop - self._start):
            poll_after(&self._credit, 2 * self._columns)
            for column in range(self._columns):
                sides = self._sides[0, plane >> 3, column] >> (plane & 7) & 1
                sides |= (self._sides[1, plane >> 3, column] >> (plane & 7) & 1) << 1
                total += scramble(4 * (position + column) + sides)
            position += self._columns
        return total

    def ends(self):
        """By column and side: the last plane that has it, and minus the first; or -NO_PLANE twice."""
        result = np.full((self._columns, 2, 2), -FAR, np.int32)
        cdef int32_t[:, :, ::1] ends = result
        cdef int64_t group, column, side, first
        cdef uint64_t bits
        for group in range(self._sides.shape[1]):
            poll_after(&self._credit, 4 * self._columns)
            first = self._start + 8 * group
            for column in range(self._columns):
                for side in range(2):
                    bits = self._sides[side, group, column]
                    if bits:
                        ends[column, side, 0] = first + 63 - leading_zeros(bits)
                        ends[column, side, 1] = max(ends[column, side, 1], -first - trailing_zeros(bits))
        return result

    def begin(self, beyond):
        """Go to the first plane. `beyond` has the last plane before the slab and minus the first after."""
        cdef int64_t longest = max(self._rows, self._length) + 1
        near = np.full((2, self._columns, 2), -1, np.int32)
        near[:, :, 0] = beyond[:, :, 0].T
        self._beyond, self._near, self._next = beyond, near, self._start
        self._other.resize(self._columns)
        self._lines.resize(TOGETHER * self._rows)
        self._turned.resize(longest)
        self._envelope.resize(longest)
        self._lowest.resize(longest + 1)

    def end(self):
        """Give back the memory that `begin` took."""
        self._beyond = self._near = None
        self._other.clear()
        self._other.shrink_to_fit()

    def fill(self, uint64_t[:, :, ::1] offsets):
        """Write the offsets of the next planes. The volume must have samples of both sides."""
        cdef uint64_t* to_rest = self._other.data()
        cdef uint64_t* to_phase
        cdef uint64_t own, other
        cdef int64_t plane, column, columns = self._columns
        for plane in range(offsets.shape[0]):
            to_phase = &offsets[plane, 0, 0]
            self._transform(0, to_phase)
            self._transform(1, to_rest)
            for column in range(columns):
                own, other = to_phase[column], to_rest[column]
                to_phase[column] = (other | 1) & -<uint64_t>(own == 0) | own & -<uint64_t>(other == 0)
            self._next += 1

    cdef int _transform(self, int side, uint64_t* plane) except -1:
        cdef int64_t rows = self._rows, length = self._length, first = 0, count, y, k
        cdef uint64_t* lines = self._lines.data()
        self._across_planes(side, plane)
        while rows > 1 and first < length:
            count = min(<int64_t>TOGETHER, length - first)
            poll_after(&self._credit, SAMPLE_WORK * count * rows)
            for y in range(rows):
                for k in range(count):
                    lines[k * rows + y] = plane[y * length + first + k]
            for k in range(count):
                self._along(1, lines + k * rows, rows)
            for y in range(rows):
                for k in range(count):
                    plane[y * length + first + k] = lines[k * rows + y]
            first += count
        for y in range(rows):
            poll_after(&self._credit, SAMPLE_WORK * length)
            self._along(2, plane + y * length, length)

    cdef void _across_planes(self, int side, uint64_t* plane) noexcept:
        cdef int64_t column, count, here = self._next, own = here - self._start, columns = self._columns
        cdef const uint8_t* bits = &self._sides[side, own >> 3, 0]
        cdef int32_t* near = &self._near[side, 0, 0]
        for column in range(columns):
            if bits[column] >> (own & 7) & 1:
                near[2 * column], plane[column] = here, 0
                continue
            if near[2 * column + 1] < here:
                near[2 * column + 1] = self._following(side, column, own)
            count = min(here - near[2 * column], near[2 * column + 1] - here)
            plane[column] = <uint64_t>count << 1 if count < FAR // 2 else NOWHERE

    cdef inline int64_t _following(self, int side, int64_t column, int64_t own) noexcept:
        """The first plane, from one of the slab's own, in which a column has a sample of the side."""
        cdef int64_t group = own >> 3
        cdef uint64_t bits = self._sides[side, group, column] >> (own & 7) << (own & 7)
        while not bits:
            group += 1
            if group == self._sides.shape[1]:
                return -self._beyond[column, side, 1]
            bits = self._sides[side, group, column]
        return self._start + 8 * group + trailing_zeros(bits)

    cdef void _along(self, int axis, uint64_t* line, int64_t length) noexcept:
        """Let each sample of a line take the best offset of any other, with the way there added.

        No way leads past the line's lowest parabola. So a ring is cut open there, and has it at both ends.
        """
        cdef uint64_t* turned = self._turned.data()
        cdef int64_t k, cut = -1
        if not self._wraps[axis]:
            self._runs(axis, line, length)
            return
        for k in range(length):
            if line[k] != NOWHERE and (cut < 0 or self._height(line[k]) < self._height(line[cut])):
                cut = k
                if not line[k]:
                    break
        if cut >= 0:
            for k in range(length + 1):
                turned[k] = line[cut + k if cut + k < length else cut + k - length]
            self._runs(axis, turned, length + 1)
            for k in range(length):
                line[cut + k if cut + k < length else cut + k - length] = turned[k]

    cdef void _runs(self, int axis, uint64_t* line, int64_t length) noexcept:
        """No way leads past a sample of the side either, so each run of other samples is taken alone."""
        cdef int64_t start, stop = 0
        while stop < length:
            if not line[stop]:
                stop += 1
                continue
            start = stop
            while stop < length and line[stop]:
                stop += 1
            self._lower_envelope(axis, line, max(start - 1, 0), min(stop + 1, length))

    cdef inline void _lower_envelope(self, int axis, uint64_t* line, int64_t start, int64_t stop) noexcept:
        cdef Parabola* parabolas = self._envelope.data()
        cdef int32_t* lowest = self._lowest.data()
        cdef int64_t k, top = 0, count = self._candidates(axis, line, start, stop)
        cdef int shift = self._fields.shifts[axis]
        cdef double weight = self._weights[axis], begins
        if not count:
            return
        if count > 2:
            count = _thinned(parabolas, count, weight)
        for k in range(1, count):
            while top and not _shows(parabolas + top - 1, parabolas + top, parabolas + k, weight):
                top -= 1
            top += 1
            parabolas[top] = parabolas[k]

        # Each marks the sample from which it is the lowest, so that no branch depends on their lengths.
        for k in range(start, stop):
            lowest[k] = 0
        for k in range(1, top + 1):
            begins = _crossing(parabolas + k - 1, parabolas + k, weight) + 1
            lowest[<int64_t>min(max(begins, <double>start), <double>stop)] = k
        top = 0
        for k in range(start, stop):
            top = max(top, lowest[k])
            line[k] = parabolas[top].offset | <uint64_t>llabs(k - <int64_t>parabolas[top].apex) << shift

    cdef inline int64_t _candidates(self, int axis, uint64_t* line, int64_t start, int64_t stop) noexcept:
        """List the parabolas of a run, less those that the samples of the side at its two ends hide."""
        cdef Parabola* parabolas = self._envelope.data()
        cdef double weight = self._weights[axis], height
        cdef bint is_open = line[start] or line[stop - 1]
        cdef int64_t k, count = 0
        for k in range(start, stop):
            height = self._height(line[k])
            parabolas[count].apex, parabolas[count].height, parabolas[count].offset = k, height, line[k]
            count += (line[k] != NOWHERE) & (is_open | (height <= weight * ((k - start) * (stop - 1 - k))))
        return count

    cdef inline double _height(self, uint64_t offset) noexcept:
        cdef double planes = count_of(&self._fields, offset, 0), rows = count_of(&self._fields, offset, 1)
        return self._weights[0] * (planes * planes) + self._weights[1] * (rows * rows)


cdef inline int64_t _thinned(Parabola* parabolas, int64_t count, double weight) noexcept:
    """Drop the parabolas that their two neighbours hide. Unlike the stack's pops, this takes no branch."""
    cdef Parabola left = parabolas[0], middle = parabolas[1], right
    cdef int64_t k, kept = 1
    for k in range(2, count):
        right = parabolas[k]
        parabolas[kept] = middle
        kept += _shows(&left, &middle, &right, weight)
        left, middle = middle, right
    parabolas[kept] = middle
    return kept + 1


cdef inline bint _shows(Parabola* left, Parabola* middle, Parabola* right, double weight) noexcept:
    """Whether the middle one of three parabolas is anywhere the lowest."""
    cdef double before = middle.apex - left.apex, after = right.apex - middle.apex
    cdef double bulge = (middle.height - left.height) * after + (middle.height - right.height) * before
    return bulge < weight * (before * after * (before + after))


cdef inline double _crossing(Parabola* left, Parabola* right, double weight) noexcept:
    cdef double gap = right.apex - left.apex
    return left.apex + (right.height - left.height + weight * (gap * gap)) / (2 * weight * gap)
