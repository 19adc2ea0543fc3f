cimport cython
from libcpp.vector cimport vector

from .._primitives.typedefs cimport int64_t
from .keys cimport Bar, Cell


@cython.final
cdef class Found:
    cdef vector[vector[Bar]] bars
    cdef vector[vector[int64_t]] log
    cdef vector[double] _least
    cdef readonly int shift
    cdef public int logged
    cdef int64_t _mirror
    cdef public int64_t pairs, work

    cdef int _log(self, int degree, int64_t birth, int64_t death) except -1

    cdef inline int report(self, int degree, const Cell* birth, const Cell* death) except -1:
        cdef int64_t born = birth.name >> self.shift, died = death.name >> self.shift
        cdef Bar* bar
        self.pairs += 1
        if self.logged >> degree & 1:
            self._log(degree, birth.name, death.name)
        if death.value - birth.value > self._least[degree]:
            self.bars[degree].emplace_back()
            bar = &self.bars[degree].back()
            if self._mirror < 0:
                bar.value, bar.name, bar.death_value, bar.death_name = birth.value, born, death.value, died
            else:
                bar.value, bar.name = -death.value, self._mirror - died
                bar.death_value, bar.death_name = -birth.value, self._mirror - born
        return 0
