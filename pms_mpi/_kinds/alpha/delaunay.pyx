"""A Delaunay triangulation that grows a point at a time, within a frame: one simplex that holds all points.

With radii it is the weighted, or regular, triangulation. A point that conflicts with no top is hidden by
others and is not inserted, and a vertex whose tops are all replaced is hidden from then on.

Points on one sphere are told apart as if each were lifted a little off the paraboloid, the more the higher
its `id`. That makes no flat simplex, and any two triangulations that have a simplex's points agree on it.
"""

from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX

from ..._primitives.typedefs cimport prefetch, uint8_t, uint64_t

import numpy as np

# WAYS[k] has a row (j, x, y) for each facet j that holds a top's new vertex k. The vertices x and y are the
# ridge that facets k and j share, in the order that makes (k, j, x, y) an even permutation.
cdef uint8_t WAYS[4][3][3]
WAYS = [
    [[1, 2, 3], [2, 3, 1], [3, 1, 2]], [[0, 3, 2], [2, 0, 3], [3, 2, 0]],
    [[0, 1, 3], [1, 3, 0], [3, 0, 1]], [[0, 2, 1], [1, 0, 2], [2, 1, 0]],
]


cdef class Delaunay:
    """A top has `size` vertices. `created` lists the tops that the last insertion made."""

    def __init__(self, int size):
        self.size = size

    cdef int reset(self, const Point* frame) except -1:
        cdef Top top = Top([0, 1, 2, 3 if self.size == 4 else INT32_MAX], [-1, -1, -1, -1], 0, -INFINITY)
        cdef const double* corners[4]
        self.points.assign(<Point*>frame, <Point*>frame + self.size)
        self.look_up(top.vertices, self.size, corners)
        if orientation(corners, self.size) < 0:
            top.vertices[0], top.vertices[1] = 1, 0
        self.tops.assign(1, top)
        self._last = 0
        self._cavity.resize(64)
        self._border.resize(64)
        self._free.clear()
        self._ridges.clear()

    cdef int32_t locate(self, const Point* point) noexcept:
        """A top that holds a point, by a walk from the last one that was found or made."""
        cdef const double* corners[4]
        cdef const Top* top
        cdef int32_t entered = -1, number = self._last
        cdef int k
        while True:
            top = &self.tops[number]
            self.look_up(top.vertices, self.size, corners)
            for k in range(self.size):
                corners[k] = <const double*>point.x
                if k != entered and orientation(corners, self.size) < 0:
                    number, entered = top.across[k] >> 2, top.across[k] & 3
                    break
                corners[k] = self.points[top.vertices[k]].x
            else:
                self._last = number
                return number

    cdef bint conflicts(self, const Top* top, const Point* point) noexcept:
        """Whether a point, which is no vertex, counts as inside a top's sphere."""
        cdef const double* corners[4]
        cdef int32_t order[4]
        cdef int k, j, sign
        self.look_up(top.vertices, self.size, corners)
        if sign := side(corners, 4, point.x) if self.size == 4 else side(corners, 3, point.x):
            return sign < 0
        for k in range(self.size):
            order[k] = top.vertices[k]
        self.sort_by_id(order, self.size)
        for k in range(self.size - 1, -1, -1):
            if self.points[order[k]].id < point.id:
                break
            self.look_up(top.vertices, self.size, corners)
            for j in range(self.size):
                if top.vertices[j] == order[k]:
                    corners[j] = <const double*>point.x
            if sign := orientation(corners, self.size):  # lifting a vertex raises the plane on its side
                return sign > 0
        return False

    cdef int insert(self, const Point* point, int32_t start) except -1:
        """Replace the tops that a point conflicts with, of which `start` is one, by those round the point."""
        cdef int32_t vertex = self.points.size(), number, across
        cdef Top* tops = self.tops.data()
        cdef Top* other
        cdef size_t done = 0, inside = 1, border = 0
        cdef int k, size = self.size
        cdef bint is_inside, is_new
        self.points.push_back(point[0])
        self._cavity[0] = start
        tops[start].stamp = vertex  # and its negative for a top that stays
        while done < inside:
            if inside + border + 8 > self._cavity.size():
                self._cavity.resize(2 * self._cavity.size())
                self._border.resize(self._cavity.size())
            number, done = self._cavity[done], done + 1
            for k in range(size):
                is_inside = is_new = False
                if (across := tops[number].across[k]) >= 0:
                    other = tops + (across >> 2)
                    if max(other.stamp, -other.stamp) != vertex:
                        is_new = self.conflicts(other, point)
                        other.stamp = (2 * is_new - 1) * vertex
                        _expect_neighbours(tops, other)
                    is_inside = other.stamp == vertex
                self._cavity[inside], self._border[border] = across >> 2, 4 * number + k
                inside, border = inside + is_new, border + (not is_inside)
        self._fill(vertex, border)
        for done in range(inside):
            self.tops[self._cavity[done]].vertices[0] = -1
        self._free.insert(self._free.end(), self._cavity.begin(), self._cavity.begin() + inside)

    cdef int _fill(self, int32_t vertex, size_t count) except -1:
        """Join a vertex to each facet of the border. Neighbours run along their ridge in opposite ways."""
        cdef size_t n, mask = 1023
        cdef int32_t facet, number
        cdef int k, turn
        cdef Top* top
        while mask < 16 * count:
            mask = 2 * mask + 1
        if self._ridges.size() <= mask:
            self._ridges.resize(mask + 1)
        while self._free.size() < count:
            if self.tops.size() >= INT32_MAX // 4:
                raise MemoryError("the triangulation round one brick has over 2^29 simplices")
            self._free.push_back(self.tops.size())
            self.tops.emplace_back()
        self.created.assign(self._free.end() - count, self._free.end())
        self._free.resize(self._free.size() - count)

        cdef Top* tops = self.tops.data()
        cdef Ridge* ridges = self._ridges.data()
        cdef const int32_t* border = self._border.data()
        cdef const int32_t* created = self.created.data()
        cdef const uint8_t* ways
        cdef int64_t ends
        for n in range(count):
            facet, number = border[n], created[n]
            top, k = tops + number, facet & 3
            top[0] = tops[facet >> 2]
            top.vertices[k], top.stamp, top.radius = vertex, 0, -INFINITY
            if top.across[k] >= 0:
                tops[top.across[k] >> 2].across[top.across[k] & 3] = 4 * number + k
            for turn in range(self.size - 1):
                ways = WAYS[k][turn]
                ends = <int64_t>top.vertices[ways[1]] << 32 | top.vertices[ways[2]]
                _slot(ridges, mask, ends, vertex)[0] = Ridge(ends, 4 * number + ways[0], vertex)
        for n in range(count):
            top, k = tops + created[n], border[n] & 3
            for turn in range(self.size - 1):
                ways = WAYS[k][turn]
                ends = <int64_t>top.vertices[ways[2]] << 32 | top.vertices[ways[1]]
                top.across[ways[0]] = _slot(ridges, mask, ends, vertex).facet
        self._last = created[0]

    cdef int compact(self) except -1:
        """Put the tops in the order in which they were made: reusing free ones has scattered neighbours."""
        cdef vector[int32_t] numbers = vector[int32_t](self.tops.size())
        cdef vector[int32_t] starts = vector[int32_t](self.points.size() + 1)
        cdef const Top* top
        cdef int32_t across
        cdef size_t n
        cdef int k
        for n in range(self.tops.size()):
            top = &self.tops[n]
            for k in range(self.size):
                numbers[n] = max(numbers[n], top.vertices[k])
            starts[numbers[n] + 1] += top.vertices[0] >= 0
        for n in range(self.points.size()):
            starts[n + 1] += starts[n]
        self._spare.resize(starts.back())
        for n in range(self.tops.size()):
            if self.tops[n].vertices[0] >= 0:
                starts[numbers[n]] += 1
                numbers[n] = starts[numbers[n]] - 1
                self._spare[numbers[n]] = self.tops[n]
        self.tops.swap(self._spare)
        for n in range(self.tops.size()):
            for k in range(self.size):
                if (across := self.tops[n].across[k]) >= 0:
                    self.tops[n].across[k] = 4 * numbers[across >> 2] + (across & 3)
        self._last = numbers[self._last]
        self._free.clear()


