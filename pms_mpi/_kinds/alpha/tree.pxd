from ..._primitives.typedefs cimport int64_t


cdef extern from *:
    """
    struct Point { double x[3]; double radius; int64_t id; };
    """
    ctypedef struct Point:
        double x[3]
        double radius  # the predicates read it as a fourth coordinate
        int64_t id


# The nodes of a full tree lie from left to right, so a node's height is the count of its number's last ones.
# It has the points from `start` up to `stop`, their bounding box and their greatest radius.
cdef struct Node:
    double low[3]
    double high[3]
    double radius
    int64_t start, stop
