"""A rank's share of the columns that Phase 0 left, and the additions that reduce them."""

cimport cython
from libc.stdlib cimport free, malloc
from libc.string cimport memchr, memcpy

from .columns cimport UNPAIRED
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport get, put, span_of, subspan
from ..._primitives.keys cimport array_of

import numpy as np

from ..._errors import NotAComplex


# A stored column is a record of its name, its length and its contents. The name is its slot, or its key if it
# came from another rank.
cdef inline int64_t _name(int64_t record, bint wide) noexcept:
    return get(Span(<void*>record, 1, wide), 0)


cdef inline Span _contents(int64_t record, bint wide) noexcept:
    cdef Span span = Span(<void*>record, 2, wide)
    return subspan(span, 2, get(span, 1))


cdef inline int64_t _slot_of(int64_t claim, bint wide) noexcept:
    return claim >> 1 if claim & 1 else _name(claim, wide)


@cython.no_gc_clear
cdef class Block:
    """Columns with ascending `keys`, of which only those that have changed are stored.

    A column's slot is its position here. A column *claims* its low when it may be added to later columns with
    that low, and gives up the claim before it changes. `claims` maps the row to the address of the column's
    record, which spares a cache miss, or to the odd number 2 slot + 1 if the column is not stored.

    Pivots from other ranks stay in the messages that they came in, where each is its low and then its record.

    Any addition from left to right is valid, whether or not the added column is reduced yet. So it does no
    harm that a column may claim a row whose pivot of Phase 0 lies on another rank, until the next orders.
    """

    def __init__(self, Columns columns, keys, cells, contents=None):
        """`contents` are offsets and ascending entries that take the place of the `cells`' columns."""
        self.columns = columns
        self._working = columns.working_column()
        self.keys, self._cells = keys, cells
        self.lows = np.empty(len(keys), np.int64)
        self._awake = np.zeros(len(keys) + 1, np.uint8)
        self._stored = np.zeros(len(keys), np.int64)
        self.claims, self._cache, self._messages = KeyMap(), KeyMap(), []
        self._working.claims = self.claims
        self._tally = np.zeros((0, 2), np.int64)
        cdef int64_t slot
        if contents is not None:
            self._adopt(span_of(contents[0]), span_of(contents[1]))
        self._changes.reserve(2 * len(keys))
        for slot in range(self.keys.shape[0]):
            poll_after(&self._credit, 500)
            if contents is None:
                self.lows[slot] = columns.low(self._cells[slot])
            self._report(slot)

    def __dealloc__(self):
        cdef int64_t slot
        for slot in range(self._stored.shape[0]):
            self._release(slot)

    def changes(self):
        """The lows that changed since the last call: rows of (2 slot + whether its pivot of Phase 0 is here,
        low).
        """
        result = array_of[int64_t](self._changes)
        self._changes.clear()
        return result.reshape(-1, 2)

    def claim_lows(self, const int64_t[::1] slots):
        """Let these columns be added to their neighbours."""
        cdef int64_t k
        self.claims.reserve(self.claims.size + slots.shape[0])
        for k in range(slots.shape[0]):
            self.claims.expect(self.lows[slots[min(k + 8, slots.shape[0] - 1)]])
            self._lay_claim(slots[k])

    def withdraw_claims(self, const int64_t[::1] slots):
        """Withdraw the claims of columns whose low an earlier column has."""
        cdef int64_t k
        for k in range(slots.shape[0] if self.claims.size else 0):
            self.claims.expect(self.lows[slots[min(k + 8, slots.shape[0] - 1)]])
            if self.claims.get(self.lows[slots[k]]) == self._claim(slots[k]):
                self.claims.at(self.lows[slots[k]])[0] = -1

    def receive(self, message):
        """Keep the pivots that other ranks packed."""
        cdef Span span = span_of(message)
        cdef int64_t k = 0
        self._messages.append(message)
        self._cached_entries += span.size
        while k < span.size:
            self._cache.at(get(span, k))[0] = <int64_t>subspan(span, k + 1, 0).data
            k += 3 + get(span, k + 2)

    def trim(self, int64_t entries):
        """Forget the received pivots if they take more than so many entries. Returns whether it did."""
        if self._cached_entries <= entries:
            return False
        self._cache.clear()
        self._messages.clear()
        self._cached_entries = 0
        return True

    def reduce(self, const int64_t[::1] slots, bint chain, int64_t quota, int64_t wake_below):
        """Add to each of these columns the pivot of its low.

        With `chain`, a column goes on until it needs a pivot that is not here. It then claims its low, and
        a later column that had claimed it is reduced too, if its slot is below `wake_below`. Chains pause
        after about `quota` entries in all.
        """
        cdef int64_t k, count = self.keys.shape[0]
        cdef uint8_t* awake = &self._awake[0]
        cdef uint8_t* found
        self._working.work = 0
        self._wake_below = wake_below
        for k in range(slots.shape[0]):
            self._awake[slots[k]] = 1
        k = 0
        while (found := <uint8_t*>memchr(awake + k, 1, count - k)) != NULL:
            k = found - awake
            self._awake[k] = 0
            if not chain or self._working.work < quota:
                self._reduce(k, chain, quota)

    def tally(self):
        """From now on count the additions and the xor operations of each slot, in the array returned."""
        tally = np.zeros((self.keys.shape[0], 2), np.int64)
        self._tally = tally
        return tally

    def dump(self):
        """The keys, lows and sizes of the non-zero columns that have changed, and their contents, joined."""
        cdef bint wide = self.columns.wide
        cdef int64_t slot, start = 0
        cdef Span column
        lengths = np.zeros(self.keys.shape[0], np.int64)
        cdef int64_t[::1] sizes = lengths
        for slot in range(sizes.shape[0]):
            if self._stored[slot]:
                sizes[slot] = _contents(self._stored[slot], wide).size
        contents = np.empty(lengths.sum(), np.int64 if wide else np.int32)
        cdef Span out = span_of(contents)
        for slot in range(sizes.shape[0]):
            if sizes[slot]:
                column = _contents(self._stored[slot], wide)
                memcpy(subspan(out, start, 0).data, column.data, column.size * (8 if wide else 4))
                start += column.size
        changed = lengths > 0
        return np.asarray(self.keys)[changed], np.asarray(self.lows)[changed], lengths[changed], contents

    def restore(self, const int64_t[::1] slots, const int64_t[::1] lows, const int64_t[::1] sizes, contents):
        """Put back columns that `dump` gave, on this rank or another."""
        cdef Span joined = span_of(contents)
        cdef int64_t k, start = 0
        for k in range(slots.shape[0]):
            self._keep(slots[k], subspan(joined, start, sizes[k]))
            self.lows[slots[k]] = lows[k]
            start += sizes[k]

    cdef int _reduce(self, int64_t slot, bint chain, int64_t quota) except -1:
        cdef int64_t low = self.lows[slot], additions = 0
        cdef int64_t previous, loaded, operations, displaced
        cdef Pivot pivot
        cdef bint ready = self.find(low, slot, &pivot)
        if not ready:
            return 0
        if self.claims.get(low) == self._claim(slot):
            self.claims.at(low)[0] = -1
        loaded = self._working.work
        self._add(self.own(slot))
        quota = max(quota, 2 * self._working.work - loaded)  # a pause must not cost more than the work
        operations = self._working.xor_operations
        while ready:
            poll_after(&self._credit, 200)
            self._add(pivot)
            additions += 1
            previous, low = low, self._working.low()
            if low >= previous:
                raise NotAComplex
            ready = low >= 0 and self.find(low, slot, &pivot)
            if not chain or self._working.work >= quota:
                break
        operations = self._working.xor_operations - operations
        self._working.store(self._buffer)
        self._keep(slot, Span(self._buffer.data(), self._buffer.size() if low >= 0 else 0, True))
        self.lows[slot] = low
        self._report(slot)
        if chain and not ready and low >= 0 and self.columns.pivot(low) == UNPAIRED:
            displaced = self.claimant(low)
            if slot < displaced < self._wake_below:
                self._awake[displaced] = 1
            self._lay_claim(slot)
        self.additions += additions
        self.xor_operations += operations
        if self._tally.shape[0]:
            self._tally[slot, 0] += additions
            self._tally[slot, 1] += operations

    cdef int find(self, int64_t row, int64_t slot, Pivot* pivot) except -1:
        """Whether this rank has a column with this low, left of a slot. If so, `pivot` is the leftmost."""
        cdef int64_t cell = self.columns.pivot(row), claim, other, record
        cdef bint wide = self.columns.wide
        if cell >= 0:
            pivot.cell = cell  # the first column that holds the row, so left of any other
            return True
        self._cache.expect(row)
        claim = self.claims.get(row)
        other = slot if claim < 0 else min(slot, _slot_of(claim, wide))
        record = self._cache.get(row)
        if record == -1 or _name(record, wide) >= self.keys[other]:
            if other == slot:
                return False
            record = claim
        if record & 1:
            pivot.cell = self._cells[other]
        else:
            pivot.cell, pivot.stored = -1, _contents(record, wide)
        return True

    cdef int64_t claimant(self, int64_t row) noexcept:
        """The slot that has claimed a row, or -1."""
        return _slot_of(self.claims.get(row), self.columns.wide)

    cdef int64_t _claim(self, int64_t slot) noexcept:
        return self._stored[slot] or 2 * slot + 1

    cdef int _lay_claim(self, int64_t slot) except -1:
        self.claims.at(self.lows[slot])[0] = self._claim(slot)
        if self.lists_claims:
            self.claimed.push_back(self.lows[slot])

    cdef Pivot own(self, int64_t slot) noexcept:
        cdef Pivot pivot
        pivot.key = self.keys[slot]
        if self._stored[slot]:
            pivot.cell, pivot.stored = -1, _contents(self._stored[slot], self.columns.wide)
        else:
            pivot.cell = self._cells[slot]
        return pivot

    cdef int _add(self, Pivot pivot) except -1:
        if pivot.cell >= 0:
            return self._working.add_cell(pivot.cell)
        return self._working.add_stored(pivot.stored)

    cdef int _adopt(self, Span offsets, Span entries) except -1:
        """Store the given columns as records, all in one array."""
        self._given = np.empty(2 * offsets.size + entries.size, np.int64 if self.columns.wide else np.int32)
        self._arena = span_of(self._given)
        cdef int64_t slot, k, start, stop
        cdef Span kept
        for slot in range(offsets.size - 1):
            start, stop = get(offsets, slot), get(offsets, slot + 1)
            kept = subspan(self._arena, 2 * slot + start, 2 + stop - start)
            put(kept, 0, slot)
            put(kept, 1, stop - start)
            for k in range(stop - start):
                put(kept, k + 2, get(entries, stop - 1 - k))
            self._stored[slot] = <int64_t>kept.data
            self.lows[slot] = get(kept, 2) if stop > start else -1

    cdef void _release(self, int64_t slot) noexcept:
        cdef void* record = <void*>self._stored[slot]
        if not self._arena.data <= record < subspan(self._arena, self._arena.size, 0).data:
            free(record)

    cdef int _keep(self, int64_t slot, Span column) except -1:
        cdef bint wide = self.columns.wide
        cdef Span kept = Span(malloc((column.size + 2) * (8 if wide else 4)), column.size + 2, wide)
        cdef int64_t k
        if kept.data == NULL:
            raise MemoryError(f"no room for a column of {column.size:,} entries")
        put(kept, 0, slot)
        put(kept, 1, column.size)
        for k in range(column.size):
            put(kept, k + 2, get(column, k))
        self._release(slot)
        self._stored[slot] = <int64_t>kept.data

    cdef int _report(self, int64_t slot) except -1:
        cdef int64_t low = self.lows[slot]
        self._changes.push_back(2 * slot + (low >= 0 and self.columns.pivot(low) != UNPAIRED))
        self._changes.push_back(low)
