"""Which pivots a block asks for, and which it sends."""

cimport cython
from libcpp cimport bool
from libcpp.vector cimport vector

from .block cimport Block, Pivot
from ..._primitives.sets cimport KeyMap
from ..._primitives.typedefs cimport Span, get, int64_t, put, span_of, subspan, uint8_t

import numpy as np


cdef struct Claim:
    int64_t row
    int64_t site
    int64_t previous  # the place of the claim before it at that site, or -1


cdef struct Subscriber:
    vector[bool] sites
    vector[int64_t] due  # rows at those sites that are still to be sent
    size_t seen  # the claims before this place have been looked at


@cython.final
cdef class PivotExchange:
    """Sends pivots ahead of need, since a column that waits for one pivot at a time takes thousands of
    iterations. A stuck column asks for the pivots of its highest rows as well as of its low, and the rank
    that answers adds those of its own that the answers lead to.

    If the complex has sites (see `Columns`), a stuck column asks instead for the sites that it touches, each
    written as ~site. Its rank is then a subscriber, and is sent every pivot whose low lies at one of them.
    """

    cdef Block _block
    cdef list _sent  # for each rank, the key that was last sent there for a row
    cdef int64_t _remembered
    cdef vector[int64_t] _rows, _queue, _message
    cdef vector[uint8_t] _asked  # by site
    cdef vector[Claim] _claims
    cdef vector[int64_t] _latest  # by site, its last place in `_claims`, or -1
    cdef vector[Subscriber] _subscribers
    cdef readonly int64_t pivots_sent

    def __init__(self, Block block, int ranks):
        self._block = block
        self._sent = [KeyMap() for _ in range(ranks)]
        if ranks > 1 and block.columns.sites:
            block.lists_claims = True
            self._subscribers.resize(ranks)
            self._latest.assign(block.columns.sites, -1)
            self.ask_anew()

    def ask_anew(self):
        """Forget which sites were asked for, because the block has dropped the pivots that it was sent."""
        self._asked.assign(self._latest.size(), 0)

    def requests(self, const int64_t[::1] slots, size_t most, int64_t ahead):
        """The lows of the first `most` of these columns with no pivot here, then about `ahead` such rows."""
        cdef Block block = self._block
        cdef KeyMap asked = KeyMap()
        cdef vector[int64_t] stuck, requested
        cdef int64_t k, slot, share, row
        cdef Pivot pivot
        cdef Span rows
        for k in range(slots.shape[0]):
            slot = slots[k]
            if stuck.size() == most:
                break
            if not block.find(block.lows[slot], slot, &pivot):
                stuck.push_back(slot)
                if asked.add(block.lows[slot]):
                    requested.push_back(block.lows[slot])
        if block.lists_claims:
            k = requested.size()
            for slot in stuck:
                if ahead:
                    block.columns.surround(self._contents(block.own(slot)), self._asked.data(), requested)
            for k in range(k, requested.size()):
                requested[k] = ~requested[k]
        else:
            for slot in stuck:
                share = ahead // <int64_t>stuck.size()
                rows = self._contents(block.own(slot))
                for k in range(min(rows.size, 8 * share)):
                    if share == 0:
                        break
                    row = get(rows, k)
                    if not block.find(row, slot, &pivot) and asked.add(row):
                        requested.push_back(row)
                        share -= 1
        return self._array(requested)

    def answer(self, requests, const int64_t[::1] starts, int own_rank, int64_t ahead, int64_t entries):
        """Pack a message for each other rank. Returns the messages, joined, and where each starts.

        It has the pivots here that requests[starts[rank]:starts[rank + 1]] asks for, and `ahead` more that
        those lead to, in about so many `entries`.
        """
        cdef Span requested = span_of(requests), theirs
        cdef vector[int64_t] cuts
        cdef int rank
        cdef int64_t row, site
        self._message.clear()
        for row in self._block.claimed:
            site = self._block.columns.site(row)
            self._claims.push_back(Claim(row, site, self._latest[site]))
            self._latest[site] = self._claims.size() - 1
        self._block.claimed.clear()
        for rank in range(starts.shape[0] - 1):
            cuts.push_back(self._message.size())
            if rank != own_rank:
                theirs = subspan(requested, starts[rank], starts[rank + 1] - starts[rank])
                self._fill(rank, theirs, ahead, entries)
                if self._block.lists_claims and theirs.size:
                    self._supply(rank, theirs, cuts.back() + entries)
        cuts.push_back(self._message.size())
        return self._array(self._message), np.array(cuts)

    cdef int _fill(self, int rank, Span requested, int64_t ahead, int64_t entries) except -1:
        cdef KeyMap sent = self._sent[rank]
        cdef int64_t k, row
        cdef size_t head = 0
        cdef Pivot pivot
        entries += self._message.size()
        self._queue.clear()
        for k in range(requested.size):
            row = get(requested, k)
            self._block.claims.expect(get(requested, min(k + 8, requested.size - 1)))
            if row >= 0 and self._owns(row, &pivot):
                self._pack(row, pivot, sent)
                if <int64_t>self._message.size() >= entries:
                    break
        while head < self._queue.size() and ahead > 0 and <int64_t>self._message.size() < entries:
            row = self._queue[head]
            self._block.claims.expect(self._queue[min(head + 8, self._queue.size() - 1)])
            head += 1
            if self._owns(row, &pivot) and sent.get(row) != pivot.key + 1:
                self._pack(row, pivot, sent)
                ahead -= 1

    cdef int _supply(self, int rank, Span requested, size_t limit) except -1:
        """Pack the claims at the sites that a rank has asked for, until the messages reach a limit."""
        cdef Subscriber* subscriber = &self._subscribers[rank]
        cdef int64_t k, site, place
        cdef Pivot pivot
        subscriber.sites.resize(self._latest.size())
        for place in range(subscriber.seen, self._claims.size()):
            if subscriber.sites[self._claims[place].site]:
                subscriber.due.push_back(self._claims[place].row)
        subscriber.seen = self._claims.size()
        for k in range(requested.size):
            site = ~get(requested, k)
            if site >= 0:
                subscriber.sites[site], place = True, self._latest[site]
                while place >= 0:
                    subscriber.due.push_back(self._claims[place].row)
                    place = self._claims[place].previous
        while subscriber.due.size() and self._message.size() < limit:
            self._block.claims.expect(subscriber.due[max(<int64_t>subscriber.due.size() - 8, 0)])
            if self._owns(subscriber.due.back(), &pivot):
                self._pack(subscriber.due.back(), pivot, None)
            subscriber.due.pop_back()

    def trim(self, int64_t rows):
        """Forget what was sent if that is more than so many rows."""
        if self._remembered > rows:
            for sent in self._sent:
                (<KeyMap>sent).clear()
            self._remembered = 0

    cdef inline int _owns(self, int64_t row, Pivot* pivot) except -1:
        """Whether a row's pivot is here. All ranks test all requests, so a no reads only small tables."""
        if self._block.columns.owns(row):
            pivot.key, pivot.cell = -1, self._block.columns.pivot(row)
            return True
        cdef int64_t slot = self._block.claimant(row)
        if slot >= 0:
            pivot[0] = self._block.own(slot)
        return slot >= 0

    cdef int _pack(self, int64_t row, Pivot pivot, KeyMap sent) except -1:
        cdef Span contents = self._contents(pivot)
        cdef int64_t k
        self._message.push_back(row)
        self._message.push_back(pivot.key)
        self._message.push_back(contents.size)
        for k in range(contents.size):
            self._message.push_back(get(contents, k))
            if self._block.columns.stores_entries and get(contents, k) != row:
                self._queue.push_back(get(contents, k))
        if self._block.columns.stores_entries:
            sent.at(row)[0] = pivot.key + 1
            self._remembered += 1
        self.pivots_sent += 1

    cdef Span _contents(self, Pivot pivot) except *:
        """A column in the form that `add_stored` takes, valid until the next call."""
        if pivot.cell < 0:
            return pivot.stored
        self._block.columns.read(pivot.cell, self._rows)
        return Span(self._rows.data(), self._rows.size(), True)

    cdef object _array(self, vector[int64_t]& values):
        result = np.empty(values.size(), np.int64 if self._block.columns.wide else np.int32)
        cdef Span out = span_of(result)
        cdef size_t k
        for k in range(values.size()):
            put(out, k, values[k])
        return result
