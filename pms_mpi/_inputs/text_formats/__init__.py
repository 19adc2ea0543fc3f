"""Text that has the marks of a format of its own. It is read as that format, or refused by its name.

`marks` knows each format by its start. A reader is imported only when its mark is met, and may yet find that
the text is a table. `lines` parses numbers for all readers.
`periodic` judges the box of a simulation or a crystal.
"""

from importlib import import_module

from ..._errors import InputError
from ..._options import Options
from ..sources import Source
from .marks import marks_in

__all__ = ["read_text_format"]


def read_text_format(text: bytes, options: Options) -> Source | None:
    """`text` is as `plain_text` gives it. None if it has no marks, and so is left to the reader of tables."""
    for mark in marks_in(text):
        if not mark.reader:
            raise InputError(f"is {mark.name}, which is not read; {mark.remedy}")
        source: Source | None = import_module(f".{mark.reader}", __name__).read(text, options)
        if source is not None:
            return source
    return None
