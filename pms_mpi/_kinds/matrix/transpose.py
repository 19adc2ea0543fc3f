"""The coboundaries of one dimension: a transposition within each block, then one all-to-all."""

import numpy as np

from ..._arrays import Array, index_type, offsets_of, pieces
from ..._parallel.layout import Layout
from ..._primitives import csc
from ..._primitives.sets import Bitmap
from .block import MatrixBlock


def coboundaries(
    block: MatrixBlock, own: Bitmap, cofaces: Bitmap, holders: int
) -> tuple[Array, Array, Array]:
    """An equal share of all ranks' `own` cells, and their cofaces among `cofaces`, as keys in CSC form."""
    team, halo, narrow = block.layout.team, block.halo, block.entries.dtype
    wanted, numbers = halo.numbered(own)
    columns = block.offsets, block.entries, halo.first, cofaces
    local = csc.held_rows(*columns, wanted) if team.size > 1 else wanted
    source = *columns, local
    sizes = csc.row_sizes(*source)

    blocks = Layout.of_counts(team, own.count())
    shares = Layout.even(team, holders, blocks.count)
    places = wanted.ranks(local.members(narrow))
    places = places if numbers is None else numbers[places]
    cuts = shares.cuts(places)
    size_parts = team.exchange(pieces(sizes, cuts))
    place_parts = [part - shares.start for part in team.exchange(pieces(places, cuts))]
    totals = np.zeros(shares.stop - shares.start, np.int64)
    starts = []  # of each rank's pieces within their columns
    for some, part in zip(place_parts, size_parts, strict=True):
        starts.append(totals[some])
        totals[some] += part
    largest = int(team.allgather_ints(totals.sum() + len(block.entries)).max())
    dtype = np.promote_types(sizes.dtype, index_type(largest))
    offsets = offsets_of(totals, dtype)

    # This rank's own pieces go straight to their places, and those to be sent go after the last column.
    kept = slice(*cuts[team.rank :][:2])
    sent = sizes.copy()
    sent[kept] = 0
    cursors = offsets_of(sent, dtype) + offsets[-1]
    entries, edges = np.empty(cursors[-1], dtype), cursors[cuts]
    cursors[kept] = offsets[place_parts[team.rank]] + starts[team.rank]
    csc.transpose(*source, cursors, entries)
    if shift := block.layout.start - halo.first:  # from local numbers to keys
        entries += shift
    for rank, part in enumerate(team.exchange(pieces(entries, edges))):
        if len(part):
            targets = (offsets[place_parts[rank]] + starts[rank]).astype(dtype)
            csc.scatter(size_parts[rank].astype(dtype), part, targets, entries)
    cells = team.collect(pieces(halo.keys(own.members(dtype)), blocks.even_cuts(holders)))
    return cells, offsets, entries[: offsets[-1]]
