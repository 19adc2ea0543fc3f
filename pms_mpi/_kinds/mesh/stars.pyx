"""The cells of one brick of a mesh, and a Morse matching within the lower star of each vertex.

The vertices are swept in their order. Each brings the faces of its top cells in which it is the latest
corner. A face is recognised without a hash table, by its base: a facet that lacks the vertex.

A star is matched as Robins, Wood and Sheppard do: a cell with one unsettled facet is paired with it, and when
there is no such cell, one with none is critical. A cell's name is its latest vertex, followed by its turn in
that process. So the names order the star as a filtration, in which the matched cells are apparent pairs.

A brick knows the whole star of each of its vertices, in the same order as every other brick that holds the
vertex. So all of them give the same names and pairs. Two cells are paired only if the same bricks hold both,
so no gradient path leaves a brick.
"""

from libc.stdint cimport INT32_MAX
from libcpp.algorithm cimport equal, sort

from ..._primitives.keys cimport array_of, copy_odd
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport popcount, prefetch

cdef enum:
    TURN_BITS = 31
    TURNS = 0x7FFFFFFF  # those bits of a name
    AHEAD = 64  # the slots of a smaller star are fetched while the one before it is at work
    LINE = 16  # slots in a line of the cache. A tetrahedron has as many, and they are aligned with it
    ABSENT = -1  # in a slot: a face that has not entered, or that repeated vertices have collapsed

# The queues of a star: cells with no unsettled facet, which other bricks share or do not; and those with one.
cdef enum:
    SHARED
    PRIVATE
    READY

SHIFT = TURN_BITS


