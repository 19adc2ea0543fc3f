from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libcpp.vector cimport vector

from .typedefs cimport int32_t, int64_t


cdef extern from *:
    """
    struct Key {
        double value;
        int64_t name;
        bool operator<(const Key& other) const {
            return (value < other.value) | ((value == other.value) & (name < other.name));
        }
    };
    static inline bool earlier(const Key& one, const Key& other) { return one < other; }
    """
    # A cell's place in the filtration. Its name alone tells it from the others of its dimension.
    ctypedef struct Key:
        double value
        int64_t name

    bint earlier(const Key& one, const Key& other) noexcept


# A cell's key is its value, then its name. So the filtration's order needs no sort of all cells.
cdef struct Cell:
    double value
    int64_t name
    int32_t first  # what these two mean depends on the list that the cell is in: see `Degree`
    int32_t last


cdef struct Bar:
    double value
    int64_t name
    double death_value
    int64_t death_name


cdef inline bint before(const Cell* one, const Cell* other) noexcept:
    return (one.value < other.value) | ((one.value == other.value) & (one.name < other.name))


cdef inline void* records_of(object array, size_t size) except? NULL:
    """The memory of a contiguous array of records of this size. The caller keeps the array alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef void* records = view.buf
    cdef size_t length = view.len
    PyBuffer_Release(&view)
    if length != size * len(array):
        raise TypeError(f"expected records of {size} bytes")
    return records


cdef int sort_cells(vector[Cell]& cells, vector[Cell]& spare) except -1
cdef int sort_keys(Key* keys, int64_t count) except -1


ctypedef fused element_t:
    int32_t
    int64_t
    Key
    Cell
    Bar


cdef object array_of(vector[element_t]& values)
cdef int extend(vector[element_t]& values, array) except -1


cdef inline int64_t copy_odd(const element_t* values, int64_t count, element_t* out) noexcept:
    """Add sorted values over Z/2: copy one of each that occurs an odd number of times. Returns how many.

    `out` may overlap them, if it starts no later. Records are equal if their names are.
    """
    cdef int64_t k, kept = 0
    cdef bint is_repeated
    for k in range(count):
        if element_t is int32_t or element_t is int64_t:
            is_repeated = kept and out[kept - 1] == values[k]
        else:
            is_repeated = kept and out[kept - 1].name == values[k].name
        if is_repeated:
            kept -= 1
        else:
            out[kept], kept = values[k], kept + 1
    return kept
