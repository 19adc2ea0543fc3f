"""Excel and OpenDocument workbooks. A sheet is written out as lines, and read as a table in text is."""

import re
import zipfile
from typing import IO, Any

from .. import _limits
from .._errors import InputError, about
from .._extras import require
from .._options import Options, label
from .._primitives.polling import poll, polled
from .._words import listed, size
from .binary import decoding, require_memory
from .selection import refuse_options
from .sources import Source
from .tables.log import Log, quoted
from .text import read_rows
from .text.dialect import Dialect

#: What a cell costs once it is read. Every one between the first and the last does, even if it is empty.
_CELL_BYTES = 64
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>')
_BREAKS = re.compile(r"[\x00-\x1f]+")


def read_spreadsheet(path: str, options: Options) -> Source:
    """The sheet that `dataset` names, or the only one that is not empty."""
    refuse_options(options, "a spreadsheet", "frame", "shape", "dtype")
    calamine = require("python_calamine", "formats")
    with decoding("a spreadsheet"), open(path, "rb") as file:
        if file.read(2) == b"PK":
            _check_sizes(file)
        file.seek(0)
        name, sheet = _choose(calamine.CalamineWorkbook.from_filelike(file), options.dataset)
        rows = sheet.to_python(skip_empty_area=False)
    lines = ("\t".join(map(_field, row)) for row in polled(rows))
    text = "\n".join(["", *lines, ""]).encode(errors="replace")
    with about(f"sheet {quoted(name)}"):
        log = Log("spreadsheet", [f"sheet {quoted(name)}"])
        return read_rows(text, Dialect.of(text, "\t"), "", options, log)


def _check_sizes(file: IO[bytes]) -> None:
    """Refuse a workbook that is too large. Each member is read, so that its checksum exposes a false size."""
    with zipfile.ZipFile(file) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > _limits.TEXT_BYTES:
            raise InputError(f"unpacks to {size(unpacked)}, but the limit is {size(_limits.TEXT_BYTES)}")
        require_memory("the workbook", unpacked)
        for member in archive.infolist():
            height, letters, rest = 0, {b"A"}, b""
            with archive.open(member) as stream:
                while piece := stream.read(2**20):
                    poll()
                    cells = _FILLED_CELL.findall(rest + piece)
                    letters.update(column for column, _ in cells)
                    height, rest = max([height, *(int(row) for _, row in cells[-1:])]), piece[-200:]
            last = max(letters, key=lambda column: (len(column), column))
            width = sum(26**k * (letter - ord("@")) for k, letter in enumerate(last[::-1]))
            require_memory(f"a sheet that reaches to {last.decode()}{height}", _CELL_BYTES * height * width)


def _choose(book: Any, wanted: str | None) -> tuple[str, Any]:
    names = book.sheet_names
    if wanted is not None:
        if wanted not in names:
            raise InputError(f"has no sheet {quoted(wanted)}; it holds: {listed(map(quoted, names))}")
        return wanted, book.get_sheet_by_name(wanted)
    filled = {name: sheet for name in names if (sheet := book.get_sheet_by_name(name)).height}
    if len(filled) > 1:
        raise InputError(f"has the sheets {listed(map(quoted, filled))}; choose with {label('dataset')}")
    if not filled:
        raise InputError("has no sheet with anything in it")
    return filled.popitem()


def _field(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    text = _BREAKS.sub(" ", str(cell))
    return '"{}"'.format(text.replace('"', '""')) if '"' in text or text.endswith(";") else text
