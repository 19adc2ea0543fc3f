"""The frames of a trajectory in text. One pass finds them all, and a frame's reader gets only its lines."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ..._errors import InputError
from ..._options import Options
from ..selection import choose_frame, frame_notes
from ..series import Series
from ..sources import Source
from ..text_formats import read_frame
from ..text_formats.frame_starts import TRAJECTORIES, Blocks, Start
from ..text_formats.signatures import readers_for
from . import decoding
from .stream import Stream

_UNENDED = "its last line has no end, so its last number may be cut short; if it is whole, add a line feed"


class Bookmark(NamedTuple):
    start: Start
    stop: int  # the offset of the frame's end
    frames: int  # how many the file has


class TextSeries(Series):
    """A text in any other format has no frames."""

    def __init__(self, path: str, options: Options) -> None:
        self._stream, self._options = Stream(path), options
        head = self._stream.head.rstrip(bytes(range(128, 256)))  # it may end within a character
        self._reader = next(readers_for(decoding.plain(head, [])), "")
        self._length = 0

    def close(self) -> None:
        self._stream.close()

    def count(self) -> int:
        return len(self._starts)

    def number(self) -> int | None:
        """The frame that the options choose, or None if the text is to be read whole."""
        if not self._starts or (self._options.frame is None and self.count() == 1):
            return None
        form, noun, _ = TRAJECTORIES[self._reader]
        return choose_frame(self.count(), self._options, form, noun)[0]

    def bookmark(self, number: int) -> Bookmark:
        starts = self._starts
        stop = starts[number + 1].offset if number + 1 < len(starts) else self._length
        return Bookmark(starts[number], stop, len(starts))

    def _read(self, number: int, bookmark: Bookmark) -> Source:
        (offset, line, header, fault), stop, count = bookmark
        if fault:
            raise InputError(fault)
        notes = frame_notes(number, count, TRAJECTORIES[self._reader].noun) + self._stream.notes
        text = header + self._stream.read(offset, stop)
        is_unended = count > 1 and not text[-1:].isspace() and not text.endswith((b"END", b"ENDMDL"))
        text = decoding.plain(text, notes)
        skipped = line - 1 - header.count(b"\n")
        source = read_frame(self._reader, text, replace(self._options, frame=None), skipped)
        doubts = source.doubts + (_UNENDED,) * is_unended
        return replace(source, origin=", ".join([source.origin, *notes]), doubts=doubts)

    @cached_property
    def _starts(self) -> list[Start]:
        if self._reader not in TRAJECTORIES:
            return []
        starts = TRAJECTORIES[self._reader].starts(self._blocks())
        if starts:
            starts[0] = starts[0]._replace(offset=0, line=1)
            starts[-1] = starts[-1]._replace(fault=self._stream.cut or starts[-1].fault)
        return starts

    def _blocks(self) -> Blocks:
        for offset, block in self._stream.blocks():
            self._length = offset + len(block) - 1
            yield offset, block
