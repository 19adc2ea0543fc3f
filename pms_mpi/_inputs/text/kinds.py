"""What rows of numbers describe. Each reading returns the name of its form, and the source."""

import math

import numpy as np

from ..._arrays import Array, offsets_of
from ..._errors import InputError
from ..._words import counted
from ..sources import ARRAY_SOURCES, BoundarySource, Source, SparseSource, Table, Vector
from .decoding import not_recognised
from .evidence import (
    is_distance_matrix,
    matrix_fault,
    names_triplets,
    resembles_matrix,
    resembles_triplets,
    whole,
)
from .rows import Rows

Reading = tuple[str, Source]


def interpret(rows: Rows, kind: str | None, notes: list[str]) -> Reading:
    kind = kind or _infer(rows, notes)
    if kind == "boundary":
        return _phat(rows)
    if kind == "distances":
        return _distances(rows, notes)
    return "text table", _array(kind, rows.table())


def empty(kind: str | None, lines: int) -> Source:
    """An input of nothing, which may have a header. It must be asked for, since it is mostly an accident."""
    if lines > (kind is not None):
        raise not_recognised("it is text, but no line of it is a row of numbers")
    if kind is None:
        raise InputError("the file is empty; if it is meant to be, say what it is with --kind")
    if kind == "boundary":
        none = np.zeros(0, np.int64)
        return _boundary(offsets_of(none), none, none)
    return _array(kind, np.empty((0, int(kind == "points"))))


def _infer(rows: Rows, notes: list[str]) -> str:
    if _resembles_phat(rows):
        return "boundary"
    if _triangle(rows) or names_triplets(rows.names):
        return "distances"
    if _resembles_phat_pairs(rows):
        raise InputError("these are PHAT's persistence pairs: a result, not an input")
    table = rows.table()
    height, width = table.shape
    if rows.names[:2] == ("x", "y"):
        return "points"
    if height == 1 and not rows.names and _side(width) and width > 1 and (table >= 0).all():
        if width > 3:
            return "distances"
        notes.append("taken for one point and not for --kind distances")
    if height == width > 1:
        fault = matrix_fault(table)
        if fault is None:
            return "distances"
        if resembles_matrix(table):
            raise InputError(
                f"the table looks like a distance matrix, but {fault}; correct it, "
                "or give --kind points or --kind image if it is one of those"
            )
    corner = table[:width, :height]
    if height != width and len(corner) > 3 and resembles_matrix(corner) and is_distance_matrix(corner):
        raise InputError(
            f"the table starts like a distance matrix, but has {height:,} rows of {width:,}; complete it, "
            "or give --kind points or --kind image if it is one of those"
        )
    if resembles_triplets(table):
        raise InputError(
            "the three columns may be sparse distances (vertex, vertex, length) or coordinates of points; "
            "give --kind distances or --kind points"
        )
    if height == width > 3:
        notes.append("square but not symmetric so taken for points")
    return "points"


def _array(kind: str, data: Array) -> Source:
    return ARRAY_SOURCES[kind](Table(kind, data, data.nbytes))


def _resembles_phat(rows: Rows) -> bool:
    """A vertex comes first, and a line with one number is a vertex as a rule."""
    if rows.widths[0] != 1 or rows.values[0] != 0 or rows.names or _triangle(rows):
        return False
    lone = rows.values[rows.starts[rows.widths == 1]]
    if rows.is_table:
        return len(rows) > 1 and not lone.any()
    return bool(2 * np.count_nonzero(lone) < len(lone) and whole(rows.values).mean() > 0.5)


def _resembles_phat_pairs(rows: Rows) -> bool:
    counts_pairs = (
        rows.widths[0] == 1 and rows.values[0] == len(rows) - 1 > 0 and (rows.widths[1:] == 2).all()
    )
    return bool(counts_pairs and whole(rows.values).all() and (rows.values[1::2] < rows.values[2::2]).all())


