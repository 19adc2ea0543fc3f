"""Text input: PHAT's boundary matrices, Ripser's distances, and tables as people save them.

A file passes through `decoding` (bytes to plain lines), `dialect` (how fields are written), `heading` (what
stands above the rows), `body` (the rows, with their `numbers`) and `header` (the names of the columns). Rows
of unequal lengths go to `ragged`, and the others to the package `tables`. Each step enters what it skipped or
assumed in an account. A file with the marks of another format goes to the package `marked` instead.
"""

import re
from dataclasses import replace

from ..._errors import InputError
from ..._options import Options
from ..selection import refuse_options
from ..sources import Source
from ..tables import kinds
from ..tables.account import Account, quoted
from ..text_formats import read_text_format
from . import decoding, header, ragged
from .body import Body
from .dialect import Dialect, line_number
from .heading import Heading

__all__ = ["read_rows", "read_text"]

#: Stands for a # that is part of a name, while comments are removed.
_SHIELD = b"\x1e"
_IN_NAME = re.compile(rb'"(?!#[^"\n]*"[,;\t]*\n|# )[^"\n]*"|#(?<=[A-Za-z]#)(?<![Ii]nf#)')
_MARKED_NAME = re.compile(rb"\n([#%!]\w[^\n]*)")
_ATTRIBUTES = re.compile(rb"\{(?:'(?:weight|length|distance)': (?:np\.\w+\()?([^\s,(){}]+)\)?)?\}(?=\n)")


def read_text(path: str, options: Options) -> Source:
    """Read a whole file. Without a `kind`, its content must settle what it is."""
    account = Account("text")
    text = decoding.plain_text(path, account.notes)
    if (source := read_text_format(text, options)) is not None:
        return replace(source, origin=", ".join([source.origin, *account.notes]))
    refuse_options(options, "a table in text", "dataset", "frame", "shape", "dtype")
    bare, comment = _without_comments(text, account)
    if b"{" in bare and re.search(rb"\{(?:'[^\n]{0,999})?\}\n", bare):
        bare, options = _without_attributes(bare), replace(options, kind=options.kind or "distances")
        account.notes.append("as networkx writes edges")
    dialect = Dialect.of(bare)
    if 0 in dialect.words and len(bare) < len(text) and not options.columns:
        _doubt_comments(text, dialect, account)
    del text
    source = read_rows(bare, dialect, comment, options, account)
    if decoding.LEGACY in account.notes and not all(map(str.isascii, source.names or ())):
        doubt = "its names are not UTF-8, and are read as Windows-1252; if they look wrong, save it as UTF-8"
        return replace(source, doubts=(*source.doubts, doubt))
    return source


def read_rows(text: bytes, dialect: Dialect, comment: str, options: Options, account: Account) -> Source:
    """Read plain lines without comments. `comment` is the last of those that opened the file."""
    heading = Heading.of(text, dialect, options.columns or ())
    if heading.first_row is None:
        return ragged.empty(len(heading.lines), options, account)
    body = Body(text, dialect, heading.first_row, account)
    if (source := ragged.interpret(body, heading, options, account)) is not None:
        return source
    header.attach(body, heading, dialect.split(comment), options, account)
    return kinds.interpret(body, options, account)


def _without_comments(text: bytes, account: Account) -> tuple[bytes, str]:
    if b"#" not in text or _SHIELD in text:
        return decoding.without_comments(text, account.notes)
    if b'"' in text or re.search(rb"#(?<=[A-Za-z]#)", text):
        text = _IN_NAME.sub(lambda name: name[0].replace(b"#", _SHIELD), text)
    bare, comment = decoding.without_comments(text, account.notes)
    return bare.replace(_SHIELD, b"#"), comment.replace(_SHIELD.decode(), "#")


def _without_attributes(text: bytes) -> bytes:
    """networkx ends each edge with a dictionary. Its only entry, if any, is the length."""
    text = _ATTRIBUTES.sub(rb"\1", text)
    if (position := text.find(b"{'")) >= 0:
        raise InputError(
            f"line {line_number(text, position)} has other attributes of a networkx edge than its length; "
            "write the graph with write_edgelist(graph, path, data=[the length's name])"
        )
    return text


def _doubt_comments(text: bytes, dialect: Dialect, account: Account) -> None:
    for match in _MARKED_NAME.finditer(text):
        if dialect.shape(line := match[1].decode())[0] == (dialect.words, dialect.width):
            account.doubts.append(
                f"line {line_number(text, match.start())} ({quoted(line)}) is skipped as a comment, but may "
                "be a row; if so, put its first name in quotes; if not, confirm the table with --columns"
            )
            return
