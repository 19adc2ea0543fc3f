"""From a file's bytes to UTF-8 lines without comments. Every line keeps its number."""

import codecs
import os
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from ... import _limits
from ..._capacity import available
from ..._errors import InputError
from ..._primitives.polling import poll
from ..._words import size
from ..signatures import compression_of, open_compressed

#: UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    "UTF-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "UTF-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
LEGACY = "legacy code page"
_PROBE_BYTES = 4096
_PIECE_BYTES = 2**20
_COPIES = 5  # reading a text takes at least so many times its size
_ADVICE = "save it as HDF5 or .npy, which are read a part at a time"
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PLAIN = {
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{MINUS SIGN}": "-",
    "\N{INFINITY}": "inf",
    "\N{LEFT DOUBLE QUOTATION MARK}": '"',
    "\N{RIGHT DOUBLE QUOTATION MARK}": '"',
    "\x85": "\n",
    "\N{LINE SEPARATOR}": "\n",
    "\N{PARAGRAPH SEPARATOR}": "\n",
}

#: An en dash that a word processor wrote for a minus sign. One within a name is kept.
_DASH_AS_SIGN = re.compile(r"(?:(?<!\w)|(?<=[\d.][eE]))\N{EN DASH}(?! ?[^\W\diI])")

_FULL_WIDTH = re.compile(r"[\uff01-\uff5e]+")

#: A typographic space, unless it may group thousands: that one must not split a number in two.
_WIDE_SPACE = re.compile(r"[\xa0\u2000-\u200a\u202f\u3000](?!(?<=\d.)\d{3}(?!\d))")

#: The # of a comment, but not that of a spreadsheet's error value, such as #N/A.
_HASH = rb"#(?!N/A|NV\b|[A-Z/0]+[!?]|#+[,;\t])"
_COMMENT_LINE = re.compile(rb'\n[ \t]*(?:"?' + _HASH + rb"|%|!|//|```)([^\n]*)")
_COMMENT_AFTER = re.compile(_HASH + rb"(?<=[\s\d]#)(?<![A-Za-z] #)[^\n]*|# [^\n]*")

#: Stands for a # that is part of a name, while comments are removed.
_ESCAPED_HASH = b"\x1e"
_IN_NAME = re.compile(rb'"(?!#[^"\n]*"[,;\t]*\n|# )[^"\n]*"|#(?<=[A-Za-z]#)(?<![Ii]nf#)')


def not_recognised(reason: str) -> InputError:
    return InputError(f"the format is not recognised: {reason}")


def plain_text(path: str, notes: list[str]) -> bytes:
    """The file in UTF-8, with a line feed before and after every line: line k follows the k-th."""
    data, encoding = _read(path, notes)
    if encoding != "UTF-8":
        notes.append(encoding)
    return plain(data, notes, encoding)


def plain(data: bytes, notes: list[str], encoding: str = "UTF-8") -> bytes:
    """As `plain_text`, of some lines that have been read."""
    if encoding != "UTF-8" or not data.isascii():
        data = without_typography(_decode(data, encoding, notes)).encode()
    if b"\r" in data:  # Python's csv module doubles the carriage return on Windows
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return b"".join([b"\n", data.replace(b"\f", b" ").rstrip(b"\x1a"), b"\n"])


def without_typography(text: str) -> str:
    """With plain signs, digits, quotes and spaces."""
    for fancy, simple in _PLAIN.items():
        text = text.replace(fancy, simple)
    text = _FULL_WIDTH.sub(lambda run: unicodedata.normalize("NFKC", run[0]), text)
    text = _DASH_AS_SIGN.sub("-", text) if "\N{EN DASH}" in text else text
    return _WIDE_SPACE.sub(" ", text)


