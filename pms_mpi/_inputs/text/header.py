"""The lines above the rows: where they end, which of them names the columns, and what the user is told.

A damaged first row must never be skipped as one of them without a warning.
"""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from ..._errors import InputError
from ..._options import Options
from ..._words import counted, listed
from ..tables import names
from ..tables.evidence import are_row_numbers, counts_up, integral, is_distance_matrix
from ..tables.log import Log, quoted
from .body import Body
from .decoding import not_recognised
from .dialect import Dialect, is_number, is_word, line_number, lines

_MOST_LINES = 1000
#: A header that is known by its names is sought among so many lines, of up to so many characters.
_SOUGHT_LINES, _SOUGHT_WIDTH = 40, 2000
#: How the lines of other formats start: with a keyword in capitals, or with punctuation.
_KEYWORD_LINE = re.compile(r"\s*(?:[A-Z][A-Z_\d]{2,}(?:$|[\s:=])|[*@<{$&]|\[[A-Za-z ]+\]$)")


class Line(NamedTuple):
    number: int
    text: str
    fields: list[str]


def lines_above(text: bytes, dialect: Dialect, wanted: Sequence[str | int]) -> tuple[list[Line], int | None]:
    """The titles, header and units; and the position of the line feed before the first row, if there is one.

    `wanted` are the columns that the user asks for.
    """
    found: list[Line] = []
    edge_names: list[str] = []
    header, names_vertices = _known_header(text, dialect, [str(item).casefold() for item in wanted])
    for position, line in lines(text):
        below = [line for _, line in islice(lines(text, position + 1), 2)] + ["", ""]
        if position > header:
            if names_vertices:
                if not _holds_units(dialect.split(line), edge_names):
                    return found, position
            elif _is_row(line, below[0], dialect) and not _is_above_header(below, found, dialect):
                return found, position
        else:
            edge_names = dialect.split(line)
        if len(found) == _MOST_LINES:
            raise not_recognised(f"none of its first {_MOST_LINES:,} lines is a row of numbers")
        found.append(Line(line_number(text, position), line, dialect.split(line)))
    return found, None


def _known_header(text: bytes, dialect: Dialect, wanted: list[str]) -> tuple[int, bool]:
    """Find a header by its names: those that the user wants, or those of the two ends of an edge.

    Returns its position or -1, and whether it names such ends. Below a header of edges any word may be a
    vertex, so nothing else could show where the rows begin.
    """
    start = {at: dialect.split(line[:_SOUGHT_WIDTH]) for at, line in islice(lines(text), _SOUGHT_LINES)}
    rows_above = 0
    for position, fields in start.items():
        ends = None if any(map(is_number, fields)) else names.ends_in(fields)
        if ends and not ends.is_certain:  # u and v may be vertices themselves
            pair = {fields[ends.first], fields[ends.second]}
            if len(fields) > 4 or any(pair & set(row) for at, row in start.items() if at != position):
                ends = None
        asked = [item for item in wanted if not (item.isdecimal() and float(item) < len(fields))]
        if ends or (asked and set(asked) <= {field.casefold() for field in fields}):
            return position, ends is not None
        rows_above += bool(fields) and all(map(is_number, fields))
        if rows_above > 1:
            break
    return -1, False


def _holds_units(fields: list[str], header: list[str]) -> bool:
    """Whether a line below the header of edges is a rule, names no vertices, or has words for its lengths."""
    if all(re.fullmatch(r":?-+:?|", field) for field in fields):
        return True
    if len(fields) > len(header) or any(map(is_number, fields)):
        return False
    fields, ends = fields + [""] * (len(header) - len(fields)), names.ends_in(header)
    vertices = [fields[ends.first], fields[ends.second]] if ends else []
    if vertices and all(names.BLANK.fullmatch(vertex) for vertex in vertices):
        return True
    pairs = zip(fields, header, strict=True)
    lengths = [field for field, name in pairs if any(pattern.fullmatch(name) for pattern in names.LENGTHS)]
    return bool(lengths) and all(map(is_word, lengths)) and not re.search(r"\d", "".join(fields))


def _is_above_header(below: list[str], found: list[Line], dialect: Dialect) -> bool:
    """Whether a line of numbers is followed by the first header, and that by a row."""
    if dialect.words or re.match(r"\s*[-+.\d]", below[0]):
        return False
    header, row = map(dialect.split, below[:2])
    fits = len(header) == len(row) > 1 and all(len(line.fields) != len(row) for line in found)
    return fits and all(map(is_word, header)) and all(map(is_number, row))


