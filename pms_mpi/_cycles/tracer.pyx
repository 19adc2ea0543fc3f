"""Rebuilding reduced columns from the pairs alone.

To reduce a chain, replace each of its rows that is the birth of an earlier column by the rest of that column,
reduced in the same way. That is linear, so the rows may be taken in any order: from the highest where they
can, since most then cancel, and later if a row has to wait for another rank.
"""

cimport cython
from libc.math cimport INFINITY
from libcpp.algorithm cimport pop_heap, push_heap
from libcpp.vector cimport vector

from .._primitives.sets cimport KeyMap
from .._primitives.ticks cimport tick
from .._primitives.typedefs cimport int64_t
from .incidences cimport (
    ELSEWHERE, MATCHED, PAIRED, UNPAIRED, Incidences, Key, array_of, earlier, extend, keep_odd,
)

from .._errors import NotAComplex


@cython.final
cdef class Reduction:
    """A chain on its way. Rows below the `floor` stay, and only columns before the `ceiling` are added.

    The chain is the sum of the `heap`, the rows that are `waiting`, and those that it has `kept`. That of a
    pair has its birth as `low`. A trial has none, and ends once it is sure not to reach zero.
    """

    cdef Key floor, ceiling, low, highest
    cdef vector[Key] heap, waiting, kept, added
    cdef size_t tidy_size
    cdef bint is_done

    cdef inline int push(self, Key row) except -1:
        if earlier(row, self.floor):
            self.kept.push_back(row)
        else:
            self.heap.push_back(row)
            push_heap(self.heap.begin(), self.heap.end())
        return 0

    cdef int add(self, const Key* rows, int64_t count, int64_t but) except -1:
        cdef int64_t k
        for k in range(count):
            if rows[k].name != but:
                self.push(rows[k])
        if self.kept.size() > 2 * self.tidy_size + 4096:
            keep_odd(self.kept)
            self.tidy_size = self.kept.size()
        return 0

    def order(self):
        return self.ceiling.value, self.ceiling.name

    def rows(self):
        """Once it is done: what is left, ascending."""
        return array_of(self.kept)


