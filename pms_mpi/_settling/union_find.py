"""A degree whose columns, on either side, have at most two entries. It is settled in one iteration."""

import numpy as np

from .._arrays import Array, Edges, Pairs, ascending, index_type
from .._parallel.team import Team
from .._primitives.sets import Bitmap
from . import forest

_SPARSE = 512  # with more possible keys than this for each end, sorting is cheaper than a bitmap


def pair_as_graph(edges: Edges, key_bound: int, reverse: bool, team: Team) -> Pairs:
    """Collective. The pairs that the ranks' edges give, on all ranks."""
    keys, ends = team.gather(edges.keys), team.gather(edges.ends)
    if not ascending(keys):
        order = np.argsort(keys, kind="stable")  # merges the ranks' ascending runs
        keys, ends = keys.take(order), ends.take(order, axis=0)
    nodes, numbers = _numbered(ends + 1, key_bound + 1)
    lows = forest.merge(numbers, len(nodes), reverse)
    joins = np.flatnonzero(lows >= 0)
    dtype, found = index_type(key_bound), (keys.take(joins), nodes.take(lows.take(joins)) - 1)
    columns, rows = (team.broadcast(cells.astype(dtype, copy=False)) for cells in found)
    return Pairs(columns, rows) if reverse else Pairs(rows, columns)


def _numbered(ends: Array, bound: int) -> tuple[Array, Array]:
    """The distinct ends, ascending, and each end's place among them. The first, 0, means no end."""
    if bound > _SPARSE * ends.size:
        nodes, numbers = np.unique(
            np.concatenate([np.zeros(1, ends.dtype), ends.ravel()]), return_inverse=True
        )
        return nodes, numbers[1:].reshape(ends.shape)
    present = Bitmap(bound)
    present.add(ends)
    present.add(np.zeros(1, np.int64))
    return present.members(ends.dtype), present.ranks(ends)
