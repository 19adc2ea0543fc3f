"""Pairing the cubes of a brick within the lower star of each sample. All these pairs are bars of length zero.

Samples are vertices, ordered by value and then by position. A cube is its `site`, the lowest corner, and the
set of axes that it `spans`. Its owner is its latest corner. Axis 0 is the fastest. Each pass handles one kind
of cube at all sites, on bytes and without branches, so that the compiler does many at once.
"""

from libc.string cimport memcpy

from ..._primitives.typedefs cimport bit, popcount, trailing_zeros


cdef class Matching:
    """Holds one brick after another. `codes` and `_corners` have a run of all sites for each set of axes.

    `at_low` and `at_high` give the axes on which a site lies in the brick's first or last plane. `shared_low`
    and `shared_high` give those on which another brick has that plane too. On the axes of `_seams`, the last
    plane is the whole image's first one again, and has its positions.
    """

    def __init__(self, whole):
        """`whole` has the extents of the image, with the repeated plane of an axis that wraps."""
        if not 0 < len(whole) <= MOST_AXES:
            raise ValueError(f"a brick has 1 to {MOST_AXES} axes")
        self.axes, self._whole = len(whole), whole
        self._corner_steps.resize(1 << self.axes)
        self._below.assign(1 << self.axes, Sharers(0, 0))
        self._above.assign(1 << self.axes, Sharers(0, 0))

    def match(self, samples, int64_t origin, int32_t number, below, above):
        """Take the brick with this number, whose first sample has the position `origin`.

        `samples` are doubles in C order, and no NaN. For each axis, `below` and `above` are what to add
        to its number to get that of its neighbour, or 0 if it has none. Across a seam the sign is opposite.
        """
        cdef const double[::1] values = samples.reshape(-1)
        cdef int axis, spans, down, up, seams = 0
        cdef int64_t site, sites = values.shape[0]
        self._samples, self._values, self._origin, self._number = samples, &values[0], origin, number
        self.shared_low = self.shared_high = 0
        for axis in range(self.axes):
            down, up = below[axis], above[axis]
            self.shared_low |= (down != 0) << axis
            self.shared_high |= (up != 0) << axis
            seams |= (up < 0) << axis
            for spans in range(1 << axis):
                self._below[spans | 1 << axis] = _with_neighbour(self._below[spans], down)
                self._above[spans | 1 << axis] = _with_neighbour(self._above[spans], up)
        if samples.shape != self._extents or seams != self._seams:
            self._lay_out(samples.shape, seams)

        cdef const uint8_t* at_high = self.at_high.data()
        cdef uint8_t* codes
        for spans in range(1 << self.axes):
            codes = self.codes.data() + spans * sites
            for site in range(sites):
                codes[site] = (at_high[site] & <uint8_t>spans) != 0  # ABSENT
        self._find_owners(0, 0, self._values, self._maxima.data())
        for axis in range(self.axes):
            for spans in range(1 << self.axes):
                if not spans >> axis & 1:
                    self._pair(spans, axis)

    cdef int critical(self, int dim, vector[Cell]& out) except -1:
        """Replace `out` with the unpaired cubes of a dimension, by span and then by site.

        `first` is the site, and `last` the span. A name is the owner's position, then the span, then the
        owner's corner.
        """
        cdef int64_t spans, words = (self.sites + 63) >> 6, word, count
        cdef const uint8_t* codes
        cdef uint64_t* free = self._free.data()
        out.clear()
        for spans in range(1 << self.axes):
            if popcount(spans) == dim:
                codes, count = self.codes.data() + spans * self.sites, 0
                for word in range(words):
                    free[word] = _zeros(codes + 64 * word)
                free[words - 1] &= 2 * bit(self.sites - 1) - 1
                for word in range(words):
                    count += popcount(free[word])
                out.resize(out.size() + count)
                self._list(spans, words, out.data() + out.size() - count)

    cdef void _list(self, int64_t spans, int64_t words, Cell* out) noexcept:
        cdef const uint8_t* corners = self._corners.data() + spans * self.sites
        cdef const int64_t* positions = self._positions.data()
        cdef const int64_t* steps = self._corner_steps.data()
        cdef const double* values = self._values
        cdef int64_t word, site, owner, shift = 2 * self.axes
        cdef int64_t origin = self._origin, base = spans << self.axes
        cdef uint64_t free
        for word in range(words):
            free = self._free[word]
            while free:
                site, free = 64 * word + trailing_zeros(free), free & (free - 1)
                owner = site + steps[corners[site]]
                out.name = ((origin + positions[owner]) << shift) + base + corners[site]
                out.value, out.first, out.last = values[owner], site, spans
                out += 1

    cdef int _lay_out(self, extents, int seams) except -1:
        cdef int64_t step = 1, stride = 1, extent, whole, planes, start, count, site
        cdef int axis, corner
        self.sites = 1
        for extent in extents:
            self.sites *= extent
        self.codes.resize((self.sites << self.axes) + 64)  # they are read 64 at a time
        self._corners.assign(self.sites << self.axes, 0)
        self._maxima.resize(self.sites * (self.axes - 1))
        self._free.resize((self.sites + 63) >> 6)
        self._positions.resize(self.sites)
        self.at_low.resize(self.sites)
        self.at_high.resize(self.sites)
        cdef int64_t* positions = self._positions.data()
        cdef uint8_t* at_low = self.at_low.data()
        cdef uint8_t* at_high = self.at_high.data()
        positions[0] = at_low[0] = at_high[0] = 0
        for axis in range(self.axes):
            extent, whole, self.steps[axis] = extents[self.axes - 1 - axis], self._whole[axis], step
            for corner in range(1 << axis):
                self._corner_steps[corner | 1 << axis] = self._corner_steps[corner] + step
            planes = 1
            while planes < extent:  # each pass doubles them
                start, count = planes * step, min(planes, extent - planes) * step
                for site in range(count):
                    positions[start + site] = positions[site] + planes * stride
                memcpy(at_low + start, at_low, count)
                memcpy(at_high + start, at_high, count)
                planes *= 2
            for site in range(step):
                at_low[site] |= 1 << axis
                at_high[(extent - 1) * step + site] |= 1 << axis
            for site in range(step if seams >> axis & 1 else 0):
                positions[(extent - 1) * step + site] -= (whole - 1) * stride
            step, stride = step * extent, stride * whole
        self._extents, self._seams = extents, seams

    cdef void _find_owners(self, int spans, int lowest, const double* maxima, double* spare) noexcept:
        """Find the owner of each cube that adds axes from `lowest` up to `spans`, whose cubes have `maxima`.

        The added axis is the cube's slowest, so its upper face wins a tie, unless that lies in a seam.
        """
        cdef int64_t site, step, count, run, start
        cdef int axis
        cdef uint8_t way, upper
        cdef const uint8_t* smaller = self._corners.data() + spans * self.sites
        cdef uint8_t* larger
        for axis in range(lowest, self.axes):
            step, way = self.steps[axis], 1 << axis
            count = self.sites - step - self._corner_steps[spans]
            larger = self._corners.data() + (spans | way) * self.sites
            for site in range(count):
                larger[site] = maxima[site + step] >= maxima[site]
            if self._seams & way:
                run = self.steps[axis + 1] if axis + 1 < self.axes else self.sites
                start = run - 2 * step
                while start < count:
                    for site in range(start, min(start + step, count)):
                        larger[site] = maxima[site + step] > maxima[site]
                    start += run
            for site in range(count):
                upper = -larger[site]
                larger[site] = ((smaller[site + step] | way) & upper) | (smaller[site] & ~upper)
            if axis + 1 < self.axes:
                for site in range(count):
                    spare[site] = max(maxima[site], maxima[site + step])
                self._find_owners(spans | way, axis + 1, spare, spare + self.sites)

    cdef void _pair(self, int spans, int axis) noexcept:
        """Pair free cubes with a free coface along an axis that has the same owner: down it, then up.

        A cube in a shared plane is not paired across that plane, so both bricks find the same pairs in it.
        """
        cdef int64_t step = self.steps[axis], count = self.sites - step
        cdef uint8_t way = 1 << axis, code = 4 * (axis + 1)
        cdef uint8_t* smaller = self.codes.data() + spans * self.sites
        cdef uint8_t* larger = self.codes.data() + (spans | way) * self.sites
        cdef const uint8_t* corners = self._corners.data() + (spans | way) * self.sites
        _pair_run(
            smaller + step, larger, corners, self.at_high.data() + step, count,
            way, way, self.shared_high & way, code,
        )
        _pair_run(
            smaller, larger, corners, self.at_low.data(), count,
            way, 0, self.shared_low & way, code | SAME_SITE,
        )


