# A working column over dense row numbers: one bit a row, under levels of 64-bit words in which a bit says
# that the word below is not zero. Toggling a row and finding the highest both take one step a level: four for
# 16 million rows.

from .typedefs cimport bit, int64_t, leading_zeros, uint64_t


cdef struct BitTree:
    uint64_t* words  # zero at first; the user of the tree owns them
    int64_t starts[12]  # of each level, from the rows up
    int levels


cdef inline int64_t lay_out(BitTree* tree, int64_t rows) noexcept:
    """Returns how many words the tree needs."""
    cdef int64_t count = max(rows, 2), total = 0
    tree.levels = 0
    while count > 1:
        count = (count + 63) >> 6
        tree.starts[tree.levels] = total
        tree.levels += 1
        total += count
    return total


cdef inline bint toggle(const BitTree* tree, int64_t row) noexcept:
    """Returns whether the row is now set. It has no branches, which would be mispredicted."""
    cdef uint64_t* word = tree.words + (row >> 6)
    cdef uint64_t old = word[0], new = old ^ bit(row)
    cdef bint is_set = new > old
    cdef int level
    word[0] = new
    for level in range(1, tree.levels):
        row >>= 6
        word = tree.words + tree.starts[level] + (row >> 6)
        new = word[0] = (word[0] & ~bit(row)) | <uint64_t>(new != 0) << (row & 63)
    return is_set


cdef inline int64_t highest(const BitTree* tree) noexcept:
    """The highest row, or -1."""
    cdef int64_t row = 0
    cdef int level
    if not tree.words[tree.starts[tree.levels - 1]]:
        return -1
    for level in range(tree.levels - 1, -1, -1):
        row = (row << 6) + 63 - leading_zeros(tree.words[tree.starts[level] + row])
    return row
