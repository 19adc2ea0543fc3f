cimport cython
from libcpp.vector cimport vector

from ..._primitives.typedefs cimport int32_t, int64_t, prefetch
from ..._primitives.keys cimport Cell
from .delaunay cimport Delaunay
from .names cimport Names
from .stars cimport Stars

cdef extern from *:
    const int64_t LAST "((int64_t(1) << 62) - 1)"

cdef enum:
    AHEAD = 12  # cells whose data are being fetched


# `vertices` are numbers in the mesh, sorted by id. `cofaces` are the two tops of a facet. For an edge in
# three dimensions they are the start and the stop of its triangles in `rings`.
cdef struct Simplex:
    int32_t vertices[4]
    int32_t cofaces[2]
    double value


# What the edges at a point have shown: their `first` value, and whether a neighbour covers its centre.
cdef struct Ball:
    int32_t vertex  # in the mesh, or -1 if the point is hidden
    bint is_covered
    double first


@cython.final
cdef class Simplices:
    cdef Stars stars
    cdef Delaunay mesh
    cdef Names names
    cdef int top
    cdef vector[vector[Simplex]] simplices
    cdef vector[vector[Cell]] cells
    cdef vector[vector[int32_t]] numbers, sources
    cdef vector[int32_t] rings, of_points  # the latter has the vertex of each of the node's points
    cdef readonly bint has_clash
    cdef readonly double last_value
    cdef double _limit, _scale
    cdef bint _is_squared
    cdef vector[Ball] _balls  # by point of the node
    cdef vector[int64_t] _starts
    cdef vector[int32_t] _bricks, _of_tops, _of_facets  # by vertex, by top, and by 4 tops
    cdef vector[Cell] _spare
    cdef int64_t _credit, _mesh_number

    cdef object describe(self, int dim, vector[int32_t]& chosen)
    cdef void _ids(self, int dim, int64_t number, int64_t* ids) noexcept
    cdef bint _is_frame(self, int32_t vertex) noexcept
    cdef int32_t _keep(self, int dim, Simplex* simplex, double value) except -1
    cdef double _value(self, double radius) noexcept
    cdef Ball* _ball(self, int32_t vertex) noexcept
    cdef int _list_vertices(self) except -1
    cdef int _list_tops(self) except -1
    cdef int _list_facets(self) except -1
    cdef int _list_edges(self) except -1
    cdef int32_t _enter(
        self, int dim, Simplex* simplex, const double** apexes, int count, double first,
    ) except -1
    cdef int _sort(self, int dim) except -1
    cdef void _check(self, int dim, const int64_t* ids, int64_t* earlier, int64_t number) noexcept

    cdef inline Simplex* source(self, int dim, size_t cell) noexcept:
        """A cell's simplex. It prefetches that of a later cell, since they lie all over the memory."""
        prefetch(&self.simplices[dim][self.sources[dim][min(cell + AHEAD, self.cells[dim].size() - 1)]])
        return &self.simplices[dim][self.sources[dim][cell]]
