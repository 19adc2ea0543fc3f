"""The edges of a point cloud."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ... import _limits
from ..._arrays import Array
from ..._errors import InputError
from ..._inputs.sources import Table
from ..._options import Metric, label
from .edges import Batch, tile_edges, tiles

_NORMS = {"euclidean": 2.0, "minkowski": 2.0, "sqeuclidean": 2.0, "cityblock": 1.0, "chebyshev": np.inf}
_ALIASES = {"manhattan": "cityblock", "l1": "cityblock", "l2": "euclidean"}  # scikit-learn's names
_TREE_AXES = 16  # with more, a k-d tree prunes too little
_SAMPLE = 64
_LARGEST = 1e150


class Cloud:
    """Every rank holds all points, which are small beside their edges."""

    def __init__(self, table: Table, metric: Metric | None) -> None:
        from scipy.spatial.distance import cdist

        points = table.read(())
        self.points = points[:, None] if points.ndim == 1 else points
        name = "" if callable(metric) else (metric or "euclidean").lower()
        self._metric, self._cdist = _ALIASES.get(name, name), cdist
        self._function = metric if callable(metric) else None
        if not np.isfinite(self.points).all():
            row, column = np.argwhere(~np.isfinite(self.points))[0]
            shown = "NaN" if np.isnan(self.points[row, column]) else self.points[row, column]
            raise InputError(f"{table.name} has {shown} in row {row}, column {column}")
        if max(self.points.max(initial=0), -self.points.min(initial=0)) > _LARGEST:
            raise InputError(
                f"{table.name} has coordinates beyond {_LARGEST:g}, whose squares overflow; rescale them"
            )
        try:
            self._parameters = self._fit()
            self._distances(self.points[:1], self.points[:1])
        except (ValueError, TypeError) as error:
            raise InputError(
                f"{label('metric')} {metric} cannot be used on these points: {error}. "
                "It takes the names of scipy.spatial.distance.pdist, or in Python a function of two points"
            ) from None

    def estimate_edges(self, threshold: float) -> float:
        """From the neighbours of a few points."""
        count = len(self.points)
        picks = np.linspace(0, count, min(count, _SAMPLE), endpoint=False).astype(int)
        near = [
            np.count_nonzero(self._distances(self.points[[k]], self.points) <= threshold) - 1 for k in picks
        ]
        return max(0, sum(near)) / max(1, len(picks)) * count / 2

    def edges(self, threshold: float, turn: range) -> Iterator[Batch]:
        count, axes = self.points.shape
        if (
            threshold < np.inf
            and self._metric in _NORMS
            and count > 4 * _limits.TILE
            and 0 < axes <= _TREE_AXES
        ):
            yield from self._near_edges(threshold, turn)
            return
        for rows, columns in tiles(count, turn):
            yield tile_edges(
                rows, columns, self._distances(self.points[rows], self.points[columns]), threshold
            )

    def _near_edges(self, threshold: float, turn: range) -> Iterator[Batch]:
        """The tree proposes pairs. Their lengths are worked out again, to round as they do in tiles."""
        from scipy.spatial import cKDTree

        norm, tree, step = _NORMS[self._metric], cKDTree(self.points), 8 * _limits.TILE
        radius = max(threshold, 0) ** (0.5 if self._metric == "sqeuclidean" else 1) * (1 + 1e-9)
        for number in range(turn.start, min(turn.stop, -(-tree.n // step)), turn.step):
            mine = tree.indices[number * step : (number + 1) * step]
            pairs = cKDTree(self.points[mine]).sparse_distance_matrix(
                tree, radius, norm, output_type="ndarray"
            )
            highs, lows = mine[pairs["i"]], pairs["j"]
            highs, lows = highs[highs > lows], lows[highs > lows]
            gaps = self.points.take(highs, axis=0) - self.points.take(lows, axis=0)
            yield Batch(highs, lows, self._distances(gaps, np.zeros((1, tree.m)))[:, 0])

    def _distances(self, some: Array, others: Array) -> Array:
        return self._cdist(some, others, self._function or self._metric, **self._parameters)

    def _fit(self) -> dict[str, Any]:
        """What SciPy would estimate from the points that it is given must come from all of them."""
        if self._metric in ("seuclidean", "se", "s") and len(self.points) > 1:
            return {"V": np.var(self.points, axis=0, ddof=1)}
        if self._metric in ("mahalanobis", "mahal", "mah"):
            if len(self.points) <= self.points.shape[1]:
                raise ValueError("it needs more points than coordinates")
            return {"VI": np.linalg.inv(np.atleast_2d(np.cov(self.points.T))).T}
        return {}