def _is_row(line: str, following: str, dialect: Dialect) -> bool:
    start = line[:2000]
    is_date = re.search(r"\d[-.]\d+[-.]\d", start)
    if not re.search(r"[^-+\d\s.,;|Ee]|(?<![\d.])[Ee]", start) and not is_date:
        return re.search(r"\d", start) is not None and not _is_numbered_header(line, following, dialect)
    fields, below = dialect.split(line), dialect.split(following)
    if 0 < dialect.width == len(dialect.words):
        return len(fields) == dialect.width
    values = [field for k, field in enumerate(fields) if k not in dialect.words]
    if not fields or names.INDEX.fullmatch(fields[0]) or fields[0].endswith((":", "=")):
        # It starts like a header, but may be a named row all the same, such as `a: 1 2`.
        if 0 not in dialect.words or not values or len(fields) != len(below) or any(map(is_word, values)):
            return False
        return not names.INDEX.fullmatch(fields[0]) or names.INDEX.fullmatch(below[0]) is not None
    if _is_numbered_header(line, following, dialect):
        return False
    if values and not any(map(is_word, values)):
        return any(value.strip("-") for value in values)
    if is_number(fields[0]) and 2 * sum(map(is_number, fields)) > len(fields):
        return True
    numeric = sum(re.match(r"[-+]?[.,]?\d", value) is not None for value in values)
    return 0 < len(values) <= 2 * numeric and len(fields) == len(below)


def _is_numbered_header(line: str, following: str, dialect: Dialect) -> bool:
    """Whole numbers that name columns: `,0,1,2` from pandas, or `"1" "2" "3"` from R."""
    if dialect.words and re.fullmatch(r"0\D1(\D2.*)?", line) and dialect.width != 2:
        fields = dialect.split(line)
        return dialect.delimiter != " " and fields == [str(k) for k in range(len(dialect.split(following)))]
    if not re.match(r'\s*["\t,;|]' if dialect.delimiter != " " else r'\s*"', line):
        return False
    fields, below, is_named = dialect.split(line), dialect.split(following), 0 in dialect.words
    if not below or not below[0] or not all(field.isdecimal() for field in fields[1:]):
        return False
    if fields and fields[0]:
        return is_named and len(below) == len(fields) + 1 and line.count('"') == 2 * len(fields)
    if len(fields) < 2 or len(below) > len(fields):
        return False
    counts = fields[1:] == [str(number) for number in range(len(fields) - 1)]
    if counts and len(fields) > 2 and below[0].isdecimal():
        return True
    return is_named or (below[0] == fields[1] and len(set(fields)) == len(fields))


def attach(body: Body, above: list[Line], comment: list[str], options: Options, log: Log) -> None:
    """Make a grid of the body, with its header if it has one."""
    body.require_table()
    if _starts_with_column_numbers(body, above, options, log):
        above = [*above, Line(int(body.lines[0]), body.first_line, body.dialect.split(body.first_line))]
        body.drop_first_row()
    header = _header(body, above, options)
    if header is not None:
        body.header = ("",) * (body.width - len(header.fields)) + tuple(header.fields)
        body.columns = range(body.margin, len(body.header))
    elif not above and len(comment) == body.width and _is_header(comment, options):
        body.header = tuple(comment)
        log.notes.append("header taken from a comment")
    note_skipped(body, above, header, options, log)


def note_skipped(body: Body, above: list[Line], header: Line | None, options: Options, log: Log) -> None:
    if not above:
        return
    others = [quoted(line.text.strip()) for line in above if line is not header]
    note = f"{counted(len(above), 'header line')} skipped"
    log.notes.append(f"{note} ({listed(others)})" if others else note)
    if options.columns and header is not None:
        return
    words = {k: set(body.words(k)) - {""} for k in body.columns[:3] if body.is_text(k)}
    known = set[str]().union(*words.values())
    numbered = [line for line in above if line is not header and any(map(is_number, line.fields))]
    for line in above:
        fields = body.header if line is header and body.header else line.fields
        is_like_row = any(k < len(fields) and fields[k] in known for k in words)
        is_like_row |= len(numbered) >= min(3, body.height) and line is numbered[0]
        if is_like_row or _is_suspect(line, line is header, body):
            confirm = ", or confirm the table with --columns" * bool(body.header)
            log.doubts.append(
                f"line {line.number} ({quoted(line.text.strip())}) is not taken for data, but may be data or "
                f"the mark of another format; if it is neither, start it with #{confirm}"
            )
            return