cdef inline Sharers _with_neighbour(Sharers sharers, int32_t step) noexcept:
    return Sharers(sharers.first + min(step, 0), sharers.last + max(step, 0))


cdef inline uint64_t _zeros(const uint8_t* codes) noexcept:
    """A bit for each of 64 codes, which are below 128, that is CRITICAL. It assumes little-endian words."""
    cdef uint64_t word, result = 0, ones = 0x0101010101010101ULL
    cdef int k
    for k in range(8):
        memcpy(&word, codes + 8 * k, 8)
        result |= ((~(word + 127 * ones) >> 7 & ones) * 0x0102040810204080ULL) >> 56 << 8 * k
    return result


cdef inline void _pair_run(
    uint8_t* smaller, uint8_t* larger, const uint8_t* corners, const uint8_t* planes, int64_t count,
    uint8_t way, uint8_t side, uint8_t shared, uint8_t code,
) noexcept:
    cdef int64_t site
    cdef uint8_t face, cube, hindered, pairs
    for site in range(count):
        face, cube = smaller[site], larger[site]
        hindered = face | cube | ((corners[site] & way) ^ side) | (planes[site] & shared)
        pairs = -(hindered == 0)
        smaller[site], larger[site] = face | (pairs & (code | SMALLER)), cube | (pairs & code)
