"""The Morse reduction of the critical columns of a dimension before the iterations begin.

Once Phase 0's pivots are eliminated from them, they are the boundary of the Morse complex: in critical rows
alone, and mostly far smaller than the matrix. There Phase 0 finds new pairs, which are eliminated in turn.
Every rank has its part in each such level, whereas in the iterations later blocks wait for earlier ones.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys, Sparse, index_type, pieces
from ..._engines.iteration.complex import MorseColumns, spread_for_iteration
from ..._parallel.layout import Layout, rebalance
from ..._primitives.sets import Bitmap
from . import apparent
from .eliminate import Elimination

_LEAST_GAIN = 0.2  # a level must pair this share of the columns, and leave no more entries


class Dimension(NamedTuple):
    """This rank's stored columns of one dimension after Phase 0."""

    layout: Layout
    matrix: Sparse  # the rank's whole block
    pivots: Array  # its columns that Phase 0 paired, in the order of their lows
    critical: Bitmap  # its other columns
    rows: Bitmap  # its cells of the dimension below
    lows: Bitmap  # all rows that Phase 0 paired, on any rank
    beta: Callable[[Keys], Keys]


def morse_reduce(
    given: Dimension, dropped: Bitmap, cleared: Bitmap, holders: int
) -> tuple[Keys, Keys, MorseColumns] | None:
    """Collective. The keys, beta and contents of this rank's new share, or None if the columns fill up."""
    layout, matrix, critical = given.layout, given.matrix, given.critical
    team, sent = layout.team, np.zeros(2, np.int64)
    cells = (critical - cleared).members(matrix.entries.dtype)
    elimination = Elimination(layout, given.lows, given.rows & given.lows, sent)
    columns = elimination.run(matrix, given.pivots, cells - layout.start, dropped, prune=True)
    if columns is None:
        return None

    rows = layout.union(given.rows - given.lows - dropped)
    del elimination, dropped
    width = np.promote_types(cells.dtype, index_type(team.total(len(columns.entries))))
    columns = Sparse(
        *(
            part.astype(width, copy=False)
            for part in (columns.offsets, rows.between(0, layout.stop).ranks(columns.entries))
        )
    )
    keys, columns = rebalance(team, holders, cells.astype(width), columns)
    keys, columns, pairs = _pair_levels(Layout.even(team, holders, rows.count()), keys, columns, sent)
    keys, columns = spread_for_iteration(team, holders, keys.astype(np.int64), columns)
    beta = team.collect([given.beta(some) for some in team.exchange(pieces(keys, layout.cuts(keys)))])
    row_keys = rows.members(width)
    pairs[:, 1], columns = row_keys.take(pairs[:, 1]), Sparse(columns.offsets, row_keys.take(columns.entries))
    lows = _lows(matrix, (critical & cleared).members(np.int64) - layout.start)
    return keys, beta, MorseColumns(columns, team.gather(pairs), team.gather(lows[rows.contains(lows)]), sent)


def _pair_levels(layout: Layout, keys: Array, columns: Sparse, sent: Keys) -> tuple[Array, Sparse, Array]:
    """The columns that Phase 0 leaves when it is repeated, and rows of (key, low) for those that it pairs."""
    team, pairs = layout.team, [keys[:0].reshape(0, 2)]
    entries = team.total(len(columns.entries))
    while entries > _limits.MORSE_ENTRIES:
        rows, firsts = apparent.first_appearances(columns.entries, layout.count)
        held, deaths = apparent.pair(*columns, 0, firsts, Bitmap(rows.size, team.union_before(rows.words)))
        pivots = apparent.pivots(*columns, 0, held, deaths)
        lows = Bitmap(held.size, team.union(held.words))
        is_left = np.diff(columns.offsets) > 0
        if lows.count() < _LEAST_GAIN * team.total(int(np.count_nonzero(is_left))):
            break
        is_left[pivots] = False
        own, left = lows.between(layout.start, layout.stop), np.flatnonzero(is_left)
        smaller = Elimination(layout, lows, own, sent).run(columns, pivots, left, None, prune=False)
        before, entries = entries, team.total(len(smaller.entries) if smaller else 0)
        if smaller is None or entries > before:
            break
        pairs.append(np.column_stack([keys.take(pivots), held.members(keys.dtype)]))
        keys, columns = keys.take(left), smaller
    filled = np.flatnonzero(np.diff(columns.offsets))
    offsets = np.append(columns.offsets[filled], columns.offsets[-1:])
    return keys.take(filled), Sparse(offsets, columns.entries), np.concatenate(pairs)


def _lows(matrix: Sparse, cells: Keys) -> Keys:
    stops = matrix.offsets[cells + 1]
    return matrix.entries[stops[stops > matrix.offsets[cells]] - 1].astype(np.int64)
