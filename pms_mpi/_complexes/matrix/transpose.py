"""The coboundaries of one dimension: a transposition within each block, then one all-to-all."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Array, index_type, offsets_of, pieces
from ..._kernels import csc
from ..._kernels.sets import Bitmap
from ..._parallel.layout import Layout
from .block import MatrixBlock


class Coboundaries(NamedTuple):
    """The cofaces of some `cells`, in CSC form. Both ascend."""

    cells: Array
    offsets: Array
    entries: Array


def coboundaries(block: MatrixBlock, rows: Bitmap, dim: int, skipped: Bitmap, holders: int) -> Coboundaries:
    """An equal share of the cells of a dimension, less the `skipped`. `rows` holds the block's entries."""
    team, start, count = block.layout.team, block.layout.start, block.layout.count
    wanted = Bitmap(count, team.union((block.cells(dim) - skipped).words))
    local = wanted & rows
    offsets, entries = csc.transpose(block.offsets, block.entries, start, block.cells(dim + 1), local)
    cells = local.members(entries.dtype)
    if team.size == 1:
        return Coboundaries(cells, offsets, entries)

    shares = Layout.even(team, holders, wanted.count())
    places = wanted.ranks(cells)
    cuts = shares.cuts(places)
    entry_parts = team.exchange(pieces(entries, offsets[cuts]))
    size_parts = team.exchange(pieces(np.diff(offsets), cuts))
    place_parts = [part - shares.start for part in team.exchange(pieces(places, cuts))]
    largest = int(team.table(sum(map(len, entry_parts))).max())
    dtype = np.promote_types(entries.dtype, index_type(largest))
    sizes = np.zeros(shares.stop - shares.start, dtype)
    for places, part in zip(place_parts, size_parts, strict=True):
        sizes[places] += part
    offsets = offsets_of(sizes, dtype)
    cursors, merged = offsets.copy(), np.empty(offsets[-1], dtype)
    for parts in zip(size_parts, entry_parts, place_parts, strict=True):
        part_sizes, part_entries, places = (part.astype(dtype, copy=False) for part in parts)
        csc.append(part_sizes, part_entries, places, cursors, merged)
    return Coboundaries(wanted.members(dtype, shares.start, shares.stop), offsets, merged)
