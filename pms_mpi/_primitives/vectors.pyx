"""Copying between C++ vectors and NumPy arrays."""

from libc.string cimport memcpy

from .keys cimport records_of

import numpy as np

from .keys import BAR, CELL, KEY

# No two of the element types have the same size.
_DTYPES = {dtype.itemsize: dtype for dtype in map(np.dtype, (np.int32, np.int64, KEY, CELL, BAR))}


cdef object array_of(vector[element_t]& values):
    result = np.empty(values.size(), _DTYPES[sizeof(element_t)])
    if values.size():
        memcpy(records_of(result, sizeof(element_t)), values.data(), values.size() * sizeof(element_t))
    return result


cdef int extend(vector[element_t]& values, array) except -1:
    array = np.ascontiguousarray(array)
    cdef element_t* first = <element_t*>records_of(array, sizeof(element_t))
    values.insert(values.end(), first, first + <int64_t>len(array))
