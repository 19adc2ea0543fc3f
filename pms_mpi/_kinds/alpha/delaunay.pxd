cimport cython
from libcpp.vector cimport vector

from ..._primitives.typedefs cimport int32_t, int64_t
from .tree cimport Point


cdef extern from "spheres.h" namespace "alpha":
    int orientation(const double** corners, int count) noexcept
    int side(const double** corners, int count, const double* point) noexcept
    double circumradius(const double** corners, int count, double* centre) noexcept
    double empty_radius(const double** corners, int count, const double** others, int other_count) noexcept


# A top simplex: a triangle or a tetrahedron, positively oriented. An unused one has the first vertex -1.
# Facet k lacks vertex k. across[k] is 4 times the neighbour beyond it plus the facet's number there, or -1.
cdef struct Top:
    int32_t vertices[4]
    int32_t across[4]
    int32_t stamp
    double radius  # signed; minus infinity until `Stars` has proved it


cdef struct Ridge:
    int64_t ends
    int32_t facet, stamp


@cython.final
cdef class Delaunay:
    cdef int size
    cdef vector[Point] points
    cdef vector[Top] tops
    cdef vector[int32_t] created
    cdef int32_t _last
    cdef vector[Top] _spare
    cdef vector[int32_t] _free, _cavity, _border
    cdef vector[Ridge] _ridges

    cdef int reset(self, const Point* frame) except -1
    cdef int32_t locate(self, const Point* point) noexcept
    cdef bint conflicts(self, const Top* top, const Point* point) noexcept
    cdef int insert(self, const Point* point, int32_t start) except -1
    cdef int _fill(self, int32_t vertex, size_t count) except -1
    cdef int compact(self) except -1

    cdef inline void sort_by_id(self, int32_t* vertices, int count) noexcept:
        """Sort vertices without a branch, which would often be mispredicted."""
        cdef int64_t keys[4]
        cdef int32_t given[4]
        cdef int k, j
        for k in range(count):
            given[k], keys[k] = vertices[k], self.points[vertices[k]].id << 2 | k
            for j in range(k, 0, -1):
                keys[j - 1], keys[j] = min(keys[j - 1], keys[j]), max(keys[j - 1], keys[j])
        for k in range(count):
            vertices[k] = given[keys[k] & 3]

    cdef inline void look_up(self, const int32_t* vertices, int count, const double** corners) noexcept:
        cdef int k
        for k in range(count):
            corners[k] = self.points[vertices[k]].x
