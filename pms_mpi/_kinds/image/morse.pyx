"""The Morse complex of a brick, which is the boundary among its critical cubes, and its local reduction."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX, INT64_MAX
from libcpp.algorithm cimport fill
from libcpp.vector cimport vector

from ..._primitives.typedefs cimport int32_t, int64_t, popcount, trailing_zeros, uint8_t
from ..._engines.bricks.local cimport reduce_graph, reduce_matrix
from ..._engines.bricks.found cimport Found, Snapshot
from ..._primitives.polls cimport poll_after
from ..._primitives.keys cimport Cell, before, sort_cells
from ..._engines.bricks.piece cimport DUAL_GRAPH, GRAPH, MATRIX, Degree, Piece
from .matching cimport ABSENT, MOST_AXES, SAME_SITE, SMALLER, Matching

cdef enum:
    SITE_WORK = 4  # a sample takes about as long as adding so many entries
    LINE_WORK = 8  # the same for a pair in an image of one axis
    OUTSIDE = 0  # the first node of a dual graph
    CODES = 4 * (MOST_AXES + 1)


@cython.final
cdef class Morse:
    """Follows the gradient paths of a `Matching`. `_known` has where each cube leads, or is negative."""

    cdef Matching _matching
    cdef object _forms
    cdef vector[vector[Cell]] _critical  # by dimension, ascending, less the edges of spanning forests
    cdef int _listed  # the dimensions for which that is up to date, a bit each
    cdef vector[Cell] _spare, _nodes
    cdef vector[uint8_t] _in_forest
    cdef vector[int32_t] _known, _path
    cdef vector[int32_t] _sums  # lists of rows, each descending and ended by -1; the first is empty
    cdef int64_t _filled, _rows, _credit
    cdef vector[int32_t] _faces  # by span and code: the steps from a cube to those whose sum it is

    def __init__(self, Matching matching, forms):
        self._matching, self._forms = matching, forms
        self._critical.resize(matching.axes + 1)

    def reduce_brick(self, int32_t number, Found found, double allowance):
        """What local reduction leaves of the brick that has just been matched.

        If a poll raises an exception, `found` is left as it was.
        """
        cdef vector[Snapshot] snapshots
        cdef int k
        for k in range(self._matching.axes):
            snapshots.push_back(found.snapshot(k))
        try:
            return self._reduce(number, found, allowance)
        except BaseException:
            for k in range(self._matching.axes):
                found.rewind(k, snapshots[k])
            raise

    cdef Piece _reduce(self, int32_t number, Found found, double allowance):
        cdef Piece piece = Piece(number, number + 1, self._forms)
        cdef Degree degree
        cdef int k
        self._listed = 0
        self._known.resize(self._matching.sites << self._matching.axes)
        self._path.resize(max(self._path.size(), <size_t>self._matching.sites))
        found.work += SITE_WORK * self._matching.sites
        for k in range(self._matching.axes + 1):
            if found.tracked >> k & 1:
                self._offer(k, number, found)
        for k, degree in enumerate(piece.degrees):
            if degree.form == GRAPH:
                if self._matching.axes == 1:
                    self._line(degree, found)
                else:
                    self._graph(degree)
                self._reduce_graph(piece, k, 1, found)
            elif degree.form == DUAL_GRAPH:
                self._dual_graph(degree)
                self._reduce_graph(piece, k, k, found)
        for k, degree in enumerate(piece.degrees):
            if degree.form == MATRIX:
                self._matrix(degree, k)
                reduce_matrix(piece, k, found, allowance)
        return piece

    cdef int _offer(self, int dim, int32_t number, Found found) except -1:
        """Tell `found` of the critical cubes that no earlier brick holds."""
        cdef Cell cube
        self._matching.critical(dim, self._nodes)
        for cube in self._nodes:
            self._matching.make_row(&cube)
            if cube.first == number:
                found.offer(dim, &cube)

    cdef vector[Cell]* _cubes(self, int dim) except NULL:
        if not self._listed >> dim & 1:
            self._matching.critical(dim, self._critical[dim])
            sort_cells(self._critical[dim], self._spare)
            self._listed |= 1 << dim
        return &self._critical[dim]

    cdef int _reduce_graph(self, Piece piece, int number, int dim, Found found) except -1:
        """Reduce a graph, drop its forest from the critical cubes of dimension `dim`, and sort its nodes."""
        cdef Degree graph = piece.degrees[number]
        cdef vector[Cell]* cubes = self._cubes(dim)
        cdef size_t k, kept = 0
        reduce_graph(piece, number, found, self._in_forest, NULL)
        for k in range(cubes.size()):
            cubes[0][kept] = cubes[0][k]
            kept += not self._in_forest[k]
        cubes.resize(kept)

        cdef vector[Cell] unsorted = graph.rows
        cdef vector[int32_t] places = vector[int32_t](unsorted.size())
        for k in range(unsorted.size()):
            graph.rows[k].first = k
        sort_cells(graph.rows, self._spare)
        for k in range(unsorted.size()):
            places[graph.rows[k].first] = k
            graph.rows[k] = unsorted[graph.rows[k].first]
        for k in range(graph.columns.size()):
            graph.columns[k].first = places[graph.columns[k].first]
            graph.columns[k].last = places[graph.columns[k].last]

    cdef int _add_nodes(self, Degree graph, int dim) except -1:
        cdef size_t k, first = graph.rows.size()
        fill(self._known.begin(), self._known.begin() + self._matching.sites, -1)
        self._matching.critical(dim, self._nodes)
        graph.rows.insert(graph.rows.end(), self._nodes.begin(), self._nodes.end())
        for k in range(first, graph.rows.size()):
            self._known[graph.rows[k].first] = k
            self._matching.make_row(&graph.rows[k])

    cdef int _graph(self, Degree graph) except -1:
        cdef Cell* edge
        cdef size_t k
        cdef int64_t step
        self._add_nodes(graph, 0)
        graph.columns = self._cubes(1)[0]
        for k in range(graph.columns.size()):
            edge = &graph.columns[k]
            step = self._matching.steps[trailing_zeros(edge.last)]
            edge.first, edge.last = self._descend(edge.first), self._descend(edge.first + step)

    cdef int _line(self, Degree graph, Found found) except -1:
        """In a series, critical vertices and edges alternate, so most pairs show without a sort.

        A vertex pairs with the earlier of its two edges if that leads to an older one. Those that cannot yet
        are kept on a stack. The first and the last vertex, which may be shared, are left to the union-find.
        """
        self._matching.critical(0, self._nodes)
        self._matching.critical(1, self._critical[1])
        cdef Cell* nodes = self._nodes.data()
        cdef Cell* edges = self._critical[1].data()
        cdef Cell* edge
        cdef int64_t k, top = 0
        cdef bint leftwards
        for k in range(<int64_t>self._critical[1].size()):
            edge = edges + k
            while top:
                leftwards = before(edges + top - 1, edge)
                if before(nodes + top, nodes + (top - 1 if leftwards else k + 1)):
                    break
                found.report(0, nodes + top, edges + top - 1 if leftwards else edge)
                edge = edge if leftwards else edges + top - 1
                top -= 1
            edges[top], nodes[top + 1] = edge[0], nodes[k + 1]
            top += 1
        found.work += LINE_WORK * self._nodes.size()
        self._critical[1].resize(top)
        for k in range(top + 1):
            graph.rows.push_back(nodes[k])
            self._matching.make_row(&graph.rows[k])
        for k in range(top):
            edges[k].first, edges[k].last = k, k + 1
        sort_cells(self._critical[1], self._spare)
        graph.columns, self._listed = self._critical[1], 1 << 1

    cdef inline int32_t _descend(self, int64_t site) noexcept:
        """The critical vertex that a vertex flows to."""
        cdef const uint8_t* codes = self._matching.codes.data()
        cdef int64_t length = 0, step
        while self._known[site] < 0:
            self._path[length], length = site, length + 1
            step = self._matching.steps[(codes[site] >> 2) - 1]
            site += step if codes[site] & SAME_SITE else -step
        return self._remember(length, self._known[site])

    cdef inline int32_t _remember(self, int64_t length, int32_t node) noexcept:
        cdef int64_t k
        for k in range(length):
            self._known[self._path[k]] = node
        return node

    cdef int _dual_graph(self, Degree graph) except -1:
        cdef Matching matching = self._matching
        cdef Cell* edge
        cdef size_t k
        cdef int64_t site, axis, beyond
        cdef int low, high
        graph.rows.push_back(Cell(INFINITY, INT64_MAX, -1, -1))
        self._add_nodes(graph, matching.axes)
        graph.columns = self._cubes(matching.axes - 1)[0]
        for k in range(graph.columns.size()):
            edge = &graph.columns[k]
            site, axis, beyond = edge.first, trailing_zeros(~edge.last), OUTSIDE
            low, high = matching.at_low[site] & 1 << axis, matching.at_high[site] & 1 << axis
            if low & matching.shared_low or high & matching.shared_high:
                beyond = graph.rows.size()
                graph.rows.push_back(edge[0])
                matching.make_row(&graph.rows.back())
            edge.first = beyond if high else self._ascend(site)
            edge.last = beyond if low else self._ascend(site - matching.steps[axis])

    cdef inline int32_t _ascend(self, int64_t site) noexcept:
        """The critical top cube that a top cube flows to, through the faces that they are paired with."""
        cdef const uint8_t* codes = self._matching.codes.data()
        cdef int64_t length = 0, axis
        codes += (self._matching.sites << self._matching.axes) - self._matching.sites
        while self._known[site] < 0:
            axis = (codes[site] >> 2) - 1
            if codes[site] == ABSENT or codes[site] & SAME_SITE & self._matching.at_low[site] >> axis:
                return self._remember(length, OUTSIDE)
            self._path[length], length = site, length + 1
            site += -self._matching.steps[axis] if codes[site] & SAME_SITE else self._matching.steps[axis]
        return self._remember(length, self._known[site])

    cdef int _matrix(self, Degree matrix, int dim) except -1:
        """Build a matrix. A row paired upwards is the sum of its partner's other faces; downwards, it is
        zero.
        """
        cdef Matching matching = self._matching
        cdef int64_t sites = matching.sites, spans, site, cube, start, k, width = 2 * dim + 2
        cdef const uint8_t* codes
        cdef const int32_t* faces
        cdef int32_t* known
        cdef int32_t row
        cdef Cell cell
        self._list_faces(dim)
        for spans in range(1 << matching.axes):
            if popcount(spans) == dim:
                codes, known = matching.codes.data() + spans * sites, self._known.data() + spans * sites
                row = spans * CODES
                for site in range(sites):
                    known[site] = -(row + codes[site]) & -((codes[site] & SMALLER) != 0)

        self._rows, self._filled = self._cubes(dim).size(), 1
        self._sums.resize(max(self._sums.size(), <size_t>(4 * self._rows + 2)))
        self._sums[0] = -1
        matrix.rows = self._critical[dim]
        for k in range(self._rows):
            self._known[matrix.rows[k].last * sites + matrix.rows[k].first] = self._filled
            matching.make_row(&matrix.rows[k])
            self._sums[self._filled], self._sums[self._filled + 1] = k, -1
            self._filled += 2

        matrix.columns.reserve(self._cubes(dim + 1).size())
        matrix.entries.reserve(4 * self._critical[dim + 1].size())
        for cell in self._critical[dim + 1]:
            poll_after(&self._credit, 10 * width)
            cube, faces = cell.last * sites + cell.first, self._faces.data() + cell.last * CODES * width
            for k in range(width):
                if self._known[cube + faces[k]] < 0:
                    self._expand(cube + faces[k], width)
            start = k = self._sum(cube, faces, width)
            while self._sums[k] >= 0:
                matrix.entries.push_back(self._sums[k])
                k += 1
            if k > start:
                matrix.columns.push_back(cell)
                matrix.columns.back().first = k - start

    cdef int _list_faces(self, int dim) except -1:
        """List the faces of each kind of (dim + 1)-cube, and for each dim-cube its partner's others."""
        cdef Matching matching = self._matching
        cdef int64_t width = 2 * dim + 2, spans, way, k, j, count, axis, side, code
        cdef int32_t* faces
        cdef int32_t* others
        self._faces.resize((CODES * width) << matching.axes)
        for spans in range(1 << matching.axes):
            if popcount(spans) != dim + 1:
                continue
            faces, count = self._faces.data() + spans * CODES * width, 0
            for axis in range(matching.axes):
                if spans >> axis & 1:
                    faces[count] = -(matching.sites << axis)
                    faces[count + 1] = faces[count] + matching.steps[axis]
                    count += 2
            way = spans
            for k in range(width):
                axis, side = trailing_zeros(way), k & 1
                code = 4 * (axis + 1) | SMALLER | (0 if side else SAME_SITE)
                others = self._faces.data() + ((spans ^ 1 << axis) * CODES + code) * width
                for j in range(width - 1):
                    others[j] = faces[j + (j >= k)] - faces[k]
                way &= way - side

    cdef int _expand(self, int64_t cube, int64_t width) except -1:
        """Find the sum of a cube, and first those of the cubes that it depends on."""
        cdef int64_t depth = 1, waiting, k
        cdef const int32_t* faces
        cdef int32_t* known = self._known.data()
        self._path[0] = cube
        while depth:
            cube, waiting = self._path[depth - 1], depth
            if known[cube] < 0:
                if <size_t>(depth + width) > self._path.size():
                    self._path.resize(2 * (depth + width))
                faces = self._faces.data() - known[cube] * width
                for k in range(width - 1):
                    self._path[depth] = cube + faces[k]
                    depth += known[cube + faces[k]] < 0
                if depth > waiting:
                    continue
                known[cube] = self._sum(cube, faces, width - 1)
            depth -= 1

    cdef inline int64_t _sum(self, int64_t cube, const int32_t* faces, int64_t count) except -1:
        """Where the sum of some known cubes lies. Most have at most one term, and share its list."""
        cdef int64_t total = 0, term, k
        for k in range(count):
            term = self._known[cube + faces[k]]
            if (total != 0) & (term != 0) & (term != total):
                total = self._merged(total, term)
            else:
                total ^= term
        return total

    cdef int64_t _merged(self, int64_t first, int64_t second) except -1:
        if <size_t>(self._filled + self._rows + 1) > self._sums.size():
            if self._sums.size() > INT32_MAX // 2:
                raise MemoryError("the columns of a brick have over 2^30 entries")
            self._sums.resize(2 * self._sums.size())
        cdef int32_t* sums = self._sums.data()
        cdef int64_t start = self._filled, filled = start
        cdef int32_t one, other
        while True:
            one, other = sums[first], sums[second]
            sums[filled] = max(one, other)
            if (one & other) < 0:
                break
            filled, first, second = filled + (one != other), first + (one >= other), second + (other >= one)
        poll_after(&self._credit, 20 + 4 * (filled - start))
        if filled == start:
            return 0
        self._filled = filled + 1
        return start
