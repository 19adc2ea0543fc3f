"""The columns of a Rips complex on the cohomology side, where a column has a row for nearly every vertex."""

cimport cython
from libcpp.algorithm cimport push_heap
from libcpp.vector cimport vector

from ..columns cimport WorkingColumn
from ..cells cimport ComputedColumns, cancel, highest_odd
from .simplices cimport Simplices
from ..._primitives.typedefs cimport Span, get, int64_t


@cython.final
cdef class Cochains(ComputedColumns):
    """A column is stored, and sent, as a key that no row comes before, then the simplices that it sums."""

    def __init__(self, Simplices simplices, bint phase0, bint wide):
        super().__init__(simplices, True, phase0, wide)
        self.stores_entries = False

    cdef int read(self, int64_t cell, vector[int64_t]& stored) except -1:
        stored.assign(2, cell)
        return 0

    cdef WorkingColumn working_column(self):
        return Window(self)


@cython.final
cdef class Window(WorkingColumn):
    """A sum of coboundaries, of which only the first rows are worked out: those whose longest edge has a rank
    below `_horizon`. Most bars are short, so most rows are never needed. When the window runs empty, the
    horizon moves on and every simplex of the sum is asked for its next cofaces.
    """

    cdef Cochains _columns
    cdef Simplices _simplices
    cdef vector[int64_t] _summands, _heap, _cofaces
    cdef int64_t _horizon

    def __init__(self, Cochains columns):
        self._columns, self._simplices = columns, <Simplices>columns._cells

    cdef int add_cell(self, int64_t cell) except -1:
        cdef int64_t stored[2]
        stored[0] = stored[1] = cell
        return self.add_stored(Span(&stored[0], 2, True))

    cdef int add_stored(self, Span stored) except -1:
        cdef int64_t first = get(stored, 0), start = max(self._simplices.edge_of(first), 0), k
        if self._horizon <= start:
            self._widen(start)
        for k in range(1, stored.size):
            self._summands.push_back(get(stored, k))
            self._expand(get(stored, k), first, start)
        return 0

    cdef int64_t low(self) except -2:
        while highest_odd(self._heap) < 0 and self._horizon < self._simplices.graph.edges.shape[0]:
            self._widen(self._horizon)
        return highest_odd(self._heap)

    cdef int store(self, vector[int64_t]& out) except -1:
        cdef int64_t low = self.low()
        cancel(self._summands)
        out.assign(1, self._columns.turn(max(low, 0)))
        out.insert(out.end(), self._summands.begin(), self._summands.end())
        self._summands.clear()
        self._heap.clear()
        self._horizon = 0
        return 0

    cdef int _widen(self, int64_t edge) except -1:
        """Move the horizon past an edge. Further would waste rows, and nearer would scan more often."""
        cdef int64_t start = self._horizon, cell
        edge += edge // 2 + self._simplices.graph.vertices
        self._horizon = min(edge, self._simplices.graph.edges.shape[0])
        cancel(self._summands)
        for cell in self._summands:
            self._expand(cell, 0, start)
        return 0

    cdef int _expand(self, int64_t cell, int64_t first, int64_t start) except -1:
        """Add the cofaces from the key `first` on, which have longest edges from `start` to the horizon."""
        cdef int64_t key
        self._cofaces.clear()
        self.work += self._simplices.cofaces(cell, start, self._horizon, self._cofaces)
        self.xor_operations += self._cofaces.size()
        for key in self._cofaces:
            if key >= first:
                self._heap.push_back(self._columns.turn(key))
                push_heap(self._heap.begin(), self._heap.end())
        return 0
