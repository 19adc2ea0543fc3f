cimport cython
from libcpp.vector cimport vector

from ..._primitives.sets cimport KeyMap
from ..._primitives.typedefs cimport int32_t, int64_t
from .delaunay cimport Delaunay, Top
from .tree cimport Node, Point


# The nanoseconds that searches have cost below a node, and whether it was inserted whole in any image.
cdef struct Account:
    int64_t cost
    bint is_taken


# A search of one image for a point inside a top's sphere. `centre` is relative to the corner at `on`, whose
# ball has the `radius`. Of the intruders so far, `found` is the closest to the vertex at `near`.
cdef struct Search:
    const Top* top
    double centre[4]
    double on[3]
    double near[3]
    double radius, margin, distance
    int image
    Point found


@cython.final
cdef class Stars:
    cdef Delaunay mesh
    cdef vector[int32_t] tops
    cdef int64_t start, stop
    cdef int64_t meshes  # how often the mesh was begun anew
    cdef object _arrays
    cdef const Point* _points
    cdef const Node* _nodes
    cdef const Point* _frame
    cdef Account* _accounts
    cdef readonly int64_t searched  # the cost of all searches so far
    cdef readonly int image_bits
    cdef readonly bint is_weighted
    cdef double _lattice[3][3]
    cdef int _reach, _unshifted
    cdef int64_t _root, _credit
    cdef size_t _compacted
    cdef bint _is_sound
    cdef KeyMap _vertices, _taken
    cdef vector[int64_t] _touched, _wanted
    cdef vector[int32_t] _doubtful

    cdef int _start_afresh(self) except -1
    cdef int _take(self, int64_t node, int image) except -1
    cdef void _shift(self, int image, double* shift) noexcept
    cdef Point _point(self, int64_t id) noexcept
    cdef int _insert(self, const Point* point, int32_t start) except -1
    cdef int _insert_wanted(self) except -1
    cdef int _list_tops(self) except -1
    cdef int _walk_tops(self) except -1
    cdef int _prove(self, int32_t number, const Node* box) except -1
    cdef int _search_images(self, Search* search, const Point* on, const Point* near, double reach) except -1
    cdef int _search_image(self, Search* search, const Point* on, const Point* near, int image) except -1
    cdef int64_t _search(self, Search* search, int64_t node) except -1
    cdef int _scan(self, Search* search, const Node* leaf) except -1

    cdef inline bint owns(self, int32_t vertex) noexcept:
        cdef int64_t id = self.mesh.points[vertex].id, label = id >> self.image_bits
        cdef bint is_unshifted = id == label << self.image_bits | self._unshifted
        return (self.start <= label) & (label < self.stop) & is_unshifted

    cdef inline bint _is_own(self, int32_t top) noexcept:
        cdef bint is_own = False
        cdef int k
        for k in range(self.mesh.size):
            is_own |= self.owns(self.mesh.tops[top].vertices[k])
        return is_own
