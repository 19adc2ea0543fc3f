"""Names for simplices. They depend only on the vertices, so all bricks agree on them without a message.

A point's label is its place in the order of the tree. Four labels do not fit in one integer. So a name is the
first label, and then the steps to the others if those are short, as most are; or else a flag and a hash. The
brick of the first label has all simplices that start with it, so it can tell whether two hashes clash.
"""

from libcpp.algorithm cimport lower_bound, sort

from ..._primitives.typedefs cimport int32_t, prefetch
from ..._primitives.keys cimport records_of
from .tree cimport Point

import numpy as np


cdef class Names:
    """The steps or the hash take so many `bits`. Another `salt` gives other hashes.

    The last `image_bits` of a vertex's id are not part of its label.
    """

    def __init__(self, int bits, uint64_t salt, int image_bits):
        self.bits, self._salt, self.image_bits = bits, scramble(salt + 1), image_bits

    def of_faces(self, const int64_t[:, ::1] ids):
        """For simplices as rows of ids, the names of their facets."""
        result = np.empty((ids.shape[0], ids.shape[1]), np.int64)
        cdef int64_t[:, ::1] out = result
        cdef int64_t face[4]
        cdef int64_t row
        cdef int k, j, count = ids.shape[1]
        for row in range(ids.shape[0]):
            for k in range(count):
                for j in range(count - 1):
                    face[j] = ids[row, j + (j >= k)]
                out[row, k] = self.of(face, count - 1)
        return result

    def vertices(
        self, const int64_t[:] names, int count, cloud, const int64_t[::1] hashed,
        const int32_t[:, ::1] labels,
    ):
        """The input's numbers for the vertices of simplices, ascending; -1 for a negative name.

        `hashed` lists the names that are hashes, ascending, and `labels` has their labels after the first.
        """
        result = np.full((names.shape[0], count), -1, np.int64)
        cdef int64_t[:, ::1] out = result
        cdef const Point* points = <Point*>records_of(cloud, sizeof(Point))
        cdef int64_t* first = <int64_t*>&hashed[0] if hashed.shape[0] else NULL
        cdef int k, width = self.bits // max(count - 1, 1)
        cdef int64_t row, name, place, mask = (<int64_t>1 << width) - 1
        for row in range(names.shape[0]):
            if (name := names[row]) < 0:
                continue
            out[row, 0] = self.first_label(name)
            if self.is_hashed(name):
                place = lower_bound(first, first + hashed.shape[0], name) - first
                if place == hashed.shape[0] or first[place] != name:
                    raise KeyError(f"the simplex {name} is in no directory")
                for k in range(1, count):
                    out[row, k] = labels[place, k - 1]
            else:
                for k in range(1, count):
                    out[row, k] = out[row, k - 1] + (name >> width * (count - 1 - k) & mask)
        for row in range(names.shape[0]):
            for k in range(count):
                prefetch(&points[out[min(row + 8, names.shape[0] - 1), k]].id)
                out[row, k] = points[out[row, k]].id if out[row, k] >= 0 else -1
            sort(&out[row, 0], &out[row, 0] + count)
        return result
