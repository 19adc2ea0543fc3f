"""Whole complexes as the tracing of cycles sees them. A cell's key in the reduction is its name there."""

cimport cython
from libcpp.vector cimport vector

from ..._cycles.incidences cimport ELSEWHERE, PAIRED, UNPAIRED, Incidences, Key
from ..._primitives.sets cimport Bitmap, KeyMap, KeySet, Word, has
from ..._primitives.sets cimport rank as place_of
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport Span, get, int64_t, scramble, span_of, uint64_t
from .cells cimport Cells

import numpy as np

cdef enum:
    RUN = 16


@cython.final
cdef class ComputedIncidences(Incidences):
    """Every rank has all pairs and can compute every column, so `holds` only distributes the work."""

    cdef Cells _cells
    cdef bint _phase0, _is_top
    cdef uint64_t _rank, _ranks
    cdef vector[int64_t] _keys

    def __init__(self, Cells cells, pairs, int shift, bint phase0, bint is_top, int rank, int ranks):
        """`is_top` says that the rows are of the highest dimension, so that there are no columns."""
        Incidences.__init__(self, pairs, shift)
        self._cells, self._phase0, self._is_top, self._rank, self._ranks = cells, phase0, is_top, rank, ranks

    cdef int pivot(self, Key row, Key* column) except -1:
        column[0] = Key(0, self.death_of(row.name))
        if column.name < 0 and self._phase0 and not self._is_top:
            column.name = self._cells.partner(row.name, True)
        return UNPAIRED if column.name < 0 else PAIRED

    cdef int holds(self, Key column) except -1:
        return scramble(column.name) % self._ranks == self._rank

    cdef int faces(self, Key column, vector[Key]& out) except -1:
        cdef int64_t name
        self._cells.incident(column.name, False, False, self._keys)
        out.clear()
        for name in self._keys:
            out.push_back(Key(0, name))

    cdef int cofaces(self, Key row, vector[Key]& out) except -1:
        cdef int64_t name
        if not self._is_top:
            self._cells.incident(row.name, True, False, self._keys)
            for name in self._keys:
                if self.holds(Key(0, name)):
                    out.push_back(Key(0, name))


@cython.final
cdef class StoredIncidences(Incidences):
    """A block of a matrix. `held` has the apparent births that die in it, and `pivots` their deaths.

    Its entries and the bitmaps use the local numbers of its halo.
    """

    cdef Span _offsets, _entries, _pivots
    cdef int64_t _start, _count
    cdef KeySet _rows
    cdef Bitmap _held, _deaths
    cdef const Word* _index
    cdef KeyMap _latest  # for a row that is expected, the last of its links
    cdef vector[int64_t] _links  # linked lists: a link is a coface, then the place of the link before it

    rounds = 4

    def __init__(self, block, pairs, Bitmap held, pivots, Bitmap deaths):
        """`pairs` are the other pairs that die in the block. `deaths` has the apparent deaths."""
        Incidences.__init__(self, pairs)
        self._arrays += [block.offsets, block.entries, pivots]
        self._offsets, self._entries = span_of(block.offsets), span_of(block.entries)
        self._start, self._count, self._rows = block.layout.start, len(block.dims), block.halo.rows
        self._pivots, self._held, self._index, self._deaths = span_of(pivots), held, held.index(), deaths

    cdef int pivot(self, Key row, Key* column) except -1:
        cdef int64_t place = self._rows.place(row.name)
        if place >= 0 and has(self._held.bits, place):
            column[0] = Key(0, self._start + get(self._pivots, place_of(self._index, place)))
            return PAIRED
        if place >= 0 and has(self._deaths.bits, place):
            return UNPAIRED
        column[0] = Key(0, self.death_of(row.name))
        return ELSEWHERE if column.name < 0 else PAIRED

    cdef int holds(self, Key column) except -1:
        return 0 <= column.name - self._start < self._count

    cdef int faces(self, Key column, vector[Key]& out) except -1:
        cdef int64_t k, cell = column.name - self._start
        out.clear()
        for k in range(get(self._offsets, cell), get(self._offsets, cell + 1)):
            out.push_back(Key(0, self._rows.key(get(self._entries, k))))

    def expect(self, rows, ceilings):
        """Find the cofaces of the rows in one pass over the block. Most runs of columns hold none of them."""
        names, stop = np.ascontiguousarray(rows["name"]), self._start + self._count
        cdef Bitmap wanted = Bitmap(self._rows.count)
        wanted.add(self._rows.places(names))
        if ceilings["name"].min() >= 0:
            stop = min(stop, ceilings["name"].max())
        cdef int64_t cell = max(0, names.min() - self._start), last = stop - self._start, credit = 0
        cdef int64_t run, hits, first, end, column, k, row
        cdef const uint64_t* bits = wanted.bits
        cdef Span entries = self._entries
        self._latest = KeyMap()
        self._links.clear()
        while cell < last:
            run = min(RUN, last - cell)
            poll_after(&credit, 5 * run)
            hits, first, end = 0, get(self._offsets, cell), get(self._offsets, cell + run)
            for k in range(first, end):
                hits |= has(bits, get(entries, k))
            for column in range(cell, cell + run * hits):
                for k in range(get(self._offsets, column), get(self._offsets, column + 1)):
                    if has(bits, get(entries, k)):
                        row = self._rows.key(get(entries, k))
                        self._links.push_back(self._start + column)
                        self._links.push_back(self._latest.get(row))
                        self._latest.at(row)[0] = self._links.size() - 2
            cell += run

    cdef int cofaces(self, Key row, vector[Key]& out) except -1:
        cdef int64_t link = self._latest.get(row.name)
        while link >= 0:
            out.push_back(Key(0, self._links[link]))
            link = self._links[link + 1]
