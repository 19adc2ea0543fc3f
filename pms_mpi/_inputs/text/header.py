"""Which line names the columns, and what the user is told about the other lines above the rows."""

import re
from collections.abc import Sequence

from ..._errors import InputError
from ..._options import Options
from ..._words import counted, listed
from ..tables import names
from ..tables.account import Account, quoted
from ..tables.evidence import are_serials, counts_up, integral, is_distance_matrix
from .body import Body
from .dialect import is_number
from .heading import Heading, Line

#: How the lines of other formats start: with a keyword in capitals, or with punctuation.
_MARK = re.compile(r"\s*(?:[A-Z][A-Z_\d]{2,}(?:$|[\s:=])|[*@<{$&]|\[[A-Za-z ]+\]$)")


def attach(body: Body, heading: Heading, comment: list[str], options: Options, account: Account) -> None:
    """Make a grid of the body, with its header if it has one."""
    body.require_table()
    above = heading.lines
    if _starts_with_column_numbers(body, heading, options, account):
        above = [*above, Line(int(body.lines[0]), body.first_line, body.dialect.split(body.first_line))]
        body.drop_first_row()
    header = _header(body, above, options)
    if header is not None:
        body.header = ("",) * (body.width - len(header.fields)) + tuple(header.fields)
        body.columns = range(body.margin, len(body.header))
    elif not above and len(comment) == body.width and _is_header(comment, options):
        body.header = tuple(comment)
        account.notes.append("header taken from a comment")
    enter_skipped(body, above, header, options, account)


def enter_skipped(
    body: Body, above: Sequence[Line], header: Line | None, options: Options, account: Account
) -> None:
    if not above:
        return
    others = [quoted(line.text.strip()) for line in above if line is not header]
    account.notes.append(
        f"{counted(len(above), 'header line')} skipped" + f" ({listed(others)})" * bool(others)
    )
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
            account.doubts.append(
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
    return bool(_MARK.match(line.text)) or (
        numbers > 0 and (2 * numbers >= len(pieces) or numbers >= body.width)
    )


def _header(body: Body, above: Sequence[Line], options: Options) -> Line | None:
    """Of a header and a line of units, the header. R gives the index no name."""
    fitting = [line for line in above[-2:] if len(line.fields) == body.width]
    if fitting:
        known = (line for line in fitting[::-1] if _is_header(line.fields, options))
        return next(known, fitting[-1])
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


def _is_header(fields: list[str], options: Options) -> bool:
    first, wanted = fields[0], {str(item) for item in options.columns or ()}
    if first.lower() in ("", "x") or names.INDEX.fullmatch(first) or names.COUNTER.fullmatch(first):
        return True
    is_asked = any(field in wanted and not field.isdecimal() for field in fields)
    return is_asked or names.has_axes(fields) or names.ends_in(fields) is not None


def _has_row_names(body: Body) -> bool:
    if body.is_text(0):
        return not body.is_text(1) or set(body.words(0)).isdisjoint(body.words(1))
    first = body.serials(0)
    if body.width < 3 or first is None or not are_serials(first):
        return False
    return (
        counts_up(first) or not integral(body.numbers([k for k in body.columns if not body.is_text(k)])).all()
    )


def _starts_with_column_numbers(body: Body, heading: Heading, options: Options, account: Account) -> bool:
    """pandas calls columns 0, 1, 2, ... unless it is told their names."""
    if (
        body.height < 3
        or body.width < 2
        or any(len(line.fields) == body.width for line in heading.lines[-1:])
    ):
        return False
    fields = body.dialect.split(body.first_line)
    if len(fields) < body.width or body.texts or not all(map(is_number, fields)):
        return False
    if fields[0].startswith(("-", ".")) or not (body.is_plain or fields[:2] in (["0", "1"], ["1", "2"])):
        return False
    if (
        not body.is_plain
        and (options.columns or options.kind == "distances")
        and body.height != body.width + 1
    ):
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
        account.doubts.append(
            f"{body.place(0)} is taken for the header that pandas writes, but may be a point; "
            "if so, write it with decimal marks; if not, confirm the table with --columns"
        )
    return body.width > 2
