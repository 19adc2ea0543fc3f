cimport cython
from libcpp.vector cimport vector

from .._primitives.typedefs cimport int64_t
from .keys cimport Bar, Cell


@cython.final
cdef class Found:
    cdef vector[vector[Bar]] bars
    cdef vector[double] _least
    cdef int _shift
    cdef int64_t _mirror
    cdef public int64_t pairs, work

    cdef inline int report(self, int degree, const Cell* birth, const Cell* death) except -1:
        cdef int64_t born = birth.name >> self._shift, died = death.name >> self._shift
        cdef Bar* bar
        self.pairs += 1
        if death.value - birth.value > self._least[degree]:
            self.bars[degree].emplace_back()
            bar = &self.bars[degree].back()
            if self._mirror < 0:
                bar.value, bar.name, bar.death_value, bar.death_name = birth.value, born, death.value, died
            else:
                bar.value, bar.name = -death.value, self._mirror - died
                bar.death_value, bar.death_name = -birth.value, self._mirror - born
        return 0