def without_comments(text: bytes, notes: list[str]) -> tuple[bytes, str]:
    """The text without comments, and the last of its opening comments, where NumPy writes a header."""
    if not any(mark in text for mark in (b"#", b"%", b"!", b"/", b"`")):
        return text, ""
    may_escape = b"#" in text and _ESCAPED_HASH not in text
    if may_escape and (b'"' in text or re.search(rb"#(?<=[A-Za-z]#)", text)):
        text = _IN_NAME.sub(lambda name: name[0].replace(b"#", _ESCAPED_HASH), text)
    last, end = b"", 0
    for comment in _COMMENT_LINE.finditer(text):
        if text[end : comment.start()].strip():
            break
        last, end = comment[1], comment.end()
    bare = _COMMENT_AFTER.sub(b"", _COMMENT_LINE.sub(b"\n", text))
    if len(bare) < len(text):
        notes.append("comments skipped")
    if may_escape:
        bare, last = bare.replace(_ESCAPED_HASH, b"#"), last.replace(_ESCAPED_HASH, b"#")
    return bare, last.decode()


@contextmanager
def reading(compression: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error) as error:
        cause = f"the {compression} data is damaged or cut short" if compression else "cannot be read"
        raise InputError(f"{cause}: {getattr(error, 'strerror', None) or error}") from None


def long_line() -> InputError:
    return InputError(f"has a line of over {size(_limits.LINE_BYTES)}, which is the limit; {_ADVICE}")


def require_fit(length: int) -> int:
    """Refuse a text of so many bytes if it is too long to be parsed. Returns the most that may be."""
    cause, memory = available()
    most = min(_limits.TEXT_BYTES, memory // _COPIES)
    if length > most:
        is_fixed = most == _limits.TEXT_BYTES
        reason = "the limit" if is_fixed else f"all that fits, since {cause} is {size(memory)}"
        raise InputError(f"holds over {size(most)} of text, which is {reason}; {_ADVICE}")
    return most


def _read(path: str, notes: list[str]) -> tuple[bytes, str]:
    """The bytes and their encoding. A binary file is refused before its bulk is read."""
    with reading(""), open(path, "rb") as file:
        if name := compression_of(file.read(8)):
            notes.append(name)
    with reading(name), open_compressed(path, name) if name else open(path, "rb") as file:
        encoding = encoding_of(file.read(_PROBE_BYTES))
        file.seek(0)
        return _within_limits(file, 0 if name else os.path.getsize(path)), encoding


def _within_limits(file: IO[bytes], declared: int) -> bytes:
    """All of a file, which is refused as soon as it shows too many bytes or too long a line."""
    most, pieces, total, line = require_fit(declared), [], 0, 0
    while piece := file.read(_PIECE_BYTES):
        ends = [place for place in (piece.find(b"\n"), piece.find(b"\r")) if place >= 0]
        if line + min(ends, default=len(piece)) > _limits.LINE_BYTES:
            raise long_line()
        line = len(piece) - 1 - max(piece.rfind(b"\n"), piece.rfind(b"\r")) if ends else line + len(piece)
        pieces.append(piece)
        poll()
        if (total := total + len(piece)) > most:
            require_fit(total)
    return b"".join(pieces)


def encoding_of(head: bytes) -> str:
    start = head[:_PROBE_BYTES]
    encoding = next((name for name, marks in _BYTE_ORDER_MARKS.items() if start.startswith(marks)), "UTF-8")
    if encoding == "UTF-8" and start:
        even, odd = start[::2].count(0), start[1::2].count(0)
        if abs(even - odd) > len(start) / 3:
            encoding = "UTF-16-BE" if even > odd else "UTF-16-LE"
    if _CONTROL.search(start.decode(encoding, "replace")):
        raise not_recognised("it is neither text nor a known binary format")
    return encoding


def _decode(data: bytes, encoding: str, notes: list[str]) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "UTF-8":
            raise InputError(f"the {encoding} text is damaged or cut short at byte {error.start:,}") from None
    notes.append(LEGACY)  # code pages all write numbers alike, so a wrong guess harms only names
    return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