cdef inline void _expect_neighbours(const Top* tops, const Top* top) noexcept:
    cdef int k
    for k in range(4):
        prefetch(tops + (top.across[k] >> 2))


cdef inline Ridge* _slot(Ridge* ridges, size_t mask, int64_t ends, int32_t stamp) noexcept:
    cdef size_t slot = (<uint64_t>ends * <uint64_t>0x9E3779B97F4A7C15) >> 40 & mask
    while (ridges[slot].stamp == stamp) & (ridges[slot].ends != ends):
        slot = (slot + 1) & mask
    return ridges + slot


def predicates(const double[:, ::1] points):
    """For the tests. Of the simplex of all points but the last: its orientation, the side of its sphere on
    which the last lies, its centre and radius, and its `empty_radius`. What is undefined for so many is None.
    A point is a row of three coordinates and a radius.
    """
    cdef const double* corners[5]
    cdef int k, count = points.shape[0] - 1
    cdef double[::1] centre = np.empty(4)
    for k in range(count + 1):
        corners[k] = &points[k, 0]
    return (
        orientation(corners, count) if count > 2 else None,
        side(corners, count, corners[count]),
        (np.asarray(centre)[:3], circumradius(corners, count, &centre[0])) if count > 2 else None,
        empty_radius(corners, count, corners + count, 1) if count < 4 else None,
    )
