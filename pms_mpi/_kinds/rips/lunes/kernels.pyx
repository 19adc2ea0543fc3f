"""The kernels of the lunes, for Python. The C++ headers beside this file have the methods.

A cell of dimension d is a row of d + 1 integers: the bits of its longest edge's power, that edge's name, and
its other vertices. A limit among the edges is a pair of a power and a name.
"""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy
from libcpp cimport bool
from libcpp.algorithm cimport sort
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

from ...._cycles.incidences cimport MATCHED, MATCHED_BELOW, PAIRED, UNPAIRED, Incidences
from ...._primitives.keys cimport Key, array_of, records_of, sort_keys
from ...._primitives.polls cimport poll_after
from ...._primitives.typedefs cimport int32_t, int64_t
from ..listing cimport BATCH, EdgeList, name_of
from . cimport headers as h

import numpy as np

from ...._primitives.keys import KEY

cdef enum:
    BALL = 512  # vertices, which make one line of a row of bits

cdef dict _NORMS = {"cityblock": h.CITYBLOCK, "chebyshev": h.CHEBYSHEV}


cdef int _sort(h.Edge* edges, int64_t count) except -1:
    return sort_keys(<Key*>edges, count)


h.set_callbacks(poll_after, _sort)
h.use_avx2(True)


def use_avx2(bint is_wanted):
    """Choose the instructions, as far as the processor has them. Returns whether they are AVX2."""
    return h.use_avx2(is_wanted)


cdef const int64_t* _cells(cells) except? NULL:
    return <const int64_t*>records_of(cells, 8 * cells.shape[1])


def tree_order(const double[:, ::1] points, int64_t start, int64_t stop):
    """A range of the rows of some points, in the order of their k-d tree."""
    cdef vector[h.Entry] entries = vector[h.Entry](points.shape[0])
    cdef h.Entry* first = entries.data()
    cdef h.Entry* last = first + entries.size()
    cdef h.Poller poller
    cdef int64_t k
    result = np.empty(stop - start, np.int32)
    cdef int32_t[::1] rows = result
    for k in range(points.shape[0]):
        entries[k].second = k
    if start < stop:
        h.arrange(&points[0, 0], points.shape[1], first, last, first + start, first + stop, poller)
    for k in range(start, stop):
        rows[k - start] = entries[k].second
    return result


def ball_order(const int64_t[::1] starts, const int32_t[::1] adjacent):
    """The vertices of a graph, in balls that are grown breadth first. Each starts next to an earlier one.

    Checkpoints name vertices by this order, so it must not change.
    """
    cdef int64_t count = starts.shape[0] - 1, taken = 0, head = 0, stop = 0, credit = 0, seed, k
    cdef int64_t rim = 0, tried = 0  # no seed is left before this neighbour of the vertex order[rim],
    cdef int64_t lowest = 0  # or before this vertex
    result = np.empty(count, np.int32)
    cdef int32_t[::1] order = result
    cdef vector[bool] is_taken = vector[bool](count)
    while taken < count:
        while head == taken or taken == stop:
            if rim == taken:
                seed, lowest = lowest, lowest + 1
            elif starts[order[rim]] + tried < starts[order[rim] + 1]:
                seed, tried = adjacent[starts[order[rim]] + tried], tried + 1
            else:
                rim, tried = rim + 1, 0
                continue
            if not is_taken[seed]:
                order[taken], is_taken[seed], head, stop = seed, True, taken, taken + BALL
                taken += 1
        for k in range(starts[order[head]], starts[order[head] + 1]):
            if taken < stop and not is_taken[adjacent[k]]:
                order[taken], is_taken[adjacent[k]] = adjacent[k], True
                taken += 1
        poll_after(&credit, 20 + 10 * (starts[order[head] + 1] - starts[order[head]]))
        head += 1
    return result


def cell_order(cells):
    """What sorts some cells of one dimension into the order of the filtration."""
    order = np.empty(len(cells), np.int64)
    h.sort_cells(_cells(cells), len(cells), cells.shape[1], <int64_t*>records_of(order, 8))
    return order


