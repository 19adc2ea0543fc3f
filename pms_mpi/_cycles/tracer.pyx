"""Rebuilding reduced columns from the pairs alone.

To reduce a chain, replace each of its rows that is the birth of an earlier column by the rest of that column,
reduced in the same way. That is linear. So a chain may be split among the ranks that know its rows' pairs,
and the rows may be taken in any order: from the highest where they can, since most then cancel.
"""

cimport cython
from libc.math cimport INFINITY
from libcpp.algorithm cimport pop_heap, push_heap
from libcpp.vector cimport vector

from .._primitives.sets cimport KeyMap
from .._primitives.ticks cimport tick
from .._primitives.typedefs cimport int64_t
from .incidences cimport ELSEWHERE, MATCHED, PAIRED, Incidences, Key, array_of, earlier, extend, keep_odd

from .._errors import NotAComplex

# A message is a key of its kind and of a reduction's number at home, then three lists, each after its length.
cdef enum:
    ERRAND  # its floor and ceiling; rows; nothing
    PROGRESS  # what the errand has to add to `kept`, to the heap and to `summed`
    LAST  # likewise


@cython.final
cdef class Reduction:
    """A chain on its way. Rows below the `floor` stay, and only columns before the `ceiling` are added.

    The chain is the sum of the heap, of the rows that are `kept`, `waiting` for another reduction or
    `foreign`, and of what its `errands` will report. A pair's reduction has the birth as its `low`. An errand
    has another rank as its `home`. Any other is a trial, and ends once it is sure not to reach zero.
    """

    cdef Key floor, ceiling, low, highest
    cdef vector[Key] heap, kept, waiting, foreign, summed
    cdef size_t tidy_size
    cdef int64_t number, errands, home
    cdef bint is_done

    cdef int add(self, const Key* rows, int64_t count, int64_t but) except -1:
        cdef int64_t k
        for k in range(count):
            if rows[k].name == but:
                continue
            if earlier(rows[k], self.floor):
                self.kept.push_back(rows[k])
            else:
                self.heap.push_back(rows[k])
                push_heap(self.heap.begin(), self.heap.end())
        if self.kept.size() + self.summed.size() > 2 * self.tidy_size + 4096:
            self.tidy()
        return 0

    cdef int tidy(self) except -1:
        keep_odd(self.kept)
        keep_odd(self.summed)
        self.tidy_size = self.kept.size() + self.summed.size()
        return 0

    cdef inline bint has_all_rows(self) noexcept:
        return self.waiting.empty() and self.foreign.empty() and not self.errands

    def order(self):
        return self.ceiling.value, self.ceiling.name

    def rows(self):
        """Once it is done: what is left."""
        return array_of(self.kept)

    def columns(self):
        """Once it is done: the cells whose boundaries were added, if the tracer keeps those."""
        return array_of(self.summed)


