"""The atoms of a PDB model: its ATOM and HETATM records, whose fields have fixed columns and may touch."""

import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._arrays import Array
from ..._errors import InputError
from ..._options import Options
from ..._words import counted
from ..atoms import ANGSTROM, Atoms
from ..periodic import WITHOUT_COPIES, Cell
from ..selection import about_radii, allow_only, radii_column
from ..sources import Source
from . import pqr
from .lines import Lines, decoded, parsed

_RECORD = re.compile(rb"\n[ \t]*(?:ATOM +|HETATM *)\d+ +\d?[A-Za-z]")
#: A line that is no record, or that would be an atom but for its name.
_STRAY = re.compile(
    rb"\n(?!ATOM|HETATM|SIGATM|REMARK|#|[ \t]*+(?:\n|\Z))(?:(?![A-Z]{3})|.{30}(?:[ \d-]{4}\.\d{3}){3})"
)
#: Three sides and three angles, which may touch, and the space group.
_CELL = re.compile(
    rb"CRYST1" + rb" *+(\d++\.?+\d*+(?= )|\d++\.\d{3})" * 3 + rb" +(\d++\.?+\d*+)" * 3 + rb"(.{0,12})"
)
_SPACE = ord(" ")

#: Columns, from 0.
_NAME, _LOCATION, _COMPOUND = slice(12, 16), 16, slice(17, 20)
_RESIDUE, _COORDINATES = slice(21, 27), slice(30, 54)
_SERIAL, _ELEMENT = slice(6, 11), slice(76, 78)
#: Programs put radii in the place of either of the last two.
_NUMBERS = {"x": slice(30, 38), "y": slice(38, 46), "z": slice(46, 54)}
_NUMBERS |= {"occupancy": slice(54, 60), "bfactor": slice(60, 66)}


def read(text: bytes, options: Options, skipped: int = 0) -> Source | None:
    if not _RECORD.search(text):
        return None
    allow_only(options, "PDB")
    lines = Lines(text, "PDB", skipped)
    if stray := _STRAY.search(text):
        line = text.count(b"\n", 0, stray.start() + 1)
        cause = "it should start with the name of a record, such as ATOM, in the first column"
        raise lines.fault(line, cause)
    rows, cells = lines.starting(b"ATOM", b"HETATM"), lines.starting(b"CRYST1")
    as_pqr = pqr.fields(lines, rows)
    form, names = ("PQR", pqr.COLUMNS) if as_pqr else ("PDB", list(_NUMBERS))
    points, kept = _places(lines, rows, as_pqr[2][:, :3] if as_pqr else None)
    others = np.count_nonzero(lines.codes[lines.feeds[rows[kept] - 1] + 1] == ord("H"))
    notes = [f"{np.count_nonzero(kept) - others:,} ATOM and {others:,} HETATM records"]
    notes += [f"{counted(int((~kept).sum()), 'alternate location')} left out"] * (not kept.all())
    atoms, rows = Atoms(points[kept], [form, *notes], unit=ANGSTROM), rows[kept]
    if as_pqr:
        atoms.ids, atoms.species, is_guessed = as_pqr[0][kept], as_pqr[1][kept], True
    else:
        atoms.ids, (atoms.species, is_guessed) = _words(_field(lines, rows, _SERIAL)), _elements(lines, rows)
    atoms.notes += ["elements from the atoms' names where none is written"] * is_guessed
    if (column := radii_column(names, options, form)) is not None:
        atoms.notes.append(about_radii(column, names[column], range(3))[0])
        atoms.radii = as_pqr[2][kept, column] if as_pqr else _numbers(lines, rows, names[column])
    if len(cells):
        atoms.cell = _cell(lines.line(cells[max(np.searchsorted(cells, rows[0]) - 1, 0)]))
    return atoms.source(options)


def _places(lines: Lines, rows: Array, spaced: Array | None) -> tuple[Array, Array]:
    """The coordinates, and which records to keep. A PQR file's `spaced` ones serve if the columns do not."""
    try:
        for row in rows[lines.feeds[rows] - lines.feeds[rows - 1] <= _COORDINATES.stop][:1]:
            raise lines.fault(row, "it ends before its coordinates do, in column 54")
        records = sliding_window_view(lines.codes, _COORDINATES.stop)[lines.feeds[rows - 1] + 1]
        return _coordinates(lines, rows, records), _in_one_location(records)
    except InputError:
        if spaced is None:
            raise
        return spaced, np.ones(len(rows), bool)


def _field(lines: Lines, rows: Array, columns: slice) -> Array:
    """A row of bytes for each line, with spaces beyond its end."""
    starts, ends = lines.feeds[rows - 1] + 1, lines.feeds[rows]
    codes = [lines.codes[np.minimum(starts + column, ends)] for column in range(columns.start, columns.stop)]
    return np.maximum(np.column_stack(codes), _SPACE)


def _words(field: Array) -> Array:
    return np.char.strip(decoded(field.view(f"S{field.shape[1]}").ravel()))


