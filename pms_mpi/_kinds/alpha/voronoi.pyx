"""A brick's simplices as a piece.

They have all their cofaces, so they are a closed part of the dual complex: the Voronoi cells of the brick's
points.
"""

cimport cython
from libcpp.algorithm cimport reverse, sort
from libcpp.vector cimport vector

from ..._primitives.sets cimport KeyMap
from ..._primitives.typedefs cimport int32_t, int64_t, prefetch
from ..._engines.bricks.found cimport Found, Snapshot
from ..._primitives.keys cimport Bar, Cell, before, copy_odd
from ..._engines.bricks.piece cimport DUAL_GRAPH, GRAPH, MATRIX, Degree, Piece
from .simplices cimport AHEAD, LAST, Simplex, Simplices

import numpy as np


@cython.final
cdef class Voronoi:
    cdef Simplices _of
    cdef vector[Snapshot] _snapshots  # by degree, from before the piece

    def __init__(self, Simplices simplices):
        self._of = simplices

    def piece(self, int32_t number, forms, Found found):
        """The piece of the brick with this number. Its simplices were just worked out, and are used up."""
        cdef Piece piece = Piece(number, number + 1, forms)
        cdef Degree degree
        cdef size_t k
        cdef int dim
        self._snapshots.clear()
        for dim in range(self._of.top):
            self._snapshots.push_back(found.snapshot(dim))
        for dim in range(self._of.top + 1):
            for k in range(1, self._of.cells[dim].size() if found.tracked >> (self._of.top - dim) & 1 else 0):
                if self._of.cells[dim][k].first == number:
                    found.offer(self._of.top - dim, &self._of.cells[dim][k])
        for degree in piece.degrees:
            if degree.form == GRAPH:
                self._graph(degree)
            elif degree.form == MATRIX:
                self._matrix(degree)
            elif degree.form == DUAL_GRAPH:
                self._dual_graph(degree)
        return piece

    def directory(self, Piece reduced, Found found):
        """By dimension, the hashed names that start here and may be in a bar, and their other labels."""
        cdef KeyMap needed = KeyMap(), listed
        cdef int64_t name
        cdef vector[int32_t] chosen
        cdef Degree degree
        cdef Cell cell
        cdef Bar* bar
        cdef size_t k
        cdef int dim, dual
        for dim, degree in enumerate(reduced.degrees):
            for cell in degree.rows:
                self._need(needed, LAST - cell.name)
            for cell in degree.columns:
                self._need(needed, LAST - cell.name)
            for k in range(self._snapshots[dim].bars, found.bars[dim].size()):
                bar = &found.bars[dim][k]
                self._need(needed, bar.name)
                self._need(needed, bar.death_name)
        directory = []
        for dim in range(self._of.top + 1):
            listed = KeyMap()  # 0 for a cell that is listed once, and so may be essential
            dual = self._of.top - dim
            for k in range(self._unpaired_before(dual), found.unpaired[dual].size()):
                if self._of.names.is_hashed(name := LAST - found.unpaired[dual][k].name):
                    listed.at(name)[0] += 1
            chosen.clear()
            for k in range(1, self._of.cells[dim].size()):
                cell = self._of.cells[dim][k]
                if self._of.names.is_hashed(name := LAST - cell.name) and cell.first == reduced.first:
                    if cell.first != cell.last or needed.get(name) >= 0 or listed.get(name) == 0:
                        chosen.push_back(k)
            names, _, ids = self._of.describe(dim, chosen)
            directory.append((names, (ids[:, 1:] >> self._of.names.image_bits).astype(np.int32)))
        return directory

    cdef size_t _unpaired_before(self, int dim) noexcept:
        return self._snapshots[dim].births if dim < self._of.top else self._snapshots[dim - 1].deaths

    cdef inline int _need(self, KeyMap needed, int64_t name) except -1:
        if self._of.names.is_hashed(name):
            needed.add(name)

    cdef int _graph(self, Degree graph) except -1:
        cdef const int32_t* tops = self._of.numbers[self._of.top].data()
        cdef int dim = self._of.top - 1
        cdef size_t k
        graph.rows = self._of.cells[self._of.top]
        graph.columns.assign(self._of.cells[dim].begin() + 1, self._of.cells[dim].end())
        cdef Cell* columns = graph.columns.data()
        cdef const Simplex* facet
        for k in range(graph.columns.size()):
            facet = self._of.source(dim, k + 1)
            columns[k].first, columns[k].last = facet.cofaces[0], facet.cofaces[1]
        for k in range(graph.columns.size()):
            columns[k].first, columns[k].last = tops[columns[k].first], tops[columns[k].last]

    cdef int _matrix(self, Degree matrix) except -1:
        """Build the matrix of the edges. The ring of triangles round each is summed in place, then copied."""
        cdef int32_t* rings = self._of.rings.data()
        cdef int32_t* rows
        cdef Simplex* edge
        cdef Cell* column
        cdef int64_t k, j, count, filled = 0
        for k in range(<int64_t>self._of.rings.size()):
            rings[k] = self._of.numbers[2][rings[k]] - 1
        for k in range(1, <int64_t>self._of.simplices[1].size()):
            edge = &self._of.simplices[1][k]
            edge.cofaces[1] = _sum(rings + edge.cofaces[0], edge.cofaces[1] - edge.cofaces[0])
        matrix.rows.assign(self._of.cells[2].begin() + 1, self._of.cells[2].end())
        matrix.columns.assign(self._of.cells[1].begin() + 1, self._of.cells[1].end())
        column, count = matrix.columns.data(), 0
        for k in range(<int64_t>matrix.columns.size()):
            edge = self._of.source(1, k + 1)
            column[count] = Cell(column[k].value, column[k].name, edge.cofaces[1], edge.cofaces[0])
            count += edge.cofaces[1] > 0
        matrix.columns.resize(count)
        matrix.entries.resize(self._of.rings.size())
        rows = matrix.entries.data()
        for k in range(count):
            prefetch(rings + column[min(k + AHEAD, count - 1)].last)
            for j in range(column[k].first):
                rows[filled + j] = rings[column[k].last + j]
            filled, column[k].last = filled + column[k].first, 0
        matrix.entries.resize(filled)

    cdef int _dual_graph(self, Degree graph) except -1:
        """The rows are the brick's vertices and the edges that leave it, merged in their order."""
        cdef vector[Cell]* vertices = &self._of.cells[0]
        cdef vector[int32_t] of_leaving, of_vertices = vector[int32_t](1)
        cdef const Simplex* edge
        cdef int32_t ends[2]
        cdef int64_t place
        cdef size_t k, leaving = 0, count = self._of.cells[1].size() - 1
        cdef int end
        graph.columns.assign(self._of.cells[1].begin() + 1, self._of.cells[1].end())
        for k in range(count + 1):
            if k < count and graph.columns[k].first == graph.columns[k].last:
                continue
            while of_vertices.size() < vertices.size():
                if k < count and before(&graph.columns[k], vertices.data() + of_vertices.size()):
                    break
                graph.rows.push_back(vertices.data()[of_vertices.size()])
                of_vertices.push_back(graph.rows.size() - 1)
            if k < count:
                of_leaving.push_back(graph.rows.size())
                graph.rows.push_back(graph.columns[k])
        cdef vector[int32_t] rows = self._of.of_points
        for k in range(rows.size()):
            rows[k] = of_vertices[self._of.numbers[0][rows[k]]]
        for k in range(count):
            edge = self._of.source(1, k + 1)
            for end in range(2):
                place = self._of.mesh.points[edge.vertices[end]].id >> self._of.names.image_bits
                if self._of.stars.start <= place < self._of.stars.stop:
                    ends[end] = rows[place - self._of.stars.start]
                else:
                    ends[end], leaving = of_leaving[leaving], leaving + 1
            graph.columns[k].first, graph.columns[k].last = ends[0], ends[1]


cdef inline int64_t _sum(int32_t* rows, int64_t count) noexcept:
    """Keep those that occur an odd number of times, descending. Returns how many."""
    cdef int64_t k, j
    if count > 16:
        sort(rows, rows + count)
        reverse(rows, rows + count)
    for k in range(1, count if count <= 16 else 0):
        for j in range(k, 0, -1):
            rows[j - 1], rows[j] = max(rows[j - 1], rows[j]), min(rows[j - 1], rows[j])
    return copy_odd(rows, count, rows)
