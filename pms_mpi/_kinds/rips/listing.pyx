"""Where a rank gathers its edges: all that enter, or only those of their minimum spanning forest."""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from ..._primitives.keys cimport records_of
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport int32_t

import numpy as np

from ..._parallel.order import in_order


cdef class EdgeList:
    """Lengths and names of edges, in any order. A name is 2^32 times the higher label, plus the lower.

    An edge enters if it is finite and within the `threshold`, but not before its ends. `longest` is the
    longest that did. Those beyond `limit` are not kept.

    The methods that `add` take vertices by their numbers in the input. They return whether any length was NaN
    or below the value of an end, which the caller must then judge.
    """

    def __init__(self, births, labels, int64_t vertices, double threshold, int64_t room):
        """For each vertex of the input, its value and its label. So many `vertices` enter."""
        self.births, self._births, self._labels, self._vertices = births, births, labels, vertices
        self.threshold, self.limit, self.longest = min(threshold, DBL_MAX), INFINITY, -INFINITY
        self._arrays = [None, None]
        self._allocate(room + BATCH)

    cdef int _allocate(self, int64_t room) except -1:
        """Room that is never filled takes no memory."""
        for k, dtype in enumerate((np.float64, np.int64)):
            array = np.empty(room, dtype)
            if self._count:
                array[:self._count] = self._arrays[k][:self._count]
            self._arrays[k] = array
        self._lengths = <double*>records_of(self._arrays[0], sizeof(double))
        self._names = <int64_t*>records_of(self._arrays[1], sizeof(int64_t))
        self._room = room

    cdef int take(self, const double* lengths, const int64_t* names, int64_t size) except -1:
        """Up to BATCH edges that enter."""
        if self._count + size > self._room:
            self._allocate(2 * self._room)
        cdef double* out = self._lengths
        cdef int64_t* out_names = self._names
        cdef int64_t count = self._count, k
        cdef double longest = self.longest, limit = self.limit, length
        for k in range(size):
            length = lengths[k]
            out[count], out_names[count] = length, names[k]
            count += length <= limit
            longest = max(longest, length)
        self._count, self.longest = count, longest

    cdef int _add_row(self, const double* lengths, int64_t vertex, int64_t first, int64_t size) except -1:
        """The edges from a vertex to so many others, from the first on."""
        cdef double entering[BATCH]
        cdef int64_t names[BATCH]
        cdef double birth = self._births[vertex], threshold = self.threshold, length, earliest
        cdef int64_t label = self._labels[vertex], start = 0, count, k
        cdef bint doubtful = False
        while start < size:
            count = 0
            for k in range(start, min(start + BATCH, size)):
                length, earliest = lengths[k], max(birth, self._births[first + k])
                if not length >= earliest:
                    doubtful = True
                    length = earliest if length < earliest else length
                entering[count], names[count] = length, name_of(label, self._labels[first + k])
                count += length <= threshold
            self.take(entering, names, count)
            start += BATCH
        poll_after(&self._credit, 4 * size + 16)
        return doubtful

    def add_tile(self, const double[:, ::1] lengths, int64_t row, int64_t column):
        """Of a tile of the matrix that starts at this row and column, the entries below the diagonal."""
        cdef int64_t width = lengths.shape[1], k
        cdef bint doubtful = False
        for k in range(lengths.shape[0]):
            doubtful |= self._add_row(&lengths[k, 0], row + k, column, min(width, row + k - column))
        return doubtful

    def add_run(self, const double[::1] lengths, int64_t row, int64_t column):
        """A run of the rows of the upper triangle, which starts at this row and column."""
        cdef int64_t done = 0, size
        cdef bint doubtful = False
        while done < lengths.shape[0]:
            size = min(lengths.shape[0] - done, self._births.shape[0] - column)
            doubtful |= self._add_row(&lengths[done], row, column, size)
            done, row, column = done + size, row + 1, row + 2
        return doubtful

    def add_entries(self, const int64_t[::1] rows, const int64_t[::1] columns, const double[::1] lengths):
        cdef int64_t k
        cdef bint doubtful = False
        for k in range(lengths.shape[0]):
            doubtful |= self._add_row(&lengths[k], rows[k], columns[k], 1)
        return doubtful

    def extend(self, const double[::1] lengths, const int64_t[::1] names):
        """Take the edges of another list."""
        cdef int64_t start = 0
        while start < lengths.shape[0]:
            self.take(&lengths[start], &names[start], min(<int64_t>BATCH, lengths.shape[0] - start))
            poll_after(&self._credit, 4 * BATCH)
            start += BATCH

    def stars(self):
        """For each label, the number of its edges here, and the length of the longest."""
        sizes, furthest = np.zeros(self._vertices, np.int64), np.full(self._vertices, -INFINITY)
        cdef int64_t[::1] degrees = sizes
        cdef double[::1] reaches = furthest
        cdef int64_t k, high, low, credit = 0
        for k in range(self._count):
            high, low = self._names[k] >> 32, <int32_t>self._names[k]
            degrees[high] += 1
            degrees[low] += 1
            reaches[high] = max(reaches[high], self._lengths[k])
            reaches[low] = max(reaches[low], self._lengths[k])
            poll_after(&credit, 4)
        return sizes, furthest

    def release(self, double limit=INFINITY):
        """Hand over the lengths and the names of the edges up to a limit, and start again with none."""
        cdef int64_t k, count = 0, credit = 0
        cdef double* lengths = self._lengths
        cdef int64_t* names = self._names
        cdef double length
        for k in range(self._count):
            length = lengths[k]
            lengths[count], names[count] = length, names[k]
            count += length <= limit
            poll_after(&credit, 2)
        arrays, self._count = self._arrays[:], 0
        self._allocate(BATCH)
        for array in arrays:
            array.resize(count, refcheck=False)
        return arrays


