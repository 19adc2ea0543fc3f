"""Rebuilding reduced columns from the pairs alone.

To reduce a chain, replace each of its rows that is the birth of an earlier column by the rest of that column,
reduced in the same way. That is linear. So a chain may be split among the ranks that know its rows' pairs,
and the rows may be taken in any order: from the highest where they can, since most then sum to zero.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy
from libcpp.algorithm cimport make_heap, pop_heap, push_heap
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from .._primitives.keys cimport Key, array_of, earlier, extend
from .._primitives.polls cimport poll_after
from .._primitives.sets cimport KeyMap
from .._primitives.typedefs cimport int64_t, ordinal, uint64_t
from .incidences cimport ELSEWHERE, MATCHED, MATCHED_BELOW, PAIRED, Incidences, append, keep_odd

from time import perf_counter

from .._errors import NotAComplex

# A message starts with a key that holds its kind, and the number that the chain has on its home rank. Three
# lists follow, each after its length.
cdef enum:
    REQUEST  # the lists are the floor and the ceiling, the rows to reduce, and an empty one
    REPLY  # the lists are to be added to `kept`, to the heap and to `summed`
    LAST_REPLY  # the same, and the request is finished

cdef enum:
    TIMED_ROWS = 16  # the clock is read once for so many rows
    SPARE_KEYS = 512  # a list with room for more gives it back when its chain is cleared
    COPIED_CELLS = 4  # a longer sum is not copied into those that hold it, but linked

cdef Key NONE = Key(-INFINITY, -1)

# In the heap a key is one integer of the same order, so that sifting has no branch to mispredict.
cdef extern from *:
    ctypedef unsigned long long Packed "unsigned __int128"


@cython.final
cdef class Chain:
    """Rows below the `floor` are left as they are, and only columns before the `ceiling` are added.

    The chain is the sum of its heap, of the rows that are `kept`, of the `foreign` rows whose pairs are not
    known here, and of what is `pending`: replies from other ranks, and columns that list it in their
    `waiters`. The cells whose boundaries it sums are those `summed`, and those of the reduced columns whose
    places are `linked`.

    There are three kinds. The column of a pair has the birth as its `low`. A request is reduced for another
    rank, its `home`. A trial tests whether a cycle bounds, and ends once it is sure not to reach zero.
    """

    cdef Key floor, ceiling, low, highest
    cdef vector[Packed] heap
    cdef vector[Key] kept, foreign, summed
    cdef vector[int64_t] waiters, linked
    cdef size_t tidy_size
    cdef int64_t number, home, number_at_home, pending
    cdef bint is_queued, is_returned

    def rows(self):
        """The rows that are left, once the reduction has finished."""
        return array_of(self.kept)

    def columns(self):
        """The cells whose boundaries were added, once it has finished and if the tracer keeps those."""
        return array_of(self.summed)

    cdef int clear(self) except -1:
        self.heap.clear()
        if self.heap.capacity() > SPARE_KEYS:
            self.heap.shrink_to_fit()
        _clear(self.kept)
        _clear(self.foreign)
        _clear(self.summed)
        self.waiters.clear()
        self.linked.clear()
        self.tidy_size, self.highest = 0, Key(-INFINITY, -1)

    cdef int tidy(self) except -1:
        keep_odd(self.kept)
        keep_odd(self.summed)
        self.tidy_size = self.kept.size() + self.summed.size()

    cdef inline int add(self, vector[Key]& rows, int64_t but) except -1:
        cdef Key row
        for row in rows:
            if row.name != but:
                self.add_row(row)
        return self.bound()

    cdef inline int add_row(self, Key row) except -1:
        if earlier(row, self.floor):
            return append(self.kept, row)
        self.heap.emplace_back()
        self._sift_up(self.heap.size() - 1, <Packed>ordinal(row.value) << 64 | <uint64_t>row.name)
        return 0

    cdef inline Key top(self) noexcept:
        cdef Key key = Key(0, <int64_t>self.heap[0])
        cdef int64_t bits = <int64_t>(self.heap[0] >> 64)
        bits ^= ~bits >> 63 | <uint64_t>1 << 63  # undoes `ordinal`
        memcpy(&key.value, &bits, 8)
        return key

    cdef inline void pop(self) noexcept:
        """As pop_heap, which takes a tenth longer."""
        cdef Packed* heap = self.heap.data()
        cdef size_t hole = 0, child = 1, last = self.heap.size() - 1
        while child < last:
            child += heap[child] < heap[child + 1]
            heap[hole], hole, child = heap[child], child, 2 * child + 1
        self._sift_up(hole, heap[last])
        self.heap.pop_back()

    cdef inline void _sift_up(self, size_t hole, Packed key) noexcept:
        cdef Packed* heap = self.heap.data()
        while hole and heap[(hole - 1) // 2] < key:
            heap[hole], hole = heap[(hole - 1) // 2], (hole - 1) // 2
        heap[hole] = key

    cdef inline int bound(self) except -1:
        """Sum the lists over Z/2 once they have doubled, so that repeated rows do not pile up."""
        return self.tidy() if self.kept.size() + self.summed.size() > 2 * self.tidy_size + 4096 else 0

    cdef inline bint has_all_rows(self) noexcept:
        return self.foreign.empty() and not self.pending


@cython.final
cdef class Tracer:
    """One rank's chains in one degree. A pair's column is reduced once, where the pair is known.

    A chain waits only for those with earlier ceilings, so the earliest goes first.
    """

    cdef Incidences _complex
    cdef int _rank
    cdef bint _keeps_columns
    cdef list _chains
    cdef vector[int64_t] _spare  # the numbers of chains that can be used again
    cdef vector[pair[Key, int64_t]] _queue  # a heap of the chains that can go on, by negated ceiling
    cdef KeyMap _places  # by column: its place in the next two, or until then -2 - its chain's number
    cdef vector[vector[Key]] _reduced, _sums
    cdef vector[vector[int64_t]] _links
    cdef vector[vector[Key]] _outgoing
    cdef vector[Key] _faces
    cdef vector[Key] _star  # the rows of one star, off the heap of the chain that is being reduced
    cdef int64_t _open, _credit, _steps
    cdef double _deadline

    def __init__(self, Incidences complex_, int rank, int ranks, bint keeps_columns):
        self._complex, self._rank, self._keeps_columns = complex_, rank, keeps_columns
        self._chains, self._places = [], KeyMap()
        self._outgoing.resize(ranks)
        complex_.index_pairs()

    @property
    def is_busy(self):
        return self._open > 0

    def start(self, rows, ceiling, birth=None, floor=None):
        """A new chain to reduce. With a `birth` it is the column of that pair, and otherwise a trial.

        A trial may have a `floor`: the rows before that cell's star are then left as they are.
        """
        cdef vector[Key] keys
        extend(keys, rows)
        cdef Key low = _key(birth)
        cdef Chain this = self._start(keys, _key(ceiling), low, low if floor is None else _key(floor))
        this.is_returned = True
        return this

    def advance(self, double seconds):
        """Go on as far as this rank can in about so long. Returns its messages for each rank."""
        cdef vector[Key] nothing
        cdef Chain this
        cdef size_t k
        cdef bint is_through
        self._deadline = <double>perf_counter() + seconds
        while not self._queue.empty():
            this = self._chains[self._queue[0].second]
            is_through = self._reduce(this)
            this.add(self._star, -1)
            self._star.clear()
            if is_through:
                pop_heap(self._queue.begin(), self._queue.end())
                self._queue.pop_back()
                this.is_queued = False
                if this.pending or this.home == self._rank:
                    self._send(this)
                if not this.pending:
                    self._finish(this)
            elif self._deadline < 0:
                break
        for k in range(self._queue.size()):
            self._send(self._chains[self._queue[k].second])
        messages = []
        for k in range(self._outgoing.size()):
            messages.append(array_of(self._outgoing[k]))
            self._outgoing[k] = nothing
        return messages

    def receive(self, int sender, messages):
        cdef vector[Key] keys, first, second, third
        cdef Chain this
        cdef Key head, row, column
        extend(keys, messages)
        cdef Key* place = keys.data()
        while place != keys.data() + keys.size():
            head = place[0]
            place = _unpack(_unpack(_unpack(place + 1, first), second), third)
            if head.value == REQUEST:
                for row in second:
                    poll_after(&self._credit, 200)
                    if self._complex.pivot(row, &column) != ELSEWHERE:
                        third.push_back(row)
                this = self._new_chain(first[0], first[1], NONE)
                this.home, this.number_at_home = sender, head.name
                this.kept = third  # undoes the copies that its home kept in case no rank knew them
                this.add(third, -1)
            else:
                this = self._chains[head.name]
                this.pending -= head.value == LAST_REPLY
                this.kept.insert(this.kept.end(), first.begin(), first.end())
                this.summed.insert(this.summed.end(), third.begin(), third.end())
                this.add(second, -1)
                self._wake(this)

    cdef Chain _new_chain(self, Key floor, Key ceiling, Key low):
        cdef Chain this
        if self._spare.empty():
            this = Chain()
            this.number, this.highest = len(self._chains), NONE
            self._chains.append(this)
        else:
            this = self._chains[self._spare.back()]
            self._spare.pop_back()
        this.floor, this.ceiling, this.low, this.home = floor, ceiling, low, self._rank
        self._open += 1
        self._wake(this)
        return this

    cdef Chain _start(self, vector[Key]& rows, Key ceiling, Key low, Key floor):
        cdef Chain this = self._new_chain(self._complex.star_of(floor), ceiling, low)
        this.add(rows, -1)
        if low.name >= 0:
            self._places.at(ceiling.name)[0] = -2 - this.number
        return this

    cdef int _wake(self, Chain this) except -1:
        cdef Key negated = Key(-this.ceiling.value, -this.ceiling.name)
        if not this.is_queued:
            this.is_queued = True
            self._queue.push_back(pair[Key, int64_t](negated, this.number))
            push_heap(self._queue.begin(), self._queue.end())

    cdef int _reduce(self, Chain this) except -1:
        """Reduce a chain. Returns 1 if it is through, and 0 if it has started another or time is up."""
        cdef Key row, column
        cdef int pairing
        cdef bint is_trial = this.low.name < 0 and this.home == self._rank
        while self._take(this, &row):
            poll_after(&self._credit, 300)
            if is_trial and self._has_failed(this, row):
                return 1
            pairing = self._complex.pivot(row, &column)
            if pairing == MATCHED:
                self._complex.faces(column, self._faces)
                self._add_faces(this, row, column)
            elif pairing == PAIRED and earlier(column, this.ceiling):
                if self._add_column(this, row, column):
                    return 0
            elif pairing == ELSEWHERE and self._outgoing.size() > 1:
                this.foreign.push_back(row)
            elif pairing != MATCHED_BELOW or not earlier(this.floor, self._complex.star_of(row)):
                this.kept.push_back(row)
                this.highest = row if earlier(this.highest, row) else this.highest
            self._steps += 1
            if self._steps % TIMED_ROWS == 0 and <double>perf_counter() > self._deadline:
                self._deadline = -1
                return 0
        return 1

    cdef inline int _take(self, Chain this, Key* row) except -1:
        """Take the highest row off a chain, a star at a time. Returns whether there was one."""
        cdef size_t k, last = 0
        cdef int shift = self._complex.shift
        cdef int64_t star
        while self._star.empty():
            if this.heap.empty():
                return False
            star = this.top().name >> shift
            while not this.heap.empty() and this.top().name >> shift == star:
                _toggle(self._star, this.top())
                this.pop()
        for k in range(1, self._star.size()):
            last = k if self._star[k].name > self._star[last].name else last
        row[0], self._star[last] = self._star[last], self._star.back()
        self._star.pop_back()
        return True

    cdef inline int _add_faces(self, Chain this, Key row, Key column) except -1:
        cdef Key face
        cdef int shift = self._complex.shift
        if self._keeps_columns:
            this.summed.push_back(column)
        for face in self._faces:
            if face.name >> shift != row.name >> shift:
                this.add_row(face)
            elif face.name != row.name:
                _toggle(self._star, face)
        return this.bound()

    cdef int _add_column(self, Chain this, Key row, Key column) except -1:
        """Replace the birth `row` in a chain by the rest of its column, now or once that column is reduced.

        Returns 1 if a new chain had to be started to reduce it.
        """
        cdef int64_t place = self._places.get(column.name)
        cdef Chain other
        if place >= 0:
            return self._add_reduced(this, row, column, place)
        if place == -1:
            self._complex.faces(column, self._faces)
            if self._ends_in(self._faces, row):
                return self._add_faces(this, row, column)
            other = self._start(self._faces, column, row, row)
        else:
            other = self._chains[-2 - place]
        other.waiters.push_back(this.number)
        this.pending += 1
        return place == -1

    cdef int _add_reduced(self, Chain this, Key row, Key column, int64_t place) except -1:
        poll_after(&self._credit, 20 * self._reduced[place].size())
        if self._keeps_columns:
            if self._links[place].empty() and self._sums[place].size() <= COPIED_CELLS:
                this.summed.insert(this.summed.end(), self._sums[place].begin(), self._sums[place].end())
            else:
                this.linked.push_back(place)
            this.summed.push_back(column)
        return this.add(self._reduced[place], row.name)

    cdef int _unlink(self, Chain this) except -1:
        """Move the cells of the linked columns into `summed`.

        A column links only to earlier places. So taking the last first, each is met once, with its parity.
        """
        cdef vector[int64_t]* heap = &this.linked
        cdef int64_t place, link
        cdef bint is_odd
        make_heap(heap.begin(), heap.end())
        while not heap.empty():
            place, is_odd = heap.front(), False
            while not heap.empty() and heap.front() == place:
                is_odd = not is_odd
                pop_heap(heap.begin(), heap.end())
                heap.pop_back()
            if is_odd:
                poll_after(&self._credit, 20 * self._sums[place].size() + 100 * self._links[place].size())
                this.summed.insert(this.summed.end(), self._sums[place].begin(), self._sums[place].end())
                for link in self._links[place]:
                    heap.push_back(link)
                    push_heap(heap.begin(), heap.end())
                this.bound()

    cdef bint _ends_in(self, vector[Key]& faces, Key row) noexcept:
        """Whether a boundary is reduced as it stands."""
        cdef Key face, star = self._complex.star_of(row)
        cdef int64_t late = 0, found = 0
        for face in faces:
            late, found = late + (not earlier(face, star)), found + (face.name == row.name)
        return late == found == 1

    cdef int _has_failed(self, Chain trial, Key row) except -1:
        """Whether a trial has kept a row that no addition for this row, or a lower one, can remove."""
        if not trial.has_all_rows() or not earlier(row, self._complex.star_of(trial.highest)):
            return False
        keep_odd(trial.kept)
        trial.highest = _last(trial.kept, NONE)
        return earlier(row, self._complex.star_of(trial.highest))

    cdef int _send(self, Chain this) except -1:
        """Send off the rows of a chain whose pairs this rank does not know.

        If the chain serves a request, they go back to its home. Otherwise they go to all other ranks, since
        only the rank that holds a pair knows that it does.
        """
        cdef vector[Key] bounds, nothing
        cdef int rank
        keep_odd(this.foreign)
        if this.foreign.empty():
            return 0
        if this.home != self._rank:
            return self._report(this, REPLY)
        bounds.push_back(this.floor)
        bounds.push_back(this.ceiling)
        for rank in range(<int>self._outgoing.size()):
            if rank != self._rank:
                _pack(self._outgoing[rank], Key(REQUEST, this.number), bounds, this.foreign, nothing)
                this.pending += 1
        this.kept.insert(this.kept.end(), this.foreign.begin(), this.foreign.end())
        this.highest = _last(this.foreign, this.highest)
        this.foreign.clear()

    cdef int _report(self, Chain request, int kind) except -1:
        cdef Key head = Key(kind, request.number_at_home)
        self._unlink(request)
        request.tidy()
        _pack(self._outgoing[request.home], head, request.kept, request.foreign, request.summed)
        request.kept.clear()
        request.foreign.clear()
        request.summed.clear()

    cdef int _finish(self, Chain this) except -1:
        self._open -= 1
        if this.home != self._rank:
            self._report(this, LAST_REPLY)
        elif this.is_returned:
            self._unlink(this)
            this.tidy()
        else:
            keep_odd(this.kept)  # a cell that is summed twice does no harm until the end
        if this.low.name >= 0:
            self._store(this)
        if this.is_returned:
            this.heap.clear()
            this.heap.shrink_to_fit()
        else:
            this.clear()
            self._spare.push_back(this.number)

    cdef int _store(self, Chain this) except -1:
        """Keep the reduced column of a pair, and add it to the chains that wait for it."""
        cdef int64_t number, place = self._reduced.size()
        cdef Chain waiter
        cdef Key row
        cdef bint has_low = False
        for row in this.kept:
            has_low |= row.name == this.low.name
        if not has_low or earlier(this.floor, self._complex.star_of(_last(this.kept, NONE))):
            raise NotAComplex
        self._places.at(this.ceiling.name)[0] = place
        self._reduced.push_back(this.kept)
        if self._keeps_columns:
            self._sums.push_back(this.summed)
            self._links.push_back(this.linked)
        for number in this.waiters:
            waiter = self._chains[number]
            waiter.pending -= 1
            self._add_reduced(waiter, this.low, this.ceiling, place)
            self._wake(waiter)


cdef Key _key(record):
    return NONE if record is None else Key(record["value"], record["name"])


cdef inline int _toggle(vector[Key]& keys, Key key) except -1:
    cdef size_t k
    for k in range(keys.size()):
        if keys[k].name == key.name:
            keys[k] = keys.back()
            keys.pop_back()
            return 0
    return append(keys, key)


cdef Key _last(vector[Key]& keys, Key last) noexcept:
    cdef Key key
    for key in keys:
        last = key if earlier(last, key) else last
    return last


cdef int _pack(
    vector[Key]& out, Key head, vector[Key]& first, vector[Key]& second, vector[Key]& third,
) except -1:
    out.push_back(head)
    _pack_list(out, first)
    _pack_list(out, second)
    return _pack_list(out, third)


cdef int _pack_list(vector[Key]& out, vector[Key]& keys) except -1:
    out.push_back(Key(0, keys.size()))
    out.insert(out.end(), keys.begin(), keys.end())


cdef Key* _unpack(Key* place, vector[Key]& out) except NULL:
    out.assign(place + 1, place + 1 + place.name)
    return place + 1 + place.name


cdef void _clear(vector[Key]& keys) noexcept:
    keys.clear()
    if keys.capacity() > SPARE_KEYS:
        keys.shrink_to_fit()
