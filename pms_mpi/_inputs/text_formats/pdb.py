"""The atoms of a PDB file: its ATOM and HETATM records, whose fields have fixed columns and may touch."""

import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._arrays import Array
from ..._options import Options
from ..._words import counted
from ..selection import allow_only, choose_frame
from ..sources import PointsSource, Source
from .lines import Lines, parsed
from .periodic import Cell, axes_of, box_doubts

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


def read(text: bytes, options: Options) -> Source | None:
    if not _RECORD.search(text):
        return None
    allow_only(options, "PDB", "frame")
    lines = Lines(text, "PDB")
    if stray := _STRAY.search(text):
        line = text.count(b"\n", 0, stray.start() + 1)
        cause = "it should start with the name of a record, such as ATOM, in the first column"
        raise lines.fault(line, cause)
    rows, cells = lines.starting(b"ATOM", b"HETATM"), lines.starting(b"CRYST1")
    breaks = np.union1d(cells, lines.starting(b"MODEL", b"ENDMDL", b"END ", b"END\n"))
    parts, models = np.unique(np.searchsorted(breaks, rows), return_inverse=True)
    chosen, notes = choose_frame(len(parts), options, "PDB", "model")
    rows = rows[models == chosen]

    for row in rows[lines.feeds[rows] - lines.feeds[rows - 1] <= _COORDINATES.stop][:1]:
        raise lines.fault(row, "it ends before its coordinates do, in column 54")
    records = sliding_window_view(lines.codes, _COORDINATES.stop)[lines.feeds[rows - 1] + 1]
    points, kept = _coordinates(lines, rows, records), _in_one_location(records)
    others = np.count_nonzero(records[kept, 0] == ord("H"))
    notes.append(f"{np.count_nonzero(kept) - others:,} ATOM and {others:,} HETATM records")
    notes += [f"{counted(int((~kept).sum()), 'alternate location')} left out"] * (not kept.all())
    notes.append("elements left out")
    cell = _cell(lines.line(cells[max(np.searchsorted(cells, rows[0]) - 1, 0)])) if len(cells) else None
    doubts = box_doubts(cell, axes_of("xyz"), options) if cell else []
    return PointsSource.of(points[kept], ["PDB", *notes], doubts)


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
    values = parsed(fields.tobytes())
    if values is not None and np.isfinite(values).all():
        return values.reshape(-1, 3)
    feeds = np.diff(rows, prepend=0).tolist()  # the same numbers on the same lines, to word the fault
    spaced = b"".join(b"\n" * count + row.tobytes() for count, row in zip(feeds, fields, strict=True))
    return Lines(spaced + b"\n", "PDB").table(rows, [3], range(3))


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
        return Cell(None, [True] * 3)
    numbers = np.array([float(field) for field in found.groups()[:6]])
    with np.errstate(all="ignore"):
        alpha, beta, gamma = np.cos(np.radians(numbers[3:]))
        sine = np.sqrt(1 - gamma**2)
        lean = (alpha - beta * gamma) / sine
        directions = np.array([[1, 0, 0], [gamma, sine, 0], [beta, lean, np.sqrt(1 - beta**2 - lean**2)]])
        edges = numbers[:3, None] * directions
    has_symmetry = found[7].replace(b" ", b"") not in (b"", b"P1", b"1")
    caveat = ", which does not add the copies of the atoms that its space group implies"
    return Cell(edges, [True] * 3, caveat * has_symmetry)
