"""Columns of at most two entries, as the edges of a graph."""

import numpy as np

from ..._arrays import Edges, pieces
from ..._primitives import csc
from ..._primitives.sets import Bitmap
from .block import MatrixBlock


def primal_edges(block: MatrixBlock, cells: Bitmap) -> Edges | None:
    """The boundaries of some of this block's cells, or None if one on any rank has three faces."""
    keys = cells.members(block.entries.dtype)
    ends = csc.face_pairs(block.offsets, block.entries, keys - block.layout.start)
    return None if block.layout.team.total(ends is None) or ends is None else Edges(keys, ends)


def dual_edges(block: MatrixBlock, rows: Bitmap, cells: Bitmap, dim: int) -> Edges | None:
    """The coboundaries of some of this block's cells of a dimension, or None if one has three cofaces."""
    layout, team = block.layout, block.layout.team
    touched = Bitmap(layout.count, team.union(cells.words)) & rows
    ends = csc.coface_pairs(block.offsets, block.entries, layout.start, block.cells(dim + 1), touched)
    if team.total(ends is None) or ends is None:
        return None
    keys = touched.members(ends.dtype)
    if team.size == 1:
        return Edges(keys, ends)
    cuts = layout.cuts(keys)
    parts = zip(team.exchange(pieces(keys, cuts)), team.exchange(pieces(ends, cuts)), strict=True)
    ends = np.full((cells.count(), 2), -1, ends.dtype)
    fitted = all(csc.join_pairs(ends, cells.ranks(some), pairs) for some, pairs in parts)
    return None if team.total(not fitted) else Edges(cells.members(ends.dtype), ends)
