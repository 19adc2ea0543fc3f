"""Making a cycle smaller by flips: a flip adds the boundary of one cell. None changes the cycle's bar."""

cimport cython
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from .._primitives.sets cimport KeyMap
from .._primitives.ticks cimport tick
from .._primitives.typedefs cimport int64_t
from .incidences cimport Incidences, Key, array_of, earlier, extend

import numpy as np


def components(const int64_t[::1] sizes, const int64_t[::1] faces):
    """For cells that have so many of these faces each, the first cell that each is connected to."""
    result = np.arange(sizes.shape[0])
    cdef int64_t[::1] parents = result
    cdef KeyMap cells = KeyMap()
    cdef int64_t cell, k, one, other, start = 0, credit = 0
    for cell in range(sizes.shape[0]):
        tick(&credit, 100)
        for k in range(start, start + sizes[cell]):
            if (other := cells.get(faces[k])) >= 0:
                one, other = _root(&parents[0], cell), _root(&parents[0], other)
                parents[max(one, other)] = min(one, other)
            cells.at(faces[k])[0] = cell
        start += sizes[cell]
    for cell in range(sizes.shape[0]):
        parents[cell] = parents[parents[cell]]
    return result


cdef inline int64_t _root(int64_t* parents, int64_t cell) noexcept:
    while parents[cell] != cell:
        parents[cell] = parents[parents[cell]]
        cell = parents[cell]
    return cell


@cython.final
cdef class Flipped:
    """A cycle that flips change. A flip is a key of its cell's name and of the number of faces, then those.

    One that gains nothing may lead to one that does, so it is made too, but only once until `forget`.
    """

    cdef Key _birth, _death
    cdef vector[Key] _cells  # all that were ever in it
    cdef KeyMap _is_in, _tried
    cdef vector[Key] _made
    cdef vector[int64_t] _starts  # of the flips in `_made`

    def __init__(self, cells, birth, death):
        cdef Key cell
        self._birth, self._death = Key(birth["value"], birth["name"]), Key(death["value"], death["name"])
        self._is_in, self._tried = KeyMap(), KeyMap()
        extend(self._cells, cells)
        for cell in self._cells:
            self._is_in.at(cell.name)[0] = 1

    def cells(self):
        """Ascending."""
        cdef vector[Key] cells
        cdef Key cell
        for cell in self._cells:
            if self._is_in.get(cell.name):
                cells.push_back(cell)
        sort(cells.begin(), cells.end())
        return array_of(cells)

    def flips(self, Incidences complex_):
        """Those of this rank's cells that lose nothing, enter before the death, and have faces before the
        birth's star.
        """
        cdef vector[Key] around, faces, flips
        cdef Key cell
        cdef size_t k, before
        cdef int64_t credit = 0
        cdef bint is_early
        for cell in self._cells:
            if self._is_in.get(cell.name):
                before = around.size()
                complex_.cofaces(cell, around)
                tick(&credit, 100 * (1 + around.size() - before))
        sort(around.begin(), around.end())
        for k in range(1, around.size()):
            if around[k].name != around[k - 1].name or (k > 1 and around[k].name == around[k - 2].name):
                continue
            if not earlier(around[k], self._death):
                break
            tick(&credit, 300)
            complex_.faces(around[k], faces)
            is_early = True
            for cell in faces:
                is_early &= earlier(cell, complex_.star_of(self._birth))
            if is_early and self._gain(faces.data(), faces.size()) >= 0:
                flips.push_back(Key(faces.size(), around[k].name))
                flips.insert(flips.end(), faces.begin(), faces.end())
        return array_of(flips)

    def make(self, given):
        """Of all ranks' `flips`, first those that gain, by name. Returns the cells that this saves."""
        cdef vector[Key] flips
        cdef int64_t k = 0, count, gain, saved = 0, least
        extend(flips, given)
        starts = []
        while k < <int64_t>flips.size():
            starts.append((flips[k].name, k))
            k += 1 + <int64_t>flips[k].value
        starts.sort()
        for least in (1, 0):
            for _, k in starts:
                count = <int64_t>flips[k].value
                gain = self._gain(flips.data() + k + 1, count)
                if gain > 0 or (gain == least and self._tried.get(flips[k].name) < 0):
                    self._tried.at(flips[k].name)[0] = 0
                    self._starts.push_back(self._made.size())
                    self._made.insert(self._made.end(), flips.begin() + k, flips.begin() + k + 1 + count)
                    self._toggle(flips.data() + k + 1, count)
                    saved += gain
        return saved

    def forget(self):
        self._tried.clear()

    def take_back(self):
        """Undo the flips that led to nothing, so that the cycle still hugs its hole."""
        cdef const Key* flip
        while not self._starts.empty():
            flip = self._made.data() + self._starts.back()
            self._starts.pop_back()
            if self._gain(flip + 1, <int64_t>flip.value) >= 0:
                self._toggle(flip + 1, <int64_t>flip.value)

    cdef int64_t _gain(self, const Key* faces, int64_t count) noexcept:
        cdef int64_t k, gain = -count
        for k in range(count):
            gain += 2 * (self._is_in.get(faces[k].name) > 0)
        return gain

    cdef int _toggle(self, const Key* faces, int64_t count) except -1:
        cdef int64_t k
        cdef int64_t* is_in
        for k in range(count):
            is_in = self._is_in.at(faces[k].name)
            if is_in[0] < 0:
                self._cells.push_back(faces[k])
            is_in[0] = is_in[0] <= 0
        return 0
