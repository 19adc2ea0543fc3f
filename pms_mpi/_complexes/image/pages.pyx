"""An image in bricks as the tracing of cycles sees it. Only the bricks that a cycle leads to are read.

Cubes are those of a `Matching`, and so are their names. In the dual, keys and incidences are turned round, so
that the tracing sees the image's own filtration.
"""

cimport cython
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..._cycles.incidences cimport ELSEWHERE, MATCHED, PAIRED, UNPAIRED, Incidences, Key
from ..._primitives.typedefs cimport int32_t, int64_t, popcount, uint8_t, uint64_t
from .matching cimport CRITICAL, MOST_AXES, SAME_SITE, SMALLER, Matching

import numpy as np


cdef struct Cube:
    int64_t site[MOST_AXES]
    int spans


# A coordinate along one axis: the bits that it gives to its brick's number, and its place in that brick.
cdef struct Plane:
    int32_t number
    int32_t place


@cython.final
cdef class Page:
    """A brick's samples, less the low bytes that are zero in all: one of 8 bits takes three."""

    cdef vector[uint8_t] _bytes
    cdef int64_t steps[MOST_AXES]
    cdef int64_t sites, _width
    cdef uint64_t _mask
    cdef object _shape

    def __init__(self, samples):
        cdef const uint64_t[::1] words = samples.reshape(-1).view(np.uint64)
        cdef uint64_t used = 0
        cdef int64_t k
        self._shape, self.sites, self._width = samples.shape, 1, 8
        for k in range(samples.ndim):
            self.steps[k], self.sites = self.sites, self.sites * samples.shape[samples.ndim - 1 - k]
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
    cdef list _pages
    cdef vector[vector[uint8_t]] _codes  # for each brick, a run of all sites for each span of the rows
    cdef vector[int] _runs  # by span
    cdef vector[vector[Plane]] _planes
    cdef int64_t _extents[MOST_AXES]
    cdef int64_t _strides[MOST_AXES]
    cdef int64_t _first, _stop, _last_name
    cdef int _axes, _dim
    cdef bint _is_dual

    def __init__(self, int degree, pairs, tiling, bint is_dual, bricks, list pages, read, match):
        """`pages` has a Page or None for each brick. `read` fills in one, and `match` gives its Matching."""
        cdef int axis, spans, count = 0
        cdef int64_t size = 1
        self._axes, self._is_dual = len(tiling.extents), is_dual
        Incidences.__init__(self, pairs, 2 * self._axes)
        self._dim, self._first, self._stop = self._axes - degree if is_dual else degree, bricks.start, bricks.stop
        self._pages, self._read, self._match = pages, read, match
        self._codes.resize(tiling.count)
        self._planes.resize(self._axes)
        for axis in range(self._axes):
            self._extents[axis], self._strides[axis] = tiling.extents[self._axes - 1 - axis], size
            size *= self._extents[axis]
            for number, start, stop in tiling.parts(self._axes - 1 - axis):
                self._planes[axis].resize(start)
                for place in range(stop - start):
                    self._planes[axis].push_back(Plane(number, place))
        self._last_name = (size << self.shift) - 1
        for spans in range(1 << self._axes):
            self._runs.push_back(count)
            count += popcount(spans) == self._dim

    cdef int pivot(self, Key row, Key* column) except -1:
        cdef Cube cube = self._cube(row.name)
        cdef int64_t number = self._number(&cube), death
        cdef int code = CRITICAL, axis
        cdef Page page
        if self._first <= number < self._stop:
            page = self._page(number)
            if self._codes[number].empty():
                self._keep_codes(number)
            code = self._codes[number][self._runs[cube.spans] * page.sites + self._site(page, &cube)]
        if code == CRITICAL:
            if (death := self.death_of(row.name)) < 0:
                return ELSEWHERE
            cube = self._cube(death)
            column[0] = self._key(&cube)
            return PAIRED
        if (code & SMALLER != 0) == self._is_dual:
            return UNPAIRED
        axis = (code >> 2) - 1
        cube.spans ^= 1 << axis
        if not code & SAME_SITE:
            cube.site[axis] += -1 if code & SMALLER else 1
        column[0] = self._key(&cube)
        return MATCHED

    cdef int holds(self, Key column) except -1:
        cdef Cube cube = self._cube(column.name)
        return self._first <= self._number(&cube) < self._stop

    cdef int faces(self, Key column, vector[Key]& out) except -1:
        out.clear()
        return self._next_to(column, self._is_dual, False, out)

    cdef int cofaces(self, Key row, vector[Key]& out) except -1:
        return self._next_to(row, not self._is_dual, True, out)

    cdef int _next_to(self, Key cell, bint larger, bint only_held, vector[Key]& out) except -1:
        cdef Cube cube = self._cube(cell.name), other
        cdef int axis, side
        for axis in range(self._axes):
            if (cube.spans >> axis & 1) == larger:
                continue
            for side in range(2):
                other = cube
                other.spans ^= 1 << axis
                other.site[axis] += -side if larger else side
                if larger and not 0 <= other.site[axis] < self._extents[axis] - 1:
                    continue
                if not only_held or self._first <= self._number(&other) < self._stop:
                    out.push_back(self._key(&other))
        return 0

    cdef inline Cube _cube(self, int64_t name) noexcept:
        cdef Cube cube
        cdef int axis
        if self._is_dual:
            name = self._last_name - name
        cdef int64_t position = name >> self.shift
        cube.spans = name >> self._axes & (1 << self._axes) - 1
        for axis in range(self._axes - 1):
            cube.site[axis] = position % self._extents[axis] - (name >> axis & 1)
            position //= self._extents[axis]
        cube.site[self._axes - 1] = position - (name >> self._axes - 1 & 1)
        return cube

    cdef Key _key(self, const Cube* cube) except *:
        cdef Page page = self._page(self._number(cube))
        cdef int64_t site = self._site(page, cube), offset, name = 0
        cdef double value, most = page.value(site)
        cdef int axis, owner = 0, corner = 0
        while (corner := (corner - cube.spans) & cube.spans):  # they rise, so the later wins a tie
            offset = 0
            for axis in range(self._axes):
                offset += (corner >> axis & 1) * page.steps[axis]
            if (value := page.value(site + offset)) >= most:
                most, owner = value, corner
        for axis in range(self._axes):
            name += (cube.site[axis] + (owner >> axis & 1)) * self._strides[axis]
        name = name << self.shift | cube.spans << self._axes | owner
        return Key(-most, self._last_name - name) if self._is_dual else Key(most, name)

    cdef inline int64_t _number(self, const Cube* cube) noexcept:
        cdef int64_t number = 0
        cdef int axis
        for axis in range(self._axes):
            number |= self._planes[axis][cube.site[axis]].number
        return number

    cdef inline int64_t _site(self, Page page, const Cube* cube) noexcept:
        cdef int64_t site = 0
        cdef int axis
        for axis in range(self._axes):
            site += self._planes[axis][cube.site[axis]].place * page.steps[axis]
        return site

    cdef inline Page _page(self, int64_t number):
        if self._pages[number] is None:
            self._read(number)
        return <Page>self._pages[number]

    cdef int _keep_codes(self, int64_t number) except -1:
        cdef Matching matching = self._match(number)
        cdef const uint8_t* codes
        cdef int spans
        self._codes[number].reserve((self._runs.back() + 1) * matching.sites)
        for spans in range(1 << self._axes):
            if popcount(spans) == self._dim:
                codes = matching.codes.data() + spans * matching.sites
                self._codes[number].insert(self._codes[number].end(), codes, codes + matching.sites)
        return 0
