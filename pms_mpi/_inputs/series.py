"""The frames of one input, each of which is an input of its own."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .._errors import InputError
from .._options import label
from .._words import counted
from .sources import Source


class Series(ABC):
    """One process counts the frames and makes their bookmarks. With one, any process can take that frame."""

    check: Callable[[Source], None] | None = None  # refuses a frame that does not fit the options

    @abstractmethod
    def count(self) -> int:
        """The first call may have to pass over the whole file."""

    def chosen(self, frames: slice) -> range:
        if not (count := self.count()):
            raise InputError(f"{label('frame')} does not apply to this input, which has no frames")
        if not (numbers := range(count)[frames]):
            raise InputError(
                f"{label('frame')} chooses none of its {counted(count, 'frame')}, counted from 0"
            )
        return numbers

    def bookmark(self, number: int) -> Any:
        """What finds a frame without another such pass. It can be pickled."""
        return None

    def take(self, number: int, bookmark: Any) -> Source:
        """Frames are cheapest in ascending order, since a compressed file can only be read forwards."""
        source = replace(self._read(number, bookmark), frame=number)
        if self.check:
            self.check(source)
        return source

    @abstractmethod
    def _read(self, number: int, bookmark: Any) -> Source: ...


class Numbered(Series):
    """Frames that their number alone finds."""

    def __init__(self, count: int, read: Callable[[int], Source]) -> None:
        self._count, self._reader = count, read

    def count(self) -> int:
        return self._count

    def _read(self, number: int, bookmark: Any) -> Source:
        return self._reader(number)


def frame_name(name: str | None, number: int | None) -> str:
    """What a message calls an input, or a frame of it. An input in memory has no name."""
    return ", ".join(filter(None, [name, "" if number is None else f"frame {number}"]))
