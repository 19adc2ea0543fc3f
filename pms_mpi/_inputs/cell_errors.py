"""The cells of a workbook that have no value: errors, and formulas that were never calculated.

calamine hands these out as empty cells, which a table may skip. So they are sought in the workbook's XML.
"""

import posixpath
import re
from collections.abc import Iterator
from itertools import product
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from .._primitives.polling import poll, polled
from .binary import require_memory

#: Stands for a formula without a result. It has the form of an error value, so it counts as missing.
UNCALCULATED = "#UNCALCULATED!"

_CELL_BYTES = 200
_ADDRESS = re.compile(r"([A-Z]{1,3})(\d{1,9})")
#: A sheet without one of these has neither formulas nor errors, and need not be parsed.
_MARK = re.compile(rb"""[<:]f[\s/>]|t=["']e["']|:formula=|type=["']error""")


class Cell(NamedTuple):
    row: int  # from 0, as is the column
    column: int
    text: str


def column_number(letters: str) -> int:
    """From 1, for A."""
    return sum(26**k * (ord(letter) - ord("@")) for k, letter in enumerate(letters[::-1]))


def cell_errors(archive: ZipFile, sheet: str) -> list[Cell] | None:
    """None if the workbook is binary, and so does not show them."""
    members = archive.namelist()
    if "xl/workbook.xml" in members:
        return _in_excel(archive, sheet)
    return list(_in_open_document(archive, sheet)) if "content.xml" in members else None


def _in_excel(archive: ZipFile, sheet: str) -> list[Cell]:
    book = fromstring(archive.read("xl/workbook.xml"))
    link = next(_attributes(item)["id"] for item in book.iterfind(".//{*}sheet") if item.get("name") == sheet)
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = posixpath.join("/xl", next(item.attrib["Target"] for item in links if item.get("Id") == link))
    member = {name.lower(): name for name in archive.namelist()}[posixpath.normpath(target)[1:].lower()]
    if not _has_marks(archive, member):
        return []
    found, zeros, has_results = [], [], False
    with archive.open(member) as stream:
        for row, column, cell in _excel_cells(stream):
            kind, value = cell.get("t"), cell.findtext("{*}v")
            if kind == "e":
                found.append(Cell(row, column, value or ""))
            elif cell.find("{*}f") is None:
                continue
            elif value is None or (not value and kind != "str"):
                found.append(Cell(row, column, UNCALCULATED))
            elif value == "0":
                zeros.append(Cell(row, column, UNCALCULATED))
            else:
                has_results = True
    # XlsxWriter stores 0 for every formula, and asks the next program to calculate them all.
    is_stale = any(item.get("fullCalcOnLoad") in ("1", "true") for item in book.iterfind("{*}calcPr"))
    return found + zeros if is_stale and not has_results else found


def _excel_cells(stream: IO[bytes]) -> Iterator[tuple[int, int, Element]]:
    """A row or a cell without an address follows the one before it."""
    row = -1
    for _, element in polled(iterparse(stream)):
        if _local(element.tag) == "row":
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                column += 1
                if address := _ADDRESS.fullmatch(cell.get("r", "")):
                    row, column = int(address[2]) - 1, column_number(address[1]) - 1
                yield row, column, cell
            element.clear()


def _in_open_document(archive: ZipFile, sheet: str) -> Iterator[Cell]:
    if not _has_marks(archive, "content.xml"):
        return
    name, row = "", 0
    with archive.open("content.xml") as stream:
        for event, element in polled(iterparse(stream, ("start", "end"))):
            if (event, _local(element.tag)) == ("start", "table"):
                name, row = _attributes(element).get("name", ""), 0
            elif (event, _local(element.tag)) == ("end", "table-row"):
                rows = range(row, row + int(_attributes(element).get("number-rows-repeated", 1)))
                if name == sheet:
                    yield from _in_rows(element, rows)
                row = rows.stop
                element.clear()


def _in_rows(element: Element, rows: range) -> Iterator[Cell]:
    """OpenDocument writes equal rows once, and equal cells too."""
    columns = range(0)
    for cell in element:
        attributes = _attributes(cell)
        columns = range(columns.stop, columns.stop + int(attributes.get("number-columns-repeated", 1)))
        kinds = [value for key, value in cell.items() if _local(key) == "value-type"]
        shown = cell.find("{*}p")
        text = "" if shown is None else "".join(shown.itertext())
        if "formula" in attributes and not kinds and shown is None:
            text = UNCALCULATED
        elif "error" not in kinds and not ("formula" in attributes and text.startswith(("#", "Err:"))):
            continue
        require_memory("a block of errors", _CELL_BYTES * len(rows) * len(columns))
        yield from (Cell(row, column, text) for row, column in product(rows, columns))


def _has_marks(archive: ZipFile, member: str) -> bool:
    rest = b""
    with archive.open(member) as stream:
        while piece := stream.read(2**20):
            poll()
            if _MARK.search(rest + piece):
                return True
            rest = piece[-20:]
    return False


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.items()}
