"""Comparisons of our answer with a peer's, by degree. Each returns the first difference, if there is one."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching
from scipy.spatial import KDTree

from .filtrations import Array

COORDINATE_ROUNDING = 1e-15


def row_difference(ours: Sequence[Array], theirs: Sequence[Array]) -> str | None:
    if len(ours) != len(theirs):
        return f"{len(ours)} degrees against {len(theirs)}"
    for degree, (mine, other) in enumerate(zip(ours, theirs, strict=True)):
        if mine.shape != other.shape:
            return f"H{degree} has {len(mine):,} bars against {len(other):,}"
        if not np.array_equal(mine, other):
            row = np.flatnonzero((mine != other).any(axis=1))[0]
            return f"row {row} of H{degree} is {mine[row].tolist()} against {other[row].tolist()}"
    return None


def diagram_difference(
    ours: Sequence[Array], theirs: Sequence[Array], tolerance: float = 0, threshold: float = math.inf
) -> str | None:
    """With a tolerance, the bottleneck distance may be that share of the largest finite value.

    An essential class then counts as dying at the threshold, since rounding can move an edge across it.
    """
    if not tolerance or len(ours) != len(theirs):
        return row_difference([_sorted(bars) for bars in ours], [_sorted(bars) for bars in theirs])
    scale = max(np.abs(bars[np.isfinite(bars)]).max(initial=0) for bars in (*ours, *theirs))
    end = threshold if threshold < math.inf else 2 * scale + 1
    return _mismatch(ours, theirs, lambda bars: np.minimum(bars, end), tolerance * scale)


def radius_difference(ours: Sequence[Array], theirs: Sequence[Array], tolerance: float) -> str | None:
    """Each value may be off by that share of itself, and by the rounding of coordinates up to 1.

    Radii span orders of magnitude, so one distance for all would be loose for the small ones.
    """
    if len(ours) != len(theirs):
        return row_difference(ours, theirs)
    least = COORDINATE_ROUNDING / tolerance
    return _mismatch(ours, theirs, lambda bars: np.log(np.minimum(bars, 1e300) + least), tolerance)


def _mismatch(
    ours: Sequence[Array], theirs: Sequence[Array], placed: Callable[[Array], Array], distance: float
) -> str | None:
    """Whether the bottleneck distance is greater, once the bars are `placed` on a finite scale."""
    for degree, (mine, other) in enumerate(zip(ours, theirs, strict=True)):
        # Unless both are in order, SciPy's matching can take minutes on many bars that are nearly alike.
        mine, other = _sorted(mine), _sorted(other)
        # If each side's long bars can be matched, then one matching serves both (Mendelsohn and Dulmage).
        for whose, bars, partners in (("our", mine, other), ("their", other, mine)):
            if len(lonely := bars[_unmatched(placed(bars), placed(partners), distance)]):
                return f"{len(lonely):,} of {whose} H{degree} bars have no partner, as {lonely[0].tolist()}"
    return None


def _sorted(bars: Array) -> Array:
    """By birth and then death, which is how complex numbers sort. Ours are nearly in that order."""
    kept = np.ascontiguousarray(bars[bars[:, 0] != bars[:, 1]], float)
    kept.view(complex).sort(axis=0, kind="stable")
    return kept


def _unmatched(bars: Array, partners: Array, distance: float) -> Array:
    """The rows left over when each bar takes a partner of its own, or the diagonal, within the distance."""
    rows = np.flatnonzero(bars[:, 1] - bars[:, 0] > 2 * distance)
    if not len(rows) or not len(partners):
        return rows
    bars = bars[rows]
    near = KDTree(bars).sparse_distance_matrix(KDTree(partners), distance, p=np.inf, output_type="ndarray")
    edges = near["i"].astype(np.int32), near["j"].astype(np.int32)
    graph = csr_array((np.ones(len(near)), edges), shape=(len(bars), len(partners)))
    return rows[maximum_bipartite_matching(graph, perm_type="column") < 0]
