"""What the reduction asks of a complex: columns on demand, and a column to add them into."""


cdef class WorkingColumn:
    """The one column that is being reduced. It starts empty, and `store` leaves it empty.

    `work` counts the entries handled so far, and `xor_operations` the scalar additions.
    """

    cdef int add_cell(self, int64_t cell) except -1:
        """Add the original column of a cell."""
        raise NotImplementedError

    cdef int add_stored(self, Span stored) except -1:
        """Add a column that `store` wrote, on any rank."""
        raise NotImplementedError

    cdef int64_t low(self) except -2:
        """The highest row, or -1 if the column is zero."""
        raise NotImplementedError

    cdef int store(self, vector[int64_t]& out) except -1:
        """Move the column to `out`: its rows, descending, if the complex `stores_entries`."""
        raise NotImplementedError


cdef class Columns:
    """The columns of one dimension of a complex, on one side.

    Rows are keys below `key_bound`. On the cohomology side (`reverse`) they are turned round, so that the
    reduction always works from left to right and from the highest row down. A `cell` is whatever integer
    the complex chooses to name a column that this rank can read.

    A complex may store a column in another form than its entries, so that the exchange cannot see its rows.
    It then assigns each row to one of so many `sites`, and `surround` lists the sites that a column touches.
    """

    cdef int read(self, int64_t cell, vector[int64_t]& rows) except -1:
        """Replace `rows` with the original column of a cell, in the form that `add_stored` takes."""
        raise NotImplementedError

    cdef int64_t low(self, int64_t cell) except -2:
        """The low of the original column of a cell, or -1."""
        raise NotImplementedError

    cdef int64_t pivot(self, int64_t row) except -3:
        """The cell that Phase 0 paired with a row, if this rank can read it, or else UNPAIRED."""
        raise NotImplementedError

    cdef bint owns(self, int64_t row) noexcept:
        """Whether this is the rank that sends the Phase 0 pivot of a row to those who lack it."""
        return False

    cdef int64_t site(self, int64_t row) noexcept:
        return 0

    cdef int surround(self, Span stored, uint8_t* seen, vector[int64_t]& sites) except -1:
        """Append the sites of a stored column's rows that are not `seen` yet, and note them there."""

    cdef WorkingColumn working_column(self):
        raise NotImplementedError
