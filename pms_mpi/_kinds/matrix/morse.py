"""The Morse reduction of the critical columns of a dimension before the iterations begin.

Once Phase 0's pivots are eliminated from them, they are the boundary of the Morse complex: in critical rows
alone, and mostly far smaller than the matrix. There Phase 0 finds new pairs, which are eliminated in turn.
Every rank has its part in each such level, whereas in the iterations later blocks wait for earlier ones.
"""

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys, Pairs, Sparse, index_type
from ..._engines.iteration.complex import MorseColumns, Share, spread_for_iteration
from ..._engines.iteration.stored import StoredColumns
from ..._parallel.halo import Halo
from ..._parallel.layout import Layout, rebalance
from ..._primitives.sets import Bitmap
from . import apparent
from .block import MatrixBlock
from .eliminate import Elimination
from .phase0 import ApparentPairs, Pivots

_LEAST_GAIN = 0.2  # a level must pair this share of the columns, and leave no more entries


def morse_reduce(
    block: MatrixBlock, found: ApparentPairs, dim: int, dropped: Bitmap, cleared: Bitmap, holders: int
) -> Share | None:
    """Collective. This rank's share of a dimension of the Morse complex, or None if the columns fill up."""
    layout, halo, critical, dtype = block.layout, block.halo, found.critical(dim), block.entries.dtype
    team, sent = layout.team, np.zeros(2, np.int64)
    cells = (critical - cleared).members(dtype)
    columns = Elimination(block.matrix, found, sent).run(cells - halo.first, dropped, prune=True)
    if columns is None:
        return None

    # The levels number the critical rows from 0, so that their sets are dense.
    rows = block.cells(dim - 1, found.births, dropped)
    numbers = Layout.of_counts(team, rows.count())
    width = np.promote_types(dtype, index_type(team.total(len(columns.entries))))
    entries = layout.ask(columns.entries, lambda keys: _plus(rows.ranks(halo.places(keys)), numbers.start))
    columns = Sparse(columns.offsets.astype(width, copy=False), entries.astype(width, copy=False))
    del entries
    keys, columns = rebalance(team, holders, halo.keys(cells, in_place=True).astype(width), columns)
    keys, columns, pairs = _pair_levels(Layout.even(team, holders, numbers.count), keys, columns, sent)
    keys, columns = spread_for_iteration(team, holders, keys.astype(np.int64), columns)

    row_keys, key_type = halo.keys(rows.members(width), in_place=True), index_type(layout.count)
    columns = Sparse(columns.offsets, numbers.look_up(row_keys, columns.entries))
    births, deaths = (cells.astype(key_type, copy=False) for cells in numbers.deliver(*pairs))
    pairs = Pairs(row_keys[births - numbers.start].astype(key_type, copy=False), deaths)
    lows = _unpaired_lows(block, found, critical & cleared, rows, pairs.births)
    none, is_sparse = block.entries[:0], not block.has_room_for_tree
    stored = StoredColumns(none, none, layout.count, is_sparse=is_sparse)
    morse = MorseColumns(columns, pairs, team.gather(lows), sent)
    return Share(stored, keys, keys[:0], layout.ask(keys, found.beta), morse=morse)


def _unpaired_lows(block: MatrixBlock, found: Pivots, cells: Bitmap, rows: Bitmap, births: Array) -> Keys:
    """Collective. Those of this rank's `rows` that are the low of any rank's `cells`, less its `births`."""
    halo = block.halo
    lows, paired = Bitmap(halo.size), Bitmap(halo.stop, None, halo.first)
    lows.add(apparent.lows(*block.matrix, halo.first, cells))
    paired.add(halo.places(births))
    return halo.keys(((halo.union(lows - found.births) & rows) - paired).members(np.int64), in_place=True)


def _pair_levels(layout: Layout, keys: Array, columns: Sparse, sent: Keys) -> tuple[Array, Sparse, Pairs]:
    """The columns that Phase 0 leaves when it is repeated, and the lows and keys of those that it pairs."""
    team, births, deaths = layout.team, [keys[:0]], [keys[:0]]
    entries = team.total(len(columns.entries))
    while entries > _limits.MORSE_ENTRIES:
        halo = Halo(layout, columns.entries)
        local = Sparse(columns.offsets, halo.places(columns.entries))
        found = Pivots(local, halo, 0, *apparent.first_appearances(local.entries, halo.size))
        is_left = np.diff(columns.offsets) > 0
        paired, filled = team.totals(len(found.pivots), int(np.count_nonzero(is_left)))
        if paired < _LEAST_GAIN * filled:
            break
        is_left[found.pivots] = False
        left = np.flatnonzero(is_left)
        smaller = Elimination(local, found, sent).run(left, None, prune=False)
        before, entries = entries, team.total(len(smaller.entries) if smaller else 0)
        if smaller is None or entries > before:
            break
        births.append(halo.keys(found.held.members(keys.dtype), in_place=True))
        deaths.append(keys.take(found.pivots))
        keys, columns = keys.take(left), smaller
    kept = np.flatnonzero(np.diff(columns.offsets))
    offsets = np.append(columns.offsets[kept], columns.offsets[-1:])
    return (
        keys.take(kept),
        Sparse(offsets, columns.entries),
        Pairs(np.concatenate(births), np.concatenate(deaths)),
    )


def _plus(numbers: Array, first: int) -> Array:
    if first:
        numbers += first
    return numbers
