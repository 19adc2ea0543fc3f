"""Putting cells that came in any order into filtration order."""

import numpy as np

from ..._arrays import Array, index_type, offsets_of, pieces
from ..._inputs.sources import Vector
from ..._parallel.sorting import sample_sort
from ..._primitives import csc
from .block import MatrixBlock, Values
from .validate import tidy


def reorder(block: MatrixBlock, values: Array, holders: int) -> MatrixBlock:
    """The block of the matrix whose cells are in the stable order by (value, dimension)."""
    old, team = block.layout, block.layout.team
    tagged = block.dims.astype(np.int64) * old.count + np.arange(old.start, old.stop)
    new, values, tagged = sample_sort(team, holders, [values, tagged])
    dims, names = np.divmod(tagged, old.count)
    asked, answers = old.deliver(names, np.arange(new.start, new.stop, dtype=block.entries.dtype))
    positions = np.empty_like(answers)
    positions[asked - old.start] = answers

    order = np.argsort(positions)
    sizes, entries = csc.arranged(
        np.diff(block.offsets), block.halo.extended(positions)[block.entries], order
    )
    cuts = new.cuts(positions[order])
    entries = team.collect(pieces(entries, offsets_of(sizes)[cuts]))
    dtype = index_type(max(old.count, int(team.allgather_ints(len(entries)).max())))
    sizes, entries = team.collect(pieces(sizes, cuts)).astype(dtype), entries.astype(dtype, copy=False)
    if team.size > 1:
        order = np.argsort(team.collect(pieces(positions[order], cuts)))
        sizes, entries = csc.arranged(sizes, entries, order)
    kept = Values(Vector("values", values), 0, len(values))
    result = MatrixBlock(new, offsets_of(sizes, dtype), entries, dims.astype(np.uint8), kept, names)
    tidy(result)
    return result
