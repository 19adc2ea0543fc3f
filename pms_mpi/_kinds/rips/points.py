"""A point cloud under its metric, and its edges."""

import math
import sys
from collections.abc import Callable
from functools import partial, wraps
from typing import Any

import numpy as np

from ..._arrays import Array
from ..._box import Box
from ..._errors import InputError
from ..._inputs.sources import StoredArray
from ..._options import Metric, Options, label
from ..._primitives.polling import poll
from ..clouds import name_of
from .edges import add_tile, tiles
from .listing import EdgeList
from .lunes.kernels import Space, tree_order
from .tilted import TiltedBox

#: The metrics that have a kernel, by SciPy's names.
NORMS = ("euclidean", "minkowski", "sqeuclidean", "cityblock", "chebyshev")

#: The edges of up to so many points are counted, and those of more are estimated from a sample.
FEW_POINTS = 2**10

_SAMPLE = 64
_RUN = 64  # neighbouring points, whose edges one rank lists
_LARGEST = 1e150
_SPARSE = 0.03  # edges, as a share of the square of the points, below which a k-d tree beats tiles


class Cloud:
    """Every rank holds all points, which are small beside their edges.

    The common norms have a kernel. Only the other metrics import SciPy, which takes longer than many a run.
    """

    def __init__(self, table: StoredArray, options: Options) -> None:
        points, metric = table.read(()), options.metric
        self.points = points[:, None] if points.ndim == 1 else points
        if not max(points.max(initial=0), -points.min(initial=0)) <= _LARGEST:
            raise _out_of_range(table.name, self.points)
        box = box_of(options, self.points.shape[1])
        self.metric, self.sides = name_of(metric), (box.sides or ()) if box else ()
        self.has_kernel, self._tilted = has_kernel(metric, box), TiltedBox(box) if box.sides is None else None
        #: Whether the kernels compare the squares of the lengths.
        self.is_squared = self.has_kernel and is_euclidean(metric)
        self._cdist: Callable[[Array, Array], Array]
        if self._tilted:
            self.points, self._cdist = self._tilted.wrapped(self.points), self._tilted.distances
            return
        if self.has_kernel:
            if not points.size:  # the kernel needs an axis
                self.points, self.sides = np.zeros((len(points), 1)), ()
            elif self.sides:
                self.points = _wrapped(self.points, self.sides)
            self.points = np.ascontiguousarray(self.points)
            return
        from scipy.spatial.distance import cdist

        try:
            self._cdist = partial(
                cdist, metric=_polling(metric) if callable(metric) else self.metric, **self._fit()
            )
            self._cdist(self.points[:1], self.points[:1])
        except (ValueError, TypeError) as error:
            raise InputError(
                f"{label('metric')} {metric} cannot be used on these points: {error}. "
                "It takes the names of scipy.spatial.distance.pdist, or in Python a function of two points"
            ) from None

    def space(self, numbers: Array) -> Space:
        """Under one of the NORMS, the space whose vertex k is the point numbers[k]."""
        return Space.of_points(self.points, numbers, self.metric, self.sides)

    def greatest_power(self, threshold: float) -> float:
        """The greatest finite power whose length is within a threshold."""
        most = min(threshold, sys.float_info.max)
        if not self.is_squared or most < 0:
            return most
        power = min(most * most, sys.float_info.max)
        while math.sqrt(power) > most:
            power = math.nextafter(power, 0)
        while math.sqrt(after := math.nextafter(power, math.inf)) <= most:
            power = after
        return power

    def estimate_edges(self, threshold: float) -> float:
        """From the neighbours of a sample, or of all if there are few. There must be some points."""
        if threshold == math.inf:
            return len(self.points) * (len(self.points) - 1) / 2
        count, most, near = len(self.points), self.greatest_power(threshold), 0
        picks = np.linspace(0, count, count if count <= FEW_POINTS else _SAMPLE, endpoint=False).astype(int)
        space = self.space(np.arange(count, dtype=np.int32)) if self.has_kernel else None
        row = np.empty((1, count + -count % 64))
        for pick in picks:
            if space:
                space.write_rows(row, pick)
            else:
                row = self._cdist(self.points[pick, None], self.points)
            near += int(np.count_nonzero(row[0, :count] <= most))
            poll()
        return max(0, near / len(picks) - 1) * count / 2

    def add_edges(self, edges: EdgeList, turn: range) -> None:
        count = len(self.points)
        if self._tilted and turn and count and self.estimate_edges(edges.threshold) < _SPARSE * count**2:
            for entries in self._tilted.near_pairs(self.points, max(edges.threshold, 0), turn):
                edges.add_entries(*entries)
        elif not self.has_kernel:
            for rows, columns in tiles(count, turn):
                add_tile(edges, rows, columns, self._cdist(self.points[rows], self.points[columns]))
                poll()
        elif turn and count:
            numbers, most = tree_order(self.points, 0, count), self.greatest_power(edges.threshold)
            space = self.space(numbers)
            radius, _ = space.enclosing(most)
            edges.limit = math.sqrt(radius) if self.is_squared else radius
            for first in range(_RUN * turn.start, count, _RUN * turn.step):
                space.list_edges(edges, first, min(first + _RUN, count), most, numbers, self.is_squared)

    def _fit(self) -> dict[str, Any]:
        """What SciPy would estimate from the points that it is given must come from all of them."""
        if self.metric in ("seuclidean", "se", "s") and len(self.points) > 1:
            return {"V": np.var(self.points, axis=0, ddof=1)}
        if self.metric in ("mahalanobis", "mahal", "mah"):
            if len(self.points) <= self.points.shape[1]:
                raise ValueError("it needs more points than coordinates")
            return {"VI": np.linalg.inv(np.atleast_2d(np.cov(self.points.T))).T}
        return {}


