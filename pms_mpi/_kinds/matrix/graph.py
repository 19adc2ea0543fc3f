"""Columns of at most two entries, as the edges of a graph that is contracted along Phase 0's pairs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array, Edges
from ..._engines.iteration import forest
from ..._parallel.layout import Layout
from ..._primitives import csc
from ..._primitives.sets import Bitmap
from .block import MatrixBlock
from .phase0 import ApparentPairs


class Graph(NamedTuple):
    edges: Edges
    pivots: Bitmap  # the edges in apparent pairs: each makes its second end the parent of its first
    reverse: bool  # whether a parent comes later in the filtration, as in a dual graph


def contracted_graphs(
    block: MatrixBlock, found: ApparentPairs, holders: int, sides: Sequence[tuple[int, bool]], zero: Bitmap
) -> list[Edges | None]:
    """See `Reducible.graphs`. The `zero` cells, Phase 0's deaths among them, are no edges of a dual graph."""
    layout, team, dtype = block.layout, block.layout.team, block.entries.dtype
    cells = [
        block.cells(degree, zero) if dual else block.cells(degree + 1, found.births) for degree, dual in sides
    ]
    most = 2 * team.total(sum(some.count() for some, (_, dual) in zip(cells, sides, strict=True) if dual))
    drafts = [
        _cofaces(block, some, degree, zero, most) if dual else _faces(block, some)
        for some, (degree, dual) in zip(cells, sides, strict=True)
    ]
    graphs, is_graph = [], []
    nodes = Bitmap(layout.stop, None, layout.start)
    for some, (degree, dual) in zip(cells, sides, strict=True):
        ends = _completed(block, some, drafts.pop(0))
        is_graph.append(ends is not None)
        if ends is not None:
            pivots = found.births if dual else found.deaths
            graphs.append(Graph(Edges(some.members(dtype), ends), pivots, dual))
            nodes |= block.cells(degree + dual)
        del ends
    roots = (nodes - found.births - found.deaths).members(dtype)
    contracted = contract(layout, holders, graphs, nodes, roots) if graphs else []
    return [contracted.pop(0) if present else None for present in is_graph]


#: The ends of a block's edges that lie in the block. For a dual graph, also its entries in the rows of
#: earlier blocks, as rows and cells: those cells are ends of the earlier blocks' edges.
_Draft = tuple[Array, tuple[Array, Array] | None]


def _faces(block: MatrixBlock, cells: Bitmap) -> _Draft | None:
    columns = cells.members(block.entries.dtype) - block.layout.start
    ends = csc.face_pairs(block.offsets, block.entries, columns)
    return None if ends is None else (ends, None)


def _cofaces(block: MatrixBlock, cells: Bitmap, dim: int, skipped: Bitmap, most: int) -> _Draft | None:
    columns = block.offsets, block.entries, block.layout.start, block.cells(dim + 1)
    if (earlier := csc.earlier_entries(*columns, skipped, most)) is None:
        return None
    ends = csc.coface_pairs(*columns, cells)
    return None if ends is None else (ends, earlier)


def _completed(block: MatrixBlock, cells: Bitmap, draft: _Draft | None) -> Array | None:
    """Collective. The ends of this block's edges, or None if one on any rank has three."""
    layout, team = block.layout, block.layout.team
    if team.total(draft is None) or draft is None:
        return None
    ends, earlier = draft
    if earlier is None:
        return ends
    rows, cofaces = layout.deliver(*earlier)
    return None if team.total(not csc.join_pairs(ends, cells.ranks(rows), cofaces)) else ends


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
