"""Where cancelling leaves its bars."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from .keys cimport records_of
from .piece cimport Degree, Piece

import numpy as np

from .keys import BAR


@cython.final
cdef class Found:
    """Keeps the bars of each degree that are longer than its `least`, and counts all `pairs` and the `work`.

    A bar names its cells without their last `shift` bits. With a `mirror` other than -1, the complex is the
    dual of the user's: a bar is turned round, its values are negated, and its names count back from the
    mirror. Of the degrees that are `logged`, a bit each, it keeps the whole names of all pairs as well.
    """

    def __init__(self, least, int shift, int64_t mirror):
        for length in least:
            self._least.push_back(length)
        self.bars.resize(self._least.size())
        self.log.resize(self._least.size())
        self.shift, self._mirror = shift, mirror

    cdef int _log(self, int degree, int64_t birth, int64_t death) except -1:
        cdef int64_t last = ((self._mirror + 1) << self.shift) - 1
        self.log[degree].push_back(birth if self._mirror < 0 else last - death)
        self.log[degree].push_back(death if self._mirror < 0 else last - birth)
        return 0

    def add(self, int degree, births, deaths):
        """Report pairs that were found elsewhere, as two contiguous arrays of cells."""
        cdef const Cell* born = <Cell*>records_of(births, sizeof(Cell))
        cdef const Cell* died = <Cell*>records_of(deaths, sizeof(Cell))
        cdef int64_t k
        for k in range(len(births)):
            self.report(degree, born + k, died + k)

    def add_components(self, Piece whole):
        """Report the nodes that the piece of all bricks has left in degree 0. They never die."""
        cdef Cell node, never = Cell(INFINITY, 0, 0, 0)
        for node in (<Degree>whole.degrees[0]).rows:
            self.report(0, &node, &never)

    @property
    def nbytes(self):
        """Of the fullest degree."""
        cdef size_t k, most = 0
        for k in range(self.bars.size()):
            most = max(most, self.bars[k].size() * sizeof(Bar), self.log[k].size() * sizeof(int64_t))
        return most

    def take_log(self, int degree):
        """The pairs since the last call, as rows of a birth and a death."""
        pairs = np.empty((self.log[degree].size() // 2, 2), np.int64)
        if len(pairs):
            memcpy(records_of(pairs, 16), self.log[degree].data(), pairs.nbytes)
        self.log[degree].clear()
        return pairs

    def take(self):
        """For each degree that has new bars: the degree, the bars in no order, and how many never die."""
        cdef size_t degree, k
        cdef int64_t essential
        cdef Bar* out
        taken = []
        for degree in range(self.bars.size()):
            if self.bars[degree].empty():
                continue
            bars, essential = np.empty(self.bars[degree].size(), BAR), 0
            out = <Bar*>records_of(bars, sizeof(Bar))
            for k in range(self.bars[degree].size()):
                out[k] = self.bars[degree][k]
                essential += out[k].death_value == INFINITY
            self.bars[degree].clear()
            taken.append((degree, bars, essential))
        return taken
