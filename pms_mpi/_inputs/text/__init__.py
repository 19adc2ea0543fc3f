"""Text input: PHAT's boundary matrices, Ripser's distances, and tables as people save them.

A file passes through `decoding` (bytes to plain lines), `dialect` (how fields are written), `header` (the
lines above the rows) and `body` (the rows, with their `numbers`). Rows of unequal lengths go to `ragged`, and
the others to the package `tables`. Each step writes what it skipped or assumed in a log. A file in a known
format, such as PLY, goes to the package `text_formats` instead, and a `trajectory` goes there frame by frame.
"""

import re
from contextlib import closing
from dataclasses import replace

from ..._errors import InputError
from ..._options import Options
from ..._parallel.team import Team
from ..selection import refuse_options
from ..sources import PointsSource, Source
from ..tables import kinds
from ..tables.log import Log, quoted
from ..text_formats import read_text_format
from . import decoding, header, ragged
from .body import Body
from .dialect import Dialect, line_number
from .trajectory import TextSeries

#: The names of scanners' point clouds. A name never decides how a file is read, but it may raise a doubt.
_SCAN = re.compile(r"(\.(?:xyz[a-z]*|pts))(?:\.gz|\.bz2)?$", re.I)
_COMMENTED_NAME = re.compile(rb"\n([#%!]\w[^\n]*)")
_ATTRIBUTES = re.compile(rb"\{(?:'(?:weight|length|distance)': (?:np\.\w+\()?([^\s,(){}]+)\)?)?\}(?=\n)")


def read_text(path: str, options: Options, team: Team | None = None) -> Source:
    """Read a file, or the chosen frame of a trajectory, which rank 0 finds. Collective over a `team`."""
    team = team or Team()
    with closing(TextSeries(path, options)) as series:
        number = series.number() if team.is_root else None
        if chosen := team.from_root(None if number is None else (number, series.bookmark(number))):
            return series.take(*chosen)
    return _read_whole(path, options)


def _read_whole(path: str, options: Options) -> Source:
    """Without a `kind`, the file's content must settle what it is."""
    log = Log("text")
    text = decoding.plain_text(path, log.notes)
    if (source := read_text_format(text, options)) is not None:
        return replace(source, origin=", ".join([source.origin, *log.notes]))
    refuse_options(options, "a table in text", "dataset", "frame", "shape", "dtype")
    bare, comment = decoding.without_comments(text, log.notes)
    if b"{" in bare and re.search(rb"\{(?:'[^\n]{0,999})?\}\n", bare):
        bare, options = _without_attributes(bare), replace(options, kind=options.kind or "distances")
        log.notes.append("as networkx writes edges")
    dialect = Dialect.of(bare)
    if 0 in dialect.words and len(bare) < len(text) and not options.columns:
        _doubt_comments(text, dialect, log)
    del text
    source = read_rows(bare, dialect, comment, options, log)
    is_settled = options.columns or any("--columns" in doubt for doubt in source.doubts)
    is_wide = isinstance(source, PointsSource) and source.points.shape[1] > 3
    if is_wide and not is_settled and (scan := _SCAN.search(path)):
        doubt = (
            f"over three columns are taken for coordinates, but in a file named {scan[1]} the later ones "
            "mostly hold colours, normals or intensities; choose with --columns, such as --columns 0,1,2"
        )
        source = replace(source, doubts=(*source.doubts, doubt))
    if decoding.LEGACY in log.notes and not all(map(str.isascii, source.names or ())):
        doubt = "its names are not UTF-8, and are read as Windows-1252; if they look wrong, save it as UTF-8"
        return replace(source, doubts=(*source.doubts, doubt))
    return source


def read_rows(text: bytes, dialect: Dialect, comment: str, options: Options, log: Log) -> Source:
    """Read plain lines without comments. `comment` is the last of those that opened the file."""
    above, first_row = header.lines_above(text, dialect, options.columns or ())
    if first_row is None:
        return ragged.empty(len(above), options, log)
    body = Body(text, dialect, first_row, log)
    if (source := ragged.interpret(body, above, options, log)) is not None:
        return source
    header.attach(body, above, dialect.split(comment), options, log)
    return kinds.interpret(body, options, log)


def _without_attributes(text: bytes) -> bytes:
    """networkx ends each edge with a dictionary. Its only entry, if any, is the length."""
    text = _ATTRIBUTES.sub(rb"\1", text)
    if (position := text.find(b"{'")) >= 0:
        raise InputError(
            f"line {line_number(text, position)} has other attributes of a networkx edge than its length; "
            "write the graph with write_edgelist(graph, path, data=[the length's name])"
        )
    return text


def _doubt_comments(text: bytes, dialect: Dialect, log: Log) -> None:
    """Warn of a line that is skipped as a comment, but is shaped like a row whose name starts with #."""
    for match in _COMMENTED_NAME.finditer(text):
        if dialect.shape(line := match[1].decode())[0] == (dialect.words, dialect.width):
            log.doubts.append(
                f"line {line_number(text, match.start())} ({quoted(line)}) is skipped as a comment, but may "
                "be a row; if so, put its first name in quotes; if not, confirm the table with --columns"
            )
            return
