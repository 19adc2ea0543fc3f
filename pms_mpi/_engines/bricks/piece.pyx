"""What local reduction leaves of a part of a complex, and the joining of two such parts.

A complex is covered by numbered, closed subcomplexes, its bricks. A piece is a run of consecutive bricks.
Each row knows the first and the last brick that holds it, so it is private to a piece that spans both, and
else shared.
"""

from libc.stdint cimport INT32_MAX
from libc.string cimport memcpy

from ..._primitives.typedefs cimport int64_t, uint8_t
from ..._primitives.keys cimport array_of, before, element_t

import numpy as np


cdef class Degree:
    """The unsettled columns of one degree, and their rows. Both ascend by key.

    A row's `first` and `last` are bricks. In a graph a column is an edge, and its `first` and `last` are its
    two rows. In a matrix its `first` is its size, and its rows follow those of the column before it in
    `entries`, descending.

    A dual graph has the top cells as rows, and is swept from the end. The space outside is a row that no
    piece spans. An edge between two bricks is cut in half: in each it ends at a row with the edge's own key.
    """

    def __init__(self, Form form):
        self.form = form

    @property
    def count(self):
        return self.columns.size()

    def arrays(self):
        """Copies of the rows, the columns and the entries."""
        return array_of(self.rows), array_of(self.columns), array_of[int32_t](self.entries)


cdef class Piece:
    """The bricks from `first` up to `stop`. `joins` is the depth of joins since its last local reduction."""

    def __init__(self, int32_t first, int32_t stop, forms):
        self.first, self.stop = first, stop
        self.degrees = [Degree(form) for form in forms]

    @property
    def nbytes(self):
        cdef Degree degree
        cdef int64_t total = 0
        for degree in self.degrees:
            total += (degree.rows.size() + degree.columns.size()) * sizeof(Cell)
            total += degree.entries.size() * sizeof(int32_t)
        return total

    def absorb(self, Piece following):
        """Join the piece that begins where this one stops. That one is emptied."""
        if following.first != self.stop:
            raise ValueError(f"a piece that stops at {self.stop} cannot join one from {following.first}")
        for k in range(len(self.degrees)):
            self.degrees[k] = _joined(self.degrees[k], following.degrees.pop(0))
        self.stop, self.joins = following.stop, max(self.joins, following.joins) + 1

    def packed(self):
        """As bytes, for another rank or a checkpoint: the sizes, then each degree's `arrays`."""
        arrays = [array for degree in self.degrees for array in degree.arrays()]
        sizes = np.array([self.first, self.stop, self.joins, *map(len, arrays)], np.int64)
        return np.concatenate([array.view(np.uint8) for array in (sizes, *arrays)])

    @staticmethod
    def unpacked(const uint8_t[::1] packed, forms):
        cdef int64_t header = 8 * 3 * (1 + len(forms))
        first, stop, joins, *sizes = np.asarray(packed[:header]).view(np.int64).tolist()
        expected = header + sizeof(Cell) * sum(sizes[0::3] + sizes[1::3]) + sizeof(int32_t) * sum(sizes[2::3])
        if expected != packed.shape[0]:
            raise ValueError(f"a packed piece declares {expected} bytes, but has {packed.shape[0]}")
        cdef Piece piece = Piece(first, stop, forms)
        cdef const uint8_t* source = &packed[0] + header
        cdef Degree degree
        piece.joins = joins
        for degree in piece.degrees:
            source = _read[Cell](source, sizes.pop(0), degree.rows)
            source = _read[Cell](source, sizes.pop(0), degree.columns)
            source = _read[int32_t](source, sizes.pop(0), degree.entries)
        return piece


cdef const uint8_t* _read(const uint8_t* source, size_t count, vector[element_t]& out) except NULL:
    out.resize(count)
    if count:
        memcpy(out.data(), source, count * sizeof(element_t))
    return source + count * sizeof(element_t)


cdef Degree _joined(Degree left, Degree right):
    cdef Degree both = Degree(left.form)
    cdef vector[int32_t] from_left, from_right
    _unite(left.rows, right.rows, both.rows, from_left, from_right)
    if both.form == MATRIX:
        _join_columns(left, right, both, from_left.data(), from_right.data())
    else:
        _join_edges(left.columns, right.columns, both.columns, from_left.data(), from_right.data())
    return both


cdef int _unite(
    vector[Cell]& left, vector[Cell]& right, vector[Cell]& out,
    vector[int32_t]& from_left, vector[int32_t]& from_right,
) except -1:
    """Merge two lists of rows, and give each row's new number. One that is in both comes once."""
    cdef size_t i = 0, j = 0, count = 0
    cdef bint takes_left, takes_right
    if left.size() + right.size() >= INT32_MAX:
        raise MemoryError("over 2^31 cells are unsettled on the faces of one piece")
    out.resize(left.size() + right.size())
    from_left.resize(left.size() + 1)
    from_right.resize(right.size() + 1)
    while i < left.size() or j < right.size():
        if i < left.size() and j < right.size():
            takes_left, takes_right = not before(&right[j], &left[i]), not before(&left[i], &right[j])
        else:
            takes_left, takes_right = i < left.size(), j < right.size()
        out[count] = (left.data() + i if takes_left else right.data() + j)[0]
        from_left[i] = from_right[j] = count
        i, j, count = i + takes_left, j + takes_right, count + 1
    out.resize(count)


cdef int _join_edges(
    vector[Cell]& left, vector[Cell]& right, vector[Cell]& out,
    const int32_t* from_left, const int32_t* from_right,
) except -1:
    cdef size_t i = 0, j = 0, k
    cdef bint takes_left
    cdef const int32_t* number
    out.resize(left.size() + right.size())
    for k in range(out.size()):
        takes_left = before(&left[i], &right[j]) if i < left.size() and j < right.size() else i < left.size()
        out[k] = (left.data() + i if takes_left else right.data() + j)[0]
        number = from_left if takes_left else from_right
        out[k].first, out[k].last = number[out[k].first], number[out[k].last]
        i, j = i + takes_left, j + (not takes_left)


cdef int _join_columns(
    Degree left, Degree right, Degree both, const int32_t* from_left, const int32_t* from_right,
) except -1:
    """Merge the columns. The two copies of a shared one differ by earlier columns, so the shorter is kept."""
    cdef const Cell* one = left.columns.data()
    cdef const Cell* other = right.columns.data()
    cdef const Cell* one_end = one + left.columns.size()
    cdef const Cell* other_end = other + right.columns.size()
    cdef const int32_t* rows = left.entries.data()
    cdef const int32_t* other_rows = right.entries.data()
    cdef bint takes_left, takes_right
    cdef int64_t k
    both.columns.reserve(left.columns.size() + right.columns.size())
    both.entries.reserve(left.entries.size() + right.entries.size())
    while one != one_end or other != other_end:
        takes_left = other == other_end or (one != one_end and not before(other, one))
        takes_right = one == one_end or (other != other_end and not before(one, other))
        if takes_left and not (takes_right and other.first < one.first):
            both.columns.push_back(one[0])
            for k in range(one.first):
                both.entries.push_back(from_left[rows[k]])
        else:
            both.columns.push_back(other[0])
            for k in range(other.first):
                both.entries.push_back(from_right[other_rows[k]])
        if takes_left:
            rows, one = rows + one.first, one + 1
        if takes_right:
            other_rows, other = other_rows + other.first, other + 1