def describe(const int64_t[:, ::1] cells, const int64_t[::1] places, const int32_t[::1] numbers):
    """The powers of some cells, and the ascending numbers of their vertices. A negative place has none."""
    cdef int64_t width = cells.shape[1], k, j
    result = np.empty(places.shape[0]), np.empty((places.shape[0], width), np.int64)
    cdef double[::1] powers = result[0]
    cdef int64_t[:, ::1] vertices = result[1]
    cdef const int64_t* cell
    for k in range(places.shape[0]):
        if places[k] < 0:
            powers[k], vertices[k, :] = INFINITY, -1
            continue
        cell = &cells[places[k], 0]
        memcpy(&powers[k], cell, sizeof(double))
        vertices[k, 0], vertices[k, 1] = numbers[cell[1] >> 32], numbers[<int32_t>cell[1]]
        for j in range(2, width):
            vertices[k, j] = numbers[cell[j]]
        sort(&vertices[k, 0], &vertices[k, 0] + width)
    return result


def fill_matrix(double[:, ::1] matrix, const int64_t[::1] names, const double[::1] lengths):
    cdef int64_t k, credit = 0
    for k in range(names.shape[0]):
        matrix[names[k] >> 32, <int32_t>names[k]] = matrix[<int32_t>names[k], names[k] >> 32] = lengths[k]
        poll_after(&credit, 5)


