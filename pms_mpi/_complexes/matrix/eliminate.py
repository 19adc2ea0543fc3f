"""Adding a set of pivots to all other columns, until none of those holds a pivot's low.

Chains would meet the same pivots again and again, one cache miss after another and each on another rank.
Here every pivot is expanded once, in a sweep whose reads are known ahead.
"""

from bisect import bisect_left

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys, Sparse, offsets_of, pieces
from ..._kernels import csc, expansion
from ..._kernels.sets import Bitmap
from ..._parallel.layout import Layout


class Eliminator:
    """Every method is collective. A rank keeps the expansions of the lows in its block of the `layout`.

    A column holds no row of a later block. `sent` counts the pivots, and the integers, that leave this rank.
    """

    def __init__(self, layout: Layout, dtype: np.dtype, sent: Keys) -> None:
        self._layout, self._team, self._dtype, self._sent = layout, layout.team, dtype, sent

    def taken(self, matrix: Sparse, columns: Array, dropped: Bitmap | None = None, last: int = 0) -> Sparse:
        """`csc.taken`, in the type that is used here. Not collective."""
        arrays = csc.taken(*matrix, columns.astype(matrix.entries.dtype, copy=False), dropped, last)
        return Sparse(*(array.astype(self._dtype, copy=False) for array in arrays))

    def table(self, matrix: Sparse, pivots: Array, own: Bitmap, dropped: Bitmap | None) -> Sparse | None:
        """The expansions of this block's `own` lows. `pivots` are this rank's columns, ordered by low."""
        away = _count_below(matrix, pivots, self._layout.start)
        early, table = (self.taken(matrix, some, dropped, 1) for some in np.split(pivots, [away]))
        lows = matrix.entries[matrix.offsets[pivots[:away] + 1] - 1]
        cuts = self._layout.cuts(lows)
        late, lows = self._send(early, cuts), self._team.collect(pieces(lows, cuts))
        if len(lows):
            order = np.argsort(lows, kind="stable")
            late = self.taken(late, order)
            places, sizes = own.ranks(lows[order]) - np.arange(len(lows)), np.diff(late.offsets)
            table = Sparse.of(
                np.insert(np.diff(table.offsets), places, sizes),
                np.insert(table.entries, np.repeat(table.offsets[places], sizes), late.entries),
            )
        return _substituted(table, own, None)

    def apply(self, table: Sparse | None, own: Bitmap, lows: Bitmap, columns: Sparse) -> Sparse | None:
        """The columns without the `lows` of all ranks, or None if they or a table fill up on any rank."""
        layout, team = self._layout, self._team
        result = table and _substituted(columns, own, table)
        while True:  # pointer jumping: each round doubles the blocks that an expansion has passed through
            wanted = _among(result, lows)
            failed, waiting = team.table(table is None or result is None, wanted.count()).max(axis=0)
            if failed or not waiting or table is None or result is None:
                return None if failed else result
            deeper = _among(table if layout.stop < layout.count else None, lows)  # none asks the last block
            wanted |= deeper
            fetched = self._fetch(table, own, wanted.members(table.entries.dtype))
            result = _substituted(result, wanted, fetched)
            if deeper.count():
                table = _substituted(table, wanted, fetched)

    def _fetch(self, table: Sparse, own: Bitmap, wanted: Array) -> Sparse:
        """The expansions of some ascending lows, from the ranks' tables."""
        requests = self._team.exchange(pieces(wanted, self._layout.cuts(wanted)))
        answers = self.taken(table, own.ranks(np.concatenate(requests)))
        return self._send(answers, offsets_of(np.array([len(request) for request in requests])))

    def _send(self, pivots: Sparse, cuts: Keys) -> Sparse:
        count = len(pivots.offsets) - 1
        self._sent += (count, 2 * count + len(pivots.entries))
        return self._team.collect_columns(pivots, cuts)


def _count_below(matrix: Sparse, pivots: Array, row: int) -> int:
    return bisect_left(pivots, row, key=lambda column: matrix.entries[matrix.offsets[column + 1] - 1])


def _among(columns: Sparse | None, rows: Bitmap) -> Bitmap:
    """Those of the rows that the columns hold."""
    held = Bitmap(rows.size)
    if columns is not None:
        held.add(columns.entries)
        held.words[:] &= rows.words
    return held


def _substituted(columns: Sparse, rows: Bitmap, table: Sparse | None) -> Sparse | None:
    given = len(columns.offsets) + len(columns.entries) + (len(table.entries) if table else 0)
    room = min(int(_limits.GROWTH * given) + _limits.SPARE_ENTRIES, np.iinfo(columns.entries.dtype).max)
    offsets, entries = table or (None, None)
    result = expansion.substitute(*columns, rows, offsets, entries, room)
    return result and Sparse(*result)
