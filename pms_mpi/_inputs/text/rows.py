"""The numbers of a file, parsed a block of lines at a time. Python sees fields only to word an error."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import Array, offsets_of
from ..._errors import InputError
from ..._words import counted
from .dialect import DELIMITERS, Dialect, is_grouped, is_missing, is_number, line_number, lines
from .heading import Heading

BLOCK_BYTES = 2**20

#: Blocks are rewritten with this byte between fields, whatever the file's delimiter.
_GAP = 0x1F
_TO_PLAIN = bytes.maketrans(b'\x1f\t\n",dD', b"    .ee")
_TRAILING_SEMICOLON = re.compile(rb";[ ;]*\n")
_EMPTY_ROW = re.compile(rb"\n *[,;][,; ]*\n")
_DECIMAL_COMMA = re.compile(rb",(?:(?!\d{3}(?!\d))|(?<=\d{4},)|(?<=\D0,)|(?<=\D,)|\d+[EeDd])")


@dataclass(frozen=True)
class Rows:
    """Rows of any lengths, none of them empty."""

    values: Array
    widths: Array
    #: The line of each row in the file.
    lines: Array
    #: Whether the first column stands in for the rows' names.
    named: bool = False
    #: Whether, of a table with delimiters, the first row alone is written without decimal marks.
    bare_first_row: bool = False
    #: The names of the columns, in lower case, if a header gives them.
    names: tuple[str, ...] = ()

    @classmethod
    def parse(cls, text: bytes, dialect: Dialect, heading: Heading, notes: list[str]) -> "Rows":
        assert heading.first_row is not None
        parser = _Parser(text, dialect, heading.first_row, heading.margin)
        values, widths = map(np.concatenate, zip(*map(parser.block, parser.spans()), strict=True))
        filled = np.flatnonzero(widths)
        rows = cls(values, widths[filled], filled + line_number(text, heading.first_row), dialect.named_rows)
        if rows.widths.max(initial=0) > 1:
            notes.append(DELIMITERS[dialect.delimiter])
        if len(filled) < len(widths) - 1 and _EMPTY_ROW.search(text, heading.first_row):
            notes.append("rows of empty cells skipped")
        parser.check_marks(len(values), notes)
        if dialect.delimiter == " " or len(rows) < 2:
            return rows
        first = next(lines(text, heading.first_row))[1]
        bare = "." not in first and parser.points + parser.commas > 0.99 * (len(values) - rows.widths[0])
        return replace(rows, bare_first_row=bare and (dialect.delimiter == "," or "," not in first))

    def __len__(self) -> int:
        return len(self.widths)

    @property
    def starts(self) -> Array:
        return offsets_of(self.widths)[:-1]

    @property
    def is_table(self) -> bool:
        return bool((self.widths == self.widths[0]).all())

    def table(self) -> Array:
        """Refuses the first row that is not as long as most."""
        if not self.is_table:
            tally = np.bincount(self.widths)
            usual = self.widths[np.argmax(tally[self.widths])]
            steps = np.arange(len(self))
            shapes = {
                f"line {self.lines[np.argmax(self.widths == usual)]} has {usual}": usual + 0 * steps,
                "this row of a lower triangle needs {}": steps + 1,
                "this row of an upper triangle needs {}": steps[::-1] + 1,
            }
            cause, widths = max(shapes.items(), key=lambda shape: np.count_nonzero(shape[1] == self.widths))
            row = np.argmax(self.widths != widths)
            found = counted(int(self.widths[row]), "value")
            raise InputError(f"line {self.lines[row]} has {found}, but {cause.format(widths[row])}")
        return self.values.reshape(len(self), -1)

    def line_of(self, position: int | np.integer) -> int:
        return int(self.lines[np.searchsorted(self.starts, position, "right") - 1])

    def without_first_row(self) -> "Rows":
        return Rows(self.values[self.widths[0] :], self.widths[1:], self.lines[1:], self.named)

    def without_column(self, column: int) -> "Rows":
        for row in np.flatnonzero(self.widths <= max(column, 1))[:1]:
            raise InputError(f"line {self.lines[row]} has an index, but a missing value")
        names = self.names[:column] + self.names[column + 1 :]
        return Rows(np.delete(self.values, self.starts + column), self.widths - 1, self.lines, names=names)


class _Parser:
    """Counts the decimal marks that it meets, since only the whole file shows what a comma means."""

    def __init__(self, text: bytes, dialect: Dialect, start: int, margin: int) -> None:
        self._text, self._dialect, self._start, self._margin = text, dialect, start, margin
        self.points = self.commas = 0
        self._comma_is_decimal = False

    def spans(self) -> Iterator[slice]:
        """Each starts and ends with a line feed."""
        start, last = self._start, len(self._text) - 1
        while start < last:
            stop = self._text.index(b"\n", min(start + BLOCK_BYTES, last))
            yield slice(start, stop + 1)
            start = stop

    def block(self, span: slice) -> tuple[Array, Array]:
        """The numbers, and how many of them each line has."""
        block = self._rewritten(self._text[span])
        plain = block.translate(_TO_PLAIN)
        codes, blank = np.frombuffer(block, np.uint8), np.frombuffer(plain, np.uint8) == ord(" ")
        starts, feeds = np.flatnonzero(blank[:-1] & ~blank[1:]) + 1, np.flatnonzero(codes == ord("\n"))
        firsts = np.searchsorted(starts, feeds)
        widths = np.diff(firsts)
        if not len(starts):
            return np.empty(0), widths
        try:
            values = np.loadtxt([plain.decode("ascii")], comments=None, ndmin=1)
        except ValueError:
            raise self._fault(span) from None
        sound = len(values) == len(starts) and not np.isnan(values).any()
        if sound and np.isinf(values).any():
            sound = np.count_nonzero(np.isinf(values)) == plain.lower().count(b"inf")
        if sound and self._dialect.delimiter != " ":
            gaps = np.flatnonzero(codes == _GAP)
            shifts = np.repeat(np.searchsorted(gaps, feeds[:-1]) - firsts[:-1] + self._margin, widths)
            sound = np.array_equal(np.searchsorted(gaps, starts), np.arange(len(starts)) + shifts)
        if sound and b'"' in block:  # quotes close on their line, and hold one number
            unclosed = np.searchsorted(np.flatnonzero(codes == ord('"')), feeds) % 2
            sound = not unclosed.any() and not re.search(rb'"(?<=\s")(?:"|[^"\s]+ +[^"\s]+")', block)
        if not sound:
            raise self._fault(span)
        self.points += block.count(b".")
        if b"," in block:
            self.commas += block.count(b",")
            self._comma_is_decimal = self._comma_is_decimal or _DECIMAL_COMMA.search(block) is not None
        return values, widths

    def check_marks(self, count: int, notes: list[str]) -> None:
        if not self.commas:
            return
        if self.points:
            raise InputError(
                f"{self._first_with(',')} has a comma, but {self._first_with('.')} has a point; "
                "write the numbers with one decimal mark, and no marks between thousands"
            )
        if not self._comma_is_decimal and not (self._dialect.delimiter == ";" and self.commas == count):
            raise InputError(
                f"{self._first_with(',')} may have a decimal comma, or a comma between thousands; "
                "write decimal points, or leave out the marks between thousands"
            )
        notes.append("decimal commas")

    def _rewritten(self, block: bytes) -> bytes:
        """With gaps for the delimiters outside quotes, and a zero for the name of each row."""
        delimiter = self._dialect.delimiter
        if b";" in block:
            block = _TRAILING_SEMICOLON.sub(b"\n", block)
        if self._dialect.named_rows:
            name = rf"\n(?![ \t,;|]*(?:\n|\Z)) *{self._dialect.field}"
            block = re.sub(name.encode(), b"\n0", block.replace(b"\t", b" ") if delimiter == " " else block)
        if delimiter == " ":
            return block
        if b'"' not in block:
            return block.replace(delimiter.encode(), bytes([_GAP]))
        codes = np.frombuffer(block, np.uint8).copy()
        codes[(codes == ord(delimiter)) & ~np.logical_xor.accumulate(codes == ord('"'))] = _GAP
        return codes.tobytes()

    def _fields(self, span: slice) -> Iterator[tuple[int, int, str]]:
        """The position of its line, its column from 1, and the text of each field that should be a number."""
        skipped = self._margin + self._dialect.named_rows
        for position, line in lines(self._text[span]):
            for column, field in enumerate(self._dialect.split(line)):
                if column >= skipped or (column < self._margin and field):
                    yield span.start + position, column + 1, field

    def _first_with(self, mark: str) -> str:
        return next(
            f"{field!r} on line {line_number(self._text, position)}"
            for span in self.spans()
            if mark.encode() in self._rewritten(self._text[span])
            for position, _, field in self._fields(span)
            if mark in field
        )

    def _fault(self, span: slice) -> InputError:
        for position, column, field in self._fields(span):
            if column <= self._margin:
                position, cause = self._start, "a value is missing"
            elif is_missing(field):
                cause = "a value is missing" + f" ({field})" * bool(field)
            elif not is_number(field):
                cause = f"{field[:40]!r} is not a number"
                if is_grouped(field):
                    cause += "; leave out the marks between thousands"
                elif position == self._start:
                    cause += "; remove a column that is not data, and start such a line with #"
                elif column == 1:
                    cause += "; if the line is not data, start it with #"
            elif "n" not in field.lower() and np.isinf(float(field.encode().translate(_TO_PLAIN))):
                cause = f"{field[:40]} is too large for a double"
            else:
                continue
            return InputError(f"line {line_number(self._text, position)}, column {column}: {cause}")
        block = self._text[span]
        stray = re.search(rb'\n[^"\n]*(?:"[^"\n]*"[^"\n]*)*"[^"\n]*\n|[^\w \t\n"+.-](?<![,;|])', block)
        stray = stray or re.search(rb"\n[ \t,;|\"]*[,;|\"][ \t]*\n", block)
        line = line_number(self._text, span.start + (stray.start() if stray else 0))
        return InputError(f"line {line} has a stray quote, delimiter or control character")
