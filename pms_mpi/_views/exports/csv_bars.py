"""A result as a table of text, with a row for each bar."""

import json

from ... import _limits
from ..._arrays import Array
from ..._files.atomic import replacing
from ..._results import summaries
from ..._results.diagrams import Diagrams
from ..._words import counted


def write(path: str, result: Diagrams) -> str:
    """Values have the fewest digits that read back as the same double."""
    names = result.vertex_names
    header = "degree,birth,death,birth_cell,death_cell" + ",birth_names,death_names" * bool(names)
    with replacing(path) as temporary, open(temporary, "w", encoding="utf-8") as file:
        file.write(header + "\n")
        for degree, diagram in enumerate(result.diagrams):
            born, died = summaries.cells(result, degree)
            for start in range(0, len(diagram), _limits.SLAB):
                some = slice(start, start + _limits.SLAB)
                fields = [map(repr, values) for values in diagram[some].T.tolist()]
                cells = [_numbers(born[some]), _numbers(died[some])]
                cells += [_names(born[some], names), _names(died[some], names)] if names else []
                file.writelines(f"{degree},{','.join(row)}\n" for row in zip(*fields, *cells, strict=True))
    return f"a table of {counted(sum(map(len, result.diagrams)), 'bar')}"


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
    return [text and '"' + text.replace('"', '""') + '"' for text in lists]
