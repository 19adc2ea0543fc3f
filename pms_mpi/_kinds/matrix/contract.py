"""Contracting graphs that are spread over the ranks along Phase 0's pairs."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Array, Edges
from ..._engines.iteration import forest
from ..._parallel.layout import Layout
from ..._primitives.sets import Bitmap


class Graph(NamedTuple):
    edges: Edges
    pivots: Bitmap  # the edges in apparent pairs: each makes its second end the parent of its first
    reverse: bool  # whether a parent comes later in the filtration, as in a dual graph


def contract(blocks: Layout, holders: int, graphs: list[Graph], nodes: Bitmap, roots: Array) -> list[Edges]:
    """For each graph, the critical edges whose ends lead to different roots, with those as their ends.

    `nodes` and `roots` are this block's, for all the graphs, which share no node. Contracting them together
    evens the work, as early blocks have most vertices and late ones most top cells. `graphs` is emptied.
    """
    team, nodes = blocks.team, blocks.union(nodes)
    layout = Layout.even(team, holders, nodes.count())
    parents = np.empty(layout.stop - layout.start, roots.dtype)
    first = int(team.allgather_ints(len(roots))[: team.rank].sum())
    numbers = np.arange(first, first + len(roots), dtype=roots.dtype)
    away = [forest.attach(np.column_stack([nodes.ranks(roots), -2 - numbers]), parents, layout.start)]
    sides, critical = {graph.reverse for graph in graphs}, []
    while graphs:
        edges, pivots, _ = graphs.pop(0)
        arrows, keys, links = forest.split(edges.keys, edges.ends, pivots, nodes)
        away.append(forest.attach(arrows, parents, layout.start))
        critical.append((keys, links))
        del edges, arrows
    del nodes
    arrows = np.concatenate(away)
    del away
    children, targets = layout.deliver(arrows[:, 0], arrows[:, 1])
    parents[children - layout.start] = targets
    del arrows, children, targets
    for reverse in sides:
        forest.shorten(parents, layout.start, reverse)
    moving = np.flatnonzero(parents >= 0)
    while team.total(len(moving)):  # pointer jumping: each round doubles the blocks that a link spans
        parents[moving] = further = layout.look_up(parents, parents.take(moving))
        moving = moving.compress(further >= 0)

    flat = np.concatenate([links.reshape(-1) for _, links in critical])
    forest.follow(flat, parents, layout.start)
    remote = np.flatnonzero(flat >= 0)
    flat[remote] = layout.look_up(parents, flat.take(remote))
    contracted = []
    for keys, _ in critical:
        links, flat = flat[: 2 * len(keys)].reshape(-1, 2), flat[2 * len(keys) :]
        apart = np.flatnonzero(links[:, 0] != links[:, 1])
        contracted.append(Edges(keys.take(apart), -1 - links.take(apart, axis=0), roots))
    return contracted
