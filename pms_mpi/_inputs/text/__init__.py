"""Text input: PHAT's boundary matrices, Ripser's distances, and tables as people save them.

A file passes through `decoding` (bytes to plain lines), `dialect` (how fields are written), `heading` (what
stands above the numbers), `rows` (the numbers), `labels` (those that only name rows and columns) and `kinds`
(what the rest describes). Each step adds what it skipped or assumed to a list of notes, for the summary.
"""

from dataclasses import replace

from ..._options import Options
from ..sources import Source
from . import decoding, kinds, labels
from .dialect import Dialect
from .heading import Heading
from .rows import Rows

__all__ = ["read_text"]


def read_text(path: str, options: Options) -> Source:
    """Read a whole file. Without a `kind`, its content must settle what it is."""
    kind = options.kind
    notes: list[str] = []
    text, comment = decoding.without_comments(decoding.plain_text(path, notes), notes)
    dialect = Dialect.of(text)
    heading = Heading.of(text, dialect, comment)
    if heading.first_row is None:
        form, source = "text without numbers", kinds.empty(kind, len(heading.lines))
    else:
        rows = Rows.parse(text, dialect, heading, notes)
        form, source = kinds.interpret(labels.strip(rows, heading, kind, notes), kind, notes)
    return replace(source, origin=", ".join([form, *notes]))
