"""Columns that are computed from a cell's key whenever they are needed, and never stored."""

cimport cython
from libcpp.algorithm cimport pop_heap, push_heap, sort
from libcpp.algorithm cimport reverse as turn_round

from .columns cimport UNPAIRED
from ..._primitives.sets cimport KeyMap
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport Span, get, scramble
from ..._primitives.keys cimport copy_odd

import numpy as np


cdef class Cells:
    """The incidences of a complex. `up` means towards cofaces, and otherwise towards faces."""

    cdef int incident(self, int64_t key, bint up, bint compress, vector[int64_t]& out) except -1:
        """Replace `out` with a cell's cofaces or faces. With `compress`, it may leave out those that Phase 0
        paired in that same direction.
        """
        raise NotImplementedError

    cdef int64_t nearest(self, int64_t key, bint up) except -2:
        """The first coface or the last face, or -1."""
        cdef vector[int64_t] keys
        cdef int64_t best = -1, other
        self.incident(key, up, False, keys)
        for other in keys:
            if best < 0 or (other < best) == up:
                best = other
        return best

    cdef int64_t partner(self, int64_t key, bint up) except -2:
        """The coface or the face with which a cell forms an apparent pair, or -1."""
        raise NotImplementedError

    cdef void expect(self, int64_t key) noexcept:
        """Start to fetch what the other methods will need for a cell."""

    def beta(self, const int64_t[::1] keys, bint up):
        """For each cell, its first coface whose last face it is, or -1. Without `up`, the reverse."""
        result = np.full(keys.shape[0], -1, np.int64)
        cdef int64_t[::1] out = result
        cdef vector[int64_t] others
        cdef int64_t k, other, credit = 0
        for k in range(keys.shape[0]):
            self.incident(keys[k], up, False, others)
            poll_after(&credit, 200 * (others.size() + 1))
            for other in others:
                if (out[k] < 0 or (other < out[k]) == up) and self.nearest(other, not up) == keys[k]:
                    out[k] = other
        return result

    def ends(self, const int64_t[::1] keys, bint up, bint phase0):
        """Take cells with at most two cofaces, or faces, as the edges of a graph. For both ends of each, give
        the root to which the apparent pairs lead from there, or -1 if there is none.

        Paths merge. So on a long path one node in 8 remembers its root, and later paths soon meet such a
        node.
        """
        result = np.full((keys.shape[0], 2), -1, np.int64)
        cdef int64_t[:, ::1] out = result
        cdef KeyMap roots = KeyMap()
        cdef vector[int64_t] starts, step, passed
        cdef int64_t k, node, edge, steps, credit = 0
        cdef size_t side
        for k in range(keys.shape[0]):
            poll_after(&credit, 200)
            self.expect(keys[min(k + 4, keys.shape[0] - 1)])
            self.incident(keys[k], up, False, starts)
            for side in range(starts.size()):
                node, steps = starts[side], 0
                passed.clear()
                while phase0 and node >= 0 and (edge := self.partner(node, not up)) >= 0:
                    steps += 1
                    if steps > 4 and scramble(node) & 7 == 0:
                        if roots.get(node) >= 0:
                            node = roots.get(node) - 1
                            break
                        passed.push_back(node)
                    self.incident(edge, up, False, step)
                    node = step[step[0] == node] if step.size() == 2 else -1
                out[k, side] = node
                for edge in passed:
                    roots.at(edge)[0] = node + 1
        return result


cdef class ComputedColumns(Columns):
    """A cell is its key along the filtration. Every rank can rebuild every pivot of Phase 0."""

    def __init__(self, Cells cells, bint reverse, bint phase0, bint wide):
        self._cells, self._phase0 = cells, phase0
        self.key_bound, self.reverse, self.wide = cells.key_bound, reverse, wide
        self.stores_entries = True

    cdef int read(self, int64_t cell, vector[int64_t]& rows) except -1:
        cdef size_t k
        self._cells.incident(cell, self.reverse, self.drops_rows, rows)
        for k in range(rows.size()):
            rows[k] = self.turn(rows[k])

    cdef int64_t low(self, int64_t cell) except -2:
        cdef int64_t key = self._cells.nearest(cell, self.reverse)
        return self.turn(key) if key >= 0 else -1

    cdef int64_t pivot(self, int64_t row) except -3:
        return self._cells.partner(self.turn(row), not self.reverse) if self._phase0 else UNPAIRED

    cdef WorkingColumn working_column(self):
        return _Heap(self)


@cython.final
cdef class _Heap(WorkingColumn):
    """A max-heap of rows, in which a row counts if it occurs an odd number of times.

    Pairs of equal rows are removed when they reach the top, and all at once whenever the heap has doubled.
    """

    cdef Columns _columns
    cdef vector[int64_t] _heap, _rows
    cdef size_t _tidy_size

    def __init__(self, Columns columns):
        self._columns = columns

    cdef int add_cell(self, int64_t cell) except -1:
        self._columns.read(cell, self._rows)
        self.work += 16  # computing a column costs about as much as adding so many entries
        return self.add_stored(Span(self._rows.data(), self._rows.size(), True))

    cdef int add_stored(self, Span stored) except -1:
        cdef int64_t k
        self.work += 2 * stored.size
        self.xor_operations += stored.size
        for k in range(stored.size):
            self._heap.push_back(get(stored, k))
            push_heap(self._heap.begin(), self._heap.end())
        if self._heap.size() > 2 * self._tidy_size + 4096:
            keep_odd(self._heap)
            self._tidy_size = self._heap.size()

    cdef int64_t low(self) except -2:
        return highest_odd(self._heap)

    cdef int store(self, vector[int64_t]& out) except -1:
        keep_odd(self._heap)
        out.swap(self._heap)
        self._heap.clear()
        self._tidy_size = 0


cdef int keep_odd(vector[int64_t]& keys) except -1:
    """Keep one of each key that occurs an odd number of times, descending, which is also a heap."""
    sort(keys.begin(), keys.end())
    keys.resize(copy_odd(keys.data(), keys.size(), keys.data()))
    turn_round(keys.begin(), keys.end())


cdef int64_t highest_odd(vector[int64_t]& heap) except -2:
    """Pop pairs of equal keys off a max-heap until its top is alone. Returns that, or -1."""
    while heap.size() > 1 and (heap[1] == heap[0] or (heap.size() > 2 and heap[2] == heap[0])):
        for _ in range(2):
            pop_heap(heap.begin(), heap.end())
            heap.pop_back()
    return heap[0] if heap.size() else -1
