"""One result or several as a table of text, with a row for each bar."""

import json
import re
from collections.abc import Callable, Sequence
from typing import TextIO

from ... import _limits
from ..._arrays import Array
from ..._files.atomic import replacing
from ..._results import summaries
from ..._results.diagrams import Diagrams
from ..._words import counted, printable

_HEADER, _NAMES = "degree,birth,death,birth_cell,death_cell", ",birth_names,death_names"
#: A path that no spreadsheet takes for a formula, a number or a date.
_PLAIN_PATH = re.compile(r"\.{0,2}/|[^\W\d].*\.[A-Za-z]")


def write(path: str, result: Diagrams) -> str:
    has_names = result.vertex_names is not None
    with replacing(path) as temporary, open(temporary, "w", encoding="utf-8") as file:
        file.write(_HEADER + _NAMES * has_names + "\n")
        count = _write_rows(file, result, "")
    return f"a table of {counted(count, 'bar')}"


def write_several(path: str, paths: Sequence[str], load: Callable[[str], Diagrams], has_names: bool) -> str:
    """One table, with the input and the frame of each bar. One result is in memory at a time."""
    count = 0
    with replacing(path) as temporary, open(temporary, "w", encoding="utf-8") as file:
        file.write(_HEADER + _NAMES * has_names + ",input,frame\n")
        for name in paths:
            result = load(name)
            gap = ",," * (has_names and result.vertex_names is None)
            source, frame = result.attributes.get("input") or name, result.attributes.get("frame", "")
            count += _write_rows(file, result, f"{gap},{_path(source)},{frame}")
            del result
    return f"a table of {counted(count, 'bar')} from {counted(len(paths), 'result')}"


def _write_rows(file: TextIO, result: Diagrams, ending: str) -> int:
    """Values have the fewest digits that read back as the same double. Returns the number of rows."""
    names = result.vertex_names
    for degree, diagram in enumerate(result.diagrams):
        born, died = summaries.cells(result, degree)
        for start in range(0, len(diagram), _limits.SLAB):
            some = slice(start, start + _limits.SLAB)
            fields = [map(repr, values) for values in diagram[some].T.tolist()]
            cells = [_numbers(born[some]), _numbers(died[some])]
            cells += [_names(born[some], names), _names(died[some], names)] if names else []
            file.writelines(
                f"{degree},{','.join(row)}{ending}\n" for row in zip(*fields, *cells, strict=True)
            )
    return sum(map(len, result.diagrams))


def _path(name: str) -> str:
    """With ./ before it, a name such as =1+1 or 007 stays text, and is the same path."""
    name = printable(name if _PLAIN_PATH.match(name) else f"./{name}")
    return name if re.fullmatch(r"[\w./-]+", name) else _quoted(name)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _numbers(cells: Array) -> list[str]:
    """The numbers of each cell, with spaces between them. The death of an essential class is left empty."""
    columns = (map(str, column) for column in cells.reshape(len(cells), -1).T.tolist())
    return ["" if name[0] == "-" else name for name in map(" ".join, zip(*columns, strict=True))]


def _names(cells: Array, names: list[str]) -> list[str]:
    """A JSON list, which no spreadsheet takes for a formula, a number or a date, whatever the names are."""
    lists = (
        "" if cell[0] < 0 else json.dumps([names[k] for k in cell], ensure_ascii=False)
        for cell in cells.tolist()
    )
    return [text and _quoted(text) for text in lists]
