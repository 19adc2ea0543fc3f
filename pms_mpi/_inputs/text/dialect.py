"""How a file writes its fields, judged from a sample of its lines."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from ..._primitives.polling import polled

#: In order of preference. A space stands for any run of spaces and tabs.
DELIMITERS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}

_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[ed][-+]?\d+)?|inf(?:inity)?)", re.I | re.A)
_MISSING = re.compile(r"|[-+]?nan|#?n/?a|<na>|null|none|missing|[-?.]|#[A-Z/0]+[!?]|#NV", re.I)
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:[ ,.'\xa0\u2009\u2019\u202f]\d{3})+(?:[.,]\d+)?")
#: A field that is no name, but several numbers that another delimiter would split.
_UNSPLIT = re.compile(r"(?![EeDd]|.*\d-\d)(?=.*[,;|\s])(?:[-+\d.,;|\sEeDd]|[Ii]nf)+")
#: R quotes the numbers of its rows, and no other numbers.
R_ROW = re.compile(r'\s*"\d+"[^"]+')
_LINE = re.compile(rb"\n([ \t,;|\"]*[^\s,;|\"][^\n]*)")
_SAMPLE_LINES, _SAMPLE_WIDTH = 40, 400

#: The columns that hold words, and the number of columns. If at most the first holds words, rows may have
#: any length, and the number is given as 0.
Shape = tuple[tuple[int, ...], int]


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
    #: The `Shape` of a typical row.
    words: tuple[int, ...] = ()
    width: int = 0

    @classmethod
    def of(cls, text: bytes, delimiter: str | None = None) -> "Dialect":
        """The delimiter and the shape of row that account for most of the sample."""
        sample = _sample(text)
        if delimiter is None and _is_column_of_fractions(sample):
            delimiter = " "
        present = [mark for mark in DELIMITERS if mark == " " or any(mark in line for line in sample)]
        weights: dict[Dialect, float] = defaultdict(float)
        for mark in [delimiter] if delimiter else present:
            weights[cls(mark)] = 0
            for shape, weight in map(cls(mark).shape, sample):
                dialect = cls(mark, *shape)
                is_lone = dialect.width and dialect not in weights  # it may be just a title
                weights[dialect] += min(weight, 1) if is_lone else weight
        return max(weights, key=weights.__getitem__)

    def split(self, line: str) -> list[str]:
        return next(self.split_all(line))

    def split_all(self, text: str) -> Iterator[list[str]]:
        """Each line's fields without their quotes, up to the last that is not empty.

        A quote that does not close on its line is a letter like any other.
        """
        mark, quoted = self.delimiter, list[str]()
        reader = csv.reader(iter(quoted.pop, None), delimiter=mark, skipinitialspace=True)
        for written in polled((text if mark == "\t" else text.replace("\t", " ")).split("\n")):
            line, fields = written.rstrip(" ;").lstrip(" "), None
            if '"' in line and line.count('"') % 2 == 0:
                quoted.append(line)
                try:  # noqa: SIM105
                    fields = next(reader)
                except (csv.Error, IndexError):  # the reader asked for a further line
                    pass
            if fields is None:
                fields = list(filter(None, line.split(mark))) if mark == " " else line.split(mark)
            if " " in line and (mark != " " or '"' in line):
                fields = [field.strip() for field in fields]
            while fields and not fields[-1]:
                fields.pop()
            yield fields

    def shape(self, line: str) -> tuple[Shape, float]:
        """The line's shape, and its weight in favour of this delimiter. Numbers weigh more than words."""
        fields = self.split(line)
        words = tuple(k for k, field in enumerate(fields) if is_word(field))
        if any(_UNSPLIT.fullmatch(fields[k]) and f'"{fields[k]}"' not in line for k in words):
            return ((), 0), 0
        if words and self.delimiter == " ":
            others = (Dialect(mark) for mark in ";\t|," if mark in line.strip(" ;\t"))
            if any(other.shape(line)[1] for other in others):
                return ((), 0), 0
        groups = re.compile(r" \d{3}" if self.delimiter in ";\t" else "$^")
        numbers = sum(1 + len(groups.findall(f)) for f in fields if is_number(f) or is_grouped(f))
        if words in ((), (0,)):
            return ((0,) if R_ROW.fullmatch(line) else words, 0), numbers
        is_setting = any(fields[k].endswith((":", "=")) for k in words)
        return (words, len(fields)), 0 if is_setting else numbers or 0.3


def _sample(text: bytes) -> list[str]:
    """Lines from the start and from the middle, cut short after a whole field."""
    sample = dict(islice(lines(text), _SAMPLE_LINES))
    sample.update(islice(lines(text, len(text) // 2), _SAMPLE_LINES))
    return [
        line if len(line) < _SAMPLE_WIDTH else re.sub(r"[,;|\s]+[^,;|\s]*$", "", line[:_SAMPLE_WIDTH])
        for line in sample.values()
    ]


def _is_column_of_fractions(sample: list[str]) -> bool:
    """`3,05` is one number, since nobody writes the point (3, 5) so."""
    rows = [line.strip() for line in sample if not re.search("[A-Za-z]", line)]
    if any(re.fullmatch(r"\w+,\w+", line) for line in sample if line.strip() not in rows):
        return False
    has_leading_zero = any(re.search(r",0\d", row) for row in rows)
    return has_leading_zero and all(re.fullmatch(r"-?(0|[1-9]\d*)(,\d+)?", row) for row in rows)
