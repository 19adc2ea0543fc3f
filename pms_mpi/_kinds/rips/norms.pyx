"""Distances between points under the common norms, and the search for the pairs within a threshold.

Coordinates are summed in their order, so that a length is SciPy's to the last bit. Comparisons that only
narrow the search are made on powers, which are lengths before any root is taken. In a periodic box,
each coordinate's gap is the shorter way round, which gives the nearest image under all of these norms.
"""

cimport cython
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memset
from libcpp.algorithm cimport nth_element
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from .listing cimport EdgeList, name_of
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport bit, int64_t, popcount, trailing_zeros, uint64_t

# Two doubles in one register. Left to itself, GCC would run its vectors along the axes, and shuffle.
cdef extern from *:
    """
    typedef double Two __attribute__((vector_size(16)));
    static inline Two twice(double x) { return Two{x, x}; }
    static inline Two larger(Two x, Two y) { return x > y ? x : y; }
    static inline Two smaller(Two x, Two y) { return x < y ? x : y; }
    static inline Two load(const double* from) { return Two{from[0], from[1]}; }
    static inline void store(double* to, Two x) { to[0] = x[0], to[1] = x[1]; }
    #ifdef __SSE2__
    static inline int within(Two x, Two y) { return __builtin_ia32_movmskpd((Two)(x <= y)); }
    #else
    static inline int within(Two x, Two y) { return (x[0] <= y[0]) | (x[1] <= y[1]) << 1; }
    #endif
    """
    ctypedef double Two
    Two twice(double) noexcept
    Two larger(Two, Two) noexcept
    Two smaller(Two, Two) noexcept
    Two load(const double*) noexcept
    void store(double*, Two) noexcept
    int within(Two, Two) noexcept  # a bit for each that is no greater

cdef enum:
    LEAF = 16  # points. Their sums fit in the registers, and the pairs of two leaves in a batch of edges.
    CENTRES = 12  # that are tried for a bound on the enclosing radius

cdef enum Norm:
    EUCLIDEAN, SQUARED, CITYBLOCK, CHEBYSHEV

# Open space has no sides, and gets loops of its own that never ask for them.
ctypedef const void* Open
ctypedef const double* Periodic
ctypedef fused Sides:
    Open
    Periodic

#: By SciPy's names.
NORMS = {
    "euclidean": EUCLIDEAN,
    "minkowski": EUCLIDEAN,
    "sqeuclidean": SQUARED,
    "cityblock": CITYBLOCK,
    "chebyshev": CHEBYSHEV,
}

cdef double SLACK = 1 + 1e-9  # covers rounding, where too large a number only costs time


cdef inline Two _with(Norm norm, Two power, Two gap) noexcept:
    """A power with one more coordinate."""
    if norm == CITYBLOCK:
        return power + larger(gap, -gap)
    if norm == CHEBYSHEV:
        return larger(power, larger(gap, -gap))
    return power + gap * gap


cdef inline Two _shortest(Two gap, Sides sides, int64_t axis) noexcept:
    if Sides is Periodic:
        gap = larger(gap, -gap)
        return smaller(gap, twice(sides[axis]) - gap)
    else:
        return gap


cdef inline int _sum(
    Norm norm, Sides sides, const double* point, const double* leaf, int64_t axes, double reach,
    double* powers,
) noexcept:
    cdef Two sums[LEAF >> 1]
    cdef Two coordinate = twice(point[0]), gap
    cdef int64_t axis, k
    cdef int near = 0
    for k in range(LEAF >> 1):
        sums[k] = _with(norm, twice(0), _shortest(coordinate - load(leaf + 2 * k), sides, 0))
    for axis in range(1, axes):
        coordinate = twice(point[axis])
        for k in range(LEAF >> 1):
            gap = coordinate - load(leaf + axis * LEAF + 2 * k)
            sums[k] = _with(norm, sums[k], _shortest(gap, sides, axis))
    for k in range(LEAF >> 1):
        store(powers + 2 * k, sums[k])
        near |= within(sums[k], twice(reach)) << 2 * k
    return near


cdef int _sum_by_norm(
    Norm norm, Sides sides, const double* point, const double* leaf, int64_t axes, double reach,
    double* powers,
) noexcept:
    """Each norm gets a loop of its own."""
    if norm == CITYBLOCK:
        return _sum(CITYBLOCK, sides, point, leaf, axes, reach, powers)
    if norm == CHEBYSHEV:
        return _sum(CHEBYSHEV, sides, point, leaf, axes, reach, powers)
    return _sum(SQUARED, sides, point, leaf, axes, reach, powers)


cdef inline double _reach(Norm norm, double length) noexcept:
    """No pair within this length has a greater power."""
    return (length * fabs(length) if norm == EUCLIDEAN else length) * SLACK + DBL_MIN


