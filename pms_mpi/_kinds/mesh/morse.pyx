"""The Morse complex of a brick of a mesh, which is the boundary among its critical cells, as a piece."""

cimport cython
from libc.stdint cimport INT32_MAX
from libcpp.vector cimport vector

from ..._engines.bricks.found cimport Found
from ..._engines.bricks.local cimport reduce_graph
from ..._engines.bricks.piece cimport GRAPH, Degree, Piece
from ..._primitives.keys cimport Cell
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport int32_t, int64_t, uint8_t
from .stars cimport Stars

cdef enum:
    CELL_WORK = 8  # a cell takes about as long as adding so many entries


@cython.final
cdef class Morse:
    """Follows the gradient paths of `Stars`, all at once: a cell leads only to earlier ones.

    `_known` has where each cell leads: a vertex to a node of the graph, and any other to a list in `_sums`.
    """

    cdef Stars _stars
    cdef vector[int32_t] _known
    cdef vector[int32_t] _sums  # lists of rows, each descending and ended by -1; the first is empty
    cdef vector[uint8_t] _in_forest
    cdef int64_t _credit

    def __init__(self, Stars stars):
        self._stars = stars

    def piece(self, forms, Found found):
        """The piece of the brick that has just been swept. Only its graph is reduced."""
        cdef Stars stars = self._stars
        cdef Piece piece = Piece(stars.number, stars.number + 1, forms)
        cdef Degree degree
        cdef Cell cell
        cdef int dim
        found.work += CELL_WORK * stars.count
        for dim in range(<int>stars.critical.size()):
            for cell in stars.critical[dim]:
                if cell.first == stars.number:
                    found.offer(dim, &cell)
        self._known.assign(stars.count, 0)
        for dim, degree in enumerate(piece.degrees):
            if degree.form == GRAPH:
                self._graph(degree)
                reduce_graph(piece, dim, found, self._in_forest, NULL)
            else:
                self._matrix(degree, dim)
        return piece

    cdef int _graph(self, Degree graph) except -1:
        cdef Stars stars = self._stars
        cdef int32_t* known = self._known.data()
        cdef const int32_t* ends
        cdef const int32_t* pairs = stars.pairs[0].data()
        cdef size_t k
        for k in range(stars.critical_cells[0].size()):
            known[stars.critical_cells[0][k]] = k
        for k in range(stars.pairs[0].size() // 2):  # an edge's first facet is its earlier end
            known[pairs[2 * k]] = known[stars.facets[stars.offsets[pairs[2 * k + 1]]]]
        graph.rows, graph.columns = stars.critical[0], stars.critical[1]
        for k in range(graph.columns.size()):
            ends = stars.facets.data() + stars.offsets[stars.critical_cells[1][k]]
            graph.columns[k].first, graph.columns[k].last = known[ends[0]], known[ends[1]]

    cdef int _matrix(self, Degree matrix, int dim) except -1:
        """A row that is paired upwards is the sum of its partner's other facets. Any other death is zero."""
        cdef Stars stars = self._stars
        cdef const int32_t* pairs = stars.pairs[dim].data()
        cdef int32_t start, end
        cdef size_t k
        self._sums.assign(1, -1)
        for k in range(stars.critical[dim].size()):
            if dim > 1 or not self._in_forest[k]:
                self._known[stars.critical_cells[dim][k]] = self._sums.size()
                self._sums.push_back(matrix.rows.size())
                self._sums.push_back(-1)
                matrix.rows.push_back(stars.critical[dim][k])
        for k in range(stars.pairs[dim].size() // 2):
            poll_after(&self._credit, 15)
            self._known[pairs[2 * k]] = self._boundary(pairs[2 * k + 1])
        for k in range(stars.critical[dim + 1].size()):
            start = end = self._boundary(stars.critical_cells[dim + 1][k])
            while self._sums[end] >= 0:
                matrix.entries.push_back(self._sums[end])
                end += 1
            if end > start:
                matrix.columns.push_back(stars.critical[dim + 1][k])
                matrix.columns.back().first = end - start

    cdef inline int32_t _boundary(self, int32_t cell) except -1:
        """Where the sum of a cell's facets lies."""
        cdef int32_t total = 0, k
        for k in range(self._stars.offsets[cell], self._stars.offsets[cell + 1]):
            total = self._added(total, self._known[self._stars.facets[k]])
        return total

    cdef inline int32_t _added(self, int32_t first, int32_t second) except -1:
        """Where the sum of two lists lies. Most sums have at most one term, and share its list."""
        if not first or not second or first == second:
            return first ^ second
        cdef size_t start = self._sums.size()
        cdef int32_t one, other
        if start > INT32_MAX // 2:
            raise MemoryError("the columns of a brick have over 2^30 entries")
        while (one := self._sums[first]) & (other := self._sums[second]) >= 0:
            if one != other:
                self._sums.push_back(max(one, other))
            first, second = first + (one >= other), second + (other >= one)
        if self._sums.size() == start:
            return 0
        self._sums.push_back(-1)
        poll_after(&self._credit, 4 * (self._sums.size() - start))
        return start
