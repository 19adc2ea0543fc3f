"""Adding a set of pivots to all other columns, until none of those holds a pivot's low.

Chains would meet the same pivots again and again, one cache miss after another and each on another rank.
Here a pivot is expanded once, by the rank that has its low, in a sweep whose reads are known ahead. Its terms
are added one by one, so columns of many thousand entries use up the work that is allowed, and the
elimination is given up.
"""

from bisect import bisect_left

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys, Sparse, offsets_of, pieces
from ..._parallel.layout import Layout
from ..._primitives import csc
from ..._primitives.sets import Bitmap
from . import expansion

_WORK = 8  # entries that may be merged for each that there is room for
_ROUND_TRAFFIC = 2  # in a round a rank sends, and is sent, at most about so many times its room


class Elimination:
    """A rank expands its `own` lows: those of all the `lows` in its block of the `layout`.

    `sent` counts the pivots, and the integers, that leave this rank.
    """

    def __init__(self, layout: Layout, lows: Bitmap, own: Bitmap, sent: Keys) -> None:
        self._layout, self._team, self._lows, self._own, self._sent = layout, layout.team, lows, own, sent

    def run(
        self, matrix: Sparse, pivots: Array, cells: Array, dropped: Bitmap | None, prune: bool
    ) -> Sparse | None:
        """Collective. The columns `cells` without the lows and the `dropped` rows, or None if they fill up.

        `pivots` are this rank's columns that have one of the lows, in the order of those. With `prune`, the
        ranks first find the pivots that the columns lead to, and expand no others; no column may then
        hold a row of a later block.
        """
        layout, dtype = self._layout, matrix.entries.dtype
        if (received := self._send_pivots(matrix, pivots)) is None:
            return None
        arrays, sources = received
        columns = Sparse(*csc.taken(*matrix, cells.astype(dtype, copy=False), dropped))
        own = self._own
        if prune:
            needed = self._reached(columns.entries, arrays, sources)
            own = own & needed
        most = len(arrays[1]) + len(arrays[3])
        sums = Sparse(*expansion.pivots(own.members(dtype), arrays, sources, self._own, dropped, most))
        if not prune:
            needed = own.between(0, layout.count)
            for some in (sums, columns) if self._team.size > 1 else ():
                needed.add(some.entries)
            needed.words[:] &= self._lows.words
        share = 2 * len(sources) + len(sums.entries) + sum(map(len, columns))
        del arrays, sources, received, own
        expansion.refer(sums.entries, needed)
        expansion.refer(columns.entries, needed)
        slots, count, owed = self._slots(needed, dtype)
        del needed
        room = int(_limits.GROWTH * self._team.allgather_ints(share).max()) + _limits.SPARE_ENTRIES
        return self._expanded(sums, slots, columns, count, owed, min(2 * room, np.iinfo(dtype).max - 1))

    def _send_pivots(self, matrix: Sparse, pivots: Array) -> tuple[tuple[Array, ...], Array] | None:
        """Send each pivot to the rank of its low. Returns the matrices and the sources for `visit`."""
        (offsets, entries), team, layout = matrix, self._team, self._layout
        first, last = (
            bisect_left(pivots, bound, key=lambda column: entries[offsets[column + 1] - 1])
            for bound in (layout.start, layout.stop)
        )
        away = Sparse(*csc.taken(*matrix, np.concatenate([pivots[:first], pivots[last:]])))
        cuts = layout.cuts(away.entries.take(away.offsets[1:] - 1))
        self._sent += (len(away.offsets) - 1, len(away.offsets) - 1 + len(away.entries))
        sizes = team.collect(pieces(np.diff(away.offsets), cuts))
        if team.total(int(sizes.sum(dtype=np.int64)) + len(entries) >= np.iinfo(entries.dtype).max):
            return None
        late = Sparse.of(sizes, team.collect(pieces(away.entries, away.offsets[cuts])))
        sources = pivots[first:last]
        if len(sizes):
            places = self._own.ranks(late.entries.take(late.offsets[1:] - 1))
            is_here = np.ones(len(sources) + len(places), bool)
            is_here[places] = False
            sources = np.empty(len(is_here), pivots.dtype)
            sources[is_here], sources[places] = pivots[first:last], ~np.arange(len(places))
        return (*matrix, *late), sources

    def _reached(self, rows: Array, arrays: tuple[Array, ...], sources: Array) -> Bitmap:
        """The own lows that any rank's rows lead to, and the other ranks' lows that are met here."""
        layout, unseen = self._layout, self._lows.between(0, self._layout.stop)
        given = unseen, layout.start, layout.stop, arrays, sources, self._own
        rows = expansion.visit(rows, *given)
        while self._team.total(len(rows)):  # after the first, a round leads to earlier blocks
            rows = expansion.visit(layout.deliver(rows)[0], *given)
        return self._lows.between(0, layout.stop) - unseen

    def _slots(self, needed: Bitmap, dtype: np.dtype) -> tuple[Array, int, tuple[Array, Keys]]:
        """Give each needed low a slot. Returns this rank's slots, the count of all, and what is `owed`."""
        team, cuts = self._team, needed.ranks(np.minimum(self._layout.bounds, needed.size))
        (first, last), count = cuts[team.rank :][:2].tolist(), int(cuts[-1])
        slots, asked = np.arange(first, last, dtype=dtype), np.empty((count - (last - first), 2), dtype)
        if len(asked):
            lows = needed.members(dtype)
            asked[:first, 0], asked[first:, 0] = lows[:first], lows[last:]
            asked[:first, 1] = np.arange(first, dtype=dtype)
            asked[first:, 1] = np.arange(last, count, dtype=dtype)
        cuts[team.rank + 1 :] -= len(slots)
        requests = team.exchange(pieces(asked, cuts))
        owed = np.concatenate(requests)
        owed[:, 0] = needed.ranks(owed[:, 0].copy())
        return slots, count, (owed, offsets_of(np.array([*map(len, requests)])))

    def _expanded(
        self, sums: Sparse, slots: Array, columns: Sparse, count: int, owed: tuple[Array, Keys], room: int
    ) -> Sparse | None:
        """Expand in rounds, and send each expansion once it is known. The earliest block never waits."""
        team, dtype, width = self._team, slots.dtype, len(columns.offsets) - 1
        places, arena = np.full((count + width + 1, 2), -1, dtype), np.empty(room + 1, dtype)
        left, filled, work, requests = len(slots), 0, _WORK * room, int(owed[1][-1])
        while True:
            if filled >= 0:
                left, filled, work = expansion.expand(*sums, slots[:left], places, arena, filled, work)
            message, cuts = expansion.pack(*owed, places, arena, _ROUND_TRAFFIC * room // team.size)
            failed, waiting = team.totals(min(filled, work) < 0, len(message))
            if failed:
                return None
            if not waiting:
                break
            self._sent[1] += len(message)
            filled = expansion.unpack(team.collect(pieces(message, cuts)), places, arena, filled)
        self._sent[0] += requests
        slots = np.arange(count, count + width, dtype=dtype)
        _, stop, work = expansion.expand(*columns, slots, places, arena, filled, work)
        return None if team.total(work < 0) else Sparse.of(places[count:-1, 0], arena[filled:stop].copy())
