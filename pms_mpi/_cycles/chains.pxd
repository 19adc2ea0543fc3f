cimport cython
from libc.string cimport memcpy
from libcpp.vector cimport vector

from .._primitives.keys cimport Key, earlier
from .._primitives.typedefs cimport int64_t, ordinal, uint64_t
from .incidences cimport append

# In the heap a key is one integer of the same order, so that sifting has no branch to mispredict.
cdef extern from *:
    ctypedef unsigned long long Packed "unsigned __int128"


@cython.final
cdef class Chain:
    cdef Key floor, ceiling, low, highest
    cdef vector[Packed] heap
    cdef vector[Key] kept, foreign, summed
    cdef vector[int64_t] waiters
    cdef size_t tidy_size
    cdef int64_t number, home, number_at_home, pending
    cdef bint is_queued, is_returned

    cdef int clear(self) except -1
    cdef int tidy(self) except -1

    cdef inline int add(self, vector[Key]& rows, int64_t but) except -1:
        cdef Key row
        for row in rows:
            if row.name != but:
                self.add_row(row)
        return self.bound()

    cdef inline int add_row(self, Key row) except -1:
        if earlier(row, self.floor):
            return append(self.kept, row)
        self.heap.emplace_back()
        self._sift_up(self.heap.size() - 1, <Packed>ordinal(row.value) << 64 | <uint64_t>row.name)
        return 0

    cdef inline Key top(self) noexcept:
        cdef Key key = Key(0, <int64_t>self.heap[0])
        cdef int64_t bits = <int64_t>(self.heap[0] >> 64)
        bits ^= ~bits >> 63 | <uint64_t>1 << 63  # undoes `ordinal`
        memcpy(&key.value, &bits, 8)
        return key

    cdef inline void pop(self) noexcept:
        """As pop_heap, which takes a tenth longer."""
        cdef Packed* heap = self.heap.data()
        cdef size_t hole = 0, child = 1, last = self.heap.size() - 1
        while child < last:
            child += heap[child] < heap[child + 1]
            heap[hole], hole, child = heap[child], child, 2 * child + 1
        self._sift_up(hole, heap[last])
        self.heap.pop_back()

    cdef inline void _sift_up(self, size_t hole, Packed key) noexcept:
        cdef Packed* heap = self.heap.data()
        while hole and heap[(hole - 1) // 2] < key:
            heap[hole], hole = heap[(hole - 1) // 2], (hole - 1) // 2
        heap[hole] = key

    cdef inline int bound(self) except -1:
        """Sum the lists over Z/2 once they have doubled, so that repeated rows do not pile up."""
        return self.tidy() if self.kept.size() + self.summed.size() > 2 * self.tidy_size + 4096 else 0

    cdef inline bint has_all_rows(self) noexcept:
        return self.foreign.empty() and not self.pending