@cython.final
cdef class Forest(EdgeList):
    """Keeps only the minimum spanning forest, in the order by length and then name. Its edges are the
    deaths of H0. Whenever the room is full, Kruskal's algorithm drops the others.

    Each vertex has a path to its hub with no edge longer than its `joined`, which is infinite if it has no
    hub yet. An edge between two vertices of one hub that is longer than both of those closes a cycle of
    shorter edges, so it is dropped as it comes. Nearly all are.
    """

    cdef vector[int32_t] _hubs
    cdef vector[double] _joined

    def __init__(self, births, labels, int64_t vertices, double threshold, int64_t room):
        """The `room` is for edges beyond those of a forest."""
        super().__init__(births, labels, vertices, threshold, vertices + room)
        self._hubs.assign(vertices, 0)
        self._joined.assign(vertices, INFINITY)

    cdef int take(self, const double* lengths, const int64_t* names, int64_t size) except -1:
        if self._count + size > self._room:
            self._thin()
        if self._count + size > self._room:
            self._allocate(2 * self._room)
        cdef int32_t* hubs = self._hubs.data()
        cdef double* joined = self._joined.data()
        cdef int64_t count = self._count, k, high, low
        cdef double longest = self.longest, length
        for k in range(size):
            length, high, low = lengths[k], names[k] >> 32, <int32_t>names[k]
            longest = max(longest, length)
            if (length <= max(joined[high], joined[low])) | (hubs[high] != hubs[low]):
                self._lengths[count], self._names[count] = length, names[k]
                count += 1
                if joined[high] < joined[low]:
                    high, low = low, high
                if length < joined[high]:
                    hubs[high], joined[high] = hubs[low], max(length, joined[low])
        self._count, self.longest = count, longest

    cdef int _thin(self) except -1:
        """Run Kruskal's algorithm on the edges so far, and make the root of each component its hub.

        A vertex's `joined` is the last link on its way to the root, so this is union by size without path
        compression. With `find_root`, one bound must serve a whole component: four times slower with
        outliers.
        """
        cdef const double[::1] lengths
        cdef const int64_t[::1] names
        lengths, names = in_order(self._arrays[0][:self._count], self._arrays[1][:self._count])
        cdef vector[int32_t] parents = vector[int32_t](self._vertices, -1)  # of a root, minus its size
        cdef vector[double] links = vector[double](self._vertices)
        cdef int64_t k, small, large, count = 0
        for k in range(lengths.shape[0]):
            small, large = names[k] >> 32, <int32_t>names[k]
            while parents[small] >= 0:
                small = parents[small]
            while parents[large] >= 0:
                large = parents[large]
            if small != large:
                if parents[small] < parents[large]:
                    small, large = large, small
                parents[large] += parents[small]
                parents[small], links[small] = large, lengths[k]
                self._lengths[count], self._names[count] = lengths[k], names[k]
                count += 1
            poll_after(&self._credit, 30)
        self._count = count
        for k in range(self._vertices):
            large, self._joined[k] = k, INFINITY if parents[k] == -1 else -INFINITY
            while parents[large] >= 0:
                self._joined[k], large = links[large], parents[large]
            self._hubs[k] = large
            poll_after(&self._credit, 15)

    def release(self, double limit=INFINITY):
        self._thin()
        self._joined.assign(self._vertices, INFINITY)
        return EdgeList.release(self, limit)
