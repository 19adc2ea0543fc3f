"""How a file writes its fields, judged from a sample of its lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

#: In order of preference. A space stands for any run of spaces and tabs.
DELIMITERS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}

_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[ed][-+]?\d+)?|inf(?:inity)?)", re.I | re.A)
_MISSING = re.compile(r"|[-+]?nan|#?n/?a|<na>|null|none|missing|[-?.]|#[A-Z/0]+[!?]|#NV", re.I)
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:[ ,.'\xa0\u2009\u2019\u202f]\d{3})+(?:[.,]\d+)?")
_LINE = re.compile(rb"\n([ \t,;|\"]*[^\s,;|\"][^\n]*)")
_SAMPLE_LINES, _SAMPLE_WIDTH = 40, 400


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None


def is_missing(field: str) -> bool:
    return _MISSING.fullmatch(field) is not None


def is_grouped(field: str) -> bool:
    """Whether it is a number with marks between its thousands."""
    return _GROUPED.fullmatch(field) is not None


def is_word(field: str) -> bool:
    return not (is_number(field) or is_missing(field) or is_grouped(field))


def lines(text: bytes, start: int = 0) -> Iterator[tuple[int, str]]:
    """The lines that hold more than delimiters, each with the position of the line feed before it."""
    for match in _LINE.finditer(text, start):
        yield match.start(), match[1].decode()


def line_number(text: bytes, position: int) -> int:
    return text.count(b"\n", 0, position + 1)


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    #: Whether each row starts with a name.
    named_rows: bool = False

    @classmethod
    def of(cls, text: bytes) -> "Dialect":
        """The delimiter under which the sample holds most numbers."""
        sample = _sample(text)
        present = [cls(mark) for mark in DELIMITERS if mark == " " or any(mark in line for line in sample)]
        best = max(present, key=lambda dialect: sum(map(dialect._score, sample)))
        if best.delimiter == "," and _is_column_of_fractions(sample):
            best = cls(" ")
        rows = [line for line in sample if best._score(line)]
        return cls(best.delimiter, 2 * sum(map(best._has_name, rows)) > len(rows))

    @property
    def field(self) -> str:
        """A pattern for one field."""
        if self.delimiter == " ":
            return r'(?:"[^"\n]*"|[^ \t\n])+'
        return rf'(?:"[^"\n]*"|[^{self.delimiter}\n])*'

    def split(self, line: str) -> list[str]:
        """The fields without their quotes, up to the last that is not empty."""
        before = "" if self.delimiter == " " else f"(?:^|[{self.delimiter}])"
        found = re.findall(f"{before}({self.field})", " " * (line[:1] == self.delimiter) + line.rstrip(" ;"))
        fields = [field.strip().strip('"').strip() for field in found]
        while fields and not fields[-1]:
            fields.pop()
        return fields

    def _score(self, line: str) -> int:
        fields = self.split(line)
        if fields and is_word(fields[0]) and not re.search(r"[^-+\d.,;|\sEeDd]|^[EeDd]|\d-\d", fields[0]):
            return 0  # not a name, but numbers with another delimiter
        if any(map(is_word, fields[1:])):
            return 0
        groups = re.compile(r" \d{3}" if self.delimiter in ";\t" else "$^")
        return sum(
            1 + len(groups.findall(field)) for field in fields if is_number(field) or is_grouped(field)
        )

    def _has_name(self, line: str) -> bool:
        """R quotes the numbers of its rows, and no other numbers."""
        fields = self.split(line)
        quoted = re.fullmatch(r'\s*"\d+"[^"]+', line) is not None
        return len(fields) > 1 and (is_word(fields[0]) or quoted)


def _sample(text: bytes) -> list[str]:
    """Lines from the start and from the middle, cut short after a digit."""
    sample = dict(islice(lines(text), _SAMPLE_LINES))
    sample.update(islice(lines(text, len(text) // 2), _SAMPLE_LINES))
    return [
        line if len(line) < _SAMPLE_WIDTH else re.sub(r"[-+.,;|\sEeDd\"]+$", "", line[:_SAMPLE_WIDTH])
        for line in sample.values()
    ]


def _is_column_of_fractions(sample: list[str]) -> bool:
    """`3,05` is one number, since nobody writes the point (3, 5) so."""
    rows = [line.strip() for line in sample if not re.search("[A-Za-z]", line)]
    return all(re.fullmatch(r"-?(0|[1-9]\d*)(,\d+)?", row) for row in rows) and any(
        re.search(r",0\d", row) for row in rows
    )
