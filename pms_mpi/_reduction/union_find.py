"""A degree whose columns, on either side, have at most two entries. It is settled in one iteration."""

import numpy as np

from .._arrays import ascending
from .._complexes.base import Complex, Pairs
from .._kernels import forest
from .._parallel.team import Team


def pair_as_graph(complex_: Complex, degree: int, reverse: bool, team: Team) -> Pairs | None:
    """The pairs of critical cells of a degree, on all ranks, or None if its columns are not a graph."""
    edges = complex_.graph(degree, reverse)
    if edges is None:
        return None
    last = complex_.key_bound - 1
    edges = team.gather(edges)
    if not ascending(edges[:, 0]):
        edges = edges[np.argsort(edges[:, 0], kind="stable")]
    if reverse:
        edges = np.where(edges < 0, -1, last - edges)[::-1].copy()
    lows = forest.merge(edges)
    columns, lows = team.broadcast(np.column_stack([edges[:, 0], lows])[lows >= 0]).T
    return Pairs(last - columns, last - lows) if reverse else Pairs(lows.copy(), columns.copy())
