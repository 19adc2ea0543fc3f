"""Columns of at most two entries, as the edges of a graph that is contracted along Phase 0's pairs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array, Edges
from ..._engines.iteration import forest
from ..._parallel.halo import Halo
from ..._parallel.layout import Layout
from ..._primitives import csc
from ..._primitives.sets import Bitmap
from .block import MatrixBlock
from .phase0 import ApparentPairs


class Graph(NamedTuple):
    edges: Edges  # by their local numbers, with the numbers of the nodes as their ends
    pivots: Bitmap  # the edges in apparent pairs: each makes its second end the parent of its first
    reverse: bool  # whether a parent comes later in the filtration, as in a dual graph


#: The ends of a block's edges that lie in its halo. For a dual graph, also its entries in the rows of earlier
#: blocks, as rows and cells: those cells are ends of the earlier blocks' edges.
_Draft = tuple[Array, tuple[Array, Array] | None]


def contracted_graphs(
    block: MatrixBlock, found: ApparentPairs, holders: int, sides: Sequence[tuple[int, bool]], zero: Bitmap
) -> list[Edges | None]:
    """See `Reducible.graphs`. The `zero` cells, Phase 0's deaths among them, are no edges of a dual graph."""
    halo, team, dtype = block.halo, block.layout.team, block.entries.dtype
    cells = [
        block.cells(degree, zero) if dual else block.cells(degree + 1, found.births) for degree, dual in sides
    ]
    most = 2 * team.total(sum(some.count() for some, (_, dual) in zip(cells, sides, strict=True) if dual))
    drafts = {
        k: _cofaces(block, cells[k], degree, zero, most) if dual else _faces(block, cells[k])
        for k, (degree, dual) in enumerate(sides)
    }
    failures = team.totals(*(draft is None for draft in drafts.values()))
    own, graphs = Bitmap(halo.stop, None, halo.first), {}
    for (degree, dual), failed in zip(sides, failures, strict=True):
        own = own if failed else own | block.cells(degree + dual)
    nodes, numbers = halo.numbered(own)
    for k, (_, dual) in enumerate(sides):
        draft, pivots = drafts.pop(k), found.births if dual else found.deaths
        ends = _completed(halo, cells[k], draft, nodes, numbers) if draft and not failures[k] else None
        if ends is not None:
            graphs[k] = Graph(Edges(cells[k].members(dtype), ends), pivots, dual)
        del draft, ends
    roots = (own - found.births - found.deaths).members(dtype)
    root_keys = halo.keys(roots.copy(), in_place=True)
    forest.number(roots, nodes, numbers)
    del nodes, numbers
    result: list[Edges | None] = [None] * len(sides)
    layout = Layout.even(team, holders, team.total(own.count()))
    for k, edges in (contract(layout, graphs, roots) if graphs else {}).items():
        result[k] = Edges(halo.keys(edges.keys, in_place=True), edges.ends, root_keys)
    return result


def _faces(block: MatrixBlock, cells: Bitmap) -> _Draft | None:
    ends = csc.face_pairs(*block.matrix, cells.members(block.entries.dtype) - block.halo.first)
    return None if ends is None else (ends, None)


def _cofaces(block: MatrixBlock, cells: Bitmap, dim: int, skipped: Bitmap, most: int) -> _Draft | None:
    columns = block.offsets, block.entries, block.halo.first, block.cells(dim + 1)
    if (earlier := csc.earlier_entries(*columns, skipped, most)) is None:
        return None
    ends = csc.coface_pairs(*columns, cells)
    return None if ends is None else (ends, earlier)


def _completed(
    halo: Halo, cells: Bitmap, draft: _Draft, nodes: Bitmap, numbers: Array | None
) -> Array | None:
    """Collective. The numbers of the ends of this block's edges, or None if one on any rank has three."""
    ends, earlier = draft
    forest.number(ends.reshape(-1), nodes, numbers)
    if earlier is None:
        return ends
    rows, cofaces = earlier
    forest.number(cofaces, nodes, numbers)
    rows, cofaces = halo.layout.deliver(halo.keys(rows, in_place=True), cofaces)
    fits = csc.join_pairs(ends, cells.ranks(halo.places(rows, in_place=True)), cofaces)
    return None if halo.layout.team.total(not fits) else ends


def contract(layout: Layout, graphs: dict[int, Graph], roots: Array) -> dict[int, Edges]:
    """For each graph, the critical edges whose ends lead to different roots, and the places of those from 1.

    The `layout` spreads the nodes of all the graphs, and this rank has some of the `roots`. Contracting them
    together evens the work, as early blocks have most vertices and late ones most top cells.
    `graphs` is emptied.
    """
    team, parents = layout.team, np.full(len(layout.own), -1, roots.dtype)
    places = Layout.of_counts(team, len(roots))
    marks = -2 - np.arange(places.start, places.stop, dtype=roots.dtype)
    away = [forest.attach(np.column_stack([roots, marks]), parents, layout.start)]
    sides, critical = {graph.reverse for graph in graphs.values()}, {}
    for side in list(graphs):
        edges, pivots, _ = graphs.pop(side)
        arrows, keys, links = forest.split(edges.keys, edges.ends, pivots)
        away.append(forest.attach(arrows, parents, layout.start))
        critical[side] = Edges(keys, links)
        del edges, arrows
    arrows = np.concatenate(away)
    del away
    forest.attach(layout.deliver_rows(arrows), parents, layout.start)
    del arrows
    for reverse in sides:
        forest.shorten(parents, layout.start, reverse)
    moving = np.flatnonzero(parents >= 0)
    while team.total(len(moving)):  # pointer jumping: each round doubles the blocks that a link spans
        parents[moving] = further = layout.look_up(parents, parents.take(moving))
        moving = moving.compress(further >= 0)

    flat = np.concatenate([edges.ends.reshape(-1) for edges in critical.values()])
    forest.follow(flat, parents, layout.start)
    remote = np.flatnonzero(flat >= 0)
    flat[remote] = layout.look_up(parents, flat.take(remote))
    for side, (keys, _, _) in critical.items():
        links, flat = flat[: 2 * len(keys)].reshape(-1, 2), flat[2 * len(keys) :]
        apart = np.flatnonzero(links[:, 0] != links[:, 1])
        critical[side] = Edges(keys.take(apart), -1 - links.take(apart, axis=0))
    return critical
