"""An image in bricks as the tracing of cycles sees it. Only the bricks that a cycle leads to are read.

Cubes are those of a `Matching`, and so are their names. In the dual, keys and incidences are turned round, so
that the tracing sees the image's own filtration.
"""

cimport cython
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..._cycles.incidences cimport ELSEWHERE, MATCHED, MATCHED_BELOW, PAIRED, Incidences, Key, append
from ..._primitives.typedefs cimport (
    int32_t, int64_t, popcount, prefetch, trailing_zeros, uint8_t, uint32_t, uint64_t,
)
from .matching cimport CRITICAL, MOST_AXES, SAME_SITE, SMALLER, Matching

import numpy as np


# A cube, and its site's `position` in the image, its brick's `number`, and its `place` there. On the
# axes of `seams`, which is known with the place, the next plane is the image's first one again.
cdef struct Cube:
    int64_t site[MOST_AXES]
    int64_t position, number, place
    int spans, owner, seams


# A coordinate along one axis: the bits that it gives to its brick's number, and its place in that brick.
cdef struct Plane:
    int32_t number
    int32_t place


@cython.final
cdef class CachedBrick:
    """A brick's doubles, without the low bytes that are zero in all. An 8-bit sample then takes three."""

    cdef vector[uint8_t] _bytes
    cdef vector[int64_t] corners  # the steps from a site to each corner of its top cube
    cdef int64_t sites, _width
    cdef uint64_t _mask
    cdef object _shape

    def __init__(self, samples):
        cdef const uint64_t[::1] words = samples.reshape(-1).view(np.uint64)
        cdef uint64_t used = 0
        cdef int64_t k
        self._shape, self.sites, self._width = samples.shape, 1, 8
        self.corners.push_back(0)
        for extent in samples.shape[::-1]:
            for k in range(<int64_t>self.corners.size()):
                self.corners.push_back(self.corners[k] + self.sites)
            self.sites *= extent
        for k in range(self.sites):
            used |= words[k]
        while self._width > 1 and not used << 8 * (self._width - 1):
            self._width -= 1
        self._mask = <uint64_t>-1 << 8 * (8 - self._width)
        self._bytes.resize(self.sites * self._width + 8)
        for k in range(self.sites - 1, -1, -1):
            memcpy(self._bytes.data() + k * self._width, &words[k], 8)

    cdef inline double value(self, int64_t site) noexcept:
        cdef uint64_t word
        cdef double value
        memcpy(&word, self._bytes.data() + site * self._width, 8)
        word &= self._mask
        memcpy(&value, &word, 8)
        return value

    cdef inline void expect(self, int64_t site) noexcept:
        """Start to fetch the samples of a site's top cube."""
        cdef size_t k
        for k in range(self.corners.size() // 2):
            prefetch(self._bytes.data() + (site + self.corners[2 * k]) * self._width)

    def samples(self):
        result = np.empty(self._shape)
        cdef double[::1] out = result.reshape(-1)
        cdef int64_t k
        for k in range(self.sites):
            out[k] = self.value(k)
        return result


@cython.final
cdef class BrickIncidences(Incidences):
    """A rank holds the cubes whose sites lie in its `bricks`, and alone works out how those are matched."""

    cdef object _read, _match
    cdef list _cache
    cdef vector[vector[uint8_t]] _codes  # for each brick, a run of all sites for each span of the rows
    cdef vector[int] _runs  # by span
    cdef vector[vector[Plane]] _planes
    cdef int64_t _extents[MOST_AXES]
    cdef int64_t _periods[MOST_AXES]  # 0 for an axis that does not wrap
    cdef vector[int64_t] _corners  # as a CachedBrick's, in the whole image
    cdef vector[int64_t] _laps  # by set of axes: the steps that lead once round each
    cdef CachedBrick _brick
    cdef int64_t _first, _stop, _last_name, _brick_number
    cdef int _axes, _all, _dim
    cdef bint _is_dual

    def __init__(self, int degree, pairs, tiling, bint is_dual, bricks, list cache, read, match):
        """`cache` has a CachedBrick or None by brick. `read` fills in one, and `match` gives its Matching."""
        cdef int axis, spans, count = 0
        cdef int64_t size = 1
        self._axes, self._is_dual = len(tiling.extents), is_dual
        Incidences.__init__(self, pairs, 2 * self._axes)
        self._dim = self._axes - degree if is_dual else degree
        self._first, self._stop = bricks.start, bricks.stop
        self._cache, self._read, self._match = cache, read, match
        self._codes.resize(tiling.count)
        self._planes.resize(self._axes)
        self._corners.push_back(0)
        self._laps.push_back(0)
        for axis in range(self._axes):
            self._extents[axis] = tiling.extents[self._axes - 1 - axis]
            self._periods[axis] = self._extents[axis] - 1 if self._axes - 1 - axis in tiling.wrapped else 0
            for spans in range(1 << axis):
                self._corners.push_back(self._corners[spans] + size)
                self._laps.push_back(self._laps[spans] + size * self._periods[axis])
            size *= self._extents[axis]
            for number, start, stop in tiling.parts(self._axes - 1 - axis):
                self._planes[axis].resize(start)
                for place in range(stop - start):
                    self._planes[axis].push_back(Plane(number, place))
        self._last_name, self._all, self._brick_number = (size << self.shift) - 1, (1 << self._axes) - 1, -1
        for spans in range(1 << self._axes):
            self._runs.push_back(count)
            count += popcount(spans) == self._dim

    def bricks_of(self, const int64_t[:] names):
        """The number of the brick in which each cube's site lies."""
        cdef Cube cube
        cdef int64_t k
        result = np.empty(names.shape[0], np.int64)
        cdef int64_t[::1] numbers = result
        for k in range(names.shape[0]):
            self._decode(names[k], &cube)
            numbers[k] = cube.number
        return result

    cdef int pivot(self, Key row, Key* column) except -1:
        cdef Cube cube
        cdef int64_t death
        cdef int code = CRITICAL, axis
        self._decode(row.name, &cube)
        if self._first <= cube.number < self._stop:
            self._locate(&cube)
            self._brick.expect(cube.place)
            if self._codes[cube.number].empty():
                self._keep_codes(cube.number)
            code = self._codes[cube.number][self._runs[cube.spans] * self._brick.sites + cube.place]
        if code == CRITICAL:
            if (death := self.death_of(row.name)) < 0:
                return ELSEWHERE
            self._decode(death, &cube)
            self._locate(&cube)
            column[0] = self._key(&cube, cube.spans, 0)
            return PAIRED
        if (code & SMALLER != 0) == self._is_dual:
            return MATCHED_BELOW
        axis = (code >> 2) - 1  # the two have one owner, so only the span and the owner's corner differ
        column[0] = Key(row.value, row.name ^ (1 << self._axes | ~code & SAME_SITE) << axis)
        return MATCHED

    cdef int holds(self, Key column) except -1:
        cdef Cube cube
        self._decode(column.name, &cube)
        return self._first <= cube.number < self._stop

    cdef int faces(self, Key column, vector[Key]& out) except -1:
        out.clear()
        return self._larger(column, False, out) if self._is_dual else self._smaller(column, False, out)

    cdef int cofaces(self, Key row, vector[Key]& out) except -1:
        return self._smaller(row, True, out) if self._is_dual else self._larger(row, True, out)

    cdef int _smaller(self, Key cell, bint only_held, vector[Key]& out) except -1:
        """Append a cube's faces. Of two opposite ones, one has the cube's own owner and value."""
        cdef Cube cube
        cdef int axis, way, far
        self._decode(cell.name, &cube)
        cdef int rest = cube.spans
        while rest:
            axis, way = trailing_zeros(rest), rest & -rest
            rest, far = rest ^ way, way & ~cube.owner
            if not only_held or self._holds_beside(cube, axis, not far):
                append(out, Key(cell.value, cell.name ^ (way << self._axes | way ^ far)))
            if not only_held or self._holds_beside(cube, axis, far != 0):
                if cube.place < 0:
                    self._locate(&cube)
                append(out, self._key(&cube, cube.spans ^ way, far))

    cdef inline bint _holds_beside(self, Cube cube, int axis, int step) noexcept:
        self._move(&cube, axis, step)
        return self._first <= cube.number < self._stop

    cdef int _larger(self, Key cell, bint only_held, vector[Key]& out) except -1:
        cdef Cube cube, other
        cdef int axis, side
        self._decode(cell.name, &cube)
        for axis in range(self._axes):
            for side in range(2 * (~cube.spans >> axis & 1)):
                if self._periods[axis] or 0 <= cube.site[axis] - side < self._extents[axis] - 1:
                    other = cube
                    self._move(&other, axis, -side)
                    if not only_held or self._first <= other.number < self._stop:
                        self._locate(&other)
                        append(out, self._key(&other, cube.spans | 1 << axis, 0))

    cdef inline void _decode(self, int64_t name, Cube* cube) noexcept:
        """Fill in a cube from its name, except for its `place` and `seams`, which `_locate` finds."""
        cdef int axis
        if self._is_dual:
            name = self._last_name - name
        cdef int64_t quotient, rest = name >> self.shift
        cube.position = rest - self._corners[name & self._all]
        cube.number, cube.place, cube.spans = 0, -1, name >> self._axes & self._all
        cube.owner = name & self._all
        for axis in range(self._axes):
            quotient = _divided(rest, self._extents[axis])
            cube.site[axis], rest = rest - quotient * self._extents[axis] - (name >> axis & 1), quotient
            if cube.site[axis] < 0:
                cube.site[axis] += self._periods[axis]
                cube.position += self._laps[1 << axis]
            cube.number |= self._planes[axis][cube.site[axis]].number

    cdef inline void _move(self, Cube* cube, int axis, int64_t step) noexcept:
        cdef int64_t period = self._periods[axis]
        if period and not 0 <= cube.site[axis] + step < period:
            step *= 1 - period
        cube.number ^= self._planes[axis][cube.site[axis]].number
        cube.site[axis] += step
        cube.number ^= self._planes[axis][cube.site[axis]].number
        cube.position += step * self._corners[1 << axis]

    cdef inline int _locate(self, Cube* cube) except -1:
        """Make a cube's brick the current one, reading it if need be, and find the cube's place in it."""
        cdef int axis
        if cube.number != self._brick_number:
            if self._cache[cube.number] is None:
                self._read(cube.number)
            self._brick, self._brick_number = self._cache[cube.number], cube.number
        cube.place = cube.seams = 0
        for axis in range(self._axes):
            cube.seams |= (cube.site[axis] + 1 == self._periods[axis]) << axis
            cube.place += self._planes[axis][cube.site[axis]].place * self._brick.corners[1 << axis]

    cdef inline Key _key(self, const Cube* located, int spans, int start) noexcept:
        """The key of the cube that has these spans and begins at the corner `start` of a site's top cube."""
        cdef const int64_t* corners = self._brick.corners.data()
        cdef int first = located.seams & spans, owner = first, corner = 0
        cdef double value, most = self._brick.value(located.place + corners[start | first])
        while (corner := (corner - spans) & spans):  # their positions rise, so the later wins a tie
            value = self._brick.value(located.place + corners[start | corner ^ first])
            owner = corner ^ first if value >= most else owner
            most = max(most, value)
        cdef int64_t name = located.position + self._corners[start | owner]
        name = (name - self._laps[(start | owner) & located.seams]) << self.shift
        name |= spans << self._axes | owner
        return Key(-most, self._last_name - name) if self._is_dual else Key(most, name)

    cdef int _keep_codes(self, int64_t number) except -1:
        cdef Matching matching = self._match(number)
        cdef const uint8_t* codes
        cdef int spans
        self._codes[number].reserve((self._runs.back() + 1) * matching.sites)
        for spans in range(1 << self._axes):
            if popcount(spans) == self._dim:
                codes = matching.codes.data() + spans * matching.sites
                self._codes[number].insert(self._codes[number].end(), codes, codes + matching.sites)


cdef inline int64_t _divided(int64_t number, int64_t extent) noexcept:
    """Divide in 32 bits where possible, since many processors take several times as long for 64."""
    if number < extent:
        return 0
    return number // extent if number >> 32 else <int64_t>(<uint32_t>number // <uint32_t>extent)