def _is_suspect(line: Line, is_header: bool, body: Body) -> bool:
    if is_header:
        is_explained = _is_header(line.fields, Options())
        is_explained |= len(line.fields) < body.width and all(map(is_number, line.fields))
        if is_explained or line.fields == [str(k + int(line.fields[0] == "1")) for k in range(body.width)]:
            return False
        return any(map(is_number, line.fields))
    if len(line.fields) == body.width > 1 and line.fields[0] and _is_header(line.fields, Options()):
        return True
    pieces = re.findall(r'[^\s,;|"]+', line.text[:2000])
    numbers = sum(map(is_number, pieces))
    has_many_numbers = numbers > 0 and (2 * numbers >= len(pieces) or numbers >= body.width)
    return has_many_numbers or bool(_KEYWORD_LINE.match(line.text))


def _header(body: Body, above: Sequence[Line], options: Options) -> Line | None:
    """The line that names the columns, and not their units. It may be a name short: R's index has none."""
    while len(above) > 2 and all(map(names.UNIT.fullmatch, above[-1].fields + above[-2].fields)):
        above = above[:-1]
    if fitting := [line for line in above[-2:] if len(line.fields) == body.width]:
        return max(fitting[::-1], key=lambda line: _signs_of_header(line.fields, options))
    if not above:
        return None
    last = above[-1]
    count = len(last.fields)
    if count == body.width - 1 and not body.margin and _has_row_names(body):
        return last
    if count > body.width and options.columns and body.has_cells(count):
        return last
    is_strict = count > 1 and " " not in last.text.strip()
    if is_strict and not any(name[:1].isdigit() for name in last.fields) and body.height > 1:
        raise InputError(
            f"{body.place(0)} has {counted(len(body.columns), 'value')}, but the header names "
            f"{counted(count - body.margin, 'column')}; if that line is not a header, start it with #"
        )
    return None


def _signs_of_header(fields: list[str], options: Options) -> tuple[bool, ...]:
    """The strongest comes first. The last is weak, since units may start with an empty cell too."""
    wanted = {str(item) for item in options.columns or ()}
    is_asked = any(field in wanted and not field.isdecimal() for field in fields)
    first = fields[0]
    return (
        is_asked or names.has_axes(fields) or names.ends_in(fields) is not None,
        not all(map(names.UNIT.fullmatch, fields)),
        bool(first.lower() == "x" or names.INDEX.fullmatch(first) or names.COUNTER.fullmatch(first)),
        not first,
    )


def _is_header(fields: list[str], options: Options) -> bool:
    has_known_names, _, starts_with_index, starts_empty = _signs_of_header(fields, options)
    return has_known_names or starts_with_index or starts_empty


def _has_row_names(body: Body) -> bool:
    if body.is_text(0):
        return not body.is_text(1) or set(body.words(0)).isdisjoint(body.words(1))
    first = body.exact_values(0)
    if body.width < 3 or first is None or not are_row_numbers(first):
        return False
    numeric = [k for k in body.columns if not body.is_text(k)]
    return counts_up(first) or not integral(body.numbers(numeric)).all()


def _starts_with_column_numbers(body: Body, above: list[Line], options: Options, log: Log) -> bool:
    """pandas calls columns 0, 1, 2, ... unless it is told their names."""
    if body.height < 3 or body.width < 2 or (above and len(above[-1].fields) == body.width):
        return False
    fields = body.dialect.split(body.first_line)
    if len(fields) < body.width or body.texts or not all(map(is_number, fields)):
        return False
    if fields[0].startswith(("-", ".")) or not (body.is_plain or fields[:2] in (["0", "1"], ["1", "2"])):
        return False
    may_be_edges = options.columns or options.kind == "distances"
    if not body.is_plain and may_be_edges and body.height != body.width + 1:
        return False
    table = body.numbers(body.columns)
    if not counts_up(table[0]):
        return False
    if options.kind in (None, "distances") and len(table) > 3 and is_distance_matrix(table[1:]):
        return True
    if not body.is_first_row_bare() or table[0, 0] != 0:
        return False
    if body.width == 2 and options.kind is None:
        raise InputError(
            f"{body.place(0)} may be the point (0, 1), or the header that pandas writes; "
            "for a point, give --kind points; for a header, start the line with #"
        )
    if body.width > 2 and not options.columns:
        log.doubts.append(
            f"{body.place(0)} is taken for the header that pandas writes, but may be a point; "
            "if so, write it with decimal marks; if not, confirm the table with --columns"
        )
    return body.width > 2