def _phat(rows: Rows) -> Reading:
    _require_whole(rows, whole(rows.values), "a dimension or the number of a cell")
    numbers, starts = rows.values.astype(np.int64), rows.starts
    indices, indptr = np.delete(numbers, starts), offsets_of(rows.widths - 1)
    cells = np.repeat(np.arange(len(rows)), rows.widths - 1)
    for entry in np.flatnonzero(indices >= cells)[:1]:
        raise InputError(
            f"line {rows.lines[cells[entry]]}: cell {cells[entry]} has the face {indices[entry]}, but in "
            "PHAT's format a face comes before its cell, and cells are numbered from 0"
        )
    return "PHAT text", _boundary(indptr, indices, numbers[starts])


def _boundary(indptr: Array, indices: Array, dims: Array) -> Source:
    return BoundarySource(Vector("indptr", indptr), Vector("indices", indices), Vector("dims", dims))


def _distances(rows: Rows, notes: list[str]) -> Reading:
    if side := _triangle(rows):
        values, ends = rows.values, rows.starts + (rows.widths - 1) * (side == "lower")
        if not values[ends].any():
            values = np.delete(values, ends)
            notes.append("with its diagonal of zeros")
        return f"{side}-triangular text", _array(
            "distances", _condensed(values) if side == "lower" else values
        )
    table = rows.table()
    height, width = table.shape
    if names_triplets(rows.names):
        return _triplets(rows, notes)
    if 1 in table.shape:
        return _sequence(rows, notes)
    is_matrix = height == width and (is_distance_matrix(table) or resembles_matrix(table))
    if width == 3 and not is_matrix and (height > 3 or whole(table[:, :2]).all()):
        return _triplets(rows, notes)
    if height != width:
        raise InputError(
            f"distances must be a square, a triangle or triplets, but there are {height:,} rows of {width:,}"
        )
    return "text table", _array("distances", table)


def _triangle(rows: Rows) -> str | None:
    steps = np.arange(1, len(rows) + 1)
    if len(rows) > 1 and np.array_equal(rows.widths, steps):
        return "lower"
    # Two rows, of two values and one, are more likely a table that was cut short.
    return "upper" if len(rows) > 2 and np.array_equal(rows.widths, steps[::-1]) else None


def _side(count: int) -> int:
    """The number of points that have so many distances, or 0."""
    side = (1 + math.isqrt(1 + 8 * count)) // 2
    return side if side * (side - 1) // 2 == count else 0


def _condensed(lower: Array) -> Array:
    """From the rows of the lower triangle to those of the upper, which is SciPy's order."""
    side = _side(len(lower))
    below, square = np.tri(side, k=-1, dtype=bool), np.empty((side, side))
    square[below] = lower
    return square.T[below.T]


def _sequence(rows: Rows, notes: list[str]) -> Reading:
    count = len(rows.values)
    if not _side(count):
        raise InputError(f"there are {counted(count, 'distance')}, but n points have n (n - 1) / 2")
    if len(rows) > 3:
        raise InputError(
            "a column of distances may be in Ripser's order or in SciPy's; for Ripser's, the rows of the "
            "lower triangle, put them on one line; for SciPy's, save them with numpy.save"
        )
    if count == 3 and len(rows) == 1:
        if whole(rows.values[:2]).all() and not rows.values[:2].all():
            raise InputError(
                f"line {rows.lines[0]} may be one triplet or the distances of three points; for a triplet, "
                "add the header i j d; for three points, start a new line after the first number"
            )
        notes.append("not taken for a triplet without the header i j d")
    return "lower-triangular text on one line", _array("distances", _condensed(rows.values))


def _triplets(rows: Rows, notes: list[str]) -> Reading:
    table = rows.table()
    sound = whole(table) & (table < 2**31 - 1)
    sound[:, 2] = True
    _require_whole(rows, sound.ravel(), "the number of a vertex, in a triplet (vertex, vertex, length)")
    ends = table[:, :2].T.astype(np.int64, order="C")
    if ends.min() > 0:
        notes.append("vertices numbered from 0 although vertex 0 has no edge")
    return "sparse triplets in text", SparseSource(int(ends.max()) + 1, ends[0], ends[1], table[:, 2].copy())


def _require_whole(rows: Rows, sound: Array, meaning: str) -> None:
    if not sound.all():
        position = np.argmin(sound)
        raise InputError(f"line {rows.line_of(position)}: {rows.values[position]:.15g} cannot be {meaning}")
