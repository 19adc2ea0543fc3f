"""Hashing an array that is read or held in parts."""

from .._primitives.typedefs cimport int64_t, scramble, uint64_t


def digest(const int64_t[::1] words, int64_t first):
    """A sum of hashes of the words and their positions, so that it is the same however they are split."""
    cdef uint64_t total = 0
    cdef int64_t k
    for k in range(words.shape[0]):
        total += scramble(scramble(first + k + 1) ^ <uint64_t>words[k])
    return <int64_t>total
