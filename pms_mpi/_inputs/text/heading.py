"""The lines above the numbers. A damaged first row must never pass for one of them."""

import re
from dataclasses import dataclass
from itertools import islice

from .decoding import not_recognised
from .dialect import Dialect, is_number, is_word, lines

#: Names of a column that holds no data.
INDEX_NAME = re.compile(r"(.*[ _.])?(id|index|idx)|unnamed: \d+|(row[ _.]?)?names?|label|\.\.\.1", re.I)

_MOST_LINES = 1000


@dataclass(frozen=True)
class Heading:
    #: The fields of each title or header line.
    lines: list[list[str]]
    #: Those of the comment that may be a header.
    comment: list[str]
    #: The position of the line feed before the first row, if there is one.
    first_row: int | None
    #: Whether the last line has the table's delimiter, and could not be a phrase.
    is_strict: bool = False
    #: The empty columns to the left of the table.
    margin: int = 0

    @classmethod
    def of(cls, text: bytes, dialect: Dialect, comment: str) -> "Heading":
        found: list[list[str]] = []
        strict = False
        for position, line in lines(text):
            following = next(lines(text, position + 1), (0, ""))[1]
            if _is_row(line, following, dialect):
                return cls(found, dialect.split(comment), position, strict, _margin(text, position, dialect))
            if len(found) == _MOST_LINES:
                raise not_recognised(f"none of its first {_MOST_LINES:,} lines is a row of numbers")
            found.append(dialect.split(line))
            strict = len(found[-1]) > 1 and " " not in line.strip()
        return cls(found, [], None)


def _margin(text: bytes, start: int, dialect: Dialect) -> int:
    if dialect.named_rows:
        return 0
    sample = (dialect.split(line[:200]) for _, line in islice(lines(text, start), 20))
    return min(next((k for k, field in enumerate(row) if field), 0) for row in sample)


def _is_row(line: str, following: str, dialect: Dialect) -> bool:
    start = line[:2000]
    if not re.search(r"[^-+\d\s.,;|Ee]|(?<![\d.])[Ee]", start) and not re.search(
        r"\d[-.]\d+[-.]\d", start
    ):  # a date
        return re.search(r"\d", start) is not None and not _is_numbered_header(line, following, dialect)
    fields = dialect.split(line)
    if not fields or INDEX_NAME.fullmatch(fields[0]) or fields[0].endswith((":", "=")):
        return dialect.named_rows and _is_named_like(fields, dialect.split(following))
    if _is_numbered_header(line, following, dialect):
        return False
    values = fields[dialect.named_rows :]
    if values and not any(map(is_word, values)):
        return any(value.strip("-") for value in values)
    if is_number(fields[0]) and 2 * sum(map(is_number, fields)) > len(fields):
        return True
    numeric = sum(re.match(r"[-+]?[.,]?\d", value) is not None for value in values)
    return 0 < len(values) <= 2 * numeric and len(fields) == len(dialect.split(following))


def _is_named_like(fields: list[str], following: list[str]) -> bool:
    """Whether a line that starts like a header is a named row all the same, such as `a: 1 2`."""
    if len(fields) < 2 or len(fields) != len(following) or any(map(is_word, fields[1:])):
        return False
    return not INDEX_NAME.fullmatch(fields[0]) or INDEX_NAME.fullmatch(following[0]) is not None


def _is_numbered_header(line: str, following: str, dialect: Dialect) -> bool:
    """Whole numbers that name columns: `,0,1,2` from pandas, or `"1" "2" "3"` from R."""
    if not re.match(r'\s*["\t,;|]' if dialect.delimiter != " " else r'\s*"', line):
        return False
    fields, below = dialect.split(line), dialect.split(following)
    if not below or not below[0] or not all(field.isdecimal() for field in fields[1:]):
        return False
    if fields and fields[0]:
        return dialect.named_rows and len(below) == len(fields) + 1 and line.count('"') == 2 * len(fields)
    if len(fields) < 2 or len(below) > len(fields):
        return False
    counts = fields[1:] == [str(number) for number in range(len(fields) - 1)]
    if counts and len(fields) > 2 and below[0].isdecimal():
        return True
    return dialect.named_rows or (below[0] == fields[1] and len(set(fields)) == len(fields))
