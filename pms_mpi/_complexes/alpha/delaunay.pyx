"""A Delaunay triangulation that grows a point at a time, within a frame: one simplex that holds all points.

Points on one sphere are told apart as if each were lifted a little off the paraboloid, the more the higher its
`id`. That makes no flat simplex, and any two triangulations that have a simplex's points agree on it.
"""

cimport cython
from libc.stdint cimport INT32_MAX

from ..._primitives.typedefs cimport uint64_t

import numpy as np


@cython.final
cdef class Delaunay:
    """A top has `size` vertices. `incident` has a top for each vertex, and `created` those of the last one."""

    def __init__(self, int size):
        self.size = size

    cdef int reset(self, const Point* frame) except -1:
        cdef Top top = Top([0, 1, 2, 3], [-1, -1, -1, -1], 0, -1, -1)
        cdef const double* corners[4]
        self.points.assign(<Point*>frame, <Point*>frame + self.size)
        self.look_up(top.vertices, self.size, corners)
        if orientation(corners, self.size) < 0:
            top.vertices[0], top.vertices[1] = 1, 0
        self.tops.assign(1, top)
        self.incident.assign(self.size, 0)
        self._free.clear()
        self._ridges.clear()
        return 0

    cdef int32_t locate(self, const Point* point) noexcept:
        """A top that holds a point, by a walk from the last vertex."""
        cdef const double* corners[4]
        cdef const Top* top
        cdef int32_t entered = -1, number = self.incident.back()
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
                return number

    cdef bint conflicts(self, const Top* top, const Point* point) noexcept:
        """Whether a point, which is no vertex, counts as inside a top's sphere."""
        cdef const double* corners[4]
        cdef int32_t order[4]
        cdef int k, j, sign
        self.look_up(top.vertices, self.size, corners)
        if sign := side(corners, self.size, point.x):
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
        cdef Top* other
        cdef size_t done = 0
        cdef int k
        self.points.push_back(point[0])
        self.incident.push_back(0)
        self._cavity.assign(1, start)
        self._border.clear()
        self.tops[start].stamp = vertex  # and its negative for a top that stays
        while done < self._cavity.size():
            number, done = self._cavity[done], done + 1
            for k in range(self.size):
                if (across := self.tops[number].across[k]) >= 0:
                    other = &self.tops[across >> 2]
                    if other.stamp == vertex:
                        continue
                    if other.stamp != -vertex and self.conflicts(other, point):
                        other.stamp = vertex
                        self._cavity.push_back(across >> 2)
                        continue
                    other.stamp = -vertex
                self._border.push_back(4 * number + k)
        self._fill(vertex)
        for number in self._cavity:
            self.tops[number].vertices[0] = -1
            self._free.push_back(number)
        return 0

    cdef int _fill(self, int32_t vertex) except -1:
        """A top for each facet of the border. Two that share a ridge of the border find each other by it."""
        cdef size_t slot, mask = 255
        cdef int32_t facet, number, one, other
        cdef int64_t ends
        cdef int k, j
        cdef Top* top
        cdef Ridge* ridge
        while mask < 6 * self._border.size():
            mask = 2 * mask + 1
        if self._ridges.size() <= mask:
            self._ridges.resize(mask + 1)
        while self._free.size() < self._border.size():
            if self.tops.size() >= INT32_MAX // 4:
                raise MemoryError("the triangulation round one brick has over 2^29 simplices")
            self._free.push_back(self.tops.size())
            self.tops.emplace_back()
            self.tops.back().vertices[0] = -1
        self.created.clear()
        for facet in self._border:
            number, k = self._free.back(), facet & 3
            self._free.pop_back()
            self.created.push_back(number)
            top = &self.tops[number]
            top[0] = self.tops[facet >> 2]
            top.vertices[k], top.stamp, top.place, top.radius = vertex, 0, -1, -1
            if top.across[k] >= 0:
                self.tops[top.across[k] >> 2].across[top.across[k] & 3] = 4 * number + k
            for j in range(self.size):
                self.incident[top.vertices[j]] = number
                if j == k:
                    continue
                if self.size == 3:
                    one = other = top.vertices[3 - j - k]
                else:
                    one, other = top.vertices[_other(j, k)], top.vertices[6 - j - k - _other(j, k)]
                ends = <int64_t>min(one, other) << 32 | max(one, other)
                slot = (<uint64_t>ends * <uint64_t>0x9E3779B97F4A7C15) >> 33 & mask
                while self._ridges[slot].stamp == vertex and self._ridges[slot].ends != ends:
                    slot = (slot + 1) & mask
                ridge = &self._ridges[slot]
                if ridge.stamp == vertex:
                    top.across[j] = ridge.facet
                    self.tops[ridge.facet >> 2].across[ridge.facet & 3] = 4 * number + j
                else:
                    ridge[0] = Ridge(ends, 4 * number + j, vertex)
        return 0


cdef inline int _other(int j, int k) noexcept:
    """The least of 0 to 3 that is neither."""
    return 0 if j and k else 1 + (j + k == 1)


def predicates(const double[:, ::1] points):
    """For the tests, of all points but the last: their orientation, its side, and their centre and radius."""
    cdef const double* corners[4]
    cdef int k, count = points.shape[0] - 1
    cdef double[::1] centre = np.empty(3)
    for k in range(count):
        corners[k] = &points[k, 0]
    turn = orientation(corners, count) if count > 2 else 1
    radius = circumradius(corners, count, &centre[0])
    return turn, side(corners, count, &points[count, 0]), np.asarray(centre), radius
