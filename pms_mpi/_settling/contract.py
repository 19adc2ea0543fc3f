"""Contracting a graph that is spread over the ranks along Phase 0's pairs."""

import numpy as np

from .._arrays import Edges
from .._parallel.layout import Layout
from .._primitives.sets import Bitmap
from . import forest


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