@cython.final
cdef class Tracer:
    """One rank's reductions in one degree. A pair's column is reduced once, where the pair is known."""

    cdef Incidences _complex
    cdef int _rank
    cdef bint _keeps_columns
    cdef list _own, _open
    cdef KeyMap _numbers  # in `_own`, of the pairs' reductions by their columns
    cdef vector[vector[Key]] _mail
    cdef vector[Key] _faces
    cdef int64_t _credit

    def __init__(self, Incidences complex_, int rank, int ranks, bint keeps_columns):
        self._complex, self._rank, self._keeps_columns = complex_, rank, keeps_columns
        self._own, self._open, self._numbers = [], [], KeyMap()
        self._mail.resize(ranks)
        complex_.index_pairs()

    @property
    def is_busy(self):
        return len(self._open) > 0

    def start(self, rows, ceiling, birth=None):
        """A new reduction of a chain: down to a `birth` whose death is the ceiling, or else as a trial."""
        cdef vector[Key] chain
        extend(chain, rows)
        cdef Key low = Key(-INFINITY, -1) if birth is None else Key(birth["value"], birth["name"])
        return self._start(chain, Key(ceiling["value"], ceiling["name"]), low)

    def advance(self):
        """Go on as far as this rank can. Returns its messages for each rank."""
        cdef Reduction this
        cdef vector[Key] nothing
        cdef size_t rank
        stack, self._open = sorted(self._open, key=Reduction.order, reverse=True), []
        while stack:  # a reduction waits only for those with earlier ceilings, which lie above it
            this = stack[len(stack) - 1]
            this.add(this.waiting.data(), this.waiting.size(), -1)
            this.waiting.clear()
            if self._reduce(this):
                stack.append(self._open.pop())
                continue
            stack.pop()
            if this.home != self._rank:
                self._report(this)
            elif this.is_done or this.has_all_rows():
                self._finish(this)
            else:
                self._delegate(this)
            if not this.is_done:
                self._open.append(this)
        mail = []
        for rank in range(self._mail.size()):
            mail.append(array_of(self._mail[rank]))
            self._mail[rank] = nothing
        return mail

    def receive(self, int sender, mail):
        cdef vector[Key] keys, first, second, third
        cdef Reduction this
        cdef Key head, row, column
        extend(keys, mail)
        cdef Key* place = keys.data()
        while place != keys.data() + keys.size():
            head = place[0]
            place = _unpack(_unpack(_unpack(place + 1, first), second), third)
            if head.value == ERRAND:
                this = Reduction()
                this.floor, this.ceiling, this.number, this.home = first[0], first[1], head.name, sender
                for row in second:
                    tick(&self._credit, 200)
                    if self._complex.pivot(row, &column) != ELSEWHERE:
                        this.waiting.push_back(row)
                this.kept = this.waiting  # its home has kept them all, in case nobody knows them
                self._open.append(this)
            else:
                this = self._own[head.name]
                this.errands -= head.value == LAST
                this.kept.insert(this.kept.end(), first.begin(), first.end())
                this.summed.insert(this.summed.end(), third.begin(), third.end())
                this.add(second.data(), second.size(), -1)

    cdef Reduction _start(self, vector[Key]& rows, Key ceiling, Key low):
        cdef Reduction this = Reduction()
        this.ceiling, this.low, this.floor = ceiling, low, self._complex.star_of(low)
        this.highest, this.number, this.home = Key(-INFINITY, -1), len(self._own), self._rank
        this.add(rows.data(), rows.size(), -1)
        if low.name >= 0:
            self._numbers.at(ceiling.name)[0] = this.number
        self._own.append(this)
        self._open.append(this)
        return this

    cdef int _reduce(self, Reduction this) except -1:
        """Until the heap is empty, or until it has started another reduction: then returns 1."""
        cdef Key row, column
        cdef Reduction other
        cdef int64_t number
        cdef int pairing
        cdef bint is_trial = this.low.name < 0 and this.home == self._rank
        while _pop_odd(this.heap, &row):
            tick(&self._credit, 300)
            if is_trial and self._has_failed(this, row):
                this.is_done = True
                return 0
            pairing = self._complex.pivot(row, &column)
            if pairing == ELSEWHERE and self._mail.size() > 1:
                this.foreign.push_back(row)
                continue
            if pairing != MATCHED and not (pairing == PAIRED and earlier(column, this.ceiling)):
                this.kept.push_back(row)
                this.highest = row if earlier(this.highest, row) else this.highest
                continue

            if pairing == PAIRED and (number := self._numbers.get(column.name)) >= 0:
                other = self._own[number]
                if not other.is_done:
                    this.waiting.push_back(row)
                    continue
                tick(&self._credit, 20 * (other.kept.size() + other.summed.size()))
                this.summed.insert(this.summed.end(), other.summed.begin(), other.summed.end())
                this.add(other.kept.data(), other.kept.size(), row.name)
            else:
                self._complex.faces(column, self._faces)
                if pairing == PAIRED and not self._ends_in(self._faces, row):
                    this.add(&row, 1, -1)
                    self._start(self._faces, column, row)
                    return 1
                this.add(self._faces.data(), self._faces.size(), row.name)
            if self._keeps_columns:
                this.summed.push_back(column)
        return 0

    cdef bint _ends_in(self, vector[Key]& faces, Key row) noexcept:
        """Whether a boundary is reduced as it stands."""
        cdef Key face, star = self._complex.star_of(row)
        cdef int64_t late = 0, found = 0
        for face in faces:
            late, found = late + (not earlier(face, star)), found + (face.name == row.name)
        return late == found == 1

    cdef int _has_failed(self, Reduction trial, Key row) except -1:
        """Whether it has kept a row that nothing from this one down can cancel."""
        if not trial.has_all_rows() or not earlier(row, self._complex.star_of(trial.highest)):
            return False
        keep_odd(trial.kept)
        trial.highest = _last(trial.kept)
        return earlier(row, self._complex.star_of(trial.highest))

    cdef int _delegate(self, Reduction this) except -1:
        """Only the rank that has a row's pair knows that it does, so all are asked."""
        cdef vector[Key] bounds, nothing
        cdef int rank
        keep_odd(this.foreign)
        bounds.push_back(this.floor)
        bounds.push_back(this.ceiling)
        for rank in range(0 if this.foreign.empty() else <int>self._mail.size()):
            if rank != self._rank:
                _pack(self._mail[rank], Key(ERRAND, this.number), bounds, this.foreign, nothing)
                this.errands += 1
        this.kept.insert(this.kept.end(), this.foreign.begin(), this.foreign.end())
        this.foreign.clear()
        return 0

    cdef int _report(self, Reduction errand) except -1:
        errand.is_done = errand.waiting.empty()
        if errand.is_done or not errand.foreign.empty():
            errand.tidy()
            _pack(
                self._mail[errand.home], Key(LAST if errand.is_done else PROGRESS, errand.number),
                errand.kept, errand.foreign, errand.summed,
            )
            errand.kept.clear()
            errand.foreign.clear()
            errand.summed.clear()
        return 0

    cdef int _finish(self, Reduction this) except -1:
        cdef Key row
        cdef bint has_low = False
        this.tidy()
        this.kept.shrink_to_fit()
        this.heap.clear()
        this.heap.shrink_to_fit()
        this.is_done = True
        if this.low.name >= 0:
            for row in this.kept:
                has_low |= row.name == this.low.name
            if not has_low or earlier(this.floor, self._complex.star_of(_last(this.kept))):
                raise NotAComplex
        return 0


cdef Key _last(vector[Key]& keys) noexcept:
    cdef Key key, last = Key(-INFINITY, -1)
    for key in keys:
        last = key if earlier(last, key) else last
    return last


cdef inline bint _pop_odd(vector[Key]& heap, Key* out) noexcept:
    """Take off the highest key that occurs an odd number of times, if there is one."""
    cdef bint is_odd = False
    while not heap.empty() and (not is_odd or heap[0].name == out.name):
        out[0], is_odd = heap[0], not is_odd
        pop_heap(heap.begin(), heap.end())
        heap.pop_back()
    return is_odd


cdef int _pack(
    vector[Key]& out, Key head, vector[Key]& first, vector[Key]& second, vector[Key]& third,
) except -1:
    out.push_back(head)
    _append(out, first)
    _append(out, second)
    return _append(out, third)


cdef int _append(vector[Key]& out, vector[Key]& keys) except -1:
    out.push_back(Key(0, keys.size()))
    out.insert(out.end(), keys.begin(), keys.end())
    return 0


cdef Key* _unpack(Key* place, vector[Key]& out) except NULL:
    out.assign(place + 1, place + 1 + place.name)
    return place + 1 + place.name
