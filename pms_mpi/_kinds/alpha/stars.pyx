# distutils: extra_compile_args = -ffp-contract=off
"""The simplices round the points of one node of the tree, just as the whole cloud's triangulation has them.

The node's points are triangulated alone. Then each top at one of them is proved: its sphere holds no point of
the cloud. If it does, the intruder nearest to that vertex is inserted. So the halo is little more than the
neighbours.

Where spheres graze much of the cloud, searches cost more than insertions. A node is therefore inserted whole
once the searches below it have cost a fair part of what that would, and the next node keeps the mesh.

A vertex's `id` is its point's label, its place in the tree's order, followed by `image_bits` that say which
of its periodic images it is: a digit for each axis, which counts the steps from `-reach` to `reach`. The
frame's ids come after all.
"""

from libc.math cimport INFINITY, fabs, floor, sqrt
from libcpp.algorithm cimport sort

from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport scramble, trailing_zeros
from ..._primitives.keys cimport records_of
from .delaunay cimport circumradius

import numpy as np

cdef enum:  # nanoseconds
    PATIENCE = 600  # of searches below a node, for each of its points: an eighth of an insertion in space
    LEAST_PATIENCE = 100_000  # on top of that, so that an ordinary halo takes few whole leaves
    VISIT = 40
    GLANCE = 6
    TEST = 300

cdef int64_t LARGE_MESH = 8  # times the points of a node: a pass over all tops then costs more than a walk
cdef double MARGIN = 2.0**-35  # of a radius: well above the error of a centre
cdef double ROUNDING = 2.0**-45  # of a squared radius
cdef double UNDERFLOW = 2.0**-1000


