"""The vertices of a Wavefront OBJ file."""

import re
from itertools import islice

from ..._options import Options
from ..._words import counted
from ..selection import allow_only
from ..sources import PointsSource, Source
from .lines import Lines, without_comments

_INDENT = re.compile(rb"\n[ \t]+")
_CONTINUED = re.compile(rb"\\\n(?:[^\n\\]*+\\\n)*+[^\n]*+")

#: A line that is no statement. The rows of a table may be named by the same letters.
_STRAY = re.compile(
    rb"\n(?!v[tnp]?[ \t]|[flp][ \t][-\d/ \t]*+\n|[ogs](?=\s)(?!(?:[ \t]++[-+.\deE]++){2})|\n|\Z"
    rb"|(?:mtllib|usemtl|maplib|usemap|mg|cstype|deg|bmat|step|curv2?|surf|parm|trim|hole|scrv|sp|end|con"
    rb"|bevel|[cd]_interp|lod|shadow_obj|trace_obj|[cs]tech|vc)\s)"
)
_OF_A_MESH = re.compile(rb"\n(?:(?:mtllib|usemtl|v[tn])\s|[fl](?:[ \t]++-?[1-9][-\d/]*+){2,}+[ \t]*+\n)")
_PARTS = {b"vn": "normal", b"vt": "texture coordinate", b"f": "face", b"l": "line"}


def read(text: bytes, options: Options) -> Source | None:
    text = _INDENT.sub(b"\n", without_comments(text))
    if b"\\\n" in text:
        text = _CONTINUED.sub(lambda run: run[0].replace(b"\\\n", b" ") + b"\n" * run[0].count(b"\n"), text)
    lines = Lines(text, "OBJ")
    rows = lines.starting(b"v ", b"v\t")
    if not len(rows):
        return None
    width = int(lines.widths(rows[:1])[0]) - 1
    stray = _STRAY.search(text)
    counts = {name: len(lines.starting(word + b" ", word + b"\t")) for word, name in _PARTS.items()}
    if (stray or width not in (3, 6)) and not _is_certain(text, len(rows)):
        return None  # a table with a row named v
    allow_only(options, "OBJ")
    if stray:
        line = text.count(b"\n", 0, stray.end())
        raise lines.fault(line, f"{' '.join(lines.fields(line))[:40]!r} is not a statement of that format")
    widths = [width + 1] if width in (2, 4, 7) else [4, 7]  # some objects may have colours, and others none
    points = lines.table(rows, widths, [1, 2] if width == 2 else [1, 2, 3])
    parts = ["weights"] * (width == 4) + ["colours"] * bool(lines.widths(rows).max() > 6)
    parts += [counted(count, name) for name, count in counts.items() if count]
    return PointsSource.of(points, ["OBJ", *(f"{part} left out" for part in parts)])


def _is_certain(text: bytes, vertices: int) -> bool:
    """Whether it has more of a mesh than vertices, and few lines that are no statements."""
    is_mostly_valid = next(islice(_STRAY.finditer(text), 1 + vertices // 10, None), None) is None
    return vertices > 2 and is_mostly_valid and _OF_A_MESH.search(text) is not None
