"""What the kinds of filtration on a point cloud have in common."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _limits
from .._arrays import Array, Keys, texts
from .._box import Box
from .._errors import InputError
from .._inputs.sources import PointsSource, StoredArray
from .._options import Metric, Options, label
from .._results.diagrams import Diagrams
from .._results.places import PointPlaces
from .base import Kind, Taken

#: scikit-learn's names, and SciPy's for the norm whose exponent is 2 unless another is given.
_ALIASES = {"manhattan": "cityblock", "l1": "cityblock", "l2": "euclidean", "minkowski": "euclidean"}


class CloudKind(Kind[Taken]):
    """Its cells are simplices on the `points`. An input without coordinates has none of those."""

    points: StoredArray | None = None
    box = Box.of(None, 1)

    def __init__(self, source: Taken, options: Options) -> None:
        super().__init__(source, options)
        if isinstance(source, PointsSource):
            self.points = source.points
            self.count, self.axes = (*source.points.shape, 1)[:2]
            if options.box == "file":
                if source.box is None:
                    raise InputError(f"{label('box')} is file, but this input gives no box for its points")
                self.options = replace(options, box=source.box.tolist() if source.box.any() else None)
            self.box = Box.of(self.options.box, self.axes)

    def box_phrase(self) -> str:
        return f", in {self.box.describe()}" if self.box else ""

    def attributes(self) -> dict[str, Any]:
        attributes = super().attributes()
        if self.points:
            attributes["shape"] = [self.count, self.axes]
        if isinstance(self.source, PointsSource) and self.source.unit:
            attributes["unit"] = self.source.unit
        if self.box and self.box.sides:
            attributes["periods"] = [side if side < math.inf else 0.0 for side in self.box.sides]
        elif self.box:
            attributes["lattice"] = self.box.vectors.ravel().tolist()
        return attributes

    def spelled_out(self, record: dict[str, Any]) -> dict[str, Any]:
        box, metric = record["box"], record["metric"]
        with suppress(InputError):  # the box of a run on other points may not fit these
            given = Box.of(box, self.box.axes)
            box = given and (list(given.sides) if given.sides else given.vectors.tolist())
        is_function = metric and metric.startswith("function ")
        return super().spelled_out(record) | {
            "box": box or None,
            "metric": metric if is_function else name_of(metric),
        }

    def vertices(self, cells: Keys) -> dict[str, Array]:
        if not isinstance(source := self.source, PointsSource):
            return {}
        rows = np.unique(cells)
        species = {} if source.species is None else {"species": texts(source.species[rows].tolist())}
        return {"vertices": rows, "points": rows_of(source.points, rows), **species}

    @staticmethod
    def places(result: Diagrams) -> PointPlaces | None:
        return PointPlaces(result) if result.attributes["kind"] == PointsSource.kind else None


def name_of(metric: Metric | None) -> str:
    """The one name that is used here for a metric, or an empty one for a function."""
    name = "" if callable(metric) else (metric or "euclidean").lower()
    return _ALIASES.get(name, name)


def rows_of(points: StoredArray, rows: Keys) -> Array:
    """The coordinates of some ascending points."""
    width, step = (*points.shape, 1)[1], max(points.chunks[0], _limits.SLAB // 4)
    found = [np.empty((0, width))]
    for some in np.split(rows, 1 + np.flatnonzero(np.diff(rows // step))) if len(rows) else ():
        slab = points.read(slice(some[0], some[-1] + 1))
        found.append(slab.reshape(len(slab), width)[some - some[0]])
    return np.concatenate(found)
