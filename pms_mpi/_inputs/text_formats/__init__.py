"""Text in a known format, such as PLY or XYZ. It is read as that format, or refused by the format's name.

`signatures` knows each format by its start. A reader is imported only when its signature fits, and returns
None if the text is a plain table after all. `lines` parses numbers for all readers. The reader of a
trajectory's format reads one frame, and `frame_starts` finds those.
"""

from importlib import import_module

from ..._errors import InputError
from ..._options import Options
from ..sources import Source
from .signatures import readers_for


def read_text_format(text: bytes, options: Options) -> Source | None:
    """`text` is as `plain_text` gives it. None if it is in no known format, and so is read as a table."""
    for module in readers_for(text):
        source: Source | None = import_module(f".{module}", __name__).read(text, options)
        if source is not None:
            return source
    return None


def read_frame(module: str, text: bytes, options: Options, skipped: int) -> Source:
    """One frame of a trajectory, above which the file has so many `skipped` lines."""
    source: Source | None = import_module(f".{module}", __name__).read(text, options, skipped)
    if source is None:
        raise InputError("the frame holds no atoms that can be read")
    return source
