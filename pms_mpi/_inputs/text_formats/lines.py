"""A text's lines, numbered from 1. NumPy parses the rows; Python splits only headers and faulty lines."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._primitives.polling import poll
from ..._words import counted
from ..selection import is_count

BLOCK_LINES = 2**14

_FEED, _SPACE = b"\n "
_HEADER_BYTES = 2**20
_WORD_BYTES = 64
_FIELD = re.compile(rb"[^\0- ]+")
_COMMENT = re.compile(rb"#[^\n]*")

#: NumPy must split fields where we do, and it does not know Fortran's exponents.
_TO_PLAIN = bytes(
    code if code == _FEED else ord("e") if code in b"dD" else ord("?") if code > 126 else max(code, _SPACE)
    for code in range(256)
)


def without_comments(text: bytes) -> bytes:
    return _COMMENT.sub(b"", text) if b"#" in text else text


def decoded(words: Array) -> Array:
    """An array of bytes as one of texts."""
    if (codes := words.view(np.uint8)).max(initial=0) < 128:
        return codes.astype(np.uint32).view(f"U{words.itemsize}")
    return np.char.decode(words, "utf-8", "replace")


def parsed(block: bytes, columns: Sequence[int] | None = None) -> Array | None:
    """The given columns of every line, or without `columns` all fields in turn. None if one is no number."""
    plain = block.translate(_TO_PLAIN).decode("ascii")
    rows = [plain.replace("\n", " ")] if columns is None else plain.split("\n")
    try:
        return np.loadtxt(rows, comments=None, usecols=columns, ndmin=1 if columns is None else 2)
    except ValueError:
        return None


class Lines:
    """A text in the format `form`. An argument `rows` always holds line numbers, in ascending order.

    If the text is a part of its file, a message adds the lines that were `skipped` above it.
    """

    def __init__(self, text: bytes, form: str, skipped: int = 0) -> None:
        self.text, self.form, self.skipped = text, form, skipped
        self.codes = np.frombuffer(text, np.uint8)
        #: Line k lies between the feeds k - 1 and k.
        self.feeds = np.flatnonzero(self.codes == _FEED)
        self.last = len(self.feeds) - 1

    def fault(self, line: int | np.integer, cause: str) -> InputError:
        return InputError(f"line {line + self.skipped} of this {self.form} file: {cause}")

    def line(self, line: int | np.integer) -> bytes:
        if line > self.last:
            return b""
        start = self.feeds[line - 1] + 1
        return self.text[start : min(self.feeds[line], start + _HEADER_BYTES)]

    def fields(self, line: int | np.integer) -> list[str]:
        return [field.decode(errors="replace") for field in _FIELD.findall(self.line(line))]

    def counts(self, line: int | np.integer, number: int, meaning: str) -> list[int]:
        """A line of so many whole numbers."""
        fields = self.fields(line)
        if len(fields) != number or not all(map(is_count, fields)):
            raise self.fault(line, f"{meaning} should stand here, not {' '.join(fields)[:40]!r}")
        return list(map(int, fields))

    def starting(self, *prefixes: bytes) -> Array:
        """The lines that start with any of these."""
        found = []
        for prefix in prefixes:
            rows = np.flatnonzero(self.codes[self.feeds[:-1] + 1] == prefix[0])
            for offset, code in enumerate(prefix[1:], 2):
                rows = rows[self.codes.take(self.feeds[rows] + offset, mode="clip") == code]
            found.append(rows + 1)
        return np.sort(np.concatenate(found))

    def filled(self, first: int | np.integer = 1, stop: int | np.integer | None = None) -> Array:
        """The lines of a range that are not blank."""
        feeds = self.feeds[first - 1 : stop]
        if len(feeds) < 2:
            return np.empty(0, np.int64)
        highest = np.maximum.reduceat(self.codes[: feeds[-1]], feeds[:-1])
        return np.flatnonzero(highest > _SPACE) + first

    def require_count(self, rows: Array, count: int, line: int | np.integer, what: str) -> None:
        """Refuse `rows` unless there are `count` of them. The message says that `line` declares `what`."""
        if len(rows) != count:
            found = f"it is followed by {counted(len(rows), 'line')} instead of {count:,}"
            end = (
                f"; the first one too many is line {rows[count] + self.skipped}" if len(rows) > count else ""
            )
            raise self.fault(line, f"it declares {what}, but {found}{end}")

    def widths(self, rows: Array) -> Array:
        """How many fields each of these lines has."""
        found = [np.empty(0, np.int64)]
        for _, block in self._blocks(rows):
            codes = np.frombuffer(block, np.uint8)
            blank = codes <= _SPACE
            starts = np.flatnonzero(blank[:-1] & ~blank[1:])
            found.append(np.diff(np.searchsorted(starts, np.flatnonzero(codes == _FEED)), append=len(starts)))
        return np.concatenate(found)

    def table(self, rows: Array, widths: list[int], columns: Sequence[int], finite: bool = True) -> Array:
        """Some columns, from 0, of lines that must each have one of these widths."""
        found = self.widths(rows)
        for row in np.flatnonzero(~np.isin(found, widths))[:1]:
            wanted = " or ".join(map(str, widths))
            raise self.fault(rows[row], f"it has {counted(found[row], 'field')} instead of {wanted}")
        return self._numbers(rows, columns, finite) if len(rows) else np.empty((0, len(columns)))

    def words(self, rows: Array, width: int, column: int) -> Array:
        """A column as texts, of lines that `table` has found to have this width. A long one is cut short."""
        found = [np.empty(0, "S1")]
        for _, block in self._blocks(rows):
            codes = np.frombuffer(block + b"\n", np.uint8)
            blank = codes <= _SPACE
            turns = (np.flatnonzero(blank[:-1] != blank[1:]) + 1).reshape(-1, width, 2)[:, column]
            places = turns[:, :1] + np.arange(min(np.diff(turns).max(), _WORD_BYTES))
            letters = np.where(places < turns[:, 1:], codes.take(places, mode="clip"), 0)
            found.append(letters.view(f"S{places.shape[1]}").ravel())
        return decoded(np.concatenate(found))

    def sequence(self, rows: Array) -> Array:
        """Every field of lines that are not blank, in turn. They may be infinite."""
        return self._numbers(rows, None, False) if len(rows) else np.empty(0)

    def _numbers(self, rows: Array, columns: Sequence[int] | None, finite: bool) -> Array:
        parts = []
        for some, block in self._blocks(rows):
            values = parsed(block, columns)
            if values is None or not _are_valid(values, finite):
                raise self._first_fault(some, columns, finite)
            parts.append(values)
        return np.concatenate(parts)

    def _blocks(self, rows: Array) -> Iterator[tuple[Array, bytes]]:
        """The rows a block at a time, each block with its text, in which a line feed precedes each line."""
        for start in range(0, len(rows), BLOCK_LINES):
            poll()
            some = rows[start : start + BLOCK_LINES]
            feeds = self.feeds[some[0] - 1 : some[-1] + 1]
            codes = self.codes[feeds[0] : feeds[-1]]
            if len(some) < len(feeds) - 1:
                kept = np.zeros(len(feeds) - 1, bool)
                kept[some - some[0]] = True
                codes = codes[np.repeat(kept, np.diff(feeds))]
            yield some, codes.tobytes()

    def _first_fault(self, rows: Array, columns: Sequence[int] | None, finite: bool) -> InputError:
        """Bisect the rows for the first that does not parse, and name its field."""
        while len(rows) > 1:
            half = rows[: len(rows) // 2]
            values = parsed(next(self._blocks(half))[1], columns)
            rows = half if values is None or not _are_valid(values, finite) else rows[len(half) :]
        fields, what = _FIELD.findall(self.line(rows[0])), "a field"
        for field in fields if columns is None else (fields[k] for k in columns if k < len(fields)):
            if (value := parsed(field)) is None or not _are_valid(value, finite):
                what = repr(field[:40].decode(errors="replace"))
                what += " (write a decimal point)" * bool(re.fullmatch(rb"[-+]?\d*,\d+", field))
                break
        return self.fault(rows[0], f"{what} is not a {'finite ' * finite}number")


def _are_valid(values: Array, finite: bool) -> bool:
    return bool(np.isfinite(values).all() if finite else not np.isnan(values).any())
