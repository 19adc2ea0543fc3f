"""Excel and OpenDocument workbooks. A sheet is written out as lines, and read as a table in text is."""

import re
import zipfile
from collections.abc import Sequence
from typing import IO, Any

from .. import _limits
from .._errors import InputError, about
from .._extras import require
from .._options import Options, label
from .._primitives.polling import poll, polled
from .._words import listed, size
from .binary import decoding, require_memory
from .cell_errors import UNCALCULATED, Cell, cell_errors, column_number
from .selection import refuse_options
from .sources import Source
from .tables.log import Log, quoted
from .tables.names import ends_in
from .text import read_rows
from .text.decoding import without_typography
from .text.dialect import Dialect, is_missing, is_number

#: What a cell costs once it is read. Every one between the first and the last does, even if it is empty.
_CELL_BYTES = 64
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>')
_BREAKS = re.compile(r"[\x00-\x1f]+")
_SAMPLE_ROWS = 1000
#: Stands for an error that the workbook does not name, or that has no form that a table knows as missing.
_ERROR = "#ERROR!"

_Rows = list[list[Any]]


def read_spreadsheet(path: str, options: Options) -> Source:
    """The sheet that `dataset` names, or the only one that holds a table."""
    refuse_options(options, "a spreadsheet", "frame", "shape", "dtype")
    calamine, log, errors = require("python_calamine", "formats"), Log("spreadsheet"), None
    with decoding("a spreadsheet"), open(path, "rb") as file:
        if is_zipped := file.read(2) == b"PK":
            _check_sizes(file)
        file.seek(0)
        name, sheet = _choose(calamine.CalamineWorkbook.from_filelike(file), options.dataset, log)
        rows = sheet.to_python(skip_empty_area=False)
        if is_zipped:
            with zipfile.ZipFile(file) as archive:
                errors = cell_errors(archive, name)
    if errors is None:
        errors = _errors_by_extent(rows, sheet.start or (0, 0), log)
    _write_in(errors, rows)
    lines = ("\t".join(map(_field, row)) for row in polled(rows))
    text = "\n".join(["", *lines, ""]).encode(errors="replace")
    log.notes.insert(0, f"sheet {quoted(name)}")
    with about(f"sheet {quoted(name)}"):
        try:
            return read_rows(text, Dialect.of(text, "\t"), "", options, log)
        except InputError as error:
            if not any(cell.text == UNCALCULATED for cell in errors):
                raise
            raise InputError(
                f"{error}; the sheet has formulas without results, so open it in a spreadsheet program, "
                "recalculate it and save it"
            ) from None


def _errors_by_extent(rows: _Rows, start: tuple[int, int], log: Log) -> list[Cell]:
    """A binary workbook shows its errors only by its extent, which covers them, but no empty cell."""
    if not rows:
        return []
    down, across = range(start[0], len(rows)), range(start[1], len(rows[0]))
    filled = [row for row in polled(down) if any(cell != "" for cell in rows[row])]
    numeric = [row for row in polled(filled) if any(map(_is_numeric, rows[row]))]
    blank = set(down) - set(filled)
    errors = [Cell(row, column, _ERROR) for row in {down[0], down[-1]} & blank for column in across]
    for column in {across[0], across[-1]}:
        if all(rows[row][column] == "" for row in filled):
            errors += [Cell(row, column, _ERROR) for row in numeric]
    header = max((row for row in filled if numeric and row < numeric[0]), default=0)
    for row in sorted(row for row in blank if row > header)[:1]:
        log.doubts.append(
            f"line {row + 1} is skipped as empty, but a row of errors looks the same in .xls and .xlsb; "
            "remove it, or save the workbook as .xlsx"
        )
    return errors


def _write_in(errors: Sequence[Cell], rows: _Rows) -> None:
    """Write the errors into their cells, as a CSV file would have them."""
    height = max((cell.row + 1 for cell in errors), default=0)
    width = max((cell.column + 1 for cell in errors), default=0)
    require_memory("the sheet", _CELL_BYTES * height * width)
    rows += [[] for _ in range(height - len(rows))]
    for row, column, text in polled(errors):
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text if text and is_missing(text) else _ERROR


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
            width = column_number(last.decode())
            require_memory(f"a sheet that reaches to {last.decode()}{height}", _CELL_BYTES * height * width)


def _choose(book: Any, wanted: str | None, log: Log) -> tuple[str, Any]:
    names = book.sheet_names
    if wanted is not None:
        if wanted not in names:
            raise InputError(f"has no sheet {quoted(wanted)}; it holds: {listed(map(quoted, names))}")
        return wanted, book.get_sheet_by_name(wanted)
    filled = {name: sheet for name in names if (sheet := book.get_sheet_by_name(name)).height}
    if not filled:
        raise InputError("has no sheet with anything in it")
    if len(filled) == 1:
        return filled.popitem()
    tables = [name for name, sheet in filled.items() if _holds_table(sheet)]
    if len(tables) != 1:
        raise InputError(f"has the sheets {listed(map(quoted, filled))}; choose with {label('dataset')}")
    name, sheet = tables[0], filled.pop(tables[0])
    others = f"sheet{'s' * (len(filled) > 1)} {listed(map(quoted, filled))}"
    log.notes.append(f"{others} left out")
    log.doubts.append(
        f"sheet {quoted(name)} is read, and {others} left out as notes; choose with {label('dataset')}"
    )
    return name, sheet


def _holds_table(sheet: Any) -> bool:
    """Whether it has the header of an edge list, or a row or a column that is mostly numbers."""
    rows = sheet.to_python(nrows=_SAMPLE_ROWS)
    if any((ends := ends_in(list(map(str, row)))) and ends.is_certain for row in rows[:10]):
        return True
    for cells in polled([*rows, *zip(*rows, strict=True)]):
        numbers = [_is_numeric(cell) for cell in cells if cell != ""]
        if sum(numbers) > max(1, len(numbers) / 2):
            return True
    return False


def _is_numeric(cell: Any) -> bool:
    return is_number(str(cell).strip())


def _field(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    text = str(cell)
    text = _BREAKS.sub(" ", text if text.isascii() else without_typography(text))
    return '"{}"'.format(text.replace('"', '""')) if '"' in text or text.endswith(";") else text
