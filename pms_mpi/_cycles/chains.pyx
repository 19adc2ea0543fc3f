"""A chain while the `Tracer` reduces it."""

from libc.math cimport INFINITY

from .._primitives.vectors cimport array_of
from .incidences cimport keep_odd

cdef enum:
    SPARE_KEYS = 512  # a list with room for more gives it back when its chain is cleared


cdef class Chain:
    """Rows below the `floor` are left as they are, and only columns before the `ceiling` are added.

    The chain is the sum of its heap, of the rows that are `kept`, of the `foreign` rows whose pairs are not
    known here, and of what is `pending`: replies from other ranks, and columns that list it in their
    `waiters`.

    There are three kinds. The column of a pair has the birth as its `low`. A request is reduced for another
    rank, its `home`. A trial tests whether a cycle bounds, and ends once it is sure not to reach zero.
    """

    def rows(self):
        """The rows that are left, once the reduction has finished."""
        return array_of(self.kept)

    def columns(self):
        """The cells whose boundaries were added, once it has finished and if the tracer keeps those."""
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

    cdef int tidy(self) except -1:
        keep_odd(self.kept)
        keep_odd(self.summed)
        self.tidy_size = self.kept.size() + self.summed.size()


cdef void _clear(vector[Key]& keys) noexcept:
    keys.clear()
    if keys.capacity() > SPARE_KEYS:
        keys.shrink_to_fit()
