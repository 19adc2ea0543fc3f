"""What the kinds of filtration on a point cloud have in common."""

from typing import Any

from .._inputs.sources import PointsSource
from .._options import Options
from .._results.diagrams import Diagrams
from .._results.places import PointPlaces
from .base import Kind, Taken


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

    @staticmethod
    def places(result: Diagrams) -> PointPlaces | None:
        return PointPlaces(result) if result.attributes["kind"] == PointsSource.kind else None
