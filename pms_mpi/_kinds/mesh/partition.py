"""Cutting a mesh into bricks by its cells alone, in the same way on any number of ranks.

The vertices draw tickets, and each joins the neighbour with the least, if that is below its own. The clusters
that this makes do the same, until few are left. Rank 0 then bisects the graph of the clusters.
"""

from itertools import count

import numpy as np

from ..._arrays import Array, Keys, no_keys, offsets_of, pieces
from ..._parallel.layout import Layout
from ..._primitives.sets import KeySet
from . import neighbours

_LABEL = 2**32 - 1  # the bits of a ticket, or of a link, that hold a label


def homes(blocks: list[Array], layout: Layout, height: int, clusters: int) -> list[Array]:
    """Collective. For each row of this rank's blocks, one of 2^height bricks. The vertices have the `layout`.

    About so many `clusters` at most are bisected. The rows are renumbered in place meanwhile.
    """
    if not height:
        return [np.zeros(len(rows), np.int32) for rows in blocks]
    if is_whole := layout.team.size == 1:
        labels = vertices = np.arange(layout.count, dtype=np.int32)
    else:
        labels = vertices = _renumber(blocks)
    weights, joined = np.ones(len(layout.own), np.int64), layout.count
    for level in count():
        if joined <= clusters:
            break
        labels, weights, joined = _contract(blocks, labels, weights, layout, level)
    bricks = _bisected(blocks, labels, weights, layout, height)
    found = [neighbours.least_of_rows(rows, bricks) for rows in blocks]
    for rows in () if is_whole else blocks:
        neighbours.relabelled(rows, vertices)
    return found


def _renumber(blocks: list[Array]) -> Array:
    """Replace each vertex by its place among those of all rows, and return those."""
    seen = KeySet(np.concatenate([np.empty(0, np.int32), *(rows.reshape(-1) for rows in blocks)]))
    for rows in blocks:
        seen.to_places(rows)
    return seen.listed


def _contract(
    blocks: list[Array], labels: Array, weights: Keys, layout: Layout, level: int
) -> tuple[Array, Keys, int]:
    """Join clusters. Returns the new labels and weights, and how many clusters have taken in another.

    A cluster's label is one of its vertices, at which `weights` has its size.
    """
    team, start = layout.team, layout.start
    drawn = neighbours.tickets(labels, level)
    least = drawn.copy()
    for rows in blocks:
        neighbours.spread_least(rows, drawn, least)
    moves = least < drawn
    movers, least = layout.deliver(labels[moves], least[moves])
    best = neighbours.tickets(np.arange(start, layout.stop, dtype=np.int32), level)
    np.minimum.at(best, movers - start, least)
    roots = (best & _LABEL).astype(np.int32)
    moved = climbing = np.flatnonzero(roots != np.arange(start, layout.stop))
    while team.total(len(climbing)):
        before, after = roots[climbing], layout.look_up(roots, roots[climbing])
        roots[climbing], climbing = after, climbing[before != after]
    takers, sizes = layout.deliver(roots[moved], weights[moved])
    gains = np.bincount(takers - start, sizes, len(weights)).astype(np.int64)
    return layout.look_up(roots, labels), weights + gains, team.total(int(np.count_nonzero(gains)))


def _bisected(blocks: list[Array], labels: Array, weights: Keys, layout: Layout, height: int) -> Array:
    """The brick of each label. A cluster that has no neighbour goes to any."""
    team = layout.team
    links = np.sort(np.concatenate([no_keys(), *(neighbours.links(rows, labels) for rows in blocks)]))
    links = team.gather(KeySet(team.collect(pieces(links, layout.cuts(links >> 32)))).listed)
    ends = np.concatenate([links >> 32, links & _LABEL]).astype(np.int32)
    nodes = KeySet(ends)
    nodes.to_places(ends)
    sizes = layout.look_up(weights, nodes.listed)
    others = np.roll(ends, len(links))[np.argsort(ends, kind="stable")]
    parts = neighbours.bisect(offsets_of(np.bincount(ends)), others, sizes, height)
    places = KeySet(team.broadcast(nodes.listed)).places(labels)
    anywhere = (labels.astype(np.int64) << height) // layout.count
    return np.where(places < 0, anywhere, np.append(team.broadcast(parts), 0)[places]).astype(np.int32)
