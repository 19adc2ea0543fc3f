"""Columns of at most two entries, as a graph that is contracted along Phase 0's pairs."""

import numpy as np

from ..._arrays import pieces
from ..._parallel.layout import Layout
from ..._primitives import csc
from ..._primitives.sets import Bitmap
from ..._settling import forest
from ..base import Edges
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


def contract(blocks: Layout, edges: Edges, pivots: Bitmap, lows: Bitmap, reverse: bool) -> Edges:
    """The critical edges whose ends lead to different roots, with those roots as their ends.

    The edges among the `pivots` point their lows, this block's members of `lows`, at their other ends.
    """
    team = blocks.team
    lows = Bitmap(lows.size, team.union(lows.words))
    layout = Layout(team, lows.ranks(blocks.bounds))
    arrows, keys, links = forest.split(edges.keys, edges.ends, pivots, lows)
    parents = np.full(layout.stop - layout.start, -1, arrows.dtype)
    nodes, targets = layout.deliver(*forest.attach(arrows, parents, layout.start).T)
    parents[nodes - layout.start] = targets
    forest.shorten(parents, layout.start, reverse)
    moving = np.flatnonzero(parents >= 0)
    while team.total(len(moving)):  # pointer jumping: each round doubles the blocks that a link spans
        parents[moving] = further = layout.look_up(parents, parents[moving])
        moving = moving.compress(further >= 0)

    flat = links.reshape(-1)
    forest.follow(flat, parents, layout.start)
    remote = np.flatnonzero(flat >= 0)
    flat[remote] = layout.look_up(parents, flat[remote])
    apart = np.flatnonzero(links[:, 0] != links[:, 1])
    return Edges(keys.take(apart), -2 - links.take(apart, axis=0))
