"""The records of keys, cells and bars: copying them between vectors and arrays, and sorting them.

The sort takes linear time for any likely spread of values.
"""

from libc.math cimport INFINITY, isfinite
from libc.string cimport memcpy
from libcpp.algorithm cimport sort

from .polls cimport poll_after
from .typedefs cimport ordinal

import numpy as np

KEY = np.dtype([("value", "f8"), ("name", "i8")])
CELL = np.dtype([("value", "f8"), ("name", "i8"), ("first", "i4"), ("last", "i4")])
BAR = np.dtype([("value", "f8"), ("name", "i8"), ("death_value", "f8"), ("death_name", "i8")])

# No two of the element types have the same size.
_DTYPES = {dtype.itemsize: dtype for dtype in map(np.dtype, (np.int32, np.int64, KEY, CELL, BAR))}

ctypedef fused record_t:
    Key
    Cell
    Bar

cdef enum:
    FEW = 32  # up to so many records are sorted by insertion
    IN_CACHE = 32768  # up to so many records get two buckets each
    WIDE_BUCKETS = 1024  # more records get this many, so that the end of each bucket stays in the cache
    DEEPEST = 6

cdef enum Measure:
    BY_VALUE
    BY_MAGNITUDE  # copes with infinities, and with values that crowd towards zero
    BY_NAME


# Some records that lie together.
cdef struct Run:
    const void* records
    int64_t count


cdef object array_of(vector[element_t]& values):
    result = np.empty(values.size(), _DTYPES[sizeof(element_t)])
    if values.size():
        memcpy(records_of(result, sizeof(element_t)), values.data(), values.size() * sizeof(element_t))
    return result


cdef int extend(vector[element_t]& values, array) except -1:
    array = np.ascontiguousarray(array)
    cdef element_t* first = <element_t*>records_of(array, sizeof(element_t))
    values.insert(values.end(), first, first + <int64_t>len(array))


cdef int sort_cells(vector[Cell]& cells, vector[Cell]& spare) except -1:
    return _sort(cells.data(), cells.size(), spare, 0)


cdef int sort_keys(Key* keys, int64_t count) except -1:
    cdef vector[Key] spare
    return _sort(keys, count, spare, 0)


def in_order(parts):
    """The bars of some contiguous arrays of BAR as a new one, sorted by birth and then by death."""
    cdef vector[Run] runs
    cdef vector[Bar] spare
    cdef int64_t count = 0
    for part in parts:
        if len(part):
            runs.push_back(Run(records_of(part, sizeof(Bar)), len(part)))
            count += len(part)
    result = np.empty(count, BAR)
    if count:
        _spread(runs.data(), runs.size(), <Bar*>records_of(result, sizeof(Bar)), count, spare, 0)
    return result


cdef int _sort(record_t* records, int64_t count, vector[record_t]& spare, int depth) except -1:
    if count <= FEW:
        _insert(records, count)
        return 0
    spare.assign(records, records + count)
    cdef Run run = Run(spare.data(), count)
    return _spread(&run, 1, records, count, spare, depth)


cdef int _spread(
    const Run* runs, int64_t parts, record_t* out, int64_t count, vector[record_t]& spare, int depth,
) except -1:
    """Distribute the records to equally wide buckets in `out`, and sort each. The runs may be in `spare`."""
    cdef int64_t part, k, start, buckets = 2 * count if count <= IN_CACHE else WIDE_BUCKETS, largest = 0
    cdef const record_t* records
    cdef Measure measure = BY_VALUE
    cdef double least, width = _width(runs, parts, out, measure, &least)
    if width == 0 or width != width:  # the width is NaN if all values are the same infinity
        measure = BY_NAME
    elif depth == 2 or not isfinite(width):
        measure = BY_MAGNITUDE
    if measure != BY_VALUE:
        width = _width(runs, parts, out, measure, &least)
    cdef double scale = (buckets - 1) / width
    if depth == DEEPEST or not isfinite(scale):
        return _compare_all(runs, parts, out)

    cdef vector[int64_t] places = vector[int64_t](buckets + 1)
    cdef int64_t* place = places.data()
    for part in range(parts):
        records = <const record_t*>runs[part].records
        for k in range(runs[part].count):
            place[1 + <int64_t>((_measured(records + k, measure) - least) * scale)] += 1
    for k in range(buckets):
        largest = max(largest, place[k + 1])
        place[k + 1] += place[k]
    for part in range(parts):
        records = <const record_t*>runs[part].records
        for k in range(runs[part].count):
            start = <int64_t>((_measured(records + k, measure) - least) * scale)
            out[place[start]] = records[k]
            place[start] += 1
    cdef int64_t credit = 0
    start = 0
    for k in range(buckets if largest > FEW or count > IN_CACHE else 0):
        if place[k] - start > FEW or count > IN_CACHE:
            if count > IN_CACHE:
                poll_after(&credit, 50 * (place[k] - start))
            _sort(out + start, place[k] - start, spare, depth + 1)
        start = place[k]
    if count <= IN_CACHE:  # one pass does all the small buckets
        _insert(out, count)


cdef int _compare_all(const Run* runs, int64_t parts, record_t* out) except -1:
    cdef int64_t part, count = 0
    for part in range(parts):
        memcpy(out + count, runs[part].records, runs[part].count * sizeof(record_t))
        count += runs[part].count
    sort(out, out + count, _precedes[record_t])


cdef inline double _measured(const record_t* record, Measure measure) noexcept:
    if measure == BY_VALUE:
        return record.value
    return <int64_t>(ordinal(record.value) >> 1) if measure == BY_MAGNITUDE else record.name


cdef inline double _width(
    const Run* runs, int64_t parts, const record_t* records, Measure measure, double* lowest,
) noexcept:
    """How far the greatest measure is above the `lowest`. `records` only selects the type."""
    cdef double least = INFINITY, most = -INFINITY, value
    cdef int64_t part, k
    for part in range(parts):
        records = <const record_t*>runs[part].records
        for k in range(runs[part].count):
            value = _measured(records + k, measure)
            least, most = min(least, value), max(most, value)
    lowest[0] = least
    return most - least


cdef inline void _insert(record_t* records, int64_t count) noexcept:
    cdef int64_t k, place
    cdef record_t record
    for k in range(1, count):
        if _precedes[record_t](records[k], records[k - 1]):
            record, place = records[k], k
            while place and _precedes[record_t](record, records[place - 1]):
                records[place] = records[place - 1]
                place -= 1
            records[place] = record


cdef inline bint _precedes(const record_t& one, const record_t& other) noexcept:
    if one.value != other.value:
        return one.value < other.value
    if record_t is Bar:
        if one.name == other.name:
            if one.death_value != other.death_value:
                return one.death_value < other.death_value
            return one.death_name < other.death_name
    return one.name < other.name