cdef class Stars:
    """Cells are numbered as they are met. A cell's `facets` begin at its entry of `offsets`.

    The other lists are by dimension, are in the order of the filtration, and have only this brick's cells.
    `critical` has the keys and the bricks of the critical cells, and `critical_cells` their numbers. In
    `pairs`, each cell that is matched upwards is followed by its partner.
    """

    def __init__(self, shapes, int top, bint is_simplicial, bint keeps_names=False):
        """Cells above the dimension `top` are left out. One object serves one brick after another."""
        self._top, self._is_simplicial, self._keeps_names = top, is_simplicial, keeps_names
        self.critical.resize(top + 1)
        self.critical_cells.resize(top + 1)
        self.pairs.resize(top + 1)
        self._shapes.resize(len(shapes))
        for k, shape in enumerate(shapes):
            for slot, dim in enumerate(() if is_simplicial else shape.dims):
                if 0 <= dim <= top:
                    start = self._facet_slots.size()
                    for facet in shape.facets(slot):
                        self._facet_slots.push_back(facet)
                    stop = self._facet_slots.size()
                    self._shapes[k].push_back(Face(shape.masks[slot], dim, slot, start, stop))

    def sweep(self, int32_t number, blocks, const int32_t[::1] vertices, const double[::1] values):
        """Match a brick. This may be abandoned at any poll.

        The `vertices` ascend by value. For each shape, `blocks` has the rows of the top cells as places among
        those, the brick of each row, and the slots of a row. The rows of a simplicial mesh get sorted.
        """
        cdef int64_t vertex
        self.number, self.count = number, 0
        self.offsets.assign(1, 0)
        self.facets.clear()
        for dim in range(self._top + 1):
            self.critical[dim].clear()
            self.critical_cells[dim].clear()
            self.pairs[dim].clear()
        self._cones.clear()
        self._names.clear()
        self._origins.clear()
        self._list_corners(blocks, vertices.shape[0])
        for vertex in range(vertices.shape[0]):
            if self._starts[vertex] == self._starts[vertex + 1]:
                continue
            self._list_star(vertex)
            if self._keeps_names:
                self._names.resize(self.count, -1)
            if self._star[0].is_held:
                self._value, self._name = values[vertex], <int64_t>vertices[vertex] << TURN_BITS
                self._match()
            poll_after(&self._credit, 60 * self._star.size())

    def arrays(self):
        """If it keeps names: the cells' names, origins, offsets and facets, and a list of the pairs.

        A cell that the brick does not hold has the name -1. An origin is a slot that has the cell, among
        those of all rows, if this is the first brick that holds it, and else -1.
        """
        pairs = [array_of[int32_t](self.pairs[dim]).reshape(-1, 2) for dim in range(self._top + 1)]
        return (
            array_of[int64_t](self._names), array_of[int32_t](self._origins), array_of[int32_t](self.offsets),
            array_of[int32_t](self.facets), pairs,
        )

    cdef int _list_corners(self, blocks, int64_t vertices) except -1:
        """Group the corners by vertex. Those of a vertex begin at its entry of `_starts`."""
        cdef int32_t[:, ::1] rows
        cdef const int16_t[::1] homes
        cdef int32_t* row
        cdef int32_t* starts
        cdef Corner* corners
        cdef int64_t k, slots = 0, room
        cdef int j, width, shape
        cdef vector[uint8_t] is_held = vector[uint8_t](vertices)
        self._starts.assign(vertices + 2, 0)
        starts = self._starts.data() + 1
        for rows, homes, _ in blocks if self._is_simplicial else ():
            for k in range(rows.shape[0]):
                for j in range(rows.shape[1] if homes[k] == self.number else 0):
                    is_held[rows[k, j]] = True
        for rows, homes, room in blocks:
            slots += rows.shape[0] * room
            if slots * self._top >= INT32_MAX // 2:
                raise MemoryError("the cells of one brick of this mesh have too many faces to be numbered")
            for k in range(rows.shape[0]):
                row, width = &rows[k, 0], rows.shape[1]
                if self._is_simplicial:
                    width = _sort_row(row, width, is_held.data() if homes[k] != self.number else NULL)
                for j in range(width):
                    starts[row[j] + 1] += 1
                poll_after(&self._credit, 20)
        for k in range(vertices):
            starts[k + 1] += starts[k]
        self._corners.resize(starts[vertices] + AHEAD)
        self._room.assign(slots + LINE, ABSENT)
        self._slots = self._room.data() + (-(<size_t>self._room.data() // sizeof(int32_t)) & (LINE - 1))
        corners, slots = self._corners.data(), 0
        for shape, (rows, homes, room) in enumerate(blocks):
            for j in range(rows.shape[1]):  # so that a star's loops have runs of one length
                poll_after(&self._credit, 5 * rows.shape[0])
                for k in range(rows.shape[0]):
                    row = &rows[k, 0]
                    if not (self._is_simplicial and j and row[j] == row[j - 1]):
                        corners[starts[row[j]]] = Corner(slots + k * room, homes[k], j, shape)
                        starts[row[j]] += 1
            slots += rows.shape[0] * room

    cdef int _list_star(self, int64_t vertex) except -1:
        cdef const Corner* corners = self._corners.data() + self._starts[vertex]
        cdef int64_t k, count = self._starts[vertex + 1] - self._starts[vertex]
        self._star.clear()
        self._first = self.count
        self._new_cell(0, corners[0], 0)
        self.offsets.push_back(self.facets.size())
        for k in range(count):
            prefetch(self._slots + corners[k + count * (count < AHEAD)].slots)
            self._hold(self._first, corners[k].home)
        if self._is_simplicial:
            return self._add_simplices(corners, count)
        for k in range(count):
            self._add_polytope(corners[k])

    cdef int _add_simplices(self, const Corner* corners, int64_t count) except -1:
        """A simplex's corners are in order, so its new faces are the cones on those of the earlier corners.

        Whether a face is new cannot be foreseen, so the first loop has no branch on that.
        """
        cdef int32_t* cones = self._cones.data()
        cdef int32_t* slots
        cdef int32_t first = self._first, made = 0, cell, is_new, apex, base, top = self._top
        cdef int64_t k, room = 1
        for k in range(count):
            slots, apex = self._slots + corners[k].slots, 1 << corners[k].corner
            room += apex
            for base in range(1, min(apex, LINE)):
                prefetch(cones + slots[base])
        self._made.resize(max(<size_t>room, self._made.size()))
        cdef Made* news = self._made.data()
        for k in range(count):
            slots, apex = self._slots + corners[k].slots, 1 << corners[k].corner
            slots[apex] = first
            for base in range(1, apex):
                if popcount(base) <= top:
                    cell = cones[slots[base]]
                    is_new = cell < first
                    cell ^= (cell ^ (first + 1 + made)) & -is_new
                    cones[slots[base]] = slots[apex | base] = cell
                    news[made], made = Made(k, base), made + is_new
        self._add_made(corners, made)
        for k in range(count if self._star[0].first != self._star[0].last else 0):
            slots, apex = self._slots + corners[k].slots, 1 << corners[k].corner
            for base in range(1, apex):
                if popcount(base) <= top:
                    self._hold(slots[apex | base], corners[k].home)

    cdef int _add_made(self, const Corner* corners, int32_t count) except -1:
        """Give the new simplices of a star their facets: the base, and the cones on its facets."""
        cdef int64_t k, filled = self.facets.size()
        cdef int apex, base, bits
        cdef const int32_t* slots
        cdef Corner corner
        self.facets.resize(filled + count * (self._top + 1))
        self.offsets.resize(self.count + count + 1)
        cdef int32_t* facets = self.facets.data()
        for k in range(count):
            corner, base = corners[self._made[k].corner], self._made[k].base
            slots, apex, bits = self._slots + corner.slots, 1 << corner.corner, base
            facets[filled], filled = slots[base], filled + 1
            while bits:
                facets[filled], filled = slots[apex | (base ^ (bits & -bits))], filled + 1
                bits &= bits - 1
            self.offsets[self._new_cell(popcount(base), corner, apex | base) + 1] = filled
        self.facets.resize(filled)

    cdef int _add_polytope(self, Corner corner) except -1:
        """Boundaries are sums over Z/2, so a cell that repeats a vertex is the one it collapses to."""
        cdef int32_t* slots = self._slots + corner.slots
        cdef vector[Face]* faces = &self._shapes[corner.shape]
        cdef const Face* face
        cdef int32_t* boundary
        cdef int32_t entered = 0, own = 1 << corner.corner, k
        cdef size_t j
        for j in range(faces.size()):  # a face comes after its corners
            face = faces.data() + j
            if face.dim == 0:
                if face.mask == own:
                    slots[face.slot] = self._first
                entered |= face.mask * (slots[face.slot] != ABSENT)
            elif face.mask & own and not face.mask & ~entered:
                self._boundary.clear()
                for k in range(face.start, face.stop):
                    if slots[self._facet_slots[k]] != ABSENT:
                        self._boundary.push_back(slots[self._facet_slots[k]])
                sort(self._boundary.begin(), self._boundary.end())
                boundary = self._boundary.data()
                self._boundary.resize(copy_odd(boundary, self._boundary.size(), boundary))
                if not self._boundary.empty():
                    slots[face.slot] = self._identify(face.dim, corner, face.slot)

    cdef int32_t _identify(self, int dim, Corner corner, int slot) except -1:
        """The cell of the star that has the `_boundary`. It is made if there is none yet."""
        cdef int32_t base = self._boundary[0], cell = self._cones[base]
        while cell >= self._first:
            if <size_t>(self.offsets[cell + 1] - self.offsets[cell]) == self._boundary.size() and equal(
                self._boundary.begin(), self._boundary.end(), self.facets.begin() + self.offsets[cell]
            ):
                self._hold(cell, corner.home)
                return cell
            cell = self._star[cell - self._first].twin
        cell = self._new_cell(dim, corner, slot)
        self._star.back().twin, self._cones[base] = self._cones[base], cell
        self.facets.insert(self.facets.end(), self._boundary.begin(), self._boundary.end())
        self.offsets.push_back(self.facets.size())
        return cell

    cdef inline int32_t _new_cell(self, int dim, Corner corner, int slot) except -1:
        """The caller adds its facets."""
        self._star.emplace_back()
        cdef Member* member = &self._star.back()
        member.cofaces, member.dim, member.is_held = -1, dim, corner.home == self.number
        member.first = member.last = corner.home
        if <size_t>self.count == self._cones.size():
            self._cones.resize(2 * self.count + 1, -1)
        if self._keeps_names:
            self._origins.push_back(corner.slots + slot)
        self.count += 1
        return self.count - 1

    cdef inline void _hold(self, int32_t cell, int16_t home) noexcept:
        """Note that a brick holds a cell of the star."""
        cdef Member* member = &self._star[cell - self._first]
        if home != member.first and home != member.last:
            member.has_more |= member.first != member.last
            member.first, member.last = min(member.first, home), max(member.last, home)
            member.is_held |= home == self.number

    cdef int _match(self) except -1:
        """The vertex takes its steepest edge. A shared cell is left critical first, as it may free others."""
        cdef Member* star = self._star.data()
        cdef const int32_t* offsets = self.offsets.data() + self._first
        cdef int32_t place, facet, k, steepest = 0, lowest = INT32_MAX
        cdef int32_t* taken[3]
        cdef size_t size = self._star.size() + 1
        self._queues.resize(max(self._queues.size(), 3 * size))
        for k in range(3):
            taken[k] = self._ends[k] = self._queues.data() + k * size
        self._links.resize(max(self._links.size(), <size_t>(offsets[self._star.size()] - offsets[0])))
        for place in range(1, <int32_t>self._star.size()):
            for k in range(offsets[place], offsets[place + 1]):
                if (facet := self.facets[k] - self._first) >= 0:
                    self._links[k - offsets[0]] = Link(place, star[facet].cofaces)
                    star[facet].cofaces = k - offsets[0]
                    star[place].waiting += 1
                    star[place].rest ^= facet
            if star[place].dim == 1 and self.facets[offsets[place]] < lowest and _agree(star, star + place):
                steepest, lowest = place, self.facets[offsets[place]]
            elif not star[place].waiting:
                self._ends[PRIVATE][0] = place
                self._ends[PRIVATE] += 1
        if steepest:
            self._pair(0, steepest)
        else:
            self._leave(0)
        while True:
            if taken[READY] != self._ends[READY]:
                place, taken[READY] = taken[READY][0], taken[READY] + 1
                if star[place].waiting and _agree(star + star[place].rest, star + place):
                    self._pair(star[place].rest, place)
                continue
            k = PRIVATE if taken[SHARED] == self._ends[SHARED] else SHARED
            if taken[k] == self._ends[k] or self._name & TURNS == <int64_t>self._star.size():
                return 0
            place, taken[k] = taken[k][0], taken[k] + 1
            if not star[place].is_settled:
                self._leave(place)

    cdef inline int _pair(self, int32_t facet, int32_t coface) except -1:
        if self._star[facet].is_held:
            self.pairs[self._star[facet].dim].push_back(self._first + facet)
            self.pairs[self._star[facet].dim].push_back(self._first + coface)
        self._settle(facet)
        return self._settle(coface)

    cdef int _leave(self, int32_t place) except -1:
        """Make a cell critical."""
        cdef const Member* member = &self._star[place]
        if member.is_held:
            self.critical[member.dim].push_back(Cell(self._value, self._name, member.first, member.last))
            self.critical_cells[member.dim].push_back(self._first + place)
        return self._settle(place)

    cdef inline int _settle(self, int32_t place) except -1:
        cdef Member* member = &self._star[place]
        cdef Member* coface
        cdef int32_t link = member.cofaces, queue
        if self._keeps_names:
            self._names[self._first + place] = self._name if member.is_held else -1
            if member.first != self.number:
                self._origins[self._first + place] = -1
        member.is_settled = True
        self._name += 1
        while link >= 0:
            coface = &self._star[self._links[link].coface]
            coface.waiting -= 1
            coface.rest ^= place
            queue = READY if coface.waiting else coface.first == coface.last
            self._ends[queue][0] = self._links[link].coface
            self._ends[queue] += coface.waiting <= 1
            link = self._links[link].next
        return 0


cdef inline bint _agree(const Member* facet, const Member* coface) noexcept:
    """Whether the same bricks are sure to hold both."""
    return (facet.first == coface.first) & (facet.last == coface.last) & (not facet.has_more)


cdef inline int _sort_row(int32_t* row, int width, const uint8_t* is_held) noexcept:
    """Sort the vertices of a simplex, and return how many count. The others become copies of the last.

    Repeats do not count. Nor, in the halo, do those that come after all that the brick holds.
    """
    cdef int j, k, distinct = 1
    for k in range(1, width):
        for j in range(k, 0, -1):
            row[j - 1], row[j] = min(row[j - 1], row[j]), max(row[j - 1], row[j])
    for k in range(1, width):
        row[distinct] = row[k]
        distinct += row[k] != row[distinct - 1]
    while is_held != NULL and not is_held[row[distinct - 1]]:
        distinct -= 1
    for k in range(distinct, width):
        row[k] = row[distinct - 1]
    return distinct
