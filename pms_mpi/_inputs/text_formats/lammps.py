"""The atoms of a LAMMPS text dump, in the order of their ids."""

from contextlib import suppress

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._options import Options
from ..._words import counted
from ..selection import allow_only, choose_columns, choose_frame
from ..sources import PointsSource, Source
from .lines import Lines
from .periodic import Cell, axes_of, box_doubts

_FORM = "LAMMPS dump"

#: What follows x, y and z in the names of coordinates, best first: u is unwrapped, and s scaled to the box.
_SUFFIXES = ("", "u", "s", "su")


def read(text: bytes, options: Options) -> Source:
    allow_only(options, _FORM, "frame", "columns")
    lines = Lines(text, _FORM)
    for line in lines.starting(b"ITEM: NUMBER OF ENTRIES")[:1]:
        raise lines.fault(line, "a local dump holds no atoms; write one of the style atom or custom")
    starts = lines.starting(b"ITEM: NUMBER OF ATOMS")
    if not len(starts):
        raise lines.fault(lines.filled()[-1], "it ends without ITEM: NUMBER OF ATOMS")
    for line in lines.starting(b"ITEM: ATOMS")[len(starts) :][:1]:
        raise lines.fault(line, "there are more lists of atoms than counts of them")
    chosen, notes = choose_frame(len(starts), options, _FORM)
    items = lines.starting(b"ITEM:")
    start, box, atoms, stop = [*items[items >= starts[chosen]][:4], *[lines.last + 1] * 3][:4]
    for line, item in ((box, "BOX BOUNDS"), (atoms, "ATOMS")):
        if not lines.line(line).startswith(f"ITEM: {item}".encode()):
            raise lines.fault(min(line, lines.last), f"ITEM: {item} should stand here")
    (count,) = lines.counts(start + 1, 1, "the count of atoms")
    rows = lines.filled(atoms + 1, stop)
    declared = f"the columns of the {counted(count, 'atom')} of line {start + 1}"
    lines.require_count(rows, count, atoms, declared)

    names = lines.fields(atoms)[2:]
    usual = _coordinates(names)
    columns, used = choose_columns(names, usual, options, _FORM)
    table = lines.table(rows, [len(names)], columns + ([names.index("id")] if "id" in names else []))
    points, ids = table[:, : len(columns)], None
    notes += used
    if is_scaled := all(names[column] in ("xs", "ys", "zs", "xsu", "ysu", "zsu") for column in columns):
        axes = ["xyz".index(names[column][0]) for column in columns]
        origin, sides = _box(lines, box, atoms)
        with np.errstate(all="ignore"):
            points = origin[axes] + points @ sides[np.ix_(axes, axes)]
        notes.append("scaled to the box")
    if "id" in names:
        order = np.argsort(table[:, -1], kind="stable")
        points, numbers = points[order], table[order, -1]
        notes.append("atoms in the order of their ids")
        if (np.diff(numbers) > 0).all() and (np.abs(numbers) < 2**53).all():
            ids = list(map(str, numbers.astype(np.int64).tolist()))
    lengths = axes_of([names[column] for column in columns], _SUFFIXES if is_scaled else ("", "u"))
    doubts = box_doubts(_cell(lines, box, atoms), lengths, options)
    return PointsSource.of(np.ascontiguousarray(points), [_FORM, *notes], doubts, names=ids)


def _coordinates(names: list[str]) -> list[str]:
    """The names of the coordinates, with the best suffix that all of the dump's two or three axes have."""
    axes = [axis for axis in "xyz" if any(axis + suffix in names for suffix in _SUFFIXES)]
    kinds = ([axis + suffix for axis in axes] for suffix in _SUFFIXES)
    return next((kind for kind in kinds if len(kind) > 1 and set(kind) <= set(names)), [])


def _cell(lines: Lines, line: int, stop: int) -> Cell:
    """An old dump does not say how its box ends. Periodic is the default of LAMMPS."""
    bounds, edges = ["pp"] * 3 + lines.fields(line)[3:], None
    with suppress(InputError):  # only scaled atoms cannot do without it
        edges = _box(lines, line, stop)[1]
    return Cell(edges, [not (len(bound) == 2 and set(bound) <= set("fsm")) for bound in bounds[-3:]])


def _box(lines: Lines, line: int, stop: int) -> tuple[Array, Array]:
    """The corner of the box, and a row for each of the edges that meet there."""
    words, rows = lines.fields(line), lines.filled(line + 1, stop)
    lines.require_count(rows, 3, line, "a box")
    width = 4 if "abc" in words else 3 if "xy" in words else 2
    table = lines.table(rows, [width], range(width))
    if width == 4:
        return table[:, 3], table[:, :3]
    xy, xz, yz = table[:, 2].tolist() if width == 3 else (0, 0, 0)
    with np.errstate(all="ignore"):  # the bounds of a tilted box are those of an upright one around it
        lows = table[:, 0] - [min(0, xy, xz, xy + xz), min(0, yz), 0]
        x, y, z = table[:, 1] - [max(0, xy, xz, xy + xz), max(0, yz), 0] - lows
    return lows, np.array([[x, 0, 0], [xy, y, 0], [xz, yz, z]])
