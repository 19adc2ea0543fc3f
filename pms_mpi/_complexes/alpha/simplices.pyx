"""The values of the simplices round a node's points, and the piece that they make.

A simplex enters at the radius of its least sphere, unless that holds the vertex of a coface: then with its first
coface. So a value needs only the cofaces, and the simplices at a brick's points have all of theirs. That makes them
a closed part of the dual complex, the brick's Voronoi cells. Pieces are of that complex: values are negated, and
names count back from LAST_NAME.

What enters beyond the `limit`, as all simplices at the frame do, is left out. By then no bar is left to end.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX, uint16_t
from libcpp.algorithm cimport reverse, sort, upper_bound
from libcpp.vector cimport vector

from ..._primitives.sets cimport KeyMap
from ..._primitives.ticks cimport tick
from ..._primitives.typedefs cimport int32_t, int64_t, prefetch, trailing_zeros
from ..._settling.found cimport Found, Mark
from ..._settling.keys cimport Bar, Cell, sort_cells
from ..._settling.piece cimport DUAL_GRAPH, GRAPH, MATRIX, Degree, Piece
from .delaunay cimport Delaunay, Top, empty_radius
from .names cimport Names
from .stars cimport IMAGE_BITS, Stars

import numpy as np

cdef int64_t LAST = (<int64_t>1 << 62) - 1
LAST_NAME = LAST

cdef enum:
    PAIRS = 0x1668  # a bit for each set of two of a tetrahedron's vertices
    AHEAD = 12


ctypedef const double* Place


# Its vertices in the mesh, by id. `cofaces` are its two tops; or for an edge in space, a run of `_rings`.
cdef struct Simplex:
    int32_t vertices[4]
    int32_t cofaces[2]
    double value


@cython.final
cdef class Simplices:
    """By dimension, `_cells` are sorted and distinct, though a periodic box can show a simplex twice.

    `_numbers` lead from the simplices to them, and `_sources` back. In `_numbers` and wherever a simplex is
    named, 0 stands for one that is left out, so the first cell of each dimension is the space outside.
    """

    cdef Stars _stars
    cdef Delaunay _mesh
    cdef Names _names
    cdef double _limit, _scale
    cdef int _top
    cdef vector[int64_t] _starts
    cdef vector[vector[Simplex]] _simplices
    cdef vector[vector[Cell]] _cells
    cdef vector[vector[int32_t]] _numbers, _sources
    cdef vector[int32_t] _bricks, _of_tops, _of_facets, _rings  # by vertex, by top, and by 4 tops
    cdef vector[Cell] _spare
    cdef vector[Mark] _marks  # by degree, from before the last piece
    cdef int64_t _credit
    cdef readonly bint has_clash
    cdef readonly double last_value

    def __init__(self, Stars stars, Names names, starts, double limit, double scale):
        """`starts` are the bricks' first labels. A radius in the mesh times `scale` is a value."""
        self._stars, self._mesh, self._names, self._starts = stars, stars.mesh, names, starts
        self._limit, self._scale, self._top = limit, scale, stars.mesh.size - 1
        self._simplices.resize(self._top + 1)
        self._cells.resize(self._top + 1)
        self._numbers.resize(self._top + 1)
        self._sources.resize(self._top + 1)

    def work_out(self):
        """For the node that has just been surrounded. This may be abandoned at any poll."""
        cdef Simplex vertex = Simplex([0, 0, 0, 0], [0, 0], INFINITY)
        cdef int64_t label
        cdef int dim
        for dim in range(self._top + 1):
            self._simplices[dim].assign(1, vertex)
        self._bricks.resize(self._mesh.points.size())
        for vertex.vertices[0] in range(<int32_t>self._mesh.points.size()):
            label = self._mesh.points[vertex.vertices[0]].id >> IMAGE_BITS
            self._bricks[vertex.vertices[0]] = (
                upper_bound(self._starts.begin(), self._starts.end(), label) - self._starts.begin() - 1
            )
            if self._stars.owns(vertex.vertices[0]):
                self._keep(0, &vertex, 0)
        self._list_tops()
        self._list_facets()
        if self._top == 3:
            self._list_edges()
        for dim in range(self._top + 1):
            self._sort(dim)

    def piece(self, int32_t number, forms, Found found):
        """Of the brick with this number."""
        cdef Piece piece = Piece(number, number + 1, forms)
        cdef Degree degree
        cdef size_t k
        cdef int dim
        self._marks.clear()
        for dim in range(self._top):
            self._marks.push_back(found.mark(dim))
        for dim in range(self._top + 1):
            for k in range(1, self._cells[dim].size() if found.tracked >> (self._top - dim) & 1 else 0):
                if self._cells[dim][k].first == number:
                    found.offer(self._top - dim, &self._cells[dim][k])
        for degree in piece.degrees:
            if degree.form == GRAPH:
                self._graph(degree)
            elif degree.form == MATRIX:
                self._matrix(degree)
            elif degree.form == DUAL_GRAPH:
                self._dual_graph(degree)
        return piece

    def directory(self, Piece cancelled, Found found):
        """By dimension, the hashed names that start here and may be in a bar, and their other labels."""
        cdef KeyMap needed = KeyMap(), listed
        cdef int64_t name
        cdef vector[int32_t] chosen
        cdef Degree degree
        cdef Cell cell
        cdef Bar* bar
        cdef size_t k
        cdef int dim
        for dim, degree in enumerate(cancelled.degrees):
            for cell in degree.rows:
                self._need(needed, LAST - cell.name)
            for cell in degree.columns:
                self._need(needed, LAST - cell.name)
            for k in range(self._marks[dim].bars, found.bars[dim].size()):
                bar = &found.bars[dim][k]
                self._need(needed, bar.name)
                self._need(needed, bar.death_name)
        directory = []
        for dim in range(self._top + 1):
            listed = KeyMap()  # 0 for a cell that is listed once, and so may be essential
            for k in range(self._unpaired_before(self._top - dim), found.unpaired[self._top - dim].size()):
                if self._names.is_hashed(name := LAST - found.unpaired[self._top - dim][k].name):
                    listed.at(name)[0] += 1
            chosen.clear()
            for k in range(1, self._cells[dim].size()):
                cell = self._cells[dim][k]
                if self._names.is_hashed(name := LAST - cell.name) and cell.first == cancelled.first:
                    if cell.first != cell.last or needed.get(name) >= 0 or listed.get(name) == 0:
                        chosen.push_back(k)
            names, _, ids = self._listed(dim, chosen)
            directory.append((names, (ids[:, 1:] >> IMAGE_BITS).astype(np.int32)))
        return directory

    def listed(self, int dim):
        """The names, the values and the vertices' ids of all simplices of a dimension."""
        cdef vector[int32_t] chosen = range(1, self._cells[dim].size())
        return self._listed(dim, chosen)

    cdef object _listed(self, int dim, vector[int32_t]& chosen):
        cdef int64_t[::1] names = np.empty(chosen.size(), np.int64)
        cdef double[::1] values = np.empty(chosen.size())
        cdef int64_t[:, ::1] ids = np.empty((chosen.size(), dim + 1), np.int64)
        cdef size_t k
        for k in range(chosen.size()):
            names[k], values[k] = LAST - self._cells[dim][chosen[k]].name, -self._cells[dim][chosen[k]].value
            self._ids(dim, self._sources[dim][chosen[k]], &ids[k, 0])
        return np.asarray(names), np.asarray(values), np.asarray(ids)

    cdef size_t _unpaired_before(self, int dim) noexcept:
        return self._marks[dim].births if dim < self._top else self._marks[dim - 1].deaths

    cdef inline int _need(self, KeyMap needed, int64_t name) except -1:
        if self._names.is_hashed(name):
            needed.at(name)[0] = 0
        return 0

    cdef inline void _ids(self, int dim, int64_t number, int64_t* ids) noexcept:
        cdef int k
        for k in range(dim + 1):
            ids[k] = self._mesh.points[self._simplices[dim][number].vertices[k]].id

    cdef inline bint _is_frame(self, int32_t vertex) noexcept:
        return vertex <= self._top

    cdef inline int32_t _keep(self, int dim, Simplex* simplex, double value) except -1:
        if value > self._limit:
            return 0
        simplex.value = value
        self._simplices[dim].push_back(simplex[0])
        return self._simplices[dim].size() - 1

    cdef int _list_tops(self) except -1:
        cdef Simplex simplex
        cdef const Top* top
        cdef int32_t number
        cdef int k
        self._of_tops.resize(self._mesh.tops.size())
        for number in self._stars.tops:
            tick(&self._credit, 40)
            top = &self._mesh.tops[number]
            for k in range(self._top + 1):
                simplex.vertices[k] = top.vertices[k]
            self._mesh.sort_by_id(simplex.vertices, self._top + 1)
            self._of_tops[number] = self._keep(self._top, &simplex, top.radius)
        return 0

    cdef int _list_facets(self) except -1:
        cdef Simplex facet
        cdef const Top* top
        cdef const Top* other
        cdef const double* apexes[2]
        cdef int32_t number
        cdef double first
        cdef int k, j, own, frame, left, size = self._top  # the three are sets of vertices, or of their facets
        self._of_facets.assign(4 * self._mesh.tops.size(), 0)
        for number in self._stars.tops:
            tick(&self._credit, 400)
            top = &self._mesh.tops[number]
            own = frame = left = 0
            for k in range(size + 1):
                own |= self._stars.owns(top.vertices[k]) << k
                frame |= self._is_frame(top.vertices[k]) << k
            for k in range(size + 1):
                left |= ((top.across[k] >> 2 > number) & (own & ~(1 << k) != 0) & (frame & ~(1 << k) == 0)) << k
            while left:
                k, left = trailing_zeros(left), left & (left - 1)
                for j in range(size):
                    facet.vertices[j] = top.vertices[j + (j >= k)]
                other = &self._mesh.tops[top.across[k] >> 2]
                apexes[0] = self._mesh.points[top.vertices[k]].x
                apexes[1] = self._mesh.points[other.vertices[top.across[k] & 3]].x
                facet.cofaces[0], facet.cofaces[1] = self._of_tops[number], self._of_tops[top.across[k] >> 2]
                first = min(
                    self._simplices[size][facet.cofaces[0]].value, self._simplices[size][facet.cofaces[1]].value
                )
                self._of_facets[4 * number + k] = self._enter(size - 1, &facet, apexes, 2, first)
                self._of_facets[top.across[k]] = self._of_facets[4 * number + k]
        return 0

    cdef int _list_edges(self) except -1:
        """An edge of a top is known by the two vertices that it lacks. Each is walked round once."""
        cdef vector[uint16_t] walked = vector[uint16_t](self._mesh.tops.size())
        cdef vector[Place] apexes
        cdef const Top* tops = self._mesh.tops.data()
        cdef const Simplex* triangles = self._simplices[2].data()
        cdef Simplex edge
        cdef int32_t number, at, triangle, apex
        cdef double first
        cdef int left, ends, behind, ahead
        self._rings.clear()
        for number in self._stars.tops:
            tick(&self._credit, 400)
            left = PAIRS & ~walked[number]
            while left:
                ends, left = trailing_zeros(left), left & (left - 1)
                behind, ahead = trailing_zeros(ends), trailing_zeros(ends & (ends - 1))
                ends ^= 15
                edge.vertices[0] = tops[number].vertices[trailing_zeros(ends)]
                edge.vertices[1] = tops[number].vertices[trailing_zeros(ends & (ends - 1))]
                if self._is_frame(min(edge.vertices[0], edge.vertices[1])):
                    continue
                if not (self._stars.owns(edge.vertices[0]) | self._stars.owns(edge.vertices[1])):
                    continue
                at, first, edge.cofaces[0] = number, INFINITY, self._rings.size()
                apexes.clear()
                while True:
                    walked[at] |= 1 << (1 << behind | 1 << ahead)
                    apex, triangle = tops[at].vertices[ahead], self._of_facets[4 * at + behind]
                    apexes.push_back(self._mesh.points[apex].x)
                    if triangle:
                        self._rings.push_back(triangle)
                        first = min(first, triangles[triangle].value)
                    at, ahead = tops[at].across[behind] >> 2, tops[at].across[behind] & 3
                    if at == number:
                        break
                    behind = _place_of(tops + at, apex)
                edge.cofaces[1] = self._rings.size()
                self._enter(1, &edge, apexes.data(), apexes.size(), first)
        return 0

    cdef inline int32_t _enter(
        self, int dim, Simplex* simplex, const double** apexes, int count, double first,
    ) except -1:
        """Keep a simplex, given the further vertices of its cofaces and the `first` value of those."""
        cdef const double* corners[4]
        self._mesh.sort_by_id(simplex.vertices, dim + 1)
        self._mesh.look_up(simplex.vertices, dim + 1, corners)
        return self._keep(dim, simplex, min(first, empty_radius(corners, dim + 1, apexes, count)))

    cdef int _sort(self, int dim) except -1:
        """While they are sorted, cells hold their simplex's number, and their two bricks in one."""
        cdef const Simplex* simplex
        cdef KeyMap hashed = KeyMap()
        cdef int64_t ids[4]
        cdef int64_t number, name, count = self._simplices[dim].size()
        cdef int32_t kept = 0
        self._cells[dim].resize(count)
        cdef Cell* cells = self._cells[dim].data()
        for number in range(1, count):
            tick(&self._credit, 100)
            simplex = &self._simplices[dim][number]
            self._ids(dim, number, ids)
            name = self._names.of(ids, dim + 1)
            cells[number] = Cell(
                -self._scale * simplex.value, LAST - name, number,
                self._bricks[simplex.vertices[0]] << 16 | self._bricks[simplex.vertices[dim]],
            )
            if self._names.is_hashed(name) and self._stars.start <= ids[0] >> IMAGE_BITS < self._stars.stop:
                self._check(dim, ids, hashed.at(name), number)
        cells[0] = Cell(-2 * self._scale * self._limit, 0, 0, 0)
        sort_cells(self._cells[dim], self._spare)

        self._numbers[dim].resize(count)
        self._sources[dim].resize(count)
        cdef int32_t* numbers = self._numbers[dim].data()
        cdef Cell cell
        for number in range(count):
            cell = cells[number]
            prefetch(numbers + cells[min(number + AHEAD, count - 1)].first)
            kept += cell.name != cells[kept].name
            cells[kept] = Cell(cell.value, cell.name, cell.last >> 16, cell.last & 0xFFFF)
            numbers[cell.first], self._sources[dim][kept] = kept, cell.first
        cells[0] = Cell(-INFINITY, 0, -1, INT32_MAX)
        self._cells[dim].resize(kept + 1)
        if kept:
            self.last_value = max(self.last_value, -cells[1].value)
        return 0

    cdef void _check(self, int dim, const int64_t* ids, int64_t* earlier, int64_t number) noexcept:
        """An earlier simplex with the same name must be this one, shifted by a period."""
        cdef int64_t others[4]
        cdef int k
        if earlier[0] >= 0:
            self._ids(dim, earlier[0], others)
            for k in range(1, dim + 1):
                self.has_clash |= ids[k] - ids[0] != others[k] - others[0]
        earlier[0] = number

    cdef inline const Simplex* _source(self, int dim, size_t cell) noexcept:
        """For a loop over the cells, which leads all over the simplices."""
        prefetch(&self._simplices[dim][self._sources[dim][min(cell + AHEAD, self._cells[dim].size() - 1)]])
        return &self._simplices[dim][self._sources[dim][cell]]

    cdef int _graph(self, Degree graph) except -1:
        cdef const int32_t* tops = self._numbers[self._top].data()
        cdef int dim = self._top - 1
        cdef size_t k
        graph.rows = self._cells[self._top]
        graph.columns.assign(self._cells[dim].begin() + 1, self._cells[dim].end())
        cdef Cell* columns = graph.columns.data()
        cdef const Simplex* facet
        for k in range(graph.columns.size()):
            facet = self._source(dim, k + 1)
            columns[k].first, columns[k].last = facet.cofaces[0], facet.cofaces[1]
        for k in range(graph.columns.size()):
            columns[k].first, columns[k].last = tops[columns[k].first], tops[columns[k].last]
        return 0

    cdef int _matrix(self, Degree matrix) except -1:
        """Each ring becomes a column where it lies, and is then copied to its place."""
        cdef int32_t* rings = self._rings.data()
        cdef int32_t* rows
        cdef Simplex* edge
        cdef Cell* column
        cdef int64_t k, j, count, filled = 0
        for k in range(<int64_t>self._rings.size()):
            rings[k] = self._numbers[2][rings[k]] - 1
        for k in range(1, <int64_t>self._simplices[1].size()):
            edge = &self._simplices[1][k]
            edge.cofaces[1] = _sum(rings + edge.cofaces[0], edge.cofaces[1] - edge.cofaces[0])
        matrix.rows.assign(self._cells[2].begin() + 1, self._cells[2].end())
        matrix.columns.assign(self._cells[1].begin() + 1, self._cells[1].end())
        column, count = matrix.columns.data(), 0
        for k in range(<int64_t>matrix.columns.size()):
            edge = <Simplex*>self._source(1, k + 1)
            column[count] = Cell(column[k].value, column[k].name, edge.cofaces[1], edge.cofaces[0])
            count += edge.cofaces[1] > 0
        matrix.columns.resize(count)
        matrix.entries.resize(self._rings.size())
        rows = matrix.entries.data()
        for k in range(count):
            prefetch(rings + column[min(k + AHEAD, count - 1)].last)
            for j in range(column[k].first):
                rows[filled + j] = rings[column[k].last + j]
            filled, column[k].last = filled + column[k].first, 0
        matrix.entries.resize(filled)
        return 0

    cdef int _dual_graph(self, Degree graph) except -1:
        """The rows are the edges that leave the brick, and then its points: the last label first."""
        cdef const Simplex* edge
        cdef int32_t ends[2]
        cdef int64_t label
        cdef size_t k, leaving = 0
        cdef int end
        graph.columns.assign(self._cells[1].begin() + 1, self._cells[1].end())
        for k in range(graph.columns.size()):
            if graph.columns[k].first != graph.columns[k].last:
                graph.rows.push_back(graph.columns[k])
        graph.rows.insert(graph.rows.end(), self._cells[0].begin() + 1, self._cells[0].end())
        for k in range(graph.columns.size()):
            edge = self._source(1, k + 1)
            for end in range(2):
                label = self._mesh.points[edge.vertices[end]].id >> IMAGE_BITS
                if self._stars.start <= label < self._stars.stop:
                    ends[end] = graph.rows.size() - 1 - (label - self._stars.start)
                else:
                    ends[end], leaving = leaving, leaving + 1
            graph.columns[k].first, graph.columns[k].last = ends[0], ends[1]
        return 0


cdef inline int _place_of(const Top* top, int32_t vertex) noexcept:
    return (top.vertices[1] == vertex) + 2 * (top.vertices[2] == vertex) + 3 * (top.vertices[3] == vertex)


cdef inline int64_t _sum(int32_t* rows, int64_t count) noexcept:
    """Keep those that occur an odd number of times, descending. Returns how many. Few are sorted unbranched."""
    cdef int64_t k, j, kept = 0
    if count > 16:
        sort(rows, rows + count)
        reverse(rows, rows + count)
    for k in range(1, count if count <= 16 else 0):
        for j in range(k, 0, -1):
            rows[j - 1], rows[j] = max(rows[j - 1], rows[j]), min(rows[j - 1], rows[j])
    for k in range(count):
        if kept and rows[kept - 1] == rows[k]:
            kept -= 1
        else:
            rows[kept], kept = rows[k], kept + 1
    return kept
