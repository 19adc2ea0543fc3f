"""The atoms of a frame of a LAMMPS text dump, in the order of their ids."""

import re
from contextlib import suppress

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._options import Options
from ..._words import counted, listed
from ..atoms import LAMMPS_UNITS, Atoms, axes_of
from ..periodic import Cell
from ..selection import allow_only
from ..sources import Source
from .atom_columns import read_atoms
from .lines import Lines

_FORM = "LAMMPS dump"

#: What follows x, y and z in the names of coordinates, best first: u is unwrapped, and s scaled to the box.
_SUFFIXES = ("", "u", "s", "su")
_SCALED = ("xs", "ys", "zs", "xsu", "ysu", "zsu")


def read(text: bytes, options: Options, skipped: int = 0) -> Source:
    allow_only(options, _FORM, "columns")
    lines = Lines(text, _FORM, skipped)
    for line in lines.starting(b"ITEM: NUMBER OF ENTRIES")[:1]:
        raise lines.fault(line, "a local dump holds no atoms; write one of the style atom or custom")
    starts = lines.starting(b"ITEM: NUMBER OF ATOMS")
    if not len(starts):
        raise lines.fault(lines.filled()[-1], "it ends without ITEM: NUMBER OF ATOMS")
    items = lines.starting(b"ITEM:")
    start, box, header, stop = [*items[items >= starts[0]][:4], *[lines.last + 1] * 3][:4]
    for line, item in ((box, "BOX BOUNDS"), (header, "ATOMS")):
        if not lines.line(line).startswith(f"ITEM: {item}".encode()):
            raise lines.fault(min(line, lines.last), f"ITEM: {item} should stand here")
    (count,) = lines.counts(start + 1, 1, "the count of atoms")
    rows = lines.filled(header + 1, stop)
    declared = f"the columns of the {counted(count, 'atom')} of line {start + 1 + skipped}"
    lines.require_count(rows, count, header, declared)

    names = lines.fields(header)[2:]
    atoms, columns = read_atoms(lines, rows, names, _coordinates(names), options, _FORM, has_numeric_ids=True)
    atoms.notes.insert(0, _FORM)
    atoms.axes = axes_of([names[column] for column in columns], _SUFFIXES)
    atoms.cell, atoms.unit = _cell(lines, box, header), _unit(lines, start)
    if any(names[column] in _SCALED for column in columns):
        _scale(atoms, lines, rows, names, columns, *_box(lines, box, header))
    if atoms.ids is not None:
        atoms.sort_by(atoms.ids)
    atoms.flatten(options)
    return atoms.source(options)


def _unit(lines: Lines, start: int) -> str:
    """Only a dump's first frame states its style of units, and only if dump_modify asked for that."""
    stated = [line for line in lines.starting(b"ITEM: UNITS").tolist() if line < start]
    return LAMMPS_UNITS.get(" ".join(lines.fields(stated[-1] + 1)), "") if stated else ""


def _scale(
    atoms: Atoms, lines: Lines, rows: Array, names: list[str], columns: list[int], origin: Array, edges: Array
) -> None:
    """Turn the fractions of the box among the coordinates into lengths."""
    scaled = {place: names[column] for place, column in enumerate(columns) if names[column] in _SCALED}
    needs = {name: _needed(name, names, edges) for name in scaled.values()}
    known = {names[column]: atoms.points[:, place].copy() for place, column in enumerate(columns)}
    if others := sorted({name for needed in needs.values() for name in needed} - set(known)):
        values = lines.table(rows, [len(names)], list(map(names.index, others)))
        known.update(zip(others, values.T, strict=True))
    for place, name in scaled.items():
        atoms.points[:, place] = _unscaled({other: known[other] for other in needs[name]}, origin, edges)
    atoms.notes.append(f"{listed(scaled.values())} scaled to the box")


def _coordinates(names: list[str]) -> list[str]:
    """The names of the dump's two or three coordinates. Some may be scaled, but all or none are unwrapped."""
    axes = [axis for axis in "xyz" if any(axis + suffix in names for suffix in _SUFFIXES)]
    for suffixes in (*zip(_SUFFIXES), ("", "s"), ("u", "su")):
        found = [[axis + suffix for suffix in suffixes if axis + suffix in names] for axis in axes]
        if len(found) > 1 and all(found):
            return [choices[0] for choices in found]
    return []


def _needed(name: str, names: list[str], edges: Array) -> list[str]:
    """A scaled column, and then the others on which its length depends because the box is tilted."""
    needed, ending = {name[0]: name}, "u" * name.endswith("u")
    pending = [name[0]]
    while pending:
        for axis, step in zip("xyz", edges[:, "xyz".index(pending.pop())], strict=True):
            if not step or axis in needed:
                continue
            choices = [f"{axis}s{ending}", axis + ending]
            if not (found := [choice for choice in choices if choice in names]):
                raise InputError(
                    f"the box of this {_FORM} file is tilted, so {name} gives no length without "
                    f"{' or '.join(choices)}; dump that column too"
                )
            needed[axis] = found[0]
            pending += [axis] * (found[0] not in _SCALED)
    return list(needed.values())


@np.errstate(all="ignore")
def _unscaled(columns: dict[str, Array], origin: Array, edges: Array) -> Array:
    """The first column as a length. The columns that are lengths already give the missing fractions."""
    axes = np.array(["xyz".index(name[0]) for name in columns])
    values, is_scaled = np.column_stack(list(columns.values())), np.isin(list(columns), _SCALED)
    scaled, plain = axes[is_scaled], axes[~is_scaled]
    if len(plain):
        rest = values[:, ~is_scaled] - origin[plain] - values[:, is_scaled] @ edges[np.ix_(scaled, plain)]
        try:
            values[:, ~is_scaled] = rest @ np.linalg.inv(edges[np.ix_(plain, plain)])
        except np.linalg.LinAlgError:
            raise InputError(f"the box of this {_FORM} file is flat, so it cannot place the atoms") from None
    lengths: Array = origin[axes[0]] + values @ edges[axes, axes[0]]
    return lengths


def _cell(lines: Lines, line: int, stop: int) -> Cell:
    """An old dump does not say how its box ends. Periodic is the default of LAMMPS."""
    edges, words = None, lines.fields(line)[3:]
    with suppress(InputError):  # only scaled atoms cannot do without it
        edges = _box(lines, line, stop)[1]
    bounds = [word for word in words if word not in ("xy", "xz", "yz", "abc", "origin")] or ["pp"] * 3
    if len(bounds) == 3 and all(re.fullmatch("pp|[fsm]{2}", bound) for bound in bounds):
        return Cell(edges, [bound == "pp" for bound in bounds])
    return Cell(edges, caveat="its flags are not like pp pp ff, so every axis is taken to wrap")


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
