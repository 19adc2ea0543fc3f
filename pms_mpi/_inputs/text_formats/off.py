"""The vertices of an OFF file, as Geomview defines it and as GUDHI reads it."""

import re

from ..._options import Options
from ..._words import counted
from ..selection import allow_only, is_count
from ..sources import PointsSource, Source
from .lines import Lines, without_comments

_KEYWORD = re.compile(
    r"(?P<texture>ST)?(?P<colours>[Cc])?(?P<normals>N)?(?P<four>4)?(?P<any>n)?(?i:OFF)(?=$| ?[\dB])"
)
_MOST_TITLES = 100
_EXTRAS = {"normals": "normals", "colours": "colours", "texture": "texture coordinates"}


def read(text: bytes, options: Options) -> Source | None:
    lines = Lines(without_comments(text), "OFF")
    rows = lines.filled()
    starts = (_KEYWORD.match(" ".join(lines.fields(row))) for row in rows[:_MOST_TITLES])
    titles, keyword = next(((place, found) for place, found in enumerate(starts) if found), (0, None))
    if keyword is None:
        return None
    header, used, rows = keyword.string[keyword.end() :].split(), 1, rows[titles:]
    if header[:1] == ["BINARY"]:
        raise lines.fault(rows[0], "binary OFF is not read; save it as text, or as PLY")
    if not header and not keyword["any"] and (lines.widths(rows[:3]) == 1).all():
        return None  # a column under the heading OFF
    declares_dimension = bool(keyword["any"])
    while len(header) <= declares_dimension and used < len(rows):
        header += lines.fields(rows[used])
        used += 1
    line, rows = rows[used - 1], rows[used:]
    if not 0 < len(header) - declares_dimension <= 4 or not all(map(is_count, header)):
        if titles:
            return None
        wanted = "the dimension and " * declares_dimension + "the counts of vertices, faces and edges"
        raise lines.fault(line, f"{wanted} should stand here, with spaces between them")
    counts = list(map(int, header))
    dimension = (counts.pop(0) if declares_dimension else 3) + bool(keyword["four"])
    vertices, faces, edges = [*counts, 0, 0][:3]

    declared = f"{counted(vertices, 'vertex', 'vertices')} and {counted(faces, 'face')}"
    if len(rows) != vertices + faces + edges:  # edges are counted, but seldom listed
        if titles and len(rows) != vertices + faces:
            return None  # a table of whole numbers, with OFF among its titles
        lines.require_count(rows, vertices + faces, line, declared)
    allow_only(options, "OFF")
    width = int(lines.widths(rows[:1])[0]) if vertices else min(dimension, 3)
    extras = [name for group, name in _EXTRAS.items() if keyword[group]]
    notes, doubts = [f"{counted(titles, 'line')} above the keyword skipped"] * bool(titles), []
    if width == 2 and keyword[0].upper() == "OFF":
        dimension = 2
        notes.append("in the plane")
    if not dimension or (vertices and width < dimension):
        raise lines.fault(line, f"the dimension is {dimension}, but a vertex has {counted(width, 'field')}")
    if keyword["four"]:
        notes.append("the last number taken for a coordinate as in GUDHI")
    if width > dimension and not extras:
        extras = [f"{counted(width - dimension, 'further column')}"]
        doubts.append(
            f"each vertex has {width} numbers, of which the first {dimension} are used; if all are "
            f"coordinates, start the file with nOFF, and put {width} before the counts"
        )
    extras += [counted(faces, "face")] * bool(faces)
    points = lines.table(rows[:vertices], [width], range(min(dimension, width)))
    return PointsSource.of(points, ["OFF", *notes, *(f"{extra} left out" for extra in extras)], doubts)
