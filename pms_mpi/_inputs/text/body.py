"""The rows of a text. Rows of only numbers are parsed at once. Of others, only the columns asked for are."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from operator import itemgetter

import numpy as np

from ..._arrays import Array, offsets_of
from ..._errors import InputError
from ..._primitives.polling import poll, polled
from ..._words import counted
from ..tables.grid import EXACT, Grid
from ..tables.log import Log
from .dialect import DELIMITERS, R_ROW, Dialect, is_missing, is_word, line_number, lines
from .numbers import GAP, Parser, fault_of

BLOCK_BYTES = 2**20

_SAMPLE_CELLS, _SAMPLE_ROWS = 5000, 20
_TRAILING_SEMICOLON = re.compile(rb";[ ;]*\n")
_EMPTY_ROW = re.compile(rb"\n *[,;][,; ]*\n")
_SERIAL = re.compile(r"[-+]?(?:0|[1-9][0-9]*)(?:\.[0-9]*)?(?:[Ee][-+]?[0-9]+)?")
#: A number in brackets or with a unit, which must not pass for text.
_DECORATED = re.compile(r"[\[($€£]+[-+]?[\d.]+[\])]*|[-+]?[\d.]+[\])%]+|[-+]?\d*\.\d+ ?[^\d.]+")

#: Takes some of the fields of a row.
_Pick = Callable[[list[str]], Sequence[str]]


class Body(Grid):
    """Rows of any lengths, none of them empty. They are a grid once `require_table` has passed."""

    is_printed = True
    #: For each row: its count of fields, up to the last that is not empty, and its line in the file.
    widths: Array
    lines: Array

    def __init__(self, text: bytes, dialect: Dialect, start: int, log: Log) -> None:
        self._text, self.dialect, self._start, self._log = text, dialect, start, log
        self._parser = Parser()
        self._values: Array | None = None
        if plain := self._parse_plain():
            self._values, widths = plain
        else:
            widths = np.array([row.count(GAP) + bool(row) for row in self._all_rows])
        filled = np.flatnonzero(widths)
        if not len(filled):
            raise InputError(f"line {line_number(text, start)} has a stray quote or control character")
        self.widths, self.lines = widths[filled], filled + line_number(text, start)
        self.height, self.width = len(filled), int(self.widths.max())
        self._last: tuple[list[int], Array] | None = None
        self._words: dict[int, list[str]] = {}
        if self.width > 1 and log.medium == "text":
            log.notes.append(DELIMITERS[dialect.delimiter])
        if len(filled) < len(widths) - 1 and _EMPTY_ROW.search(text, start):
            log.notes.append("rows of empty cells skipped")
        #: The empty columns to the left of the table.
        self.margin = 0
        if self._values is None:
            self.margin = min(len(row) - len(row.lstrip(GAP)) for row in self._rows)
        else:
            self._check_decimal_marks(self._parser, len(self._values), lambda fields: fields)
        self.columns = range(self.margin, self.width)

    @property
    def is_plain(self) -> bool:
        return self._values is not None

    @property
    def first_line(self) -> str:
        return next(lines(self._text, self._start))[1]

    def is_first_row_bare(self) -> bool:
        """Whether the table has delimiters, and its first row alone is written without decimal marks."""
        if self.dialect.delimiter == " " or set(self.first_line) & ({".", ","} - {self.dialect.delimiter}):
            return False
        return bool(self._parser.points + self._parser.commas > 0.99 * self.widths[1:].sum())

    def drop_first_row(self) -> None:
        if self._values is not None:
            self._values = self._values[self.widths[0] :]
        self.widths, self.lines, self.height = self.widths[1:], self.lines[1:], self.height - 1
        self._last, self._words = None, {}
        vars(self).pop("_rows", None)

    def is_table(self) -> bool:
        return bool((self.widths == self.width).all()) or self.has_cells(self.width)

    def require_table(self) -> None:
        """Refuses the first row that is not as long as most."""
        if self.is_table():
            return
        tally, steps = np.bincount(self.widths), np.arange(self.height)
        usual = self.widths[np.argmax(tally[self.widths])]
        shapes = {
            f"line {self.lines[np.argmax(self.widths == usual)]} has {usual}": usual + 0 * steps,
            "this row of a lower triangle needs {}": steps + 1,
            "this row of an upper triangle needs {}": steps[::-1] + 1,
        }
        cause, widths = max(shapes.items(), key=lambda shape: np.count_nonzero(shape[1] == self.widths))
        row = int(np.argmax(self.widths != widths))
        found = counted(int(self.widths[row]), "value")
        written, advice = self._text.split(b"\n", self.lines[row] + 1), ""
        if opened := [line for line in self.lines[: row + 1] if written[line].count(b'"') % 2]:
            advice = f"; a quote does not close on line {opened[0]}, and a field may not hold a line break"
        raise InputError(f"{self.place(row)} has {found}, but {cause.format(widths[row])}{advice}")

    def has_cells(self, width: int) -> bool:
        """Whether the rows with fewer values have the delimiters for so many cells."""
        if self.dialect.delimiter == " ":
            return False
        written, mark = self._text.split(b"\n"), self.dialect.delimiter.encode()
        return all(written[line].count(mark) >= width - 1 for line in self.lines[self.widths < width])

    def flat(self, skipped: int = 0) -> Array:
        """All numbers in one sequence, without the first fields of each row."""
        if self._values is None:
            columns = range(skipped, self.width)
            return self._parse_fields(lambda fields: fields[skipped:], self.widths - skipped, columns)
        return np.delete(self._values, offsets_of(self.widths)[:-1]) if skipped else self._values

    def numbers(self, columns: Sequence[int]) -> Array:
        if self._last is not None and self._last[0] == list(columns):
            return self._last[1]
        table = self._plain_table()
        if table is not None and len(self.columns) == table.shape[1] and columns == self.columns:
            return table
        if table is not None and max(columns) < table.shape[1]:
            table = table.take(columns, axis=1)
        else:
            padding, widths = [""] * (max(columns) + 1), np.full(self.height, len(columns))
            take = itemgetter(*columns) if len(columns) > 1 else itemgetter(slice(columns[0], columns[0] + 1))
            values = self._parse_fields(lambda row: take(row + padding), widths, columns)
            table = values.reshape(self.height, -1)
        self._last = list(columns), table
        return table

    def words(self, column: int) -> list[str]:
        if column not in self._words:
            padding, rows = GAP * column, polled(self._rows)
            self._words[column] = [(row + padding).split(GAP, column + 1)[column] for row in rows]
        return self._words[column]

    def exact_values(self, column: int) -> Array | None:
        table = self._plain_table()
        if table is not None and column < table.shape[1] and not self._parser.has_leading_zeros:
            values = table[:, column]
        elif all(map(_SERIAL.fullmatch, words := self.words(column))):
            values = np.array(words, np.float64)
        else:
            return None
        return values if np.abs(values).max() < EXACT else None

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}"

    def _plain_table(self) -> Array | None:
        if self._values is None or (self.widths != self.widths[0]).any():
            return None
        return self._values.reshape(self.height, -1)

    def _parse_plain(self) -> tuple[Array, Array] | None:
        parts, start, last = [], self._start, len(self._text) - 1
        is_delimited = self.dialect.delimiter != " "
        while start < last:
            poll()
            stop = self._text.index(b"\n", min(start + BLOCK_BYTES, last))
            block, start = self._text[start : stop + 1], stop
            if b";" in block:
                block = _TRAILING_SEMICOLON.sub(b"\n", block)
            if is_delimited:
                block = block.replace(self.dialect.delimiter.encode(), GAP.encode())
            if (part := self._parser.parse(block, is_delimited)) is None:
                return None
            parts.append(part)
        values, widths = map(np.concatenate, zip(*parts, strict=True))
        return values, widths

    @cached_property
    def _all_rows(self) -> list[str]:
        """Each line from the first row on, with GAP between its fields."""
        text = self._text[self._start + 1 : -1].decode().replace(GAP, "\N{REPLACEMENT CHARACTER}")
        return list(map(GAP.join, self.dialect.split_all(text)))

    @cached_property
    def _rows(self) -> list[str]:
        offsets = self.lines - line_number(self._text, self._start)
        return list(map(self._all_rows.__getitem__, offsets.tolist()))

    @cached_property
    def texts(self) -> list[int]:
        """The columns with more words than numbers."""
        if self.is_plain:
            return []
        step = 1 + self.height // max(_SAMPLE_ROWS, _SAMPLE_CELLS // self.width)
        sample = [row.split(GAP) for row in self._rows[::step]]
        texts = {0} if 0 in self.dialect.words and R_ROW.fullmatch(self.first_line) else set()
        for column in range(self.margin, self.width):
            cells = [row[column] for row in sample if column < len(row) and not is_missing(row[column])]
            if not cells and step > 1 and self.width < 1000:
                cells = [cell for cell in set(self.words(column)) if not is_missing(cell)]
            words = sum(is_word(cell) and not (column and _DECORATED.fullmatch(cell)) for cell in cells)
            if 2 * words > len(cells):
                texts.add(column)
        return sorted(texts)

    def _parse_fields(self, pick: _Pick, widths: Array, columns: Sequence[int]) -> Array:
        """Parse the fields that `pick` takes from each row. `widths` counts them; `columns` is for errors."""
        parser, parts = Parser(), []
        step = 1 + BLOCK_BYTES * self.height // len(self._text)
        for start in range(0, self.height, step):
            poll()
            rows = (GAP.join(pick(row.split(GAP))) for row in self._rows[start : start + step])
            part = parser.parse("\n".join(["", *rows, ""]).encode(), True)
            if part is None or not np.array_equal(part[1], widths[start : start + step]):
                raise self._fault(start, pick, columns)
            parts.append(part[0])
        self._parser.points, self._parser.commas = parser.points, parser.commas
        self._check_decimal_marks(parser, int(widths.sum()), pick)
        return np.concatenate(parts)

    def _fields(self, start: int, pick: _Pick) -> Iterator[tuple[int, int, str]]:
        for row in range(start, self.height):
            for position, field in enumerate(pick(self._rows[row].split(GAP))):
                yield row, position, field

    def _fault(self, start: int, pick: _Pick, columns: Sequence[int]) -> InputError:
        for row, position, field in self._fields(start, pick):
            if cause := fault_of(field):
                column = columns[position]
                if is_word(field) and column == self.margin:
                    cause += "; if the line is not data, start it with #"
                elif is_word(field) or self.header:
                    cause += f"; if {self.title([column])} is not data, choose others with --columns"
                return InputError(f"{self.place(row)}, column {column + 1}: {cause}")
        return InputError(f"there is a stray control character, on {self.place(start)} or below")

    def _check_decimal_marks(self, parser: Parser, count: int, pick: _Pick) -> None:
        def first_with(mark: str) -> str:
            row, field = next((row, field) for row, _, field in self._fields(0, pick) if mark in field)
            return f"{field!r} on {self.place(row)}"

        if not parser.commas:
            return
        if parser.points:
            raise InputError(
                f"{first_with(',')} has a comma, but {first_with('.')} has a point; "
                "write the numbers with one decimal mark, and no marks between thousands"
            )
        if not parser.comma_is_decimal and not (self.dialect.delimiter == ";" and parser.commas == count):
            raise InputError(
                f"{first_with(',')} may have a decimal comma, or a comma between thousands; "
                "write decimal points, or leave out the marks between thousands"
            )
        if "decimal commas" not in self._log.notes:
            self._log.notes.append("decimal commas")
