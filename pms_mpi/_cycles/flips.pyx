"""Making a cycle smaller by flips: a flip adds the boundary of one cell. None changes the cycle's bar.

For a cycle with slack, the last cell that it may use takes the place of the birth.
"""

cimport cython
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from .._primitives.keys cimport Key, array_of, earlier, extend
from .._primitives.sets cimport KeyMap
from .._primitives.polls cimport poll_after
from .._primitives.typedefs cimport int64_t, uint8_t
from .._primitives.union_find cimport find_root
from .incidences cimport Incidences

import numpy as np


def components(const int64_t[::1] sizes, const int64_t[::1] faces):
    """Label each cell with the first cell of its component. Cell k has the next sizes[k] of the `faces`."""
    result = np.arange(sizes.shape[0])
    cdef int64_t[::1] parents = result
    cdef KeyMap cells = KeyMap()
    cdef int64_t cell, k, one, other, start = 0, credit = 0
    cells.reserve(faces.shape[0] // 2)
    for cell in range(sizes.shape[0]):
        poll_after(&credit, 100)
        for k in range(start, start + sizes[cell]):
            if (other := cells.get(faces[k])) >= 0:
                one, other = find_root(&parents[0], cell), find_root(&parents[0], other)
                parents[max(one, other)] = min(one, other)
            cells.at(faces[k])[0] = cell
        start += sizes[cell]
    for cell in range(sizes.shape[0]):
        parents[cell] = parents[parents[cell]]
    return result


@cython.final
cdef class Flipped:
    """A cycle, and the flips near it that are known so far. Cells are numbered as they become known.

    A flip that gains nothing may lead to one that does, so it is made too, but only once until `forget`.
    Ranks send a flip as one key, which holds the number of faces and the cell's name, followed by the faces.
    """

    cdef Key _birth, _death
    cdef vector[Key] _cells
    cdef vector[uint8_t] _is_in, _is_explored, _is_tried  # the first two by cell, the last by flip
    cdef KeyMap _numbers, _known  # each cell's number, and the set of the flips' names
    cdef vector[int64_t] _starts, _faces, _made

    def __init__(self, cells, birth, death):
        cdef vector[Key] given
        cdef Key cell
        self._birth, self._death = Key(birth["value"], birth["name"]), Key(death["value"], death["name"])
        self._numbers, self._known = KeyMap(), KeyMap()
        self._starts.push_back(0)
        extend(given, cells)
        self._numbers.reserve(2 * given.size())
        for cell in given:
            self._number(cell)
        self._is_in.assign(given.size(), True)

    def explore(self):
        """The cycle's cells that no earlier call has given."""
        cdef vector[Key] cells
        cdef size_t k
        for k in range(self._cells.size()):
            if self._is_in[k] and not self._is_explored[k]:
                self._is_explored[k] = True
                cells.push_back(self._cells[k])
        return array_of(cells)

    def flips(self, Incidences complex_, cells):
        """The flips that this rank finds among the cofaces of some cells, and that are not known yet.

        A flip must not change the bar. So its cell enters before the death's star, and either the cell
        enters no later than the birth's star, or all its faces enter before that star.
        """
        cdef vector[Key] given, cofaces, faces, flips
        cdef Key cell, coface, face, star = complex_.star_of(self._birth)
        cdef Key ceiling = complex_.star_of(self._death)
        cdef int64_t credit = 0
        cdef bint is_early
        cdef KeyMap seen = KeyMap()
        extend(given, cells)
        for cell in given:
            cofaces.clear()
            complex_.cofaces(cell, cofaces)
            poll_after(&credit, 200 * (1 + cofaces.size()))
            for coface in cofaces:
                if not earlier(coface, ceiling):
                    continue
                if self._known.get(coface.name) < 0 and seen.add(coface.name):
                    is_early = True
                    complex_.faces(coface, faces)
                    for face in faces:
                        is_early &= earlier(face, star)
                    if is_early or not earlier(star, complex_.star_of(coface)):
                        flips.push_back(Key(faces.size(), coface.name))
                        flips.insert(flips.end(), faces.begin(), faces.end())
        return array_of(flips)

    def learn(self, given):
        """Take in the `flips` of all ranks. They are sorted by name, so the ranks do not affect the cycle."""
        cdef vector[Key] flips
        cdef vector[pair[int64_t, int64_t]] order
        cdef int64_t k = 0, j, number
        extend(flips, given)
        while k < <int64_t>flips.size():
            order.push_back(pair[int64_t, int64_t](flips[k].name, k))
            k += 1 + <int64_t>flips[k].value
        sort(order.begin(), order.end())
        for number in range(<int64_t>order.size()):
            k = order[number].second
            if not self._known.add(flips[k].name):
                continue
            for j in range(k + 1, k + 1 + <int64_t>flips[k].value):
                self._faces.push_back(self._number(flips[j]))
            self._starts.push_back(self._faces.size())
            self._is_tried.push_back(False)

    def make(self):
        """Make the flips that shorten the cycle, and then the untried ones that keep its length."""
        cdef int64_t flip, gain, least, credit = 0
        for least in range(1, -1, -1):
            for flip in range(<int64_t>self._is_tried.size()):
                poll_after(&credit, 10)
                gain = self._gain(flip)
                if gain > 0 or (gain == least and not self._is_tried[flip]):
                    self._is_tried[flip] = True
                    self._made.push_back(flip)
                    self._toggle(flip)

    def forget(self):
        self._is_tried.assign(self._is_tried.size(), False)

    def finish(self):
        """The cells, ascending. Flips that gained nothing are undone, to keep the cycle near its hole."""
        cdef vector[Key] cells
        cdef size_t k
        while not self._made.empty():
            if self._gain(self._made.back()) >= 0:
                self._toggle(self._made.back())
            self._made.pop_back()
        for k in range(self._cells.size()):
            if self._is_in[k]:
                cells.push_back(self._cells[k])
        sort(cells.begin(), cells.end())
        return array_of(cells)

    cdef int64_t _number(self, Key cell) except -1:
        cdef int64_t* number = self._numbers.at(cell.name)
        if number[0] < 0:
            number[0] = self._cells.size()
            self._cells.push_back(cell)
            self._is_in.push_back(False)
            self._is_explored.push_back(False)
        return number[0]

    cdef inline int64_t _gain(self, int64_t flip) noexcept:
        cdef int64_t k, gain = 0
        for k in range(self._starts[flip], self._starts[flip + 1]):
            gain += 2 * self._is_in[self._faces[k]] - 1
        return gain

    cdef inline void _toggle(self, int64_t flip) noexcept:
        cdef int64_t k
        for k in range(self._starts[flip], self._starts[flip + 1]):
            self._is_in[self._faces[k]] ^= 1
