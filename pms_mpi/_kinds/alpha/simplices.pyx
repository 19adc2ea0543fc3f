# distutils: extra_compile_args = -ffp-contract=off
"""The simplices round a node's points, with their values.

A simplex enters at the radius of its least sphere, unless that holds the vertex of a coface: then with its
first coface. So a value needs only the cofaces, and the simplices at a node's points have all of theirs.
Among balls, the sphere meets them at right angles, and its radius is the signed root of the squared one.

What enters beyond the `limit`, as all simplices at the frame do, is left out. By then no bar is left to end.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport INT32_MAX, uint16_t
from libcpp.algorithm cimport upper_bound

from ..._primitives.sets cimport KeyMap
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport trailing_zeros
from ..._primitives.keys cimport sort_cells
from .delaunay cimport Top, empty_radius, side

import numpy as np

LAST_NAME = LAST

cdef enum:
    PAIRS = 0x1668  # a bit for each set of two of a tetrahedron's vertices


ctypedef const double* Place


cdef class Simplices:
    """By dimension, `cells` are sorted and distinct, though a periodic box can show a simplex twice.

    They are cells of the dual complex: values are negated, and names count back from LAST_NAME. `numbers`
    gives each simplex's cell, and `sources` each cell's simplex. Number 0 of either stands for all that are
    left out, and is the space outside.
    """

    def __init__(self, Stars stars, Names names, starts, double limit, double scale, bint is_squared):
        """`starts` are the bricks' first labels. `scale` turns radii into values, or into their roots."""
        self._is_squared, self.last_value = is_squared, -INFINITY
        self.stars, self.mesh, self.names, self._starts = stars, stars.mesh, names, starts
        self._limit, self._scale, self.top = limit, scale, stars.mesh.size - 1
        self.simplices.resize(self.top + 1)
        self.cells.resize(self.top + 1)
        self.numbers.resize(self.top + 1)
        self.sources.resize(self.top + 1)

    def work_out(self):
        """List the simplices of the node that `Stars` has just surrounded. Any poll may abandon this."""
        cdef Simplex vertex = Simplex([0, 0, 0, 0], [0, 0], INFINITY)
        cdef int64_t label
        cdef int dim
        for dim in range(self.top + 1):
            self.simplices[dim].assign(1, vertex)
        if self._mesh_number != self.stars.meshes:  # else the mesh has only gained vertices
            self._mesh_number = self.stars.meshes
            self._bricks.clear()
        while self._bricks.size() < self.mesh.points.size():
            label = self.mesh.points[self._bricks.size()].id >> self.names.image_bits
            self._bricks.push_back(
                upper_bound(self._starts.begin(), self._starts.end(), label) - self._starts.begin() - 1
            )
        self._balls.assign(self.stars.stop - self.stars.start, Ball(-1, False, INFINITY))
        self._list_tops()
        self._list_facets()
        if self.top == 3:
            self._list_edges()
        self._list_vertices()
        for dim in range(self.top + 1):
            self._sort(dim)

    def listed(self, int dim):
        """The names, the values and the vertices' ids of all simplices of a dimension."""
        cdef vector[int32_t] chosen = range(1, self.cells[dim].size())
        return self.describe(dim, chosen)

    cdef object describe(self, int dim, vector[int32_t]& chosen):
        cdef int64_t[::1] names = np.empty(chosen.size(), np.int64)
        cdef double[::1] values = np.empty(chosen.size())
        cdef int64_t[:, ::1] ids = np.empty((chosen.size(), dim + 1), np.int64)
        cdef size_t k
        for k in range(chosen.size()):
            names[k], values[k] = LAST - self.cells[dim][chosen[k]].name, -self.cells[dim][chosen[k]].value
            self._ids(dim, self.sources[dim][chosen[k]], &ids[k, 0])
        return np.asarray(names), np.asarray(values), np.asarray(ids)

    cdef void _ids(self, int dim, int64_t number, int64_t* ids) noexcept:
        cdef int k
        for k in range(dim + 1):
            ids[k] = self.mesh.points[self.simplices[dim][number].vertices[k]].id

    cdef bint _is_frame(self, int32_t vertex) noexcept:
        return vertex <= self.top

    cdef int32_t _keep(self, int dim, Simplex* simplex, double value) except -1:
        if value > self._limit:
            return 0
        simplex.value = value
        self.simplices[dim].push_back(simplex[0])
        return self.simplices[dim].size() - 1

    cdef double _value(self, double radius) noexcept:
        radius *= self._scale
        return (radius * fabs(radius) if self._is_squared else radius) + 0.0  # never minus zero

    cdef Ball* _ball(self, int32_t vertex) noexcept:
        return &self._balls[(self.mesh.points[vertex].id >> self.names.image_bits) - self.stars.start]

    cdef int _list_vertices(self) except -1:
        cdef Simplex vertex = Simplex([0, 0, 0, 0], [0, 0], 0)
        cdef Ball ball
        cdef double own
        self.of_points.clear()
        for ball in self._balls:
            vertex.vertices[0] = ball.vertex
            own = INFINITY if ball.vertex < 0 or ball.is_covered else -self.mesh.points[ball.vertex].radius
            self.of_points.push_back(self._keep(0, &vertex, min(own, ball.first)))

    cdef int _list_tops(self) except -1:
        cdef Simplex simplex
        cdef const Top* top
        cdef int32_t number
        cdef int k
        self._of_tops.resize(self.mesh.tops.size())
        for number in self.stars.tops:
            poll_after(&self._credit, 40)
            top = &self.mesh.tops[number]
            for k in range(self.top + 1):
                simplex.vertices[k] = top.vertices[k]
                if self.stars.owns(top.vertices[k]):
                    self._ball(top.vertices[k]).vertex = top.vertices[k]
            self.mesh.sort_by_id(simplex.vertices, self.top + 1)
            self._of_tops[number] = self._keep(self.top, &simplex, top.radius)

    cdef int _list_facets(self) except -1:
        cdef Simplex facet
        cdef const Simplex* tops = self.simplices[self.top].data()
        cdef const Top* top
        cdef const Top* other
        cdef const double* apexes[2]
        cdef int32_t number
        cdef double first
        cdef int k, j, own, frame, left, size = self.top  # sets of vertices, or of their facets
        self._of_facets.resize(4 * self.mesh.tops.size())
        for number in self.stars.tops:
            for k in range(4):
                self._of_facets[4 * number + k] = 0
        for number in self.stars.tops:
            poll_after(&self._credit, 400)
            top = &self.mesh.tops[number]
            own = frame = left = 0
            for k in range(size + 1):
                own |= self.stars.owns(top.vertices[k]) << k
                frame |= self._is_frame(top.vertices[k]) << k
            for k in range(size + 1):
                j = ~(1 << k)
                left |= ((top.across[k] >> 2 > number) & (own & j != 0) & (frame & j == 0)) << k
            while left:
                k, left = trailing_zeros(left), left & (left - 1)
                for j in range(size):
                    facet.vertices[j] = top.vertices[j + (j >= k)]
                other = &self.mesh.tops[top.across[k] >> 2]
                apexes[0] = self.mesh.points[top.vertices[k]].x
                apexes[1] = self.mesh.points[other.vertices[top.across[k] & 3]].x
                facet.cofaces[0], facet.cofaces[1] = self._of_tops[number], self._of_tops[top.across[k] >> 2]
                first = min(tops[facet.cofaces[0]].value, tops[facet.cofaces[1]].value)
                self._of_facets[4 * number + k] = self._enter(size - 1, &facet, apexes, 2, first)
                self._of_facets[top.across[k]] = self._of_facets[4 * number + k]

    cdef int _list_edges(self) except -1:
        """An edge of a top is known by the two vertices that it lacks. Each is walked round once."""
        cdef vector[uint16_t] walked = vector[uint16_t](self.mesh.tops.size())
        cdef vector[Place] apexes
        cdef const Top* tops = self.mesh.tops.data()
        cdef const Simplex* triangles = self.simplices[2].data()
        cdef Simplex edge
        cdef int32_t number, at, triangle, apex
        cdef double first
        cdef int left, ends, behind, ahead
        self.rings.clear()
        for number in self.stars.tops:
            poll_after(&self._credit, 400)
            left = PAIRS & ~walked[number]
            while left:
                ends, left = trailing_zeros(left), left & (left - 1)
                behind, ahead = trailing_zeros(ends), trailing_zeros(ends & (ends - 1))
                ends ^= 15
                edge.vertices[0] = tops[number].vertices[trailing_zeros(ends)]
                edge.vertices[1] = tops[number].vertices[trailing_zeros(ends & (ends - 1))]
                if self._is_frame(min(edge.vertices[0], edge.vertices[1])):
                    continue
                if not (self.stars.owns(edge.vertices[0]) | self.stars.owns(edge.vertices[1])):
                    continue
                at, first, edge.cofaces[0] = number, INFINITY, self.rings.size()
                apexes.clear()
                while True:
                    walked[at] |= 1 << (1 << behind | 1 << ahead)
                    apex, triangle = tops[at].vertices[ahead], self._of_facets[4 * at + behind]
                    apexes.push_back(self.mesh.points[apex].x)
                    if triangle:
                        self.rings.push_back(triangle)
                        first = min(first, triangles[triangle].value)
                    at, ahead = tops[at].across[behind] >> 2, tops[at].across[behind] & 3
                    if at == number:
                        break
                    behind = _place_of(tops + at, apex)
                edge.cofaces[1] = self.rings.size()
                self._enter(1, &edge, apexes.data(), apexes.size(), first)

    cdef int32_t _enter(
        self, int dim, Simplex* simplex, const double** apexes, int count, double first,
    ) except -1:
        """Keep a simplex, given the further vertices of its cofaces and the `first` value of those."""
        cdef const double* corners[4]
        cdef Ball* ball
        cdef int end
        self.mesh.sort_by_id(simplex.vertices, dim + 1)
        self.mesh.look_up(simplex.vertices, dim + 1, corners)
        first = min(first, empty_radius(corners, dim + 1, apexes, count))
        for end in range(2 if dim == 1 and self.stars.is_weighted else 0):
            if self.stars.owns(simplex.vertices[end]):
                ball = self._ball(simplex.vertices[end])
                ball.first = min(ball.first, first)
                ball.is_covered |= side(corners + end, 1, corners[1 - end]) < 0
        return self._keep(dim, simplex, first)

    cdef int _sort(self, int dim) except -1:
        """Make the `cells`. While they are sorted, `first` is the simplex and `last` packs two bricks."""
        cdef const Simplex* simplex
        cdef KeyMap hashed = KeyMap()
        cdef int64_t ids[4]
        cdef int64_t number, name, count = self.simplices[dim].size(), start = self.stars.start
        cdef int32_t kept = 0
        self.cells[dim].resize(count)
        cdef Cell* cells = self.cells[dim].data()
        for number in range(1, count):
            poll_after(&self._credit, 100)
            simplex = &self.simplices[dim][number]
            self._ids(dim, number, ids)
            name = self.names.of(ids, dim + 1)
            cells[number] = Cell(
                -self._value(simplex.value), LAST - name, number,
                self._bricks[simplex.vertices[0]] << 16 | self._bricks[simplex.vertices[dim]],
            )
            if self.names.is_hashed(name) and start <= self.names.first_label(name) < self.stars.stop:
                self._check(dim, ids, hashed.at(name), number)
        cells[0] = Cell(-self._value(2 * self._limit), 0, 0, 0)
        sort_cells(self.cells[dim], self._spare)

        self.numbers[dim].resize(count)
        self.sources[dim].resize(count)
        cdef int32_t* numbers = self.numbers[dim].data()
        cdef Cell cell
        for number in range(count):
            cell = cells[number]
            prefetch(numbers + cells[min(number + AHEAD, count - 1)].first)
            kept += cell.name != cells[kept].name
            cells[kept] = Cell(cell.value, cell.name, cell.last >> 16, cell.last & 0xFFFF)
            numbers[cell.first], self.sources[dim][kept] = kept, cell.first
        cells[0] = Cell(-INFINITY, 0, -1, INT32_MAX)
        self.cells[dim].resize(kept + 1)
        if kept:
            self.last_value = max(self.last_value, -cells[1].value)

    cdef void _check(self, int dim, const int64_t* ids, int64_t* earlier, int64_t number) noexcept:
        """Note a clash unless the earlier simplex with this name, if any, is this one shifted by a period."""
        cdef int64_t others[4]
        cdef int k
        if earlier[0] >= 0:
            self._ids(dim, earlier[0], others)
            for k in range(1, dim + 1):
                self.has_clash |= ids[k] - ids[0] != others[k] - others[0]
        earlier[0] = number


cdef inline int _place_of(const Top* top, int32_t vertex) noexcept:
    return (top.vertices[1] == vertex) + 2 * (top.vertices[2] == vertex) + 3 * (top.vertices[3] == vertex)
