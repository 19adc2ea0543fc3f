"""The lines above the rows. A damaged first row must never pass for one of them unremarked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ..tables import names
from .decoding import not_recognised
from .dialect import Dialect, is_number, is_word, line_number, lines

_MOST_LINES = 1000
#: A header that is known by its names is sought among so many lines, of up to so many characters.
_SOUGHT_LINES, _SOUGHT_WIDTH = 40, 2000


class Line(NamedTuple):
    number: int
    text: str
    fields: list[str]


@dataclass(frozen=True)
class Heading:
    #: Titles, the header and units.
    lines: list[Line]
    #: The position of the line feed before the first row, if there is one.
    first_row: int | None

    @classmethod
    def of(cls, text: bytes, dialect: Dialect, wanted: Sequence[str | int]) -> "Heading":
        """`wanted` are the columns that the user asks for."""
        found: list[Line] = []
        header, names_vertices = _known_header(text, dialect, [str(item).casefold() for item in wanted])
        for position, line in lines(text):
            below = [line for _, line in islice(lines(text, position + 1), 2)] + ["", ""]
            if position > header:
                if names_vertices and not _holds_units(dialect.split(line), found[-1].fields):
                    return cls(found, position)
                if _is_row(line, below[0], dialect) and not _is_above_header(below, found, dialect):
                    return cls(found, position)
            if len(found) == _MOST_LINES:
                raise not_recognised(f"none of its first {_MOST_LINES:,} lines is a row of numbers")
            found.append(Line(line_number(text, position), line, dialect.split(line)))
        return cls(found, None)


def _known_header(text: bytes, dialect: Dialect, wanted: list[str]) -> tuple[int, bool]:
    """The position of a line with the wanted names or those of an edge's ends, or -1; and whether the latter.

    Below it any word may be a vertex, so nothing else could show where the rows begin.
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
    """Whether a line below the header of edges has words for its lengths, or rules the header off."""
    if all(re.fullmatch(r":?-+:?|", field) for field in fields):
        return True
    if len(fields) != len(header) or re.search(r"\d", "".join(fields)):
        return False
    pairs = zip(fields, header, strict=True)
    lengths = [field for field, name in pairs if any(pattern.fullmatch(name) for pattern in names.LENGTHS)]
    return bool(lengths) and all(map(is_word, lengths))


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
