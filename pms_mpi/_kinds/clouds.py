"""What the kinds of filtration on a point cloud have in common."""

from typing import Any

from .._inputs.sources import PointsSource
from .._options import Metric, Options
from .._results.diagrams import Diagrams
from .._results.places import PointPlaces
from .base import Kind, Taken

#: scikit-learn's names, and SciPy's for the norm whose exponent is 2 unless another is given.
_ALIASES = {"manhattan": "cityblock", "l1": "cityblock", "l2": "euclidean", "minkowski": "euclidean"}


class CloudKind(Kind[Taken]):
    """Its cells are simplices on the `points`. An input without coordinates has none of those."""

    sides: tuple[float, ...] = ()  # of the periodic box

    def __init__(self, source: Taken, options: Options) -> None:
        super().__init__(source, options)
        if isinstance(source, PointsSource):
            self.points = source.points
            self.count, self.axes = (*source.points.shape, 1)[:2]
            self.sides = options.sides(self.axes)

    def box_phrase(self) -> str:
        sides = " x ".join(f"{side:.15g}" for side in self.sides)
        return sides and f", in a periodic box of {sides}"

    def attributes(self) -> dict[str, Any]:
        attributes = super().attributes()
        if self.points:
            attributes["shape"] = [self.count, self.axes]
        return attributes | ({"periods": list(self.sides)} if self.sides else {})

    def spelled_out(self, record: dict[str, Any]) -> dict[str, Any]:
        box, metric = record["box"], record["metric"]
        box = box[:1] if box and len(set(box)) == 1 else box
        is_function = metric and metric.startswith("function ")
        return super().spelled_out(record) | {
            "box": box,
            "metric": metric if is_function else name_of(metric),
        }

    @staticmethod
    def places(result: Diagrams) -> PointPlaces | None:
        return PointPlaces(result) if result.attributes["kind"] == PointsSource.kind else None


def name_of(metric: Metric | None) -> str:
    """The one name that is used here for a metric, or an empty one for a function."""
    name = "" if callable(metric) else (metric or "euclidean").lower()
    return _ALIASES.get(name, name)
