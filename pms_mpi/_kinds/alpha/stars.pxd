cimport cython
from libcpp.vector cimport vector

from ..._primitives.sets cimport KeyMap
from ..._primitives.typedefs cimport int32_t, int64_t, uint32_t
from .delaunay cimport Delaunay, Top
from .tree cimport Node, Point

# A vertex's `id` is its point's label, its place in the tree's order, followed by its image in a periodic
# box: three ternary digits, each 1 for no shift. The frame's ids come after all.
cdef enum:
    IMAGE_BITS = 5
    UNSHIFTED = 13


# The nanoseconds that searches have cost in a node, and a bit for each image in which it was inserted whole.
cdef struct Account:
    float cost
    uint32_t taken


# A search of one image for a point inside a top's sphere. `centre` is relative to the point `on` the sphere.
# Of the intruders so far, `found` is the closest to the vertex at `near`.
cdef struct Search:
    const Top* top
    double centre[3]
    double on[3]
    double near[3]
    double shift[3]
    double margin, distance
    int image
    Point found


@cython.final
cdef class Stars:
    cdef Delaunay mesh
    cdef vector[int32_t] tops
    cdef int64_t start, stop
    cdef object _arrays
    cdef const Point* _points
    cdef const Node* _nodes
    cdef const Point* _frame
    cdef Account* _accounts
    cdef double _sides[3]
    cdef int64_t _root, _credit
    cdef size_t _compacted
    cdef bint _is_sound
    cdef KeyMap _vertices
    cdef vector[int64_t] _touched, _wanted
    cdef vector[int32_t] _doubtful

    cdef int _start_afresh(self) except -1
    cdef int _take(self, int64_t node, int image) except -1
    cdef Point _point(self, int64_t id) noexcept
    cdef int _insert(self, const Point* point, int32_t start) except -1
    cdef int _insert_wanted(self) except -1
    cdef int _list_tops(self) except -1
    cdef int _prove(self, int32_t number, const Node* box) except -1
    cdef int _search(self, Search* search, int64_t node) except -1
    cdef int _scan(self, Search* search, const Node* leaf) except -1

    cdef inline bint owns(self, int32_t vertex) noexcept:
        cdef int64_t id = self.mesh.points[vertex].id
        return (self.start <= id >> IMAGE_BITS) & (id >> IMAGE_BITS < self.stop) & (id & 31 == UNSHIFTED)
