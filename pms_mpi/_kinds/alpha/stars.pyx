# distutils: extra_compile_args = -ffp-contract=off
"""The simplices round the points of one node of the tree, just as the whole cloud's triangulation has them.

The node's points are triangulated alone. Then each top at one of them is proved: its sphere holds no point of
the cloud. If it does, the intruder nearest to that vertex is inserted. So the halo is little more than the
neighbours.

Where spheres graze much of the cloud, searches cost more than insertions. A node is therefore inserted whole
once the searches in it have cost as much as that would.
"""

from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort

from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport scramble, trailing_zeros
from ..._primitives.keys cimport records_of
from .delaunay cimport circumradius

import numpy as np

cdef enum:  # nanoseconds
    INSERTION = 6000
    VISIT = 40
    GLANCE = 6
    TEST = 300

cdef double MARGIN = 2.0**-35  # of a radius: well above the error of a centre
cdef double UNDERFLOW = 2.0**-1000


cdef class Stars:
    """After `surround`, `tops` lists those of the `mesh` that have a vertex from `start` up to `stop`."""

    def __init__(self, points, nodes, frame, sides):
        """`sides` are those of a periodic box, or zeros."""
        accounts = np.zeros(len(nodes), np.int64)
        self._arrays, self._sides, self._root = (points, nodes, frame, accounts), sides, len(nodes) // 2 - 1
        self._points = <Point*>records_of(points, sizeof(Point))
        self._nodes = <Node*>records_of(nodes, sizeof(Node))
        self._frame = <Point*>records_of(frame, sizeof(Point))
        self._accounts = <Account*>records_of(accounts, sizeof(Account))
        self.mesh, self._vertices = Delaunay(len(frame)), KeyMap()

    @property
    def vertices(self):
        return self.mesh.points.size()

    def surround(self, int64_t node):
        """Triangulate round a node. The last mesh is reused if it has half of the points.

        This may be abandoned at any poll.
        """
        cdef int64_t label, present = 0
        cdef int32_t number
        self.start, self.stop = self._nodes[node].start, self._nodes[node].stop
        for label in range(self.start, self.stop):
            present += self._vertices.get(label << IMAGE_BITS | UNSHIFTED) >= 0
        if not self._is_sound or 2 * present < self.stop - self.start:
            self._start_afresh()
        self._is_sound = False
        self._take(node, UNSHIFTED)
        while True:
            self._insert_wanted()
            if self.mesh.points.size() > self._compacted + self._compacted // 16:
                self._compacted = self.mesh.points.size()
                self.mesh.compact()
            self._list_tops()
            if self._doubtful.empty():
                break
            while not self._doubtful.empty():
                number = self._doubtful.back()
                self._doubtful.pop_back()
                if self.mesh.tops[number].vertices[0] >= 0 and self.mesh.tops[number].radius < 0:
                    self._prove(number, self._nodes + node)
        self._is_sound = True

    cdef int _start_afresh(self) except -1:
        cdef int64_t node
        for node in self._touched:
            self._accounts[node] = Account(0, 0)
        self._compacted = 0
        self._touched.clear()
        self._wanted.clear()
        self._vertices.clear()
        self._vertices.reserve(3 * (self.stop - self.start) // 2)
        return self.mesh.reset(self._frame)

    cdef int _take(self, int64_t node, int image) except -1:
        """Queue all points of a node for insertion. Each sorts by its round, image and label."""
        cdef int64_t label, turn
        self._touched.push_back(node)
        self._accounts[node].taken |= 1 << image
        for label in range(self._nodes[node].start, self._nodes[node].stop):
            turn = 15 - trailing_zeros(scramble(label << IMAGE_BITS | image) | <int64_t>1 << 45) // 3
            self._wanted.push_back((turn << IMAGE_BITS | image) << 32 | label)

    cdef Point _point(self, int64_t id) noexcept:
        cdef Point point = self._points[id >> IMAGE_BITS]
        cdef int axis
        point.id = id
        for axis in range(3):
            point.x[axis] += _step(id & 31, axis) * self._sides[axis]
        return point

    cdef int _insert(self, const Point* point, int32_t start) except -1:
        self._vertices.at(point.id)[0] = self.mesh.points.size()
        self.mesh.insert(point, start)
        return poll_after(&self._credit, 250 * self.mesh.created.size())

    cdef int _insert_wanted(self) except -1:
        """Insert the queued points in random rounds, each eight times the last, in the tree's order."""
        cdef int64_t key, id
        cdef Point point
        sort(self._wanted.begin(), self._wanted.end())
        for key in self._wanted:
            id = (key & (<int64_t>1 << 32) - 1) << IMAGE_BITS | key >> 32 & 31
            if self._vertices.get(id) < 0:
                point = self._point(id)
                self._insert(&point, self.mesh.locate(&point))
        self._wanted.clear()

    cdef int _list_tops(self) except -1:
        """List the tops that have a vertex in the node, and in `_doubtful` those that are not proved yet."""
        cdef int32_t number
        cdef Top* top
        cdef int k
        cdef bint is_own
        self.tops.clear()
        self._doubtful.clear()
        for number in range(<int32_t>self.mesh.tops.size()):
            poll_after(&self._credit, 15)
            top, is_own = &self.mesh.tops[number], False
            for k in range(self.mesh.size if top.vertices[0] >= 0 else 0):
                is_own |= self.owns(top.vertices[k])
            if is_own:
                self.tops.push_back(number)
                if top.radius < 0:
                    self._doubtful.push_back(number)

    cdef int _prove(self, int32_t number, const Node* box) except -1:
        """Set a top's radius if its sphere is empty, or else insert an intruder. None lies within `box`."""
        cdef Top top = self.mesh.tops[number]
        cdef const double* corners[4]
        cdef Search search
        cdef int axis, k, own = -1, size = self.mesh.size
        cdef bint is_within = True, is_near
        for k in range(size):
            own = top.vertices[k] if self.owns(top.vertices[k]) else own
        if own < 0:
            return 0
        self.mesh.sort_by_id(top.vertices, size)
        self.mesh.look_up(top.vertices, size, corners)
        cdef double radius = circumradius(corners, size, search.centre), reach = radius * (1 + MARGIN)
        for axis in range(size - 1):
            is_within &= box.low[axis] - corners[0][axis] < search.centre[axis] - reach
            is_within &= box.high[axis] - corners[0][axis] > search.centre[axis] + reach
        poll_after(&self._credit, 100)
        search.top, search.margin, search.distance = &self.mesh.tops[number], MARGIN * radius, INFINITY
        for k in range(0 if is_within else 27 if self._sides[0] else 1):
            search.image, is_near = (UNSHIFTED + k) % 27, True
            for axis in range(3):
                search.shift[axis] = _step(search.image, axis) * self._sides[axis]
                is_near &= search.shift[axis] != 0 or _step(search.image, axis) == 0
                search.on[axis] = corners[0][axis] - search.shift[axis]
                search.near[axis] = self.mesh.points[own].x[axis] - search.shift[axis]
            if is_near and _may_intrude(&search, self._nodes[self._root].low, self._nodes[self._root].high):
                self._search(&search, self._root)
        if search.distance == INFINITY:
            self.mesh.tops[number].radius = radius
            return 0
        self._insert(&search.found, number)
        self._doubtful.insert(self._doubtful.end(), self.mesh.created.begin(), self.mesh.created.end())

    cdef int _search(self, Search* search, int64_t node) except -1:
        """Look for an intruder below a node. If the sphere reaches both children, the nearer goes first."""
        cdef Account* account
        cdef const Node* left
        cdef const Node* right
        cdef int64_t step = <int64_t>1 << trailing_zeros(~node) >> 1
        cdef double gaps[2]
        cdef int goes_left, goes_right
        while True:
            account = self._accounts + node
            if account.taken >> search.image & 1:
                return 0
            if account.cost == 0:
                self._touched.push_back(node)
            elif account.cost > <float>INSERTION * (self._nodes[node].stop - self._nodes[node].start):
                account.cost = VISIT
                return self._take(node, search.image)
            account.cost += VISIT
            self._credit -= VISIT
            if not step:
                account.cost += self._scan(search, self._nodes + node)
                return 0
            left, right = self._nodes + node - step, self._nodes + node + step
            goes_left = _may_intrude(search, left.low, left.high)
            goes_right = _may_intrude(search, right.low, right.high)
            if goes_left & goes_right:
                gaps[0] = _gap(search.near, left.low, left.high)
                gaps[1] = _gap(search.near, right.low, right.high)
                goes_right = gaps[1] >= gaps[0]
                if gaps[1 - goes_right] < search.distance:
                    self._search(search, node + (1 - 2 * goes_right) * step)
                if gaps[goes_right] >= search.distance:
                    return 0
            elif not (goes_left | goes_right):
                return 0
            node, step = node + (2 * goes_right - 1) * step, step >> 1

    cdef int _scan(self, Search* search, const Node* leaf) except -1:
        """Look for an intruder among the points of a leaf. Returns the cost in nanoseconds."""
        cdef int64_t label, id
        cdef int work = GLANCE * (leaf.stop - leaf.start)
        cdef const double* x
        cdef double distance
        cdef Point point
        for label in range(leaf.start, leaf.stop):
            x, id = <const double*>self._points[label].x, label << IMAGE_BITS | search.image
            if not _may_intrude(search, x, x) or (distance := _gap(search.near, x, x)) >= search.distance:
                continue
            if self._vertices.get(id) < 0:
                point, work = self._point(id), work + TEST
                if self.mesh.conflicts(search.top, &point):
                    search.found, search.distance = point, distance
        poll_after(&self._credit, work)
        return work


cdef inline int _step(int image, int axis) noexcept:
    return (image // 9 if axis == 0 else image // 3 % 3 if axis == 1 else image % 3) - 1


cdef inline bint _may_intrude(const Search* search, const double* low, const double* high) noexcept:
    """False only if all of a box is sure to lie outside the sphere. So it is for an empty box."""
    cdef double power = 0, size = search.margin, x
    cdef int axis
    for axis in range(3):
        x = min(max(search.centre[axis], low[axis] - search.on[axis]), high[axis] - search.on[axis])
        power, size = power + x * (x - 2 * search.centre[axis]), size + fabs(x)
    return power - search.margin * size <= UNDERFLOW


cdef inline double _gap(const double* point, const double* low, const double* high) noexcept:
    """The square of the distance to a box."""
    cdef double square = 0, x
    cdef int axis
    for axis in range(3):
        x = min(max(point[axis], low[axis]), high[axis]) - point[axis]
        square += x * x
    return square