@cython.final
cdef class Space:
    """The vertices and the powers of their edges. It keeps the arrays that it reads alive."""

    cdef unique_ptr[h.CSpace] _space
    cdef object _arrays, _rounded
    cdef h.Poller _poller

    @staticmethod
    def of_points(points, rows, str metric, tuple sides):
        """Vertex k is the point rows[k]."""
        cdef Space space = Space()
        cdef const double* coordinates = <double*>records_of(points, 8 * points.shape[1])
        cdef h.Norm norm = _NORMS.get(metric, h.SQUARES)
        space._space.reset(
            new h.Points(coordinates, <h.Vertex*>records_of(rows, 4), len(rows), points.shape[1], norm, sides)
        )
        return space

    @staticmethod
    def of_matrix(matrix):
        """Its rows are padded to a multiple of 64. A missing edge is infinite."""
        cdef Space space = Space()
        space._arrays = matrix
        space._space.reset(new h.Matrix(<double*>records_of(matrix, 8 * matrix.shape[1]), len(matrix)))
        return space

    @staticmethod
    def of_lists(starts, adjacent, lengths):
        cdef Space space = Space()
        space._arrays = starts, adjacent, lengths
        space._space.reset(new h.Lists(
            <int64_t*>records_of(starts, 8), <h.Vertex*>records_of(adjacent, 4),
            <double*>records_of(lengths, 8), len(starts) - 1,
        ))
        return space

    def round_rows(self, short[:, ::1] rows, int64_t first):
        """As `write_rows`, in two bytes for each power."""
        cdef int64_t k, credit = 0
        for k in range(rows.shape[0]):
            h.round_row(self._space.get()[0], first + k, &rows[k, 0])
            poll_after(&credit, 10 * rows.shape[1])

    def use_rounded(self, matrix):
        """Let searches scan a matrix that `round_rows` has filled."""
        self._rounded = matrix
        self._space.get().rounded_rows = <short*>records_of(matrix, 2 * matrix.shape[1])

    def powers(self, const int64_t[::1] names):
        """Of the edges with these names."""
        result = np.empty(names.shape[0])
        cdef double[::1] out = result
        cdef int64_t k
        for k in range(names.shape[0]):
            out[k] = self._space.get().power(names[k] >> 32, <int32_t>names[k])
        return result

    def write_rows(self, double[:, ::1] rows, int64_t first):
        """Fill padded rows with the powers from the vertices from the `first` on."""
        cdef int64_t k, word, credit = 0
        for k in range(rows.shape[0]):
            for word in range(rows.shape[1] // 64):
                self._space.get().powers(first + k, word, INFINITY, &rows[k, 64 * word])
            poll_after(&credit, 20 * rows.shape[1])

    def list_edges(
        self, EdgeList edges, int64_t first, int64_t stop, double most, const int32_t[::1] labels,
        bint is_squared,
    ):
        """Add the edges up to a power whose higher ends are in a range, with their lengths and labels."""
        cdef vector[h.Edge] found
        cdef double lengths[BATCH]
        cdef int64_t names[BATCH]
        cdef int64_t a, k, start, size
        for a in range(first, stop):
            h.list_earlier_edges(self._space.get()[0], a, most, found, self._poller)
            for start in range(0, found.size(), BATCH):
                size = min(<int64_t>BATCH, <int64_t>found.size() - start)
                for k in range(size):
                    lengths[k] = sqrt(found[start + k].power) if is_squared else found[start + k].power
                    names[k] = name_of(labels[a], labels[<int32_t>found[start + k].name])
                edges.take(lengths, names, size)

    def enclosing(self, double most):
        """A power from which the complex is a cone, and the longest edge within `most` that was met."""
        cdef double longest = -INFINITY
        cdef double power = h.enclosing_power(self._space.get()[0], most, longest, self._poller)
        return power, longest

    def longest(self, int64_t first, int64_t stop, double least, double most):
        """The greatest power up to `most` of the edges whose higher ends are in a range, or else `least`."""
        return h.longest_power(self._space.get()[0], first, stop, least, most, self._poller)

    def empty_lunes(self, int64_t first, int64_t stop, double most):
        """The critical edges up to a power whose higher ends are in a range."""
        cdef vector[h.Edge] edges
        cdef int64_t a
        for a in range(first, stop):
            h.list_empty_lunes(self._space.get()[0], a, most, edges, self._poller)
        cells = np.empty((edges.size(), 2), np.int64)
        if edges.size():
            memcpy(records_of(cells, 16), edges.data(), cells.nbytes)
        return cells


@cython.final
cdef class Sweep:
    """Finds the critical cells of the dimensions from `least` up to `most`. Runs share its memory."""

    cdef h.CSweep _sweep
    cdef Space _space

    def __init__(self, Space space, int least, int most, size_t most_edges, h.Vertex most_vertices):
        self._space, self._sweep.least_others, self._sweep.depth = space, least - 1, most - 1
        self._sweep.most_edges, self._sweep.most_vertices = most_edges, most_vertices

    def run(self, int64_t first, int64_t stop, low, high):
        """By dimension, those of the edges from `low` up to `high` whose higher ends are in a range."""
        cdef h.Edge start = h.Edge(low[0], low[1]), end = h.Edge(high[0], high[1])
        self._sweep.run(self._space._space.get()[0], first, stop, start, end)
        return self._release()

    def advance(self, low, high, size_t quota):
        """As `run` on all vertices, but it may pause after so many cells. Also returns where it ended."""
        cdef h.Edge start = h.Edge(low[0], low[1]), end = h.Edge(high[0], high[1])
        end = self._sweep.advance(self._space._space.get()[0], start, end, quota)
        return self._release(), (end.power, end.name)

    cdef dict _release(self):
        cdef int k
        found = {}
        for k in range(self._sweep.least_others, self._sweep.depth + 1):
            found[k + 1] = array_of[int64_t](self._sweep.cells[k]).reshape(-1, k + 2)
            self._sweep.cells[k].clear()
        return found


@cython.final
cdef class Gradient:
    """The matching that `Sweep` finds for the degrees up to `max_dim`, with room to keep so many lunes."""

    cdef unique_ptr[h.CGradient] _gradient
    cdef Space _space

    def __init__(self, Space space, int max_dim, size_t slots):
        self._space = space
        self._gradient.reset(new h.CGradient(space._space.get()[0], max_dim, slots))

    def boundaries(self, columns, labels, rows):
        """The Morse boundaries of critical cells, within the ascending `rows`, of which there must be some.

        An entry is 2^32 times its row's place, plus its column's label. Neighbouring columns share work.
        """
        cdef unique_ptr[h.Index] index
        cdef vector[int64_t] entries
        cdef const int64_t* cells = _cells(rows)
        cdef h.Edge floor
        memcpy(&floor, cells, sizeof(floor))
        index.reset(new h.Index(cells, len(rows), rows.shape[1]))
        h.flow(
            self._gradient.get()[0], _cells(columns), <int64_t*>records_of(labels, 8), len(columns),
            columns.shape[1] - 2, index.get()[0], floor, entries,
        )
        return array_of[int64_t](entries)


@cython.final
cdef class Names:
    """Names simplices as they are met. Within one edge, that is the order of their names."""

    cdef unique_ptr[h.CNames] _names
    cdef Gradient _gradient

    def __init__(self, Gradient gradient):
        self._gradient = gradient
        self._names.reset(new h.CNames(gradient._gradient.get()[0]))

    @property
    def shift(self):
        return self._names.get().shift

    def keys(self, cells):
        """The keys of some cells, as an array of KEY."""
        keys = np.empty(len(cells), KEY)
        keys["value"] = cells[:, 0].view(np.float64)
        cdef Key* out = <Key*>records_of(keys, sizeof(Key))
        cdef const int64_t* rows = _cells(cells)
        cdef int64_t k, width = cells.shape[1], credit = 0
        for k in range(len(cells)):
            out[k].name = self._names.get().of_cell(rows + k * width, width - 2)
            poll_after(&credit, 200)
        return keys

    def vertices(self, const int64_t[::1] names, int dim):
        result = np.empty((names.shape[0], dim + 1), np.int32)
        cdef int32_t[:, ::1] out = result
        cdef int64_t k
        for k in range(names.shape[0]):
            self._names.get().vertices(names[k], <h.Vertex*>&out[k, 0])
        return result


@cython.final
cdef class LuneIncidences(Incidences):
    """The simplices of one degree. Names depend on what was met before, so one rank holds all columns.

    The name of a vertex is its place in the filtration, which `ages` gives.
    """

    cdef Names _names
    cdef const int64_t[::1] _ages
    cdef int _degree
    cdef bint _holds
    cdef double _reach

    def __init__(self, Names names, int degree, pairs, ages, bint holds):
        Incidences.__init__(self, pairs, names.shift if degree else 0)
        self._names, self._degree, self._ages, self._holds = names, degree, ages, holds
        self._reach = -INFINITY

    cdef int pivot(self, Key row, Key* column) except -1:
        cdef h.CNames* names = self._names._names.get()
        cdef h.Matched matched = names.partner(row.name, column.name) if self._degree else h.CRITICAL
        if matched == h.WITH_FACE:
            return MATCHED_BELOW
        if matched == h.CRITICAL:
            column.name = self.death_of(row.name)
        if column.name < 0:
            return UNPAIRED
        column.value = names.power(column.name)
        return PAIRED if matched == h.CRITICAL else MATCHED

    cdef int holds(self, Key column) except -1:
        return self._holds

    cdef int faces(self, Key column, vector[Key]& out) except -1:
        cdef h.Vertex ends[10]  # room for any simplex
        out.clear()
        if self._degree:
            self._names._names.get().faces(column.name)
            return self._append_keys(out)
        self._names._names.get().vertices(column.name, ends)
        out.push_back(Key(0, self._ages[ends[0]]))
        out.push_back(Key(0, self._ages[ends[1]]))

    def expect(self, rows, ceilings):
        """In a flag complex, no flip has a longer edge than the cycle as it was traced."""
        self._reach = max(self._reach, rows["value"].max())

    cdef int cofaces(self, Key row, vector[Key]& out) except -1:
        if self._holds:
            self._names._names.get().cofaces(row.name, self._reach)
            self._append_keys(out)

    cdef int _append_keys(self, vector[Key]& out) except -1:
        cdef h.Edge key
        for key in self._names._names.get().keys:
            out.push_back(Key(key.power, key.name))
