"""The Morse reduction of the critical columns of a dimension before the iterations begin.

Once Phase 0's pivots are eliminated from them, they are the boundary of the Morse complex: in critical rows
alone, and mostly far smaller than the matrix. There Phase 0 finds new pairs, which are eliminated in turn.
Every rank has its part in each such level, whereas in the iterations later blocks wait for earlier ones.
"""

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys, Sparse, index_type, pieces
from ..._engines.iteration.complex import MorseColumns, Share, spread_for_iteration
from ..._engines.iteration.stored import StoredColumns
from ..._parallel.layout import Layout, rebalance
from ..._primitives.sets import Bitmap
from . import apparent
from .block import MatrixBlock
from .eliminate import Elimination
from .phase0 import ApparentPairs

_LEAST_GAIN = 0.2  # a level must pair this share of the columns, and leave no more entries


def morse_reduce(
    block: MatrixBlock, found: ApparentPairs, dim: int, dropped: Bitmap, cleared: Bitmap, holders: int
) -> Share | None:
    """Collective. This rank's share of a dimension of the Morse complex, or None if the columns fill up."""
    layout, matrix, critical = block.layout, Sparse(block.offsets, block.entries), found.critical(dim)
    team, sent = layout.team, np.zeros(2, np.int64)
    cells = (critical - cleared).members(matrix.entries.dtype)
    elimination = Elimination(layout, found.births, block.cells(dim - 1) & found.births, sent)
    columns = elimination.run(matrix, found.pivots_of(dim), cells - layout.start, dropped, prune=True)
    if columns is None:
        return None

    rows = layout.union(block.cells(dim - 1, found.births, dropped))
    del elimination, dropped
    width = np.promote_types(cells.dtype, index_type(team.total(len(columns.entries))))
    entries = rows.between(0, layout.stop).ranks(columns.entries).astype(width, copy=False)
    columns = Sparse(columns.offsets.astype(width, copy=False), entries)
    del entries
    keys, columns = rebalance(team, holders, cells.astype(width), columns)
    keys, columns, pairs = _pair_levels(Layout.even(team, holders, rows.count()), keys, columns, sent)
    keys, columns = spread_for_iteration(team, holders, keys.astype(np.int64), columns)
    beta = team.collect([found.beta(some) for some in team.exchange(pieces(keys, layout.cuts(keys)))])
    row_keys = rows.members(width)
    pairs[:, 1], columns = row_keys.take(pairs[:, 1]), Sparse(columns.offsets, row_keys.take(columns.entries))
    lows = _lows(matrix, (critical & cleared).members(np.int64) - layout.start)
    morse = MorseColumns(columns, team.gather(pairs), team.gather(lows[rows.contains(lows)]), sent)
    stored = StoredColumns(block.entries[:0], block.entries[:0], layout.count)
    return Share(stored, keys, keys[:0], beta, morse=morse)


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
