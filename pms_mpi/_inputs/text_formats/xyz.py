"""The atoms of an XYZ file, plain or extended: a count, a comment and a line for each atom, in each frame."""

import re

import numpy as np

from ..._options import Options
from ..._primitives.polling import poll
from ..._words import counted
from ..selection import allow_only, choose_columns, choose_frame
from ..sources import PointsSource, Source
from .lines import Lines, parsed
from .periodic import Cell, axes_of, box_doubts

_PROPERTIES = re.compile(r'(?:^| )Properties ?= ?"?([^ "]*)', re.I)
_PROPERTY = re.compile(r"([^:]+):[SRIL]:([1-9][0-9]{0,4})(?::|$)", re.I)
_LATTICE = re.compile(r"""(?:^| )Lattice ?= ?["'{\[]*([-+.\deE ,\[\]]*[.\d])?""", re.I)
_NO_ELEMENT = re.compile(r"(?![1-9]\d{0,2}$)[-+.\d]+([eE][-+]?\d+)?")  # a number, but no atomic one
_PBC = re.compile(r"""(?:^| )pbc ?= ?["'{\[]? ?((?:(?:T|True|F|False)\b[ ,]*){1,3})""", re.I)


def read(text: bytes, options: Options) -> Source:
    lines = Lines(text, "XYZ")
    frames = _frames(lines)
    chosen, notes = choose_frame(len(frames), options, "XYZ")
    line, count = frames[chosen]
    rows, comment = np.arange(count) + line + 2, " ".join(lines.fields(line + 1))
    width = int(lines.widths(rows[:1])[0]) if count else 4
    if properties := _PROPERTIES.search(comment):
        form = "extended XYZ"
        allow_only(options, form, "frame", "columns")
        names = _names(lines, line + 1, properties[1])
        columns, used = choose_columns(names, list("xyz") * ("z" in names), options, form)
        width, notes, chosen_names = len(names), notes + used, [names[column] for column in columns]
    else:
        form, columns, width, chosen_names = "XYZ", [1, 2, 3], max(width, 4), list("xyz")
        allow_only(options, form, "frame")
        notes += ["elements left out"] + [f"{counted(width - 4, 'further column')} left out"] * (width > 4)
    cell = _cell(comment)
    doubts = box_doubts(cell, axes_of(chosen_names), options) if cell else []
    if not properties and any(_NO_ELEMENT.fullmatch(lines.fields(int(row))[0]) for row in rows[:100]):
        doubts.append(
            "a count and one more line are the marks of XYZ, so the first column is taken for elements, "
            "though it holds other numbers; for a table, remove those two lines or start them with #"
        )
    return PointsSource.of(lines.table(rows, [width], columns), [form, *notes], doubts)


def _cell(comment: str) -> Cell | None:
    """A lattice is periodic unless `pbc` says otherwise, for each edge or for all."""
    if not (lattice := _LATTICE.search(comment)):
        return None
    numbers = parsed(re.sub(r"[,\[\]]", " ", lattice[1]).encode()) if lattice[1] else None
    flags = _PBC.search(comment)
    wraps = [flag == "T" for flag in re.findall("[TF]", flags[1].upper() if flags else "T")]
    edges = numbers.reshape(3, 3) if numbers is not None and len(numbers) == 9 else None
    return Cell(edges, {1: wraps * 3, 3: wraps}.get(len(wraps), [True] * 3))


def _frames(lines: Lines) -> list[tuple[int, int]]:
    """The first line of each frame, and its count of atoms."""
    filled = lines.filled()
    frames: list[tuple[int, int]] = []
    place, meaning = 0, "the count of atoms"
    while place < len(filled):
        poll()
        line = int(filled[place])
        (count,) = lines.counts(line, 1, meaning)
        first, place = map(int, np.searchsorted(filled, (line + 2, line + 2 + count)))
        lines.require_count(filled[first:place], count, line, f"{counted(count, 'atom')} after a comment")
        frames.append((line, count))
        meaning = f"line {line} declares {counted(count, 'atom')}, so the end or another frame's count"
    return frames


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
