"""A result as a table of text, with a row for each bar."""

from ... import _limits
from ..._arrays import Array
from ..._files.atomic import replacing
from ..._words import counted
from .. import summaries
from ..diagrams import Diagrams


def write(path: str, result: Diagrams) -> str:
    """Values have the fewest digits that read back as the same double."""
    with replacing(path) as temporary, open(temporary, "w", encoding="ascii") as file:
        file.write("degree,birth,death,birth_cell,death_cell\n")
        for degree, diagram in enumerate(result.diagrams):
            born, died = summaries.cells(result, degree)
            for start in range(0, len(diagram), _limits.SLAB):
                some = slice(start, start + _limits.SLAB)
                rows = zip(*diagram[some].T.tolist(), _names(born[some]), _names(died[some]), strict=True)
                file.writelines(f"{degree},{b!r},{d!r},{first},{last}\n" for b, d, first, last in rows)
    return f"a table of {counted(sum(map(len, result.diagrams)), 'bar')}"


def _names(cells: Array) -> list[str]:
    """The numbers of each cell, with spaces between them. The death of an essential class is left empty."""
    columns = (map(str, column) for column in cells.reshape(len(cells), -1).T.tolist())
    return ["" if name[0] == "-" else name for name in map(" ".join, zip(*columns, strict=True))]
