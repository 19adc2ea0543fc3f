"""Adding a set of pivots to all other columns, until none of those holds a pivot's low.

Chains would meet the same pivots again and again, one cache miss after another and each on another rank.
Here every pivot is expanded once, in a sweep whose reads are known ahead. Its terms are added one by one, so
columns of many thousand entries use up the work that is allowed, and the elimination is given up.
"""

from bisect import bisect_left

import numpy as np

from .. import _limits
from .._arrays import Array, Keys, Sparse, offsets_of, pieces
from .._parallel.layout import Layout
from .._primitives import csc
from .._primitives.sets import Bitmap
from . import expansion


class Elimination:
    """A rank keeps the expansions of its `own` lows: those of all the `lows` in its block of the `layout`.

    A column holds no row of a later block. `sent` counts the pivots, and the integers, that leave this rank.
    """

    def __init__(self, layout: Layout, lows: Bitmap, own: Bitmap, dtype: np.dtype, sent: Keys) -> None:
        self._layout, self._team, self._lows, self._own = layout, layout.team, lows, own
        self._dtype, self._sent = dtype, sent
        self._room = 0  # entries, for any one array of columns

    def run(self, matrix: Sparse, pivots: Array, cells: Array, dropped: Bitmap | None) -> Sparse | None:
        """Collective. The columns `cells` without the lows and the `dropped` rows, or None if they fill up.

        `pivots` are this rank's columns that have one of the lows, in the order of those.
        """
        layout, team = self._layout, self._team
        given = self._pivots(matrix, pivots, dropped), self._taken(matrix, cells, dropped)
        largest = int(team.table(sum(len(array) for part in given for array in part)).max())
        self._room = min(int(_limits.GROWTH * largest) + _limits.SPARE_ENTRIES, np.iinfo(self._dtype).max)
        table = self._substituted(given[0], self._own, None)
        columns = table and self._substituted(given[1], self._own, table)
        del given
        while True:  # pointer jumping: each round doubles the blocks that an expansion has passed through
            wanted = self._lows_in(columns)
            failed, waiting = team.table(table is None or columns is None, wanted.count()).max(axis=0)
            if failed or not waiting or table is None or columns is None:
                return None if failed else columns
            deeper = self._lows_in(table if layout.stop < layout.count else None)  # none asks the last block
            wanted |= deeper
            if (fetched := self._fetch(table, wanted.members(self._dtype))) is None:
                return None
            columns = self._substituted(columns, wanted, fetched)
            if deeper.count():
                table = self._substituted(table, wanted, fetched)

    def _pivots(self, matrix: Sparse, pivots: Array, dropped: Bitmap | None) -> Sparse:
        """The pivots of this block's own lows, without those. Some come from later blocks."""
        (offsets, entries), team = matrix, self._team
        away = bisect_left(pivots, self._layout.start, key=lambda column: entries[offsets[column + 1] - 1])
        early, table = (self._taken(matrix, some, dropped, 1) for some in np.split(pivots, [away]))
        lows = entries[offsets[pivots[:away] + 1] - 1]
        cuts = self._layout.cuts(lows)
        self._count(away, len(early.entries))
        late, lows = team.collect_columns(early, cuts), team.collect(pieces(lows, cuts))
        if not len(lows):
            return table
        order = np.argsort(lows, kind="stable")
        late = self._taken(late, order)
        places, sizes = self._own.ranks(lows[order]) - np.arange(len(lows)), np.diff(late.offsets)
        return Sparse.of(
            np.insert(np.diff(table.offsets), places, sizes),
            np.insert(table.entries, np.repeat(table.offsets[places], sizes), late.entries),
        )

    def _fetch(self, table: Sparse, wanted: Array) -> Sparse | None:
        """The expansions of some ascending lows, or None if a rank has no room to send or receive them."""
        team = self._team
        requests = team.exchange(pieces(wanted, self._layout.cuts(wanted)))
        places, cuts = self._own.ranks(np.concatenate(requests)), offsets_of(np.array([*map(len, requests)]))
        sizes = table.offsets[1:].take(places) - table.offsets.take(places)
        coming = team.collect(pieces(sizes, cuts))
        if team.total(max(sizes.sum(), coming.sum()) > self._room):
            return None
        offsets, entries = self._taken(table, places)
        self._count(len(places), len(entries))
        return Sparse.of(coming, team.collect(pieces(entries, offsets[cuts])))

    def _count(self, pivots: int, entries: int) -> None:
        self._sent += (pivots, 2 * pivots + entries)  # each also takes its low and its size

    def _taken(self, matrix: Sparse, columns: Array, dropped: Bitmap | None = None, last: int = 0) -> Sparse:
        arrays = csc.taken(*matrix, columns.astype(matrix.entries.dtype, copy=False), dropped, last)
        return Sparse(*(array.astype(self._dtype, copy=False) for array in arrays))

    def _lows_in(self, columns: Sparse | None) -> Bitmap:
        held = Bitmap(self._lows.size)
        if columns is not None:
            held.add(columns.entries)
            held.words[:] &= self._lows.words
        return held

    def _substituted(self, columns: Sparse, rows: Bitmap, table: Sparse | None) -> Sparse | None:
        offsets, entries = table or (None, None)
        result = expansion.substitute(*columns, rows, offsets, entries, self._room)
        return result and Sparse(*result)
