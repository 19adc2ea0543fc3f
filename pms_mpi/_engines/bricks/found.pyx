"""The bars and the pairs that local reduction has found."""

from libc.math cimport INFINITY

from ..._primitives.keys cimport array_of, copy_odd, extend, records_of, sort_cells
from .piece cimport Degree, Piece

import numpy as np

from ..._primitives.keys import BAR


cdef class Found:
    """Keeps the bars of each degree that are longer than its `least`, and counts all `pairs` and the `work`.

    A bar names its cells without their last `shift` bits. With a `mirror` other than -1, the complex is the
    dual of the user's: a bar is turned round, its values are negated, and its names count back from the
    mirror. `logged` has a bit for each degree in which the full names of all pairs are kept as well.

    A piece does not report the cells that it drops unpaired. So in each dimension with a bit in `tracked`, a
    cell is listed when it is offered and again when it is paired. The essential ones are then listed once.
    """

    def __init__(self, least, int shift, int64_t mirror):
        self._least = least
        self.bars.resize(self._least.size())
        self.log.resize(self._least.size())
        self.unpaired.resize(self._least.size() + 1)
        self._tidy_sizes.resize(self._least.size() + 1)
        self.shift, self._mirror = shift, mirror

    cdef int _note(self, int degree, const Cell* birth, const Cell* death) except -1:
        cdef int64_t last = ((self._mirror + 1) << self.shift) - 1
        if self.logged >> degree & 1:
            self.log[degree].push_back(birth.name if self._mirror < 0 else last - death.name)
            self.log[degree].push_back(death.name if self._mirror < 0 else last - birth.name)
        self.offer(degree, birth)
        return self.offer(degree + 1, death)

    cdef Snapshot snapshot(self, int degree) noexcept:
        return Snapshot(
            self.pairs, self.bars[degree].size(), self.log[degree].size(),
            self.unpaired[degree].size(), self.unpaired[degree + 1].size(),
        )

    cdef int rewind(self, int degree, Snapshot snapshot) except -1:
        """Forget the reports since a snapshot."""
        self.pairs = snapshot.pairs
        self.bars[degree].resize(snapshot.bars)
        self.log[degree].resize(snapshot.log)
        self.unpaired[degree].resize(snapshot.births)
        self.unpaired[degree + 1].resize(snapshot.deaths)

    cdef int _tidy(self, int dim) except -1:
        cdef vector[Cell]* cells = &self.unpaired[dim]
        cdef vector[Cell] spare
        sort_cells(cells[0], spare)
        cells.resize(copy_odd(cells.data(), cells.size(), cells.data()))
        self._tidy_sizes[dim] = cells.size()

    def tidy(self):
        """Strike out the cells that are listed twice, where that is worth a sort."""
        cdef size_t dim
        for dim in range(self.unpaired.size()):
            if self.unpaired[dim].size() > 2 * self._tidy_sizes[dim] + 4096:
                self._tidy(dim)

    def take_unpaired(self, int dim):
        """The cells that are listed once here. Another rank may list them too."""
        self._tidy(dim)
        cells = array_of(self.unpaired[dim])
        self.unpaired[dim].clear()
        return cells

    def add_unpaired(self, int dim, cells):
        extend(self.unpaired[dim], cells)

    def as_essential(self, cells):
        """The bars of cells that are in no pair, and their rows for the log. A masked cell has none."""
        values, names = cells["value"], cells["name"]
        if self._mirror >= 0:
            values, names = -values, ((self._mirror + 1) << self.shift) - 1 - names
        names, bars = names[values < INFINITY], np.empty(np.count_nonzero(values < INFINITY), BAR)
        bars["value"], bars["name"] = values[values < INFINITY], names >> self.shift
        bars["death_value"], bars["death_name"] = INFINITY, -1
        return bars, np.column_stack([names, bars["death_name"]])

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
        """The size of the longest list of bars or of logged pairs."""
        cdef size_t k, most = 0
        for k in range(self.bars.size()):
            most = max(most, self.bars[k].size() * sizeof(Bar), self.log[k].size() * sizeof(int64_t))
        return most

    def take_log(self, int degree):
        """The pairs since the last call, as rows of a birth and a death."""
        pairs = array_of[int64_t](self.log[degree]).reshape(-1, 2)
        self.log[degree].clear()
        return pairs

    def take(self):
        """For each degree that has new bars: the degree, the bars in no order, and how many never die."""
        cdef size_t degree
        taken = []
        for degree in range(self.bars.size()):
            if not self.bars[degree].empty():
                bars = array_of(self.bars[degree])
                self.bars[degree].clear()
                taken.append((degree, bars, int(np.count_nonzero(bars["death_value"] == INFINITY))))
        return taken
