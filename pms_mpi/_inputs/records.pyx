"""Walking records that each give their own length."""

from .._primitives.typedefs cimport int64_t


def walk(const int64_t[::1] words, int64_t[::1] starts, int64_t room):
    """Records are a tag, a size, and that many words. Fills `starts` while both of the first lie in `words`.

    Stops before a record that would not end within `room` words. Returns the count and the next start.
    """
    cdef int64_t count = 0, place = 0, size
    while count < starts.shape[0] and place + 1 < words.shape[0]:
        size = words[place + 1]
        if size < 0 or size > room - place - 2:
            break
        starts[count] = place
        count += 1
        place += 2 + size
    return count, place
