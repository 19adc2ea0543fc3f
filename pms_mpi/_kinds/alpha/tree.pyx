"""The k-d tree of a cloud. Its order depends only on the points, so it is the same on any number of ranks."""

from libc.math cimport INFINITY
from libcpp.algorithm cimport unique
from libcpp.vector cimport vector

from ..._primitives.polls cimport poll_after
from ..._primitives.keys cimport records_of

import numpy as np

cdef extern from "<algorithm>":
    """
    struct Along {
        int axis;
        Along(int axis = 0) : axis(axis) {}
        template <class Point> bool operator()(const Point& a, const Point& b) const {
            if (a.x[axis] != b.x[axis]) return a.x[axis] < b.x[axis];
            for (int k = 0; k < 3; ++k) if (a.x[k] != b.x[k]) return a.x[k] < b.x[k];
            return a.radius != b.radius ? a.radius > b.radius : a.id < b.id;
        }
    };
    """
    cdef cppclass Along:
        Along() noexcept
        Along(int axis) noexcept
        bint precedes "operator()"(const Point& a, const Point& b) noexcept

    void sort "std::sort"(Point* first, Point* last, Along order) noexcept
    void nth_element "std::nth_element"(Point* first, Point* middle, Point* last, Along order) noexcept

POINT = np.dtype([("x", "f8", 3), ("radius", "f8"), ("id", "i8")])
NODE = np.dtype([("low", "f8", 3), ("high", "f8", 3), ("radius", "f8"), ("start", "i8"), ("stop", "i8")])


def plan_cuts(sample, int height):
    """The medians that cut a sample into 2^height bricks, numbered as nodes. A cut's `id` is its axis."""
    cuts, nodes = np.zeros(2 << height, POINT), np.empty(2 << height, NODE)
    cdef Point* points = <Point*>records_of(sample, sizeof(Point))
    cdef Node* tree = <Node*>records_of(nodes, sizeof(Node))
    cdef Point* out = <Point*>records_of(cuts, sizeof(Point))
    cdef int64_t credit = 0
    _build(points, 0, len(sample), tree + (1 << height) - 1, height, out + (1 << height) - 1, &credit)
    return cuts


def by_brick(given, cuts):
    """The points in the order of their bricks, and where each brick starts. Equal points share a brick."""
    cdef const Point* points = <Point*>records_of(given, sizeof(Point))
    cdef const Point* medians = <Point*>records_of(cuts, sizeof(Point))
    cdef int64_t k, node, step, count = len(given), bricks = len(cuts) // 2, credit = 0
    cdef vector[int] numbers = vector[int](count)
    cdef Point point
    result, edges = np.empty(count, POINT), np.zeros(bricks + 2, np.int64)
    cdef Point* out = <Point*>records_of(result, sizeof(Point))
    cdef int64_t[::1] starts = edges
    for k in range(count):
        poll_after(&credit, 60)
        point, node, step = points[k], bricks - 1, bricks // 2
        point.radius = -1  # after any cut at the same place
        while step:
            node += step - 2 * step * Along(medians[node].id).precedes(point, medians[node])
            step //= 2
        numbers[k] = node // 2
        starts[node // 2 + 2] += 1
    np.cumsum(edges, out=edges)
    for k in range(count):
        out[starts[numbers[k] + 1]] = points[k]
        starts[numbers[k] + 1] += 1
    return result, edges[:bricks + 1]


def arrange(brick, nodes):
    """Fill in all but the last of a brick's nodes, and put its points in their order.

    Of equal points only the largest stays, and of those the one with the least `id`. Returns how many are
    left, at the front.
    """
    cdef Point* points = <Point*>records_of(brick, sizeof(Point))
    cdef Node* tree = <Node*>records_of(nodes, sizeof(Node))
    cdef int64_t k, count, credit = 0, leaves = len(nodes) // 2
    sort(points, points + <int64_t>len(brick), Along(0))
    count = unique(points, points + <int64_t>len(brick), _coincide) - points
    _build(points, 0, count, tree + leaves - 1, (len(nodes) // 4).bit_length(), NULL, &credit)
    for k in range(leaves):
        sort(points + tree[2 * k].start, points + tree[2 * k].stop, Along(_widest(tree + 2 * k)))
    return count


cdef inline bint _coincide(const Point& a, const Point& b) noexcept:
    return a.x[0] == b.x[0] and a.x[1] == b.x[1] and a.x[2] == b.x[2]


cdef inline int _widest(const Node* node) noexcept:
    cdef int axis, widest = 0
    for axis in range(1, 3):
        if node.high[axis] - node.low[axis] > node.high[widest] - node.low[widest]:
            widest = axis
    return widest


cdef int _build(
    Point* points, int64_t start, int64_t stop, Node* node, int height, Point* cut, int64_t* credit,
) except -1:
    cdef int64_t k, middle = (start + stop) // 2, step = <int64_t>1 << height >> 1
    cdef int axis
    poll_after(credit, 30 * (stop - start))
    node.start, node.stop, node.radius = start, stop, 0
    for axis in range(3):
        node.low[axis], node.high[axis] = INFINITY, -INFINITY
    for k in range(start, stop):
        node.radius = max(node.radius, points[k].radius)
        for axis in range(3):
            node.low[axis] = min(node.low[axis], points[k].x[axis])
            node.high[axis] = max(node.high[axis], points[k].x[axis])
    if not height:
        return 0
    nth_element(points + start, points + middle, points + stop, Along(_widest(node)))
    if cut != NULL and middle < stop:
        cut[0] = points[middle]
        cut.id = _widest(node)
    cdef int64_t to_cut = 0 if cut == NULL else step
    _build(points, start, middle, node - step, height - 1, cut - to_cut, credit)
    return _build(points, middle, stop, node + step, height - 1, cut + to_cut, credit)
