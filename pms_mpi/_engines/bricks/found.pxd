cimport cython
from libcpp.vector cimport vector

from ..._primitives.typedefs cimport int64_t
from ..._primitives.keys cimport Bar, Cell


# The count of pairs, and the lengths of one degree's lists, at some moment.
cdef struct Snapshot:
    int64_t pairs, bars, log, births, deaths


@cython.final
cdef class Found:
    cdef vector[vector[Bar]] bars
    cdef vector[vector[int64_t]] log
    cdef vector[vector[Cell]] unpaired
    cdef vector[size_t] _tidy_sizes
    cdef vector[double] _least
    cdef readonly int shift
    cdef public int logged, tracked
    cdef int64_t _mirror
    cdef public int64_t pairs, work

    cdef int _note(self, int degree, const Cell* birth, const Cell* death) except -1
    cdef Snapshot snapshot(self, int degree) noexcept
    cdef int rewind(self, int degree, Snapshot snapshot) except -1
    cdef int _tidy(self, int dim) except -1

    cdef inline int offer(self, int dim, const Cell* cell) except -1:
        """List a critical cell, if its dimension is tracked. Only one of its bricks may do so."""
        if self.tracked >> dim & 1:
            self.unpaired[dim].push_back(cell[0])

    cdef inline int report(self, int degree, const Cell* birth, const Cell* death) except -1:
        cdef int64_t born = birth.name >> self.shift, died = death.name >> self.shift
        cdef Bar* bar
        self.pairs += 1
        if self.logged | self.tracked:
            self._note(degree, birth, death)
        if death.value - birth.value > self._least[degree]:
            self.bars[degree].emplace_back()
            bar = &self.bars[degree].back()
            if self._mirror < 0:
                bar.value, bar.name, bar.death_value, bar.death_name = birth.value, born, death.value, died
            else:
                bar.value, bar.name = -death.value, self._mirror - died
                bar.death_value, bar.death_name = -birth.value, self._mirror - born
