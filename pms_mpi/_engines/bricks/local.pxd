from libcpp.vector cimport vector

from ..._primitives.typedefs cimport int64_t, uint8_t
from .found cimport Found
from ..._primitives.keys cimport Cell
from .piece cimport Piece


cdef int reduce_graph(
    Piece piece, int number, Found found, vector[uint8_t]& in_forest, vector[Cell]* keys,
) except -1
cdef int reduce_matrix(Piece piece, int number, Found found, double allowance) except -1
