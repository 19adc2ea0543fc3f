"""Perseus' dense cubical format, as GUDHI reads it: the number of axes, their extents, then the top cells.
A negative extent makes its axis periodic.

A plain column of numbers may start in the same way. Where that is likely, it is read as one, with a warning.
"""

import math
import re

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._options import Options, label
from ..._words import counted
from ..selection import allow_only
from ..sources import NUMPY_AXES, ImageSource, PointsSource, Source
from .lines import Lines, without_comments

#: A one-row image of fewer cells may well be a plain column: 1, 3, 5, 7, 9 would be a row of three cells.
_SURE_ROW = 8


def read(text: bytes, options: Options) -> Source | None:
    if options.kind not in (None, "image"):
        return None
    lines = Lines(without_comments(text), "Perseus")
    rows = lines.filled()
    header = [lines.line(row).strip() for row in rows[: NUMPY_AXES + 1]]
    if not header[0].isdigit() or not (axes := int(header[0])) < len(header):
        return None
    if not all(re.fullmatch(rb"-?[1-9]\d{0,17}", extent) for extent in header[1 : axes + 1]):
        return None
    extents = list(map(int, header[1 : axes + 1]))
    shape = tuple(map(abs, extents))
    cells, count = math.prod(shape), int(lines.widths(rows[axes + 1 :]).sum())
    declared, is_flat = f"{' x '.join(map(str, shape))} cells", sum(extent > 1 for extent in shape) < 2
    is_column = count == len(rows) - axes - 1

    if count != cells:
        if is_flat or not count or not _is_damaged(lines, rows[axes + 1 :], cells, count):
            return None
        cause = f"it declares {declared}, but has {counted(count, 'value')}"
        if options.kind or not is_column:
            raise lines.fault(rows[axes], cause + "; if it is a plain column, give it a header" * is_column)
        return _column(lines, options, f"{cause}; {label('kind')} points settles it")
    if is_flat and cells < _SURE_ROW and is_column and not options.kind:
        return _column(lines, options, f"it holds {declared}; give {label('kind')} points or image")

    allow_only(options, "Perseus")
    values = lines.sequence(rows[axes + 1 :])
    doubts = []
    if values.min() == -1 and (values == np.floor(values)).all():
        doubts = ["-1 is read as a value, as in GUDHI; if it marks missing cells, as in Perseus, write inf"]
    periodic = tuple(axis for axis, extent in enumerate(extents) if extent < 0)
    origin = "Perseus image of top cells" + " that wraps where an extent is negative" * bool(periodic)
    origin += ", which --kind points overrides" * (is_column and not options.kind)
    image = values.reshape(shape, order="F")
    return ImageSource.of(image, [origin], doubts, construction="cells", periodic=periodic)


def _is_damaged(lines: Lines, rows: Array, cells: int, count: int) -> bool:
    """Whether it is likely Perseus after all: the count is nearly right, or fractions follow the header."""
    if 4 * abs(count - cells) <= cells:
        return True
    return count >= _SURE_ROW and all(b"." in lines.line(row) for row in rows[:_SURE_ROW])


def _column(lines: Lines, options: Options, doubt: str) -> Source | None:
    """Points on a line. Whatever is not plain about them is left to the reader of tables."""
    try:
        allow_only(options, "text")
        points = lines.table(lines.filled(), [1], [0])
    except InputError:
        return None
    doubt = f"the column is taken for points on a line, but as Perseus' format, {doubt}"
    return PointsSource.of(points, ["text table"], [doubt])