def _numbers(lines: Lines, rows: Array, name: str) -> Array:
    field = _field(lines, rows, _NUMBERS[name])
    for row in rows[(field == _SPACE).all(axis=1)][:1]:
        raise lines.fault(row, f"it has no {name}")
    return _table(lines, rows, np.pad(field, [(0, 0), (1, 0)]), 1)[:, 0]


def _elements(lines: Lines, rows: Array) -> tuple[Array, bool]:
    """Each atom's element, and whether some are taken from the names.

    A name starts with its element, which ends in the second column. Only a hydrogen's long name does not.
    """
    written, names = _field(lines, rows, _ELEMENT), _field(lines, rows, _NAME)
    is_written = _is_letter(written).any(axis=1) & (_is_letter(written) | (written == _SPACE)).all(axis=1)
    names[(names[:, 0] == ord("H")) & (names[:, 3] != _SPACE), 1] = _SPACE
    is_late = ~_is_letter(names[:, :2]).any(axis=1)
    names[is_late, 1] = names[is_late, 2]
    letters = np.where(is_written[:, None], written, names[:, :2])
    pairs, which = np.unique(np.where(_is_letter(letters), letters, _SPACE).view("u2"), return_inverse=True)
    return np.char.capitalize(_words(pairs.view(np.uint8).reshape(-1, 2)))[
        which.ravel()
    ], not is_written.all()


def _is_letter(codes: Array) -> Array:
    return ((codes | _SPACE) >= ord("a")) & ((codes | _SPACE) <= ord("z"))


def _coordinates(lines: Lines, rows: Array, records: Array) -> Array:
    """Each number must end where its field does. In a shifted line, a sign or a digit could be lost."""
    fields = np.full((len(rows), 3, 9), _SPACE, np.uint8)
    fields[:, :, 1:] = records[:, _COORDINATES].reshape(-1, 3, 8)
    blank = fields <= _SPACE
    is_valid = ~(~blank[:, :, :-1] & blank[:, :, 1:]).any((1, 2)) & ~blank[:, :, -1].any(1)
    is_valid &= records[:, _COORDINATES.start - 1] == _SPACE
    after = lines.codes[lines.feeds[rows - 1] + 1 + _COORDINATES.stop]
    is_valid &= (after <= _SPACE) | (fields[:, 2, 5] == ord("."))
    for row in rows[~is_valid][:1]:
        raise lines.fault(row, "its coordinates should fill columns 31 to 54, eight for each")
    return _table(lines, rows, fields, 3)


def _table(lines: Lines, rows: Array, fields: Array, width: int) -> Array:
    """The numbers in some bytes of each of these lines. A blank must precede each."""
    values = parsed(fields.tobytes())
    if values is not None and len(values) == width * len(rows) and np.isfinite(values).all():
        return values.reshape(-1, width)
    feeds = np.diff(rows, prepend=0).tolist()  # the same numbers on the same lines, to word the fault
    spaced = b"".join(b"\n" * count + row.tobytes() for count, row in zip(feeds, fields, strict=True))
    return Lines(spaced + b"\n", "PDB", lines.skipped).table(rows, [width], range(width))


def _in_one_location(records: Array) -> Array:
    """Which records to keep, so that each atom stands once: in its residue's first location, or else its own.

    A later location may hold another compound in the residue's place, and all of that is left out.
    """
    locations = records[:, _LOCATION]
    is_fixed = locations == _SPACE
    if is_fixed.all():
        return is_fixed
    leaders = _best_alike(records[:, _RESIDUE], is_fixed)
    is_first = locations == locations[leaders]
    is_rival = ~is_first & (records[:, _COMPOUND] != records[leaders, _COMPOUND]).any(axis=1)
    ranks = np.select([is_fixed, is_first, ~is_rival], [0, 1, 2], 3)
    chosen = _best_alike(np.hstack([records[:, _RESIDUE], records[:, _NAME]]), ranks)
    kept: Array = is_fixed | (~is_rival & (locations == locations[chosen]))
    return kept


def _best_alike(keys: Array, ranks: Array) -> Array:
    """For each row of bytes, the first of the rows equal to it that have the lowest rank."""
    order = np.argsort(ranks, kind="stable")
    words = np.ascontiguousarray(keys[order]).view(f"S{keys.shape[1]}").ravel()
    _, firsts, groups = np.unique(words, return_index=True, return_inverse=True)
    best = np.empty_like(order)
    best[order] = order[firsts[groups]]
    return best


def _cell(record: bytes) -> Cell | None:
    """The unit cell, with a along x and b in the plane z = 0. Sides of 1 or 0 mean that there is none."""
    if re.match(rb"CRYST1(?: +[01]\.0+){3}", record):
        return None
    if not (found := _CELL.match(record)):
        return Cell(None)
    numbers = np.array([float(field) for field in found.groups()[:6]])
    has_symmetry = found[7].replace(b" ", b"") not in (b"", b"P1", b"1")
    return Cell.of_lengths(numbers[:3], numbers[3:], WITHOUT_COPIES * has_symmetry)
