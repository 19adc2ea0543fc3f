cimport cython
from libc.stdint cimport int16_t
from libcpp.vector cimport vector

from ..._primitives.keys cimport Cell
from ..._primitives.typedefs cimport int32_t, int64_t, uint8_t


# A corner of a top cell, whose faces' numbers begin at `slots`, and which belongs to the brick `home`.
cdef struct Corner:
    int32_t slots
    int16_t home
    uint8_t corner, shape


# A face of a shape. Its facets' slots are the entries of `_facet_slots` from `start` up to `stop`.
cdef struct Face:
    int32_t mask, dim, slot, start, stop


# A cell of the star at work. `waiting` of its facets are unsettled, and `rest` is the XOR of their places.
cdef struct Member:
    int32_t waiting, rest
    int32_t cofaces  # the first of its links
    int32_t twin  # the cell that was made before it on the same base
    int16_t first, last  # of the bricks that hold it
    uint8_t dim
    uint8_t has_more  # whether a brick between those two holds it
    uint8_t is_held  # by this brick
    uint8_t is_settled


# A new simplex of the star: the cone from one of its corners on a face of that corner's simplex.
cdef struct Made:
    int32_t corner, base


cdef struct Link:
    int32_t coface, next


@cython.final
cdef class Stars:
    cdef vector[int32_t] offsets, facets
    cdef vector[vector[Cell]] critical
    cdef vector[vector[int32_t]] critical_cells, pairs
    cdef readonly int32_t number
    cdef readonly int64_t count
    cdef vector[int32_t] _room, _cones, _starts, _facet_slots, _origins, _queues, _boundary
    cdef int32_t* _slots
    cdef int32_t* _ends[3]
    cdef vector[Made] _made
    cdef vector[int64_t] _names
    cdef vector[Corner] _corners
    cdef vector[vector[Face]] _shapes
    cdef vector[Member] _star
    cdef vector[Link] _links
    cdef int32_t _first
    cdef int64_t _name, _credit
    cdef double _value
    cdef int _top
    cdef bint _is_simplicial, _keeps_names

    cdef int _list_corners(self, blocks, int64_t vertices) except -1
    cdef int _list_star(self, int64_t vertex) except -1
    cdef int _add_simplices(self, const Corner* corners, int64_t count) except -1
    cdef int _add_made(self, const Corner* corners, int32_t count) except -1
    cdef int _add_polytope(self, Corner corner) except -1
    cdef int32_t _identify(self, int dim, Corner corner, int slot) except -1
    cdef inline int32_t _new_cell(self, int dim, Corner corner, int slot) except -1
    cdef inline void _hold(self, int32_t cell, int16_t home) noexcept
    cdef int _match(self) except -1
    cdef inline int _pair(self, int32_t facet, int32_t coface) except -1
    cdef int _leave(self, int32_t place) except -1
    cdef inline int _settle(self, int32_t place) except -1
