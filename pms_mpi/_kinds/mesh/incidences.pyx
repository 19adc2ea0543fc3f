"""A mesh as the tracing of cycles sees it: each rank lists the columns that its bricks hold first."""

cimport cython
from libcpp.vector cimport vector

from ..._cycles.incidences cimport ELSEWHERE, PAIRED, Incidences, Key
from ..._primitives.keys cimport records_of
from ..._primitives.sets cimport KeySet
from ..._primitives.typedefs cimport int32_t, int64_t

import numpy as np

from ..._arrays import offsets_of


@cython.final
cdef class MeshIncidences(Incidences):
    """The matched cells are apparent pairs, so they need no other treatment than the critical ones."""

    cdef KeySet _row_places, _column_places
    cdef object _keys
    cdef const Key* _rows
    cdef const Key* _columns
    cdef const int64_t[::1] _offsets, _coface_offsets
    cdef const int32_t[::1] _faces, _cofaces

    def __init__(self, pairs, rows, columns, offsets, faces):
        """This rank holds the deaths of the `pairs`. The keys of `rows` and `columns` ascend by name.

        The `faces` of a column are places among the rows, and begin at its entry of `offsets`.
        """
        Incidences.__init__(self, pairs)
        self._keys, self._offsets, self._faces = (rows, columns), offsets, faces
        self._rows = <Key*>records_of(rows, sizeof(Key))
        self._columns = <Key*>records_of(columns, sizeof(Key))
        self._row_places, self._column_places = KeySet(rows["name"]), KeySet(columns["name"])
        self._coface_offsets = offsets_of(np.bincount(faces, minlength=len(rows)))
        self._cofaces = np.empty(len(faces), np.int32)
        cdef int32_t[::1] cofaces = self._cofaces.base
        cdef int64_t[::1] filled = np.array(self._coface_offsets)
        cdef int64_t column, k
        for column in range(len(columns)):
            for k in range(self._offsets[column], self._offsets[column + 1]):
                cofaces[filled[self._faces[k]]] = column
                filled[self._faces[k]] += 1

    cdef int pivot(self, Key row, Key* column) except -1:
        cdef int64_t death = self.death_of(row.name)
        if death < 0:
            return ELSEWHERE
        column[0] = self._columns[self._column_places.place(death)]
        return PAIRED

    cdef int holds(self, Key column) except -1:
        return self._column_places.place(column.name) >= 0

    cdef int faces(self, Key column, vector[Key]& out) except -1:
        cdef int64_t k, place = self._column_places.place(column.name)
        out.clear()
        for k in range(self._offsets[place], self._offsets[place + 1]):
            out.push_back(self._rows[self._faces[k]])

    cdef int cofaces(self, Key row, vector[Key]& out) except -1:
        cdef int64_t k, place = self._row_places.place(row.name)
        if place >= 0:
            for k in range(self._coface_offsets[place], self._coface_offsets[place + 1]):
                out.push_back(self._columns[self._cofaces[k]])
