"""A text file that is read a part at a time, however long it is."""

import codecs
import re
from collections.abc import Generator, Iterator

from ... import _limits
from ..._errors import InputError
from ..._files.opening import read_head
from ..._primitives.polling import poll
from ..signatures import compression_of, open_compressed
from . import decoding

_HEAD_BYTES = 2**17  # more than any signature looks at
_PIECE_BYTES = 2**20
#: The ends of lines that hold no line feed, in UTF-8; and all ends but a plain line feed, in decoded text.
_ODD_END = re.compile(rb"\r(?![\r\n]|\Z)|\xc2\x85|\xe2\x80[\xa8\xa9]")
_OTHER_END = re.compile(r"\r\r?\n|[\r\x85\N{LINE SEPARATOR}\N{PARAGRAPH SEPARATOR}]")

_Pieces = Generator[bytes, None, None]


class Stream:
    """The text as bytes that agree with ASCII, and whose lines end in line feeds. Offsets count those bytes.

    Most files are like that already, and any part of them is read at once. One that has to be unpacked or
    converted is read on from the last part, so ascending parts cost one pass in all.
    """

    def __init__(self, path: str) -> None:
        self._path, self._compression = path, compression_of(read_head(path, 8))
        #: Once a pass has found that the file breaks off within its compression or a character, this says so.
        self.cut = ""
        head = _head(self._unpacked())
        self._encoding = decoding.encoding_of(head)
        self._is_converted = self._encoding != "UTF-8" or bool(_ODD_END.search(head))
        self.head = _head(self._pieces()) if self._is_converted else head
        self.notes = [note for note in (self._compression, self._encoding) if note not in ("", "UTF-8")]
        self._cursor: tuple[int, bytes, _Pieces] | None = None  # an offset, the piece there, and the rest

    def blocks(self) -> Iterator[tuple[int, bytes]]:
        """All lines, some at a time, each after its line feed. An offset is that of the byte after the first.

        A block does not hold the line feed that ends its last line, since that opens the next block.
        """
        offset = len(codecs.BOM_UTF8) * self.head.startswith(codecs.BOM_UTF8)
        held, length, skipped = [b"\n"], 0, offset
        for piece in self._pieces():
            piece, skipped = piece[skipped:], max(0, skipped - len(piece))
            if (end := piece.rfind(b"\n")) < 0:
                held.append(piece)
                if (length := length + len(piece)) > _limits.LINE_BYTES:
                    raise decoding.long_line()
                continue
            block = b"".join([*held, memoryview(piece)[:end]])
            yield offset, block
            offset, held, length = offset + len(block), [piece[end:]], len(piece) - end
        yield offset, b"".join(held)

    def read(self, start: int, stop: int) -> bytes:
        decoding.require_fit(stop - start)
        if self._compression or self._is_converted:
            text = self._read_on(start, stop)
        else:
            with decoding.reading(""), open(self._path, "rb") as file:
                file.seek(start)
                text = file.read(stop - start)
        if len(text) < stop - start:
            raise InputError("the file has become shorter since its frames were counted")
        return text

    def close(self) -> None:
        if self._cursor:
            self._cursor[2].close()
        self._cursor = None

    def _read_on(self, start: int, stop: int) -> bytes:
        if self._cursor and self._cursor[0] > start:
            self.close()
        offset, piece, rest = self._cursor or (0, b"", self._pieces())
        self._cursor, parts = None, []  # an exception ends the pieces, so the next call must start anew
        while True:
            if offset + len(piece) > start:
                parts.append(piece[max(0, start - offset) : stop - offset])
            if offset + len(piece) >= stop or (following := next(rest, None)) is None:
                break
            offset, piece = offset + len(piece), following
        self._cursor = offset, piece, rest
        return b"".join(parts)

    def _pieces(self) -> _Pieces:
        return self._converted() if self._is_converted else self._unpacked()

    def _unpacked(self) -> _Pieces:
        path, name = self._path, self._compression
        with decoding.reading(name), open_compressed(path, name) if name else open(path, "rb") as file:
            try:
                while piece := file.read1(_PIECE_BYTES):
                    poll()
                    yield piece
            except EOFError:
                self.cut = f"the {name} data is cut short"

    def _converted(self) -> _Pieces:
        errors = "surrogateescape" if self._encoding == "UTF-8" else "strict"  # keeps a legacy code page
        decoder, held = codecs.getincrementaldecoder(self._encoding)(errors), ""
        try:
            for piece in self._unpacked():
                text = held + decoder.decode(piece)
                whole = text.rstrip("\r")  # its line feed may be in the next piece
                held = text[len(whole) :]
                yield _OTHER_END.sub("\n", whole).encode(errors=errors)
        except UnicodeDecodeError:
            raise InputError(f"the {self._encoding} text is damaged") from None
        try:
            yield _OTHER_END.sub("\n", held + decoder.decode(b"", final=True)).encode(errors=errors)
        except UnicodeDecodeError:
            self.cut = f"the {self._encoding} text is cut short"


def _head(pieces: _Pieces) -> bytes:
    head = b""
    while len(head) < _HEAD_BYTES and (piece := next(pieces, None)) is not None:
        head += piece[:_HEAD_BYTES]
    pieces.close()
    return head[:_HEAD_BYTES]
