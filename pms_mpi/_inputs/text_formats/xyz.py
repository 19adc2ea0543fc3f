"""The atoms of a frame of XYZ, plain or extended: a count, a comment and a line for each atom."""

import re
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._options import Options
from ..._words import counted
from ..atoms import axes_of
from ..periodic import Cell
from ..selection import allow_only, radii_name
from ..sources import Source
from .atom_columns import read_atoms
from .lines import Lines, parsed

#: A plain comment may speak of properties too, but does not give a name and a type.
_PROPERTIES = re.compile(r"""(?:^| )"?Properties"? ?= ?["']?([^ "':]+:[A-Z]:[^ "']*)""", re.I)
_PROPERTY = re.compile(r"([^:]+):[SRIL]:([1-9][0-9]{0,4})(?::|$)", re.I)
_LATTICE = re.compile(r"""(?:^| )Lattice ?= ?["'{\[]*([-+.\deE ,\[\]]*[.\d])?""", re.I)
_NO_ELEMENT = re.compile(r"(?![1-9]\d{0,2}$)[-+.\d]+([eE][-+]?\d+)?")  # a number, but no atomic one
_PBC = re.compile(r"""(?:^| )pbc ?= ?(?:["'{\[(]([^"'}\])]*)|((?:[^ =]++(?! ?=) ?){0,3}))""", re.I)
_WRAPS = {"t": True, "true": True, "1": True, "f": False, "false": False, "0": False}
#: An edge of the cell in the place of an atom, as ASE and AMS write it, or as Gaussian does.
_VECTOR = re.compile(rb"[ \t]*(?:VEC[1-3]|T[Vv])[ \t]")


class _Frame(NamedTuple):
    line: int  # the first, with the count
    atoms: int
    vectors: int  # lines for the cell's edges, which follow the atoms


def read(text: bytes, options: Options, skipped: int = 0) -> Source:
    lines = Lines(text, "XYZ", skipped)
    line, count, vectors = _frame(lines)
    rows, comment = np.arange(count) + line + 2, " ".join(lines.fields(line + 1))
    if properties := _PROPERTIES.search(comment):
        form, names = "extended XYZ", _names(lines, line + 1, properties[1])
        allow_only(options, form, "columns")
    else:
        width = int(lines.widths(rows[:1])[0]) if count else 4
        form, names = "XYZ", ["element", *"xyz", *map(str, range(4, width))]
        allow_only(options, form)
    atoms, columns = read_atoms(lines, rows, names, list("xyz") * ("z" in names), options, form)
    atoms.axes, atoms.cell = axes_of([names[column] for column in columns]), _cell(comment)
    if not properties:
        further = len(names) - 4 - (atoms.radii is not None)
        atoms.notes = [f"{counted(further, 'further column')} left out"] * bool(further)
        atoms.notes += [f"radii from column {radii_name(options)}"] * (atoms.radii is not None)
    if vectors:
        atoms.cell = _cell_of_vectors(lines, np.arange(vectors) + line + 2 + count)
        atoms.notes.append(f"{counted(vectors, 'cell vector')} taken for the box")
    if not properties and any(_NO_ELEMENT.fullmatch(lines.fields(int(row))[0]) for row in rows[:100]):
        atoms.doubts.append(
            "a count and one more line are the marks of XYZ, so the first column is taken for elements, "
            "though it holds other numbers; for a table, remove those two lines or start them with #"
        )
    atoms.notes.insert(0, form)
    return atoms.source(options)


def _cell(comment: str) -> Cell | None:
    """A lattice is periodic unless `pbc` says otherwise, for each edge or for all."""
    if not (lattice := _LATTICE.search(comment)):
        return None
    numbers = parsed(re.sub(r"[,\[\]]", " ", lattice[1]).encode()) if lattice[1] else None
    edges = numbers.reshape(3, 3) if numbers is not None and len(numbers) == 9 else None
    if not (pbc := _PBC.search(comment)):
        return Cell(edges)
    flags = [
        re.sub(r"^\.|\.0*$", "", flag) for flag in re.findall("[^ ,]+", (pbc[1] or pbc[2] or "").lower())
    ]
    if len(flags) in (1, 3) and set(flags) <= set(_WRAPS):
        return Cell(edges, [_WRAPS[flag] for flag in flags] * (3 // len(flags)))
    return Cell(edges, caveat="its pbc is not three of T and F, so the box is taken to wrap along every axis")


def _cell_of_vectors(lines: Lines, rows: Array) -> Cell:
    """Only the edges that wrap are written."""
    edges = np.zeros((3, 3))
    edges[: len(rows)] = lines.table(rows, [4], [1, 2, 3])
    return Cell(edges, [edge < len(rows) for edge in range(3)])


def _frame(lines: Lines) -> _Frame:
    """The count may include the cell's vectors, or not."""
    filled = lines.filled()
    line = int(filled[0])
    (count,) = lines.counts(line, 1, "the count of atoms")
    first, place = map(int, np.searchsorted(filled, (line + 2, line + 2 + count)))
    lines.require_count(filled[first:place], count, line, f"{counted(count, 'atom')} after a comment")
    atoms, vectors = count, 0
    while atoms > max(0, count - 3) and _VECTOR.match(lines.line(line + 1 + atoms)):
        atoms, vectors = atoms - 1, vectors + 1
    while vectors < 3 and _VECTOR.match(lines.line(line + 2 + atoms + vectors)):
        place, vectors = place + 1, vectors + 1
    for surplus in filled[place:][:1]:
        declared = f"line {line + lines.skipped} declares {counted(count, 'atom')}"
        found = " ".join(lines.fields(surplus))[:40]
        raise lines.fault(
            surplus, f"{declared}, so the end or another frame's count should stand here, not {found!r}"
        )
    return _Frame(line, atoms, vectors)


def _names(lines: Lines, line: int, properties: str) -> list[str]:
    """The columns' names. `pos` gives x, y and z; the parts of other vectors are numbered, as `forces_0`."""
    names: list[str] = []
    position = 0
    while position < len(properties):
        found = _PROPERTY.match(properties, position)
        if found is None or len(names) > 2**17:
            raise lines.fault(line, f"Properties should list name:type:count, not {properties[:60]!r}")
        name, count, position = found[1], int(found[2]), found.end()
        if name.lower() in ("pos", "positions") and count == 3:
            names += "xyz"
        else:
            names += [name] if count == 1 else [f"{name[:40]}_{part}" for part in range(count)]
    return names
