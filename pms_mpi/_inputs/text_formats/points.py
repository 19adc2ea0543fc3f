"""The source that each reader of points returns."""

from collections.abc import Iterable, Sequence

from ..._arrays import Array
from ..sources import PointsSource, StoredArray


def points_source(
    form: str,
    points: Array,
    notes: Iterable[str],
    doubts: Iterable[str] = (),
    names: Sequence[str] | None = None,
) -> PointsSource:
    return PointsSource(
        StoredArray("points", points, points.nbytes), ", ".join([form, *notes]), tuple(doubts), names
    )
