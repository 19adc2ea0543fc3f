"""The points of a legacy VTK file in ASCII, if it holds a cloud or a mesh and not a grid."""

import re
from urllib.parse import unquote

from ..._options import Options
from ..._words import counted
from ..meshes.fields import hint
from ..selection import allow_only
from ..sources import PointsSource, Source
from .lines import Lines

_POINTS = re.compile(rb"\n[ \t]*POINTS[ \t]+(\d{1,18})[ \t]+\w+[ \t]*\n", re.I)
_CELLS = re.compile(rb"\n(?:CELLS|LINES|POLYGONS|TRIANGLE_STRIPS) ", re.I)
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
    notes = ["VTK, cells and data left out" if rest else "VTK"]
    return PointsSource.of(values.reshape(count, 3), notes, hint(_fields(text, count), options))


def _fields(text: bytes, count: int) -> list[str]:
    """The names of the scalars on the points, if there are cells between those."""
    data = _CELLS.search(text) and re.search(rb"(?is)\nPOINT_DATA\s(.*?)(?:\nCELL_DATA\s|\Z)", text)
    scalar = rb"(?im)^(?:SCALARS +(\S+) +\w+(?: +1)?|(\S+) +1 +%d +[a-z]\w*) *$" % count
    found = re.findall(scalar, data[1]) if data else []
    return [unquote((one or other).decode(errors="replace")) for one, other in found]
