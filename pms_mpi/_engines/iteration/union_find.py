"""Union-find, in one iteration, for a degree whose columns on either side have at most two entries."""

import numpy as np

from ..._arrays import Array, Edges, Keys, Pairs, ascending, index_type, pieces
from ..._parallel.team import Team
from ..._primitives.sets import KeySet
from . import forest

_FEW_RANKS = 3  # among so few, a whole graph is no larger than a rank's block


def pair_graphs(graphs: list[tuple[Edges, bool]], key_bound: int, holders: int, team: Team) -> list[Pairs]:
    """Collective. The pairs of this rank's edges of some graphs, each with whether it is a dual graph.

    Rank 0 takes one graph after another. But where a few ranks all hold columns, each graph goes to another
    rank, so that they are reduced at the same time. The list is emptied.
    """
    found: list[Pairs] = []
    while graphs:
        count = len(graphs) if holders == team.size <= _FEW_RANKS else 1
        found += _pair_at_once([graphs.pop(0) for _ in range(count)], index_type(key_bound), team)
    return found


def _pair_at_once(graphs: list[tuple[Edges, bool]], dtype: np.dtype, team: Team) -> list[Pairs]:
    keys, sides = [edges.keys for edges, _ in graphs], [reverse for _, reverse in graphs]
    gathered = [_gathered(graphs.pop(0)[0], -taker % team.size, team) for taker in range(len(sides))]
    starts = [some for _, some in gathered]
    lows = [_lows(gathered.pop(0)[0], reverse, dtype) for reverse in sides]
    found = []
    for edges, cuts, reverse in zip(keys, starts, sides, strict=True):
        nodes = team.collect(pieces(lows.pop(0), cuts))
        joins = np.flatnonzero(nodes >= 0)
        edges, nodes = edges.take(joins).astype(dtype, copy=False), nodes.take(joins)
        found.append(Pairs(edges, nodes) if reverse else Pairs(nodes, edges))
    return found


def _gathered(edges: Edges, rank: int, team: Team) -> tuple[Edges, Keys]:
    """All edges on one rank, and where each rank's begin. Keys that are known to ascend are left out."""

    def gather(array: Array) -> tuple[Array, Keys]:
        return team.collect_by_rank([array if other == rank else array[:0] for other in range(team.size)])

    ends, starts = gather(edges.ends)
    if edges.nodes is None:
        return Edges(gather(edges.keys)[0], ends), starts
    return Edges(edges.keys[:0], ends, gather(edges.nodes)[0]), starts


def _lows(edges: Edges, reverse: bool, dtype: np.dtype) -> Array:
    """For each edge, the younger of the two components that it joins, or -1."""
    keys, ends, nodes = edges
    del edges
    order = None if ascending(keys) else np.argsort(keys, kind="stable")  # merges the ranks' ascending runs
    if order is not None:
        ends = ends.take(order, axis=0)
    if nodes is None:
        present = KeySet(ends)
        nodes, ends = present.listed, present.places(ends) + 1
    lows = forest.merge(ends, len(nodes) + 1, reverse)
    del ends
    lows = lows.astype(dtype, copy=False)
    forest.name(lows, nodes.astype(dtype, copy=False))
    if order is not None:
        lows[order] = lows.copy()
    return lows
