"""What tracing a cycle needs of a rank's part of a complex. A chain is an array of KEY."""

from libc.string cimport memset

from .._primitives.polls cimport poll_after
from .._primitives.typedefs cimport get, prefetch, put, scramble, span_of, subspan
from .._primitives.keys cimport array_of, extend

import numpy as np

from .._arrays import index_type
from .._primitives.keys import KEY

cdef enum:
    FEW_SLOTS = 1024


def keys_of(names, values=0.0):
    keys = np.empty(len(names), KEY)
    keys["value"], keys["name"] = values, names
    return keys


def last_keys_at(values):
    """Keys that come after those of all cells with these values."""
    return keys_of(np.full(len(values), 2**63 - 1), values)


cdef class Incidences:
    """One degree: rows are cells of its dimension, and columns those of the next. One rank holds each column.

    Cells whose keys differ only in the last `shift` bits of their names form a star. Within a star, the keys
    need to give the true order only for the cells that are not MATCHED.
    """

    rounds = 24  # of tightening. Each calls `expect`, so a subclass for which that is costly has fewer

    def __init__(self, pairs, int shift=0):
        """`pairs` has rows of two names, a birth and its death: those that this rank is to answer for."""
        self._pairs, self.shift, self._arrays = pairs, shift, []

    def index_pairs(self):
        """Build the hash table of the births. This must come before any call of `pivot`."""
        self._arrays.append(slots := np.full(3 * len(self._pairs) // 2 + 1, -1, index_type(len(self._pairs))))
        self._slots = span_of(slots)
        cdef int64_t k, slot, credit = 0
        for k in range(self._pairs.shape[0]):
            poll_after(&credit, 30)
            slot = _home(self._pairs[min(k + 16, self._pairs.shape[0] - 1), 0], self._slots.size)
            prefetch(subspan(self._slots, slot, 0).data)
            slot = _home(self._pairs[k, 0], self._slots.size)
            while get(self._slots, slot) >= 0:
                slot = slot + 1 if slot + 1 < self._slots.size else 0
            put(self._slots, slot, k)

    cdef int64_t death_of(self, int64_t birth) noexcept:
        """The name of the death that goes with a birth, or -1 if the birth is not among the `pairs`."""
        cdef int64_t k, slot = _home(birth, self._slots.size)
        while (k := get(self._slots, slot)) >= 0:
            if self._pairs[k, 0] == birth:
                return self._pairs[k, 1]
            slot = slot + 1 if slot + 1 < self._slots.size else 0
        return -1

    cdef int pivot(self, Key row, Key* column) except -1:
        """A row's Pairing. If PAIRED or MATCHED, this sets its `column`, whose `faces` are known here."""
        raise NotImplementedError

    cdef int holds(self, Key column) except -1:
        raise NotImplementedError

    cdef int faces(self, Key column, vector[Key]& out) except -1:
        """Replace `out` with the boundary of a column that this rank holds."""
        raise NotImplementedError

    cdef int cofaces(self, Key row, vector[Key]& out) except -1:
        """Append this rank's share of a row's cofaces. This rank can list the `faces` of each."""
        raise NotImplementedError

    def expect(self, rows, ceilings):
        """Get ready to list the cofaces of these rows, as far as they come before any of the ceilings."""

    def boundaries(self, columns):
        """Which of some columns this rank holds, how many faces each of those has, and all the faces."""
        cdef vector[Key] asked, faces, entries
        extend(asked, columns)
        result = np.full(len(columns), -1, np.int64)
        cdef int64_t[::1] sizes = result
        cdef int64_t k, credit = 0
        for k in range(sizes.shape[0]):
            poll_after(&credit, 300)
            if self.holds(asked[k]):
                self.faces(asked[k], faces)
                entries.insert(entries.end(), faces.begin(), faces.end())
                sizes[k] = faces.size()
        held = np.flatnonzero(result >= 0)
        return held, result[held], array_of(entries)


cdef inline int64_t _home(int64_t name, int64_t slots) noexcept:
    return <int64_t>(<int64_t>(scramble(name) >> 24) * (slots * 2.0**-40))


cdef int keep_odd(vector[Key]& keys) except -1:
    """Add the keys over Z/2, by name. It hashes them: a sort would make some runs half as long again.

    While it works, a key that has occurred an even number of times has its name inverted.
    """
    cdef size_t k, slot, distinct = 0, kept = 0, mask = 15
    cdef int64_t few[FEW_SLOTS]
    cdef vector[int64_t] many
    cdef int64_t* places = few
    cdef Key* cells = keys.data()
    cdef int64_t name
    if keys.size() < 2:
        return 0
    while mask < 2 * keys.size():
        mask = 2 * mask + 1
    if mask >= FEW_SLOTS:
        many.resize(mask + 1)
        places = many.data()
    memset(places, -1, (mask + 1) * sizeof(int64_t))
    for k in range(keys.size()):
        name = cells[k].name
        slot = scramble(name) >> 24 & mask
        while places[slot] >= 0 and max(cells[places[slot]].name, ~cells[places[slot]].name) != name:
            slot = slot + 1 & mask
        if places[slot] < 0:
            cells[distinct], places[slot] = cells[k], distinct
            distinct += 1
        else:
            cells[places[slot]].name ^= -1
    for k in range(distinct):
        cells[kept] = cells[k]
        kept += cells[k].name >= 0
    keys.resize(kept)
