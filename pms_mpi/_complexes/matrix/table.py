"""Phase 0's pivots of one dimension as a table of short rows, with those of the blocks just before."""

import numpy as np

from ..._kernels import csc
from ..._kernels.sets import Bitmap
from ..._kernels.stored import StoredColumns
from ..base import Supply
from .block import MatrixBlock
from .phase0 import ApparentPairs

_WIDEST = 8


def install_table(
    columns: StoredColumns, block: MatrixBlock, found: ApparentPairs, dim: int, dropped: Bitmap
) -> Supply:
    """Collective. Does nothing if the columns of this dimension are long.

    Chains mostly need pivots from close by in the filtration, and asking for each costs far more than a
    copy. So a rank is sent the tables of the ranks before it, up to half the size of its own block.
    """
    team = block.layout.team
    cells = found.pivots.compress(block.dims.take(found.pivots) == dim)
    longest = (block.offsets[1:].take(cells) - block.offsets.take(cells)).max(initial=1)
    counts, widths, sizes = team.table(len(cells), longest, len(block.entries)).T
    width = int(widths.max())
    table = csc.padded(block.offsets, block.entries, cells, width) if width <= _WIDEST else None
    if table is None:
        return Supply()
    lows = table[:, 0].copy()
    csc.drop(table, dropped)
    table[:, 0] = lows

    takers = [
        r for r in range(team.rank + 1, team.size) if 2 * width * counts[team.rank : r].sum() <= sizes[r]
    ]
    parts = team.exchange([table if r in takers or r == team.rank else table[:0] for r in range(team.size)])
    rows = Bitmap(dropped.size)
    for part in parts:
        rows.add(part[:, 0].copy())
    if sum(map(len, parts)) > len(table):
        table = np.empty((rows.count(), width), table.dtype)
        for part in parts:
            csc.scatter(table, rows.ranks(part[:, 0].copy()), part)
    columns.use_table(rows, table)
    return Supply(takers, len(cells) * len(takers), width * len(cells) * len(takers))
