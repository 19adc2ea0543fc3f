"""The columns of a Rips complex on the cohomology side, where a column has a row for nearly every vertex."""

cimport cython
from libcpp.algorithm cimport push_heap
from libcpp.vector cimport vector

from ..._engines.iteration.columns cimport WorkingColumn
from ..._engines.iteration.cells cimport ComputedColumns, keep_odd, highest_odd
from .graphs cimport NO_EDGE, Neighbours, vertex_at
from .simplices cimport Simplices
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport Span, get, int64_t, uint8_t


@cython.final
cdef class Cochains(ComputedColumns):
    """A column is a sum of coboundaries. It is stored, and sent, in one of two forms:

    - a key that no row comes before, then the simplices that it sums;
    - ~horizon, the number of its rows before that horizon, those rows, then the simplices if more can follow.
    """

    def __init__(self, Simplices simplices, bint phase0, bint wide):
        super().__init__(simplices, True, phase0, wide)
        self.stores_entries, self.sites = False, simplices.graph.vertices

    cdef int read(self, int64_t cell, vector[int64_t]& stored) except -1:
        stored.assign(2, cell)

    cdef int64_t site(self, int64_t row) noexcept:
        """A row's site is the higher end of its longest edge."""
        cdef Simplices simplices = <Simplices>self._cells
        return simplices.graph.edges[simplices.edge_of(self.turn(row))] >> 32

    cdef int surround(self, Span stored, uint8_t* seen, vector[int64_t]& sites) except -1:
        """Cofaces lie among the neighbours of any one vertex. `seen` is 2 once those are listed."""
        cdef Simplices simplices = <Simplices>self._cells
        cdef Neighbours neighbours
        cdef int64_t n, k, vertex, edge
        cdef int64_t summands = _summands(stored)
        for n in range(min(summands, 2), stored.size):
            edge = simplices.edge_of(self.turn(get(stored, n)) if n < summands else get(stored, n))
            vertex = simplices.graph.edges[edge] >> 32 if edge >= 0 else get(stored, n)
            if seen[vertex] == 2:
                continue
            if not seen[vertex]:
                sites.push_back(vertex)
            seen[vertex], neighbours = 2, simplices.graph.neighbours(vertex)
            for k in range(neighbours.size):
                if neighbours.ranks[k] != NO_EDGE and not seen[vertex_at(neighbours, k)]:
                    seen[vertex_at(neighbours, k)] = 1
                    sites.push_back(vertex_at(neighbours, k))

    cdef WorkingColumn working_column(self):
        return _Window(self)


cdef inline int64_t _summands(Span stored) noexcept:
    """Where the simplices of a stored column begin."""
    return 1 if get(stored, 0) >= 0 else 2 + get(stored, 1)


@cython.final
cdef class _Window(WorkingColumn):
    """A sum of coboundaries, of which only the first rows are worked out: those whose longest edge has a rank
    below `_horizon`. Most bars are short, so most rows are never needed. When the window runs empty, the
    horizon doubles and every simplex of the sum is asked for its next cofaces.

    Past their own edge, all columns have the same few horizons. So a pivot mostly has that of the column that
    it is added to, and only its rows are added, however many simplices it sums. Rows are stored only if the
    births among them are dropped, for otherwise they are too many.
    """

    cdef Cochains _columns
    cdef Simplices _simplices
    cdef vector[int64_t] _summands, _heap, _cofaces
    cdef int64_t _horizon, _edges, _credit

    def __init__(self, Cochains columns):
        self._columns, self._simplices = columns, <Simplices>columns._cells
        self._edges = self._simplices.graph.edges.shape[0]

    cdef int add_cell(self, int64_t cell) except -1:
        cdef int64_t stored[2]
        stored[0] = stored[1] = cell
        return self.add_stored(Span(&stored[0], 2, True))

    cdef int add_stored(self, Span stored) except -1:
        cdef int64_t first = get(stored, 0), summands = _summands(stored), k
        cdef int64_t start = ~first if first < 0 else max(self._simplices.edge_of(first), 0)
        if self._horizon == 0 and (first < 0 or self._is_inner(stored)):
            self._horizon = start + (first >= 0)
        elif self._horizon < start + (first >= 0):
            self._widen(start + (first >= 0))
        for k in range(2, summands):
            self._push(get(stored, k))
        self.work += stored.size
        for k in range(summands, stored.size):
            if self._horizon < self._edges or not self._columns.drops_rows:
                self._summands.push_back(get(stored, k))
            if start < self._horizon:
                self._expand(get(stored, k), first, start)

    cdef int64_t low(self) except -2:
        while highest_odd(self._heap) < 0 and self._horizon < self._edges:
            self._widen(self._horizon + 1)
        return highest_odd(self._heap)

    cdef int store(self, vector[int64_t]& out) except -1:
        cdef int64_t low = self.low()
        out.assign(1, self._columns.turn(max(low, 0)))
        if self._columns.drops_rows:
            keep_odd(self._heap)
            out[0] = ~self._horizon
            out.push_back(self._heap.size())
            out.insert(out.end(), self._heap.begin(), self._heap.end())
        keep_odd(self._summands)
        out.insert(out.end(), self._summands.begin(), self._summands.end())
        self.work += 4 * out.size()
        self._summands.clear()
        self._heap.clear()
        self._horizon = 0

    cdef inline bint _is_inner(self, Span stored) noexcept:
        """Whether it is one simplex above an edge. Most of those die before the next edge enters."""
        cdef int64_t key = get(stored, 0), edge = self._simplices.edge_of(key)
        return stored.size == 2 and edge >= 0 and self._simplices.edge_of(key - 1) == edge

    cdef int _widen(self, int64_t least) except -1:
        """Move the horizon on to at least an edge."""
        cdef int64_t start = self._horizon, cell
        self._horizon = self._edges
        while self._horizon >> 1 >= max(least, self._simplices.graph.vertices):
            self._horizon >>= 1
        keep_odd(self._summands)
        for cell in self._summands:
            self._expand(cell, 0, start)
        if self._horizon == self._edges and self._columns.drops_rows:
            self._summands.clear()

    cdef inline int _push(self, int64_t row) except -1:
        self._heap.push_back(row)
        push_heap(self._heap.begin(), self._heap.end())

    cdef int _expand(self, int64_t cell, int64_t first, int64_t start) except -1:
        """Add the cofaces from the key `first` on, which have longest edges from `start` to the horizon."""
        self._cofaces.clear()
        cdef int64_t key, work = self._simplices.cofaces(
            cell, start, self._horizon, self._columns.drops_rows, self._cofaces
        )
        self.work += work
        poll_after(&self._credit, 16 * work)
        self.xor_operations += self._cofaces.size()
        for key in self._cofaces:
            if key >= first:
                self._push(self._columns.turn(key))
