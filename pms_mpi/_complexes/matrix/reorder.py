"""Putting cells that came in any order into filtration order."""

import numpy as np

from ..._arrays import index_type, offsets_of, pieces
from ..._kernels import csc
from ..._parallel.sorting import sample_sort
from .block import MatrixBlock
from .validate import tidy


def reorder(block: MatrixBlock, holders: int) -> MatrixBlock:
    """The block of the matrix whose cells are in the stable order by (value, dimension)."""
    old, team = block.layout, block.layout.team
    tagged = block.dims.astype(np.int64) * old.count + np.arange(old.start, old.stop)
    new, values, tagged = sample_sort(team, holders, block.values, tagged)
    dims, names = np.divmod(tagged, old.count)
    asked, answers = old.deliver(names, np.arange(new.start, new.stop, dtype=block.entries.dtype))
    positions = np.empty_like(answers)
    positions[asked - old.start] = answers

    order = np.argsort(positions)
    sizes, entries = csc.arranged(np.diff(block.offsets), old.look_up(positions, block.entries), order)
    cuts = new.cuts(positions[order])
    entries = team.collect(pieces(entries, offsets_of(sizes)[cuts]))
    dtype = index_type(max(old.count, int(team.table(len(entries)).max())))
    sizes, entries = team.collect(pieces(sizes, cuts)).astype(dtype), entries.astype(dtype, copy=False)
    if team.size > 1:
        sizes, entries = csc.arranged(
            sizes, entries, np.argsort(team.collect(pieces(positions[order], cuts)))
        )
    result = MatrixBlock(new, offsets_of(sizes, dtype), entries, dims.astype(np.uint8), values, names)
    tidy(result)
    return result
