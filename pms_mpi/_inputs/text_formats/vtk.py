"""The points of a legacy VTK file in ASCII, if it holds a cloud or a mesh and not a grid."""

import re

from ..._options import Options
from ..._words import counted
from ..selection import allow_only
from ..sources import PointsSource, Source
from .lines import Lines

_POINTS = re.compile(rb"\n[ \t]*POINTS[ \t]+(\d{1,18})[ \t]+\w+[ \t]*\n", re.I)
_KEYWORD = re.compile(rb"\n[ \t]*(?!nan|inf)[A-Z]", re.I)


def read(text: bytes, options: Options) -> Source | None:
    lines = Lines(text, "VTK")
    points = _POINTS.search(text, lines.feeds[min(2, lines.last)])  # the second line is a title
    if points is None:
        return None
    allow_only(options, "VTK")
    line, count = text.count(b"\n", 0, points.start() + 1), int(points[1])
    rest = _KEYWORD.search(text, points.end() - 1)
    rows = lines.filled(line + 1, rest and text.count(b"\n", 0, rest.end()))
    values = lines.sequence(rows)
    if len(values) != 3 * count:
        found = counted(len(values), "number")
        raise lines.fault(line, f"it declares {counted(count, 'point')} in space, but is followed by {found}")
    return PointsSource.of(values.reshape(count, 3), ["VTK, cells and data left out" if rest else "VTK"])
