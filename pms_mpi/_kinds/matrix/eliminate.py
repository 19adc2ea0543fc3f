"""Adding a set of pivots to all other columns, until none of those holds a pivot's low.

Chains would meet the same pivots again and again, one cache miss after another and each on another rank.
Here a pivot is expanded once, by the rank that holds it, in a sweep whose reads are known ahead. Its terms
are added one by one, so columns of many thousand entries use up the work that is allowed, and the
elimination is given up.
"""

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys, Sparse, pieces
from ..._parallel import order
from ..._primitives import csc
from ..._primitives.sets import Bitmap
from . import expansion
from .phase0 import Pivots

_WORK = 8  # entries that may be merged for each that there is room for
_ROUND_TRAFFIC = 2  # in a round a rank sends, and is sent, at most about so many times its room


class _Expansions:
    """The `places` and the `arena` of the kernels. The arena grows as needed, up to `room` entries."""

    def __init__(self, slots: int, size: int, room: int, dtype: np.dtype) -> None:
        self.places, self.arena = np.full((slots, 2), -1, dtype), np.empty(size + 1, dtype)
        self.room, self.filled, self._work, self.has_failed = room, 0, _WORK * room, False

    def expand(self, columns: Sparse, slots: Array) -> Array:
        """Returns the slots of the columns that still wait, which are now the first ones."""
        while not self.has_failed:
            left, self.filled, self._work, is_full = expansion.expand(
                *columns, slots, self.places, self.arena, self.filled, self._work
            )
            slots, self.has_failed = slots[:left], self._work < 0
            if not is_full:
                break
            self._reserve(len(self.arena))
        return slots

    def unpack(self, message: Array) -> None:
        self._reserve(self.filled + len(message))
        if not self.has_failed:
            self.filled = expansion.unpack(message, self.places, self.arena, self.filled)

    def _reserve(self, size: int) -> None:
        self.has_failed |= size > self.room
        if len(self.arena) <= size <= self.room:
            larger = np.empty(min(2 * size, self.room) + 1, self.arena.dtype)
            larger[: self.filled] = self.arena[: self.filled]
            self.arena = larger


class Elimination:
    """Eliminates the pivots `found` in a matrix. `sent` counts the pivots and integers that leave a rank."""

    def __init__(self, matrix: Sparse, found: Pivots, sent: Keys) -> None:
        self._matrix, self._found, self._sent = matrix, found, sent
        self._halo, self._team, self._dtype = found.halo, found.halo.layout.team, matrix.entries.dtype

    def run(self, cells: Array, dropped: Bitmap | None, prune: bool) -> Sparse | None:
        """Collective. Some local columns without the lows and the `dropped` rows, or None if they fill up.

        Their entries are keys. With `prune`, the ranks first find the pivots that the columns lead to, and
        expand no others.
        """
        found, dtype = self._found, self._dtype
        columns = Sparse(*csc.taken(*self._matrix, cells.astype(dtype, copy=False), dropped))
        needed = self._reached(columns.entries) if prune else found.held.between(0, self._halo.size)
        lows = (needed & found.held).members(dtype)
        sums = Sparse(*expansion.pivots(lows, *self._matrix, found.pivots, found.held, dropped))
        if not prune and self._team.size > 1:
            for some in (sums, columns):
                needed.add(some.entries)
            needed &= found.births
        for some in (sums, columns):
            expansion.refer(some.entries, needed)
            self._halo.keys(some.entries, in_place=True)
        slots, count, owed = needed.ranks(lows), needed.count(), self._owed(needed)
        share = count + sum(map(len, (*sums, *columns)))
        del needed, lows
        most = int(self._team.allgather_ints(share).max())
        store = _Expansions(count + len(columns.offsets), _room(share, dtype), _room(most, dtype), dtype)
        return self._expanded(store, sums, slots, columns, count, owed)

    def _reached(self, rows: Array) -> Bitmap:
        """The lows in the halo that any rank's rows lead to, as far as they are held or were met here."""
        found, unseen = self._found, self._found.births.between(0, self._halo.size)
        given = unseen, *self._matrix, found.pivots, found.held
        rows = expansion.visit(rows, *given)
        while self._team.total(len(rows)):
            rows = expansion.visit(self._passed_on(rows[:, None])[0].reshape(-1), *given)
        return found.births - unseen

    def _passed_on(self, requests: Array) -> tuple[Array, Keys]:
        """Send rows that start with a low one step towards its pivot. Returns the arrivals, by sender."""
        lows = np.ascontiguousarray(requests[:, 0])
        ranks = self._found.whom_to_ask(lows)
        requests[:, 0] = self._halo.keys(lows, in_place=True)
        requests, cuts = order.by_range(ranks, np.arange(self._team.size + 1), requests)
        requests, starts = self._team.collect_by_rank(pieces(requests, cuts))
        requests[:, 0] = self._halo.places(np.ascontiguousarray(requests[:, 0]), in_place=True)
        return requests, starts

    def _owed(self, needed: Bitmap) -> tuple[Array, Keys]:
        """Each needed low has a slot, which is its rank. Returns the requests for `pack`, and their cuts."""
        held, team = self._found.held, self._team
        lows = (needed - held).members(self._dtype)
        requests, starts = self._passed_on(np.column_stack([lows, needed.ranks(lows)]))
        askers = np.repeat(np.arange(team.size, dtype=self._dtype), np.diff(starts))
        is_here = held.contains(np.ascontiguousarray(requests[:, 0]))
        further = np.flatnonzero(~is_here)  # these came to the row's owner, and another rank has the pivot
        late = self._passed_on(np.column_stack([requests[further], askers[further]]))[0]
        if len(further) or len(late):
            askers = np.concatenate([askers.compress(is_here), late[:, 2]])
            requests = np.concatenate([requests.compress(is_here, axis=0), late[:, :2]])
            requests, starts = order.by_range(askers, np.arange(team.size + 1), requests)
        requests[:, 0] = needed.ranks(np.ascontiguousarray(requests[:, 0]))
        return requests, starts

    def _expanded(
        self,
        store: _Expansions,
        sums: Sparse,
        slots: Array,
        columns: Sparse,
        count: int,
        owed: tuple[Array, Keys],
    ) -> Sparse | None:
        """Expand in rounds, and send each expansion once it is known. The earliest block never waits."""
        team, requests = self._team, int(owed[1][-1])
        while True:
            slots = store.expand(sums, slots)
            message, cuts = expansion.pack(
                *owed, store.places, store.arena, _ROUND_TRAFFIC * store.room // team.size
            )
            failed, waiting = team.totals(store.has_failed, len(message))
            if failed:
                return None
            if not waiting:
                break
            self._sent[1] += len(message)
            store.unpack(team.collect(pieces(message, cuts)))
        self._sent[0] += requests
        start = store.filled
        store.expand(columns, np.arange(count, len(store.places) - 1, dtype=self._dtype))
        if team.total(store.has_failed):
            return None
        return Sparse.of(store.places[count:-1, 0], store.arena[start : store.filled].copy())


def _room(share: int, dtype: np.dtype) -> int:
    return min(2 * (int(_limits.GROWTH * share) + _limits.SPARE_ENTRIES), int(np.iinfo(dtype).max) - 1)