cdef class Stars:
    """After `surround`, `tops` lists those of the `mesh` that have a vertex from `start` up to `stop`."""

    def __init__(self, points, nodes, frame, lattice, int reach):
        """The `lattice` is lower triangular, and has a row of zeros for each axis that does not wrap."""
        accounts = np.zeros(len(nodes), f"V{sizeof(Account)}")
        self._arrays, self._root = (points, nodes, frame, accounts), len(nodes) // 2 - 1
        self._lattice, self._reach, self._unshifted = lattice, reach, int(2 * reach + 1) ** 3 // 2
        self.image_bits = int(2 * self._unshifted).bit_length()
        self._points = <Point*>records_of(points, sizeof(Point))
        self._nodes = <Node*>records_of(nodes, sizeof(Node))
        self._frame = <Point*>records_of(frame, sizeof(Point))
        self._accounts = <Account*>records_of(accounts, sizeof(Account))
        self.mesh, self._vertices, self._taken = Delaunay(len(frame)), KeyMap(), KeyMap()
        self.is_weighted = self._nodes[self._root].radius > 0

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
            present += self._vertices.get(label << self.image_bits | self._unshifted) >= 0
        if not self._is_sound or 2 * present < self.stop - self.start:
            self._start_afresh()
        self._is_sound = False
        self._take(node, self._unshifted)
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
                if self.mesh.tops[number].vertices[0] >= 0 and self.mesh.tops[number].radius == -INFINITY:
                    self._prove(number, self._nodes + node)
        self._is_sound = True

    cdef int _start_afresh(self) except -1:
        cdef int64_t node
        for node in self._touched:
            self._accounts[node] = Account(0, 0)
        self._compacted, self.meshes = 0, self.meshes + 1
        self._touched.clear()
        self._wanted.clear()
        self._taken.clear()
        self._vertices.clear()
        self._vertices.reserve(3 * (self.stop - self.start) // 2)
        return self.mesh.reset(self._frame)

    cdef int _take(self, int64_t node, int image) except -1:
        """Queue all points of a node for insertion. Each sorts by its round, image and label."""
        cdef int64_t label, turn
        self._touched.push_back(node)
        self._accounts[node].is_taken = True
        self._taken.at(node << self.image_bits | image)[0] = 0
        for label in range(self._nodes[node].start, self._nodes[node].stop):
            turn = 15 - trailing_zeros(scramble(label << self.image_bits | image) | <int64_t>1 << 45) // 3
            self._wanted.push_back((turn << self.image_bits | image) << 32 | label)

    cdef void _shift(self, int image, double* shift) noexcept:
        cdef int axis, k, base = 2 * self._reach + 1
        shift[0] = shift[1] = shift[2] = 0
        for axis in range(2, -1 if image != self._unshifted else 2, -1):
            for k in range(axis + 1):
                shift[k] += (image % base - self._reach) * self._lattice[axis][k]
            image //= base

    cdef Point _point(self, int64_t id) noexcept:
        cdef Point point = self._points[id >> self.image_bits]
        cdef double shift[3]
        cdef int axis
        point.id = id
        self._shift(id & (1 << self.image_bits) - 1, shift)
        for axis in range(3):
            point.x[axis] += shift[axis]
        return point

    cdef int _insert(self, const Point* point, int32_t start) except -1:
        self._vertices.at(point.id)[0] = self.mesh.points.size()
        self.mesh.insert(point, start)
        return poll_after(&self._credit, 250 * self.mesh.created.size())

    cdef int _insert_wanted(self) except -1:
        """Insert the queued points in random rounds, each eight times the last, in the tree's order."""
        cdef int64_t key, id
        cdef int32_t holder
        cdef Point point
        sort(self._wanted.begin(), self._wanted.end())
        for key in self._wanted:
            id = (key & (<int64_t>1 << 32) - 1) << self.image_bits | key >> 32 & (1 << self.image_bits) - 1
            if self._vertices.get(id) < 0:
                point = self._point(id)
                holder = self.mesh.locate(&point)
                if not self.is_weighted or self.mesh.conflicts(&self.mesh.tops[holder], &point):
                    self._insert(&point, holder)
                else:  # it is hidden, and further points cannot uncover it
                    self._vertices.at(id)[0] = 0
                    poll_after(&self._credit, 1000)
        self._wanted.clear()

    cdef int _list_tops(self) except -1:
        """List the tops that have a vertex in the node, and in `_doubtful` those that are not proved yet."""
        cdef int32_t number
        self.tops.clear()
        self._doubtful.clear()
        if <int64_t>self.mesh.points.size() > LARGE_MESH * (self.stop - self.start):
            self._walk_tops()
        else:
            for number in range(<int32_t>self.mesh.tops.size()):
                poll_after(&self._credit, 15)
                if self.mesh.tops[number].vertices[0] >= 0 and self._is_own(number):
                    self.tops.push_back(number)
        for number in self.tops:
            if self.mesh.tops[number].radius == -INFINITY:
                self._doubtful.push_back(number)

    cdef int _walk_tops(self) except -1:
        """Find the node's tops from neighbour to neighbour, starting at each point that is not yet met."""
        cdef vector[bint] is_met = vector[bint](self.stop - self.start)
        cdef vector[bint] is_seen = vector[bint](self.mesh.tops.size())
        cdef int64_t label
        cdef int32_t number, vertex
        cdef size_t done = 0
        cdef int k
        for label in range(self.start, self.stop):
            if is_met[label - self.start]:
                continue
            number = self.mesh.locate(self._points + label)
            if not is_seen[number] and self._is_own(number):
                self.tops.push_back(number)
            is_seen[number] = True
            while done < self.tops.size():
                poll_after(&self._credit, 100)
                for k in range(self.mesh.size):
                    if self.owns(vertex := self.mesh.tops[self.tops[done]].vertices[k]):
                        is_met[(self.mesh.points[vertex].id >> self.image_bits) - self.start] = True
                    number = self.mesh.tops[self.tops[done]].across[k] >> 2
                    if number >= 0 and not is_seen[number]:
                        is_seen[number] = True
                        if self._is_own(number):
                            self.tops.push_back(number)
                done += 1

    cdef int _prove(self, int32_t number, const Node* box) except -1:
        """Set a top's radius if its sphere is empty, or else insert an intruder. None lies within `box`."""
        cdef Top top = self.mesh.tops[number]
        cdef const double* corners[4]
        cdef Search search
        cdef int axis, k, own = -1, size = self.mesh.size
        cdef bint is_within = True
        for k in range(size):
            own = top.vertices[k] if self.owns(top.vertices[k]) else own
        if own < 0:
            return 0
        self.mesh.sort_by_id(top.vertices, size)
        self.mesh.look_up(top.vertices, size, corners)
        cdef const Point* on = &self.mesh.points[top.vertices[0]]
        cdef double radius = circumradius(corners, size, search.centre), reach = search.centre[3]
        cdef double largest = self._nodes[self._root].radius
        if self.is_weighted:  # so far from the centre may that of an intruding ball lie
            reach = sqrt(reach * reach + (largest - on.radius) * (largest + on.radius) + UNDERFLOW)
        reach *= 1 + MARGIN
        for axis in range(size - 1):
            is_within &= box.low[axis] - corners[0][axis] < search.centre[axis] - reach
            is_within &= box.high[axis] - corners[0][axis] > search.centre[axis] + reach
        poll_after(&self._credit, 100)
        search.top, search.radius = &self.mesh.tops[number], on.radius
        search.margin, search.distance = MARGIN * search.centre[3], INFINITY
        if not is_within:
            self._search_images(&search, on, &self.mesh.points[own], reach)
        if search.distance == INFINITY:
            self.mesh.tops[number].radius = radius
            return 0
        self._insert(&search.found, number)
        self._doubtful.insert(self._doubtful.end(), self.mesh.created.begin(), self.mesh.created.end())

    cdef int _search_images(self, Search* search, const Point* on, const Point* near, double reach) except -1:
        """Search the cloud, and then each of its images that comes within `reach` of the centre."""
        cdef const Node* root = self._nodes + self._root
        cdef int i, j, k, image, most = self._reach, base = 2 * most + 1
        cdef double[3]* lattice = self._lattice
        cdef double x = on.x[0] + search.centre[0], y = on.x[1] + search.centre[1], z, row, place
        self._search_image(search, on, near, self._unshifted)
        z = on.x[2] + search.centre[2]
        for k in range(
            -_steps(root.high[2] + reach - z, lattice[2][2], most),
            _steps(z + reach - root.low[2], lattice[2][2], most) + 1,
        ):
            row = y - k * lattice[2][1]
            for j in range(
                -_steps(root.high[1] + reach - row, lattice[1][1], most),
                _steps(row + reach - root.low[1], lattice[1][1], most) + 1,
            ):
                place = x - k * lattice[2][0] - j * lattice[1][0]
                for i in range(
                    -_steps(root.high[0] + reach - place, lattice[0][0], most),
                    _steps(place + reach - root.low[0], lattice[0][0], most) + 1,
                ):
                    if (image := self._unshifted + (i * base + j) * base + k) != self._unshifted:
                        self._search_image(search, on, near, image)

    cdef int _search_image(self, Search* search, const Point* on, const Point* near, int image) except -1:
        cdef const Node* root = self._nodes + self._root
        cdef double shift[3]
        cdef int axis
        self._shift(image, shift)
        search.image = image
        for axis in range(3):
            search.on[axis], search.near[axis] = on.x[axis] - shift[axis], near.x[axis] - shift[axis]
        if _gap(search.near, root.low, root.high) < search.distance:
            if _may_intrude(search, root.low, root.high, root.radius):
                self.searched += self._search(search, self._root)

    cdef int64_t _search(self, Search* search, int64_t node) except -1:
        """Look for an intruder below a node, first in the nearer child. Returns the cost in nanoseconds."""
        cdef Account* account = self._accounts + node
        cdef const Node* child
        cdef int64_t step = <int64_t>1 << trailing_zeros(~node) >> 1, cost = VISIT
        cdef int64_t points = self._nodes[node].stop - self._nodes[node].start
        cdef double gaps[2]
        cdef int side, first
        if account.is_taken and self._taken.get(node << self.image_bits | search.image) >= 0:
            return cost
        if account.cost == 0:
            self._touched.push_back(node)
        elif account.cost > LEAST_PATIENCE + PATIENCE * points:
            account.cost = VISIT
            self._take(node, search.image)
            return cost
        self._credit -= VISIT
        if not step:
            cost += self._scan(search, self._nodes + node)
        else:
            for side in range(2):
                child, gaps[side] = self._nodes + node + (2 * side - 1) * step, INFINITY
                if _may_intrude(search, child.low, child.high, child.radius):
                    gaps[side] = _gap(search.near, child.low, child.high)
            first = gaps[1] < gaps[0]
            for side in range(2):
                if gaps[side ^ first] < search.distance:
                    cost += self._search(search, node + (2 * (side ^ first) - 1) * step)
        account.cost += cost
        return cost

    cdef int _scan(self, Search* search, const Node* leaf) except -1:
        """Look for an intruder among the points of a leaf. Returns the cost in nanoseconds."""
        cdef int64_t label, id
        cdef int work = GLANCE * (leaf.stop - leaf.start)
        cdef const double* x
        cdef double distance
        cdef Point point
        for label in range(leaf.start, leaf.stop):
            x, id = <const double*>self._points[label].x, label << self.image_bits | search.image
            if not _may_intrude(search, x, x, self._points[label].radius):
                continue
            if (distance := _gap(search.near, x, x)) < search.distance and self._vertices.get(id) < 0:
                point, work = self._point(id), work + TEST
                if self.mesh.conflicts(search.top, &point):
                    search.found, search.distance = point, distance
        poll_after(&self._credit, work)
        return work


cdef inline int _steps(double room, double period, int most) noexcept:
    """How many whole periods may fit in some room, up to the `most`. Negative room takes them back."""
    return <int>max(-most - 1.0, min(<double>most, floor(room / period + 1e-9))) if period else 0


cdef inline bint _may_intrude(
    const Search* search, const double* low, const double* high, double radius,
) noexcept:
    """False only if all balls in a box, up to this radius, are sure to lie outside the sphere.

    So it is for an empty box.
    """
    cdef double power = (1 - ROUNDING) * search.radius * search.radius - (1 + ROUNDING) * radius * radius
    cdef double size = search.margin, x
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
