"""A chain while the `Tracer` reduces it."""

from libc.math cimport INFINITY

from .._primitives.vectors cimport array_of
from .incidences cimport keep_odd

cdef enum:
    SPARE_KEYS = 512  # a list with room for more gives it back when its chain is cleared


cdef class Chain:
    """Rows below the `floor` stay, and only columns before the `ceiling` are added.

    It is the sum of the heap, of the rows that are `kept` or `foreign`, and of what is `pending`: errands,
    and the columns among whose `waiters` it is. A pair's column has the birth as its `low`. An errand has
    another rank as its `home`. Any other chain is a trial, and ends once it is sure not to reach zero.
    """

    def rows(self):
        """Once it is done: what is left."""
        return array_of(self.kept)

    def columns(self):
        """Once it is done: the cells whose boundaries were added, if the tracer keeps those."""
        return array_of(self.summed)

    cdef int clear(self) except -1:
        self.heap.clear()
        if self.heap.capacity() > SPARE_KEYS:
            self.heap.shrink_to_fit()
        _clear(self.kept)
        _clear(self.foreign)
        _clear(self.summed)
        self.waiters.clear()
        self.tidy_size, self.highest = 0, Key(-INFINITY, -1)
        return 0

    cdef int tidy(self) except -1:
        keep_odd(self.kept)
        keep_odd(self.summed)
        self.tidy_size = self.kept.size() + self.summed.size()
        return 0


cdef void _clear(vector[Key]& keys) noexcept:
    keys.clear()
    if keys.capacity() > SPARE_KEYS:
        keys.shrink_to_fit()
