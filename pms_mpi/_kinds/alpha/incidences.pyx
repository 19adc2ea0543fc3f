"""An alpha complex as the tracing of cycles sees it. Only the tree nodes that a cycle meets are built."""

cimport cython
from libcpp.algorithm cimport upper_bound
from libcpp.vector cimport vector

from ..._cycles.incidences cimport ELSEWHERE, PAIRED, Incidences, Key, keep_odd
from ..._primitives.sets cimport KeyMap
from ..._primitives.typedefs cimport int64_t
from .names cimport Names


@cython.final
cdef class AlphaIncidences(Incidences):
    """A simplex and its cofaces are read with the node that has its first label. Ranks split the labels."""

    cdef Names _names
    cdef object _read
    cdef int64_t _start, _stop
    cdef size_t _width
    cdef vector[int64_t] _starts
    cdef vector[bint] _is_read
    cdef KeyMap _rows, _columns, _latest  # places in `_keys`; and for a row, the last of its links
    cdef vector[Key] _keys  # a column is followed by its faces, whose values are not filled in
    cdef vector[int64_t] _links  # linked lists: a link is a coface's place, then that of the link before it

    def __init__(self, int degree, pairs, Names names, starts, int64_t start, int64_t stop, read):
        """`read` gives a node's rows as names and values, and its columns as those and their faces' names."""
        Incidences.__init__(self, pairs)
        self._names, self._starts, self._start, self._stop, self._read = names, starts, start, stop, read
        self._width, self._rows, self._columns, self._latest = degree + 2, KeyMap(), KeyMap(), KeyMap()
        self._is_read.resize(self._starts.size())

    cdef int pivot(self, Key row, Key* column) except -1:
        cdef int64_t death = self.death_of(row.name)
        if death < 0:
            return ELSEWHERE
        cdef int64_t place = self._place(self._columns, death)
        column[0] = self._keys[place]
        return PAIRED

    cdef int holds(self, Key column) except -1:
        return self._start <= self._names.first_label(column.name) < self._stop

    cdef int faces(self, Key column, vector[Key]& out) except -1:
        cdef int64_t place = self._place(self._columns, column.name)
        cdef size_t k
        out.assign(self._keys.begin() + place + 1, self._keys.begin() + place + 1 + self._width)
        for k in range(self._width):
            place = self._place(self._rows, out[k].name)
            out[k] = self._keys[place]
        return keep_odd(out)

    cdef int cofaces(self, Key row, vector[Key]& out) except -1:
        if not self.holds(row):
            return 0
        self._read_node_of(row.name)
        cdef int64_t link = self._latest.get(row.name)
        while link >= 0:
            out.push_back(self._keys[self._links[link]])
            link = self._links[link + 1]

    cdef int64_t _place(self, KeyMap places, int64_t name) except -1:
        if places.get(name) < 0:
            self._read_node_of(name)
            if places.get(name) < 0:
                raise KeyError(f"the simplex {name} is not in its node")
        return places.get(name)

    cdef int64_t _node_of(self, int64_t name) noexcept:
        cdef int64_t label = self._names.first_label(name)
        return upper_bound(self._starts.begin(), self._starts.end(), label) - self._starts.begin() - 1

    cdef int _read_node_of(self, int64_t name) except -1:
        cdef int64_t k, node = self._node_of(name)
        cdef const int64_t[::1] rows, columns
        cdef const double[::1] row_values, values
        cdef const int64_t[:, ::1] faces
        cdef int64_t* place
        cdef size_t j
        if self._is_read[node]:
            return 0
        rows, row_values, columns, values, faces = self._read(node)
        self._is_read[node] = True
        for k in range(rows.shape[0]):
            if (place := self._rows.at(rows[k]))[0] < 0:
                place[0] = self._keys.size()
                self._keys.push_back(Key(row_values[k], rows[k]))
        for k in range(columns.shape[0]):
            if (place := self._columns.at(columns[k]))[0] < 0:
                place[0] = self._keys.size()
                self._keys.push_back(Key(values[k], columns[k]))
                for j in range(self._width):
                    self._links.push_back(place[0])
                    self._links.push_back(self._latest.get(faces[k, j]))
                    self._latest.at(faces[k, j])[0] = self._links.size() - 2
                    self._keys.push_back(Key(0, faces[k, j]))
