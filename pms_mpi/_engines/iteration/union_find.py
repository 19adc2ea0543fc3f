"""Union-find, in one iteration, for a degree whose columns on either side have at most two entries."""

import numpy as np

from ..._arrays import Array, Edges, Pairs, ascending, index_type
from ..._parallel.team import Team
from ..._primitives.sets import SPARSE, Bitmap
from . import forest


def pair_graphs(graphs: list[tuple[Edges, bool]], key_bound: int, team: Team) -> list[Pairs]:
    """Collective. The pairs of some graphs, each given as this rank's edges and whether it is a dual graph.

    Each graph is gathered on another rank, so they are reduced at the same time. All ranks get all pairs. The
    list is emptied.
    """
    sides = [reverse for _, reverse in graphs]
    gathered = [_gathered(graphs.pop(0)[0], -taker % team.size, team) for taker in range(len(sides))]
    joins = [_joins(gathered.pop(0), reverse) for reverse in sides]
    dtype = index_type(key_bound)
    pairs = [[team.joined(cells.astype(dtype, copy=False)) for cells in some] for some in joins]
    return [Pairs(*(cells if reverse else cells[::-1])) for cells, reverse in zip(pairs, sides, strict=True)]


def _gathered(edges: Edges, rank: int, team: Team) -> Edges:
    def gather(array: Array) -> Array:
        return team.collect([array if other == rank else array[:0] for other in range(team.size)])

    return Edges(gather(edges.keys), gather(edges.ends), None if edges.nodes is None else gather(edges.nodes))


def _joins(edges: Edges, reverse: bool) -> tuple[Array, Array]:
    """The edges that join two components, and the younger one of each."""
    keys, ends, nodes = edges
    if not ascending(keys):
        order = np.argsort(keys, kind="stable")  # merges the ranks' ascending runs
        keys, ends = keys.take(order), ends.take(order, axis=0)
    if nodes is None:
        present, ends = _numbered(ends + 1)
        nodes = present[1:] - 1
    lows = forest.merge(ends, len(nodes) + 1, reverse)
    joins = np.flatnonzero(lows >= 0)
    return keys.take(joins), nodes.take(lows.take(joins) - 1)


def _numbered(ends: Array) -> tuple[Array, Array]:
    """The distinct ends, ascending, and each end's place among them. The first, 0, means no end."""
    bound = int(ends.max(initial=0)) + 1
    if bound > SPARSE * ends.size:
        nodes, numbers = np.unique(np.insert(ends.ravel(), 0, 0), return_inverse=True)
        return nodes, numbers[1:].reshape(ends.shape)
    present = Bitmap(bound)
    present.add(ends)
    present.add(np.zeros(1, np.int64))
    return present.members(ends.dtype), present.ranks(ends)