@cython.final
cdef class Tracer:
    """One rank's reductions in one degree. Each pair's column is reduced once, when it is first needed.

    Other ranks' pivots come as records: a key of the row's name and of the number of faces, which is negative
    if they are MATCHED; then, unless that is 0, the column and its faces.
    """

    cdef Incidences _complex
    cdef bint _is_alone, _keeps_columns
    cdef list _of_pairs, _open
    cdef KeyMap _numbers, _known  # a column's place in `_of_pairs`; a row's in `_records`
    cdef vector[Key] _records, _wanted, _faces
    cdef int64_t _credit

    def __init__(self, Incidences complex_, bint is_alone, bint keeps_columns):
        """`keeps_columns` makes `filling` possible."""
        self._complex, self._is_alone, self._keeps_columns = complex_, is_alone, keeps_columns
        self._of_pairs, self._open, self._numbers, self._known = [], [], KeyMap(), KeyMap()

    def start(self, rows, ceiling, birth=None):
        """A new reduction of a chain: down to a `birth` whose death is the ceiling, or else as a trial."""
        cdef vector[Key] chain
        extend(chain, rows)
        cdef Key low = Key(-INFINITY, -1) if birth is None else Key(birth["value"], birth["name"])
        return self._start(chain, Key(ceiling["value"], ceiling["name"]), low)

    def advance(self):
        """Go on as far as this rank can. Returns the rows that it waits for, each followed by a floor."""
        cdef Reduction reduction
        cdef Key row
        unfinished, self._open = sorted(self._open, key=Reduction.order, reverse=True), []
        self._wanted.clear()
        while unfinished:
            reduction = unfinished[len(unfinished) - 1]
            for row in reduction.waiting:
                reduction.push(row)
            reduction.waiting.clear()
            stack = [unfinished.pop()]
            while stack:
                reduction = stack[len(stack) - 1]
                if self._reduce(reduction):
                    stack.append(self._open.pop())
                    continue
                stack.pop()
                if reduction.is_done or reduction.waiting.empty():
                    self._finish(reduction)
                else:
                    self._open.append(reduction)
        return array_of(self._wanted)

    def answer(self, wanted, int64_t ahead):
        """The records that this rank has of some rows, and of up to so many more that those lead to."""
        cdef vector[Key] queue, records
        cdef KeyMap seen = KeyMap()
        cdef Key row, floor, column, face
        cdef size_t k = 0
        cdef int pairing
        extend(queue, wanted)
        cdef size_t asked = queue.size()
        while k < queue.size():
            tick(&self._credit, 300)
            row, floor, k = queue[k], queue[k + 1], k + 2
            if k > asked and ahead <= 0:
                break
            if seen.get(row.name) >= 0:
                continue
            seen.at(row.name)[0] = 0
            pairing, ahead = self._complex.pivot(row, &column), ahead - (k > asked)
            if pairing == UNPAIRED:
                records.push_back(Key(0, row.name))
            elif pairing != ELSEWHERE:
                self._complex.faces(column, self._faces)
                records.push_back(Key(self._faces.size() * (-1.0 if pairing == MATCHED else 1.0), row.name))
                records.push_back(column)
                for face in self._faces:
                    records.push_back(face)
                    if face.name != row.name and not earlier(face, floor):
                        queue.push_back(face)
                        queue.push_back(floor)
        return array_of(records)

    def receive(self, records, size_t room):
        """All answers to `advance`. A row that has none is unpaired. Older records go if `room` is short."""
        if self._records.size() > room:
            self._records.clear()
            self._known.clear()
        cdef size_t k = self._records.size()
        extend(self._records, records)
        while k < self._records.size():
            self._known.at(self._records[k].name)[0] = k
            k += 1 + (self._records[k].value != 0) + <size_t>abs(self._records[k].value)
        for k in range(self._wanted.size() // 2):
            if self._known.get(self._wanted[2 * k].name) < 0:
                self._known.at(self._wanted[2 * k].name)[0] = self._records.size()
                self._records.push_back(Key(0, self._wanted[2 * k].name))

    def filling(self, Reduction trial):
        """The ceiling of a trial of its own boundary, and all columns that this sums: a cycle."""
        if not trial.kept.empty():
            raise NotAComplex
        cdef Reduction columns = Reduction(), summand
        cdef Key column
        cdef int64_t number
        columns.floor = Key(-INFINITY, -1)
        columns.kept.push_back(trial.ceiling)
        columns.add(trial.added.data(), trial.added.size(), -1)
        while _pop_odd(columns.heap, &column):
            tick(&self._credit, 100)
            columns.kept.push_back(column)
            if (number := self._numbers.get(column.name)) >= 0:
                summand = self._of_pairs[number]
                columns.add(summand.added.data(), summand.added.size(), -1)
        keep_odd(columns.kept)
        return columns.rows()

    cdef Reduction _start(self, vector[Key]& rows, Key ceiling, Key low):
        cdef Reduction reduction = Reduction()
        reduction.ceiling, reduction.low, reduction.floor = ceiling, low, self._complex.star_of(low)
        reduction.highest = Key(-INFINITY, -1)
        reduction.add(rows.data(), rows.size(), -1)
        if low.name >= 0:
            self._numbers.at(ceiling.name)[0] = len(self._of_pairs)
            self._of_pairs.append(reduction)
        self._open.append(reduction)
        return reduction

    cdef int _reduce(self, Reduction this) except -1:
        """Until all rows are kept or waiting, or until it has started another reduction: then returns 1."""
        cdef Key row, column
        cdef const Key* record
        cdef Reduction other
        cdef int64_t place, number
        cdef int pairing
        while _pop_odd(this.heap, &row):
            tick(&self._credit, 300)
            if this.low.name < 0 and self._has_failed(this, row):
                this.is_done = True
                return 0
            record = NULL
            if (place := self._known.get(row.name)) >= 0:
                record = self._records.data() + place
                pairing = UNPAIRED if record.value == 0 else MATCHED if record.value < 0 else PAIRED
                column = record[pairing != UNPAIRED]
            else:
                pairing = self._complex.pivot(row, &column)
            if pairing == ELSEWHERE and not self._is_alone:
                this.waiting.push_back(row)
                self._wanted.push_back(row)
                self._wanted.push_back(this.floor)
                continue
            if pairing != MATCHED and not (pairing == PAIRED and earlier(column, this.ceiling)):
                this.kept.push_back(row)
                this.highest = row if earlier(this.highest, row) else this.highest
                continue

            if pairing == PAIRED and (number := self._numbers.get(column.name)) >= 0:
                other = self._of_pairs[number]
                if not other.is_done:
                    this.waiting.push_back(row)
                    continue
                tick(&self._credit, 20 * other.kept.size())
                this.add(other.kept.data(), other.kept.size(), row.name)
            else:
                if record == NULL:
                    self._complex.faces(column, self._faces)
                else:
                    self._faces.assign(record + 2, record + 2 + <int64_t>abs(record.value))
                if pairing == PAIRED and not self._ends_in(self._faces, row):
                    this.push(row)
                    self._start(self._faces, column, row)
                    return 1
                this.add(self._faces.data(), self._faces.size(), row.name)
            if self._keeps_columns:
                this.added.push_back(column)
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
        if not trial.waiting.empty() or not earlier(row, self._complex.star_of(trial.highest)):
            return False
        keep_odd(trial.kept)
        trial.highest = Key(-INFINITY, -1) if trial.kept.empty() else trial.kept.back()
        return earlier(row, self._complex.star_of(trial.highest))

    cdef int _finish(self, Reduction this) except -1:
        cdef Key row
        cdef bint has_low = False
        keep_odd(this.kept)
        this.kept.shrink_to_fit()
        this.heap.clear()
        this.heap.shrink_to_fit()
        this.is_done = True
        if this.low.name >= 0:
            for row in this.kept:
                has_low |= row.name == this.low.name
            if not has_low or earlier(this.floor, self._complex.star_of(this.kept.back())):
                raise NotAComplex
        return 0


cdef inline bint _pop_odd(vector[Key]& heap, Key* out) noexcept:
    """Take off the highest key that occurs an odd number of times, if there is one."""
    cdef bint is_odd = False
    while not heap.empty() and (not is_odd or heap[0].name == out.name):
        out[0], is_odd = heap[0], not is_odd
        pop_heap(heap.begin(), heap.end())
        heap.pop_back()
    return is_odd
