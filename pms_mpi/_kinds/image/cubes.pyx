"""The cells of an image, computed from the order of its samples."""

cimport cython
from libcpp.vector cimport vector

from ..._engines.iteration.cells cimport Cells
from ..._primitives.typedefs cimport Span, get, int64_t, prefetch, span_of, subspan, trailing_zeros

cdef enum:
    RECENT = 2048


@cython.final
cdef class Cubes(Cells):
    """Samples sit on the sites of a grid, which has a void layer around it. `ranks` gives each site's place
    in the order of the samples, or the largest integer for a void or masked one; `sites` is its inverse.

    A cube of the grid is named by the corner that owns it and by its directions from there, as a mask: bit 2a
    is down axis a, and bit 2a + 1 is up it. Its key is the owner's rank, followed by the mask.

    Where samples are vertices, the cubes are the cells, and a cube's owner is its latest corner. Where they
    are top cells (`dual`), each cube stands for the cell that crosses it: faces and cofaces change places,
    the owner is the earliest corner, and the mask is inverted in the key. Inverting every bit of a rank
    makes that the same code.

    Among the cubes of one owner, the last face drops the lowest direction and the first coface adds the
    lowest that it can. So an apparent pair differs in the lowest direction that can be added to the smaller.
    """

    cdef object _arrays
    cdef Span _ranks, _sites
    cdef vector[int64_t] _steps  # from a site to its neighbour in each direction
    cdef int _directions
    cdef bint _dual
    cdef int64_t _invert, _all, _void
    cdef int64_t _recent[RECENT][2]  # ranks and sites of the latest keys made, which spares a cache miss each

    def __init__(self, ranks, sites, strides, bint dual, int64_t void):
        self._arrays = ranks, sites
        self._ranks, self._sites = span_of(ranks), span_of(sites)
        self._steps = [sign * stride for stride in strides for sign in (-1, 1)]
        self._directions = self._steps.size()
        self._dual, self._invert, self._void = dual, -<int64_t>dual, void
        self._all = (<int64_t>1 << self._directions) - 1
        self.key_bound = self._sites.size << self._directions
        for k in range(RECENT):
            self._recent[k][0] = -1

    cdef int incident(self, int64_t key, bint up, bint compress, vector[int64_t]& out) except -1:
        cdef int64_t site = self._site(key), mask = self._mask(key), direction
        cdef int k
        out.clear()
        self._expect_around(site)
        for k in range(self._directions):
            direction = <int64_t>1 << k
            if up != self._dual:
                if not mask & _both_ways(direction):
                    self._append(site, mask | direction, True, compress, out)
            elif mask & direction:
                self._append(site, mask ^ direction, False, compress, out)
                self._append(site + self._steps[k], mask ^ direction, False, compress, out)

    cdef int64_t partner(self, int64_t key, bint up) except -2:
        cdef int64_t change = self._pairing(self._site(key), self._mask(key), up != self._dual)
        return key ^ change if change else -1

    cdef void expect(self, int64_t key) noexcept:
        self._expect_around(self._site(key))

    cdef inline void _expect_around(self, int64_t site) noexcept:
        cdef int k
        for k in range(self._directions):
            prefetch(subspan(self._ranks, site + self._steps[k], 0).data)

    cdef inline int64_t _site(self, int64_t key) noexcept:
        cdef int64_t rank = key >> self._directions
        cdef int64_t* recent = self._recent[rank & (RECENT - 1)]
        return recent[1] if recent[0] == rank else get(self._sites, rank)

    cdef inline int64_t _mask(self, int64_t key) noexcept:
        return (key ^ self._invert) & self._all

    cdef inline int64_t _height(self, int64_t site) noexcept:
        """The highest corner of a cube owns it."""
        return get(self._ranks, site) ^ self._invert

    cdef inline int64_t _offset(self, int64_t mask) noexcept:
        cdef int64_t offset = 0
        while mask:
            offset += self._steps[trailing_zeros(mask)]
            mask &= mask - 1
        return offset

    cdef int _append(
        self, int64_t site, int64_t mask, bint grow, bint compress, vector[int64_t]& out,
    ) except -1:
        """Append the key of the cube that spans these directions from any of its corners, if it is a cell."""
        cdef int64_t top = self._height(site), best = 0, corner = mask, height
        while corner:
            height = self._height(site + self._offset(corner))
            best = corner if height > top else best
            top = max(top, height)
            corner = (corner - 1) & mask
        mask ^= _both_ways(best)
        site += self._offset(best)
        cdef int64_t rank = top ^ self._invert
        if rank != self._void and not (compress and self._pairing(site, mask, grow)):
            self._recent[rank & (RECENT - 1)][0], self._recent[rank & (RECENT - 1)][1] = rank, site
            out.push_back(rank << self._directions | (mask ^ self._invert) & self._all)

    cdef inline int64_t _pairing(self, int64_t site, int64_t mask, bint grow) noexcept:
        """The direction that an owner's cube gains or loses in its apparent pair, or 0."""
        cdef int64_t lowest = mask & -mask
        if grow:
            return self._extension(site, mask, trailing_zeros(mask) & ~1 if mask else self._directions)
        return lowest if mask and not self._extension(site, mask ^ lowest, trailing_zeros(mask)) else 0

    cdef int64_t _extension(self, int64_t site, int64_t mask, int below) noexcept:
        """The lowest direction, below a given one, in which a cube grows and keeps its owner; or 0."""
        cdef int64_t top = self._height(site), corner
        cdef int k
        for k in range(below):
            corner = mask
            while self._height(site + self._steps[k] + self._offset(corner)) < top:
                if corner == 0:
                    return <int64_t>1 << k
                corner = (corner - 1) & mask
        return 0


cdef inline int64_t _both_ways(int64_t mask) noexcept:
    """The directions of a mask, and their opposites."""
    return 3 * ((mask | mask >> 1) & <int64_t>0x1555555555555555)