def box_of(options: Options, axes: int) -> Box:
    """Refuses a metric in which the nearest image is not known."""
    box = Box.of(options.box, axes)
    metrics, where = (("euclidean",), " if the box is tilted") if box.sides is None else (NORMS, "")
    if box and name_of(options.metric) not in metrics:
        raise InputError(
            f"{label('box')} measures to the nearest image, which is known only for the metrics "
            f"{', '.join(metrics)}{where}; {label('metric')} is {options.metric_name}"
        )
    return box


def has_kernel(metric: Metric | None, box: Box) -> bool:
    return name_of(metric) in NORMS and box.sides is not None


def is_euclidean(metric: Metric | None) -> bool:
    return name_of(metric) == "euclidean"


def _wrapped(points: Array, sides: tuple[float, ...]) -> Array:
    """Images that lie within one side of each other along each axis. No step rounds."""
    wrapped = points
    for axis, side in enumerate(sides):
        if np.ptp(points[:, axis]) > side:
            wrapped = points.copy() if wrapped is points else wrapped
            rest = np.fmod(points[:, axis], side)
            wrapped[:, axis] = np.where(np.abs(rest) > side / 2, rest - np.copysign(side, rest), rest)
        poll()
    return wrapped


def _polling(function: Callable[[Any, Any], float]) -> Callable[[Any, Any], float]:
    """A user's metric may take minutes for one tile. Its name is kept, since SciPy goes by that."""

    @wraps(function)
    def metric(*points: Any, **parameters: Any) -> float:
        poll()
        return function(*points, **parameters)

    return metric


def _out_of_range(name: str, points: Array) -> InputError:
    for row, column in np.argwhere(~np.isfinite(points))[:1]:
        shown = "NaN" if np.isnan(points[row, column]) else points[row, column]
        return InputError(f"{name} has {shown} in row {row}, column {column}")
    return InputError(f"{name} has coordinates beyond {_LARGEST:g}, whose squares overflow; rescale them")