@cython.final
cdef class Tree:
    """Points in leaves of LEAF, under the boxes of a k-d tree. Building it takes n log n steps.

    A node has a run of leaves, and its children the two halves; nodes are numbered in preorder. The last leaf
    is filled up with copies of a point. Which points a leaf has depends on the points alone, so ranks can
    share out the leaves.
    """

    cdef Norm _norm
    cdef const double[:, ::1] _array
    cdef const double* _points
    cdef int64_t _count, _axes, _leaves, _credit
    cdef vector[pair[double, int64_t]] _order  # a coordinate to split by, and the number of the point
    cdef vector[double] _coordinates  # by leaf, axis and point
    cdef vector[double] _boxes  # by node: the least coordinates, then the greatest
    cdef vector[int64_t] _nodes  # of the leaves
    cdef vector[double] _sides  # of the periodic box, if there is one

    def __init__(self, const double[:, ::1] points, str metric, tuple sides):
        """There is at least one point and one axis, and all coordinates are finite.

        `sides` is empty, or has one for each axis. No two points may then be further apart along it.
        """
        cdef int64_t k, axis
        self._norm, self._array, self._sides = NORMS[metric], points, sides
        self._count, self._axes = points.shape[0], points.shape[1]
        self._points = &points[0, 0]
        self._leaves = (self._count + LEAF - 1) // LEAF
        self._order.resize(self._leaves * LEAF)
        self._coordinates.resize(self._leaves * LEAF * self._axes)
        self._boxes.resize(4 * self._leaves * self._axes)
        self._nodes.resize(self._leaves)
        for k in range(self._count):
            self._order[k].second = k
        self._split(0, 0, self._leaves)
        for k in range(self._leaves * LEAF):
            self._order[k] = self._order[min(k, self._count - 1)]
            for axis in range(self._axes):
                self._leaf(k // LEAF)[axis * LEAF + k % LEAF] = self._point(k)[axis]
            poll_after(&self._credit, 10 + self._axes)

    cdef inline const double* _point(self, int64_t place) noexcept:
        return self._points + self._order[place].second * self._axes

    cdef inline double* _leaf(self, int64_t leaf) noexcept:
        return self._coordinates.data() + leaf * LEAF * self._axes

    cdef inline double* _box(self, int64_t node) noexcept:
        return self._boxes.data() + 2 * node * self._axes

    cdef inline int _powers(self, const double* point, const double* leaf, double reach, double* to) noexcept:
        """From a point to those of a leaf. Returns a bit for each that is within reach."""
        if self._sides.empty():
            return _sum_by_norm[Open](self._norm, NULL, point, leaf, self._axes, reach, to)
        return _sum_by_norm[Periodic](self._norm, self._sides.data(), point, leaf, self._axes, reach, to)

    cdef int _split(self, int64_t node, int64_t first, int64_t last) except -1:
        """Find the box of the leaves from first up to last, and halve them across its longest side."""
        cdef int64_t start = first * LEAF, stop = min(last * LEAF, self._count), middle = (first + last) // 2
        cdef int64_t axes = self._axes, widest = 0, axis, k
        cdef double* box = self._box(node)
        cdef const double* point
        cdef const double* other
        for axis in range(axes):
            box[axis], box[axes + axis] = INFINITY, -INFINITY
        for k in range(start, stop, 2):  # two at a time, since each update waits for the last
            point, other = self._point(k), self._point(min(k + 1, stop - 1))
            for axis in range(axes):
                box[axis] = min(box[axis], min(point[axis], other[axis]))
                box[axes + axis] = max(box[axes + axis], max(point[axis], other[axis]))
        poll_after(&self._credit, (stop - start) * (15 + axes))
        if last - first == 1:
            self._nodes[first] = node
            return 0
        for axis in range(axes):
            if box[axes + axis] - box[axis] > box[axes + widest] - box[widest]:
                widest = axis
        for k in range(start, stop):
            self._order[k].first = self._point(k)[widest]
        cdef pair[double, int64_t]* order = self._order.data()
        nth_element(order + start, order + middle * LEAF, order + stop)
        self._split(node + 1, first, middle)
        return self._split(node + 2 * (middle - first), middle, last)

    def count_near(self, const double[:, ::1] others, double threshold):
        """About how many pairs of one of these points and one of the `others` are within the threshold."""
        cdef double powers[LEAF]
        cdef double reach = _reach(self._norm, threshold)
        cdef int64_t count = 0, other, leaf, near
        for other in range(others.shape[0]):
            for leaf in range(self._leaves):
                near = self._powers(&others[other, 0], self._leaf(leaf), reach, powers)
                count += popcount(near & (bit(min(<int64_t>LEAF, self._count - leaf * LEAF)) - 1))
            poll_after(&self._credit, self._count * (1 + self._axes))
        return count

    def bound_radius(self, double threshold):
        """A length within which some point has all others. About the least, if that is an edge's.

        The points that are furthest from earlier centres rule out most others, and show which to try next.
        """
        cdef vector[double] least = vector[double](self._order.size(), 0)  # each has a point this far away
        cdef double best = INFINITY, reach = _reach(self._norm, threshold)
        cdef int64_t centre = 0, furthest, k
        for _ in range(CENTRES):
            furthest = self._sweep(centre, least.data())
            best = min(best, least[centre])
            self._sweep(furthest, least.data())
            for k in range(self._count):
                centre = k if least[k] < least[centre] else centre
            if least[centre] >= min(best, reach):
                break
        return (sqrt(best) if self._norm == EUCLIDEAN else best) * SLACK

    cdef int64_t _sweep(self, int64_t place, double* least) except -1:
        """Raise `least` by the powers from the point at this place. Returns the place of the furthest."""
        cdef double powers[LEAF]
        cdef double most = 0
        cdef int64_t furthest = place, leaf, k
        for leaf in range(self._leaves):
            self._powers(self._point(place), self._leaf(leaf), 0, powers)
            for k in range(LEAF):
                least[leaf * LEAF + k] = max(least[leaf * LEAF + k], powers[k])
                if powers[k] > most:
                    most, furthest = powers[k], leaf * LEAF + k
            poll_after(&self._credit, LEAF * (1 + self._axes))
        least[place] = most
        return furthest

    def list_edges(self, EdgeList edges, turn):
        """Those within the leaves that `turn` picks, and to earlier ones. A point's number is its label."""
        cdef double reach = _reach(self._norm, edges.threshold)
        for leaf in range(turn.start, min(turn.stop, self._leaves), turn.step):
            self._descend(edges, reach, leaf, 0, 0, self._leaves)

    cdef int _descend(
        self, EdgeList edges, double reach, int64_t leaf, int64_t node, int64_t first, int64_t last
    ) except -1:
        cdef int64_t axes = self._axes, middle = (first + last) // 2, axis
        cdef const double* mine = self._box(self._nodes[leaf])
        cdef const double* box = self._box(node)
        cdef Two power = twice(0)
        cdef double least[2]
        cdef double gap, span
        cdef bint is_periodic = not self._sides.empty()
        for axis in range(axes):
            gap = max(mine[axis] - box[axes + axis], box[axis] - mine[axes + axis])
            if is_periodic:
                span = max(mine[axes + axis] - box[axis], box[axes + axis] - mine[axis])
                gap = min(gap, self._sides[axis] - span)
            power = _with(self._norm, power, twice(max(gap, 0.0)))
        store(least, power)
        if least[0] > reach:
            return 0
        if last - first == 1:
            return self._join(edges, reach, leaf, first)
        self._descend(edges, reach, leaf, node + 1, first, middle)
        if middle <= leaf:
            self._descend(edges, reach, leaf, node + 2 * (middle - first), middle, last)

    cdef int _join(self, EdgeList edges, double reach, int64_t leaf, int64_t other) except -1:
        """The edges between a leaf and one that is no later."""
        cdef double powers[LEAF * LEAF]
        cdef double lengths[LEAF * LEAF]
        cdef int64_t names[LEAF * LEAF]
        cdef uint64_t near[LEAF * LEAF >> 6]  # a bit for each power
        cdef const pair[double, int64_t]* rows = &self._order[leaf * LEAF]
        cdef const pair[double, int64_t]* columns = &self._order[other * LEAF]
        cdef const double* block = self._leaf(other)
        cdef double threshold = edges.threshold, length
        cdef int64_t count = 0, row, word, k
        cdef uint64_t bits
        cdef bint has_root = self._norm == EUCLIDEAN
        memset(near, 0, sizeof(near))
        for row in range(min(<int64_t>LEAF, self._count - leaf * LEAF)):
            k = row * LEAF
            bits = self._powers(self._point(leaf * LEAF + row), block, reach, &powers[k])
            near[k >> 6] |= (bits & (bit(row) - 1) if leaf == other else bits) << (k & 63)
        for word in range(LEAF * LEAF >> 6):
            bits = near[word]
            while bits:
                k = 64 * word + trailing_zeros(bits)
                bits &= bits - 1
                length = sqrt(powers[k]) if has_root else powers[k]
                lengths[count] = length
                names[count] = name_of(rows[k // LEAF].second, columns[k % LEAF].second)
                count += length <= threshold
        poll_after(&self._credit, LEAF * LEAF * (2 + self._axes))
        return edges.take(lengths, names, count)
