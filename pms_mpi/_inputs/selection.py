"""The options that choose a part of an input: its columns, its frame, or the order of a triangle.

An option that a file cannot honour is refused, never ignored.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _limits
from .._arrays import Array, Lazy, offsets_of
from .._errors import InputError
from .._options import READING, Options, label
from .._words import counted, listed
from .binary import Layout
from .boxes import slices_of
from .sources import DistancesSource, MeshSource, PointsSource, Source, StoredArray
from .unpacking import deferred


def refuse_options(options: Options, what: str, *names: str) -> None:
    for name in names:
        if getattr(options, name) != getattr(Options, name):
            raise InputError(f"{label(name)} does not apply to {what}")


def allow_only(options: Options, form: str, *allowed: str) -> None:
    """Refuse the other reading options. `kind` is checked later, against the source that was read."""
    what = "this folder of slices" if form == "folder" else f"this {form} file"
    refuse_options(options, what, *(name for name in READING if name not in ("kind", *allowed)))


def is_count(field: str) -> bool:
    return field.isascii() and field.isdecimal() and len(field) < 19


def require_applied(source: Source, options: Options) -> None:
    if not isinstance(source, MeshSource):
        refuse_options(options, f"{source.kind} input, which has no cells", "field", "drop_isolated")
    if options.columns is not None and not isinstance(source, PointsSource):
        raise InputError(f"{label('columns')} is for a table of points, but this is {source.kind} input")
    is_condensed = isinstance(source, DistancesSource) and len(source.distances.shape) == 1
    if options.triangle is not None and not is_condensed:
        raise InputError(f"{label('triangle')} is for distances that come as one vector, and these do not")


def columns_of(
    table: StoredArray, columns: tuple[str | int, ...], option: str = "columns"
) -> tuple[StoredArray, str]:
    """The table with only these columns, and a note that says so."""
    if len(table.shape) != 2:
        raise InputError(f"{label(option)} is for a table, but {table.name} has shape {table.shape}")
    width, numbers = table.shape[1], list[int]()
    for column in map(str, columns):
        if not (is_count(column) and int(column) < width):
            raise InputError(
                f"{label(option)} names {column}, but the columns of {table.name} "
                f"have only the numbers 0 to {width - 1}"
            )
        if int(column) in numbers:
            raise InputError(f"{label(option)} names column {column} twice")
        numbers.append(int(column))

    def read(box: Any) -> Array:
        rows, wanted = slices_of(box, 2)
        return table.stored((rows, slice(min(numbers), max(numbers) + 1)))[:, places[wanted]]

    places = np.array(numbers) - min(numbers)
    data = Lazy((table.shape[0], len(numbers)), table.dtype, read, chunks=table.chunks)
    return StoredArray(table.name, data, table.resident), f"columns {listed(map(str, numbers))} of {width:,}"


def points_of_triangle(count: int) -> int:
    """How many points have so many distances, or 0."""
    points = (1 + math.isqrt(1 + 8 * count)) // 2
    return points if points * (points - 1) // 2 == count else 0


def from_lower(lower: StoredArray) -> StoredArray:
    """Reorder a lower triangle as the upper. Each upper row draws on all lower ones, so it is read whole."""
    points = points_of_triangle(lower.shape[0])
    if not points:
        raise InputError(f"{lower.name} has {lower.shape[0]:,} elements, but a triangle has n (n - 1) / 2")

    def turn() -> Array:
        upper, starts = np.empty(lower.shape, lower.dtype), offsets_of(np.arange(points))
        places = offsets_of(np.arange(points)[::-1])[:-1] - np.arange(points) - 1  # of (j, i), less i
        step = max(1, max(16 * _limits.SLAB, *lower.chunks) // points)
        for first in range(0, points, step):
            last = min(first + step, points)
            slab = lower.stored(slice(int(starts[first]), int(starts[last])))
            for row in range(first, last):
                upper[places[:row] + row] = slab[starts[row] - starts[first] :][:row]
        return upper

    data = deferred(lower.name, "a lower triangle", Layout(lower.dtype, lower.shape), turn, lower.resident)
    return StoredArray(lower.name, data, data.resident + lower.resident)


def choose_frame(count: int, options: Options, form: str, noun: str = "frame") -> tuple[int, list[str]]:
    """Which of `count` frames to read, and notes that say so."""
    if options.frame is None and count > 1:
        raise InputError(
            f"this {form} file holds {counted(count, noun)}; choose one with {label('frame')}, "
            f"from 0 to {count - 1}"
        )
    chosen = options.frame or 0
    if not -count <= chosen < count:
        raise InputError(
            f"{label('frame')} is {chosen}, but this {form} file holds {counted(count, noun)}, counted from 0"
        )
    return chosen % count, frame_notes(chosen % count, count, noun)


def frame_notes(number: int, count: int, noun: str = "frame") -> list[str]:
    return [f"{noun} {number} of 0 to {count - 1}"] * (count > 1)


def choose_columns(
    names: Sequence[str],
    usual: Sequence[str],
    options: Options,
    form: str,
    besides: Sequence[int | None] = (),
) -> tuple[list[int], list[str]]:
    """The columns that the options name, or else the usual ones, and notes on those used and left out.

    The columns `besides` are read for something else than coordinates, so they are not said to be left out.
    """
    if not names:
        raise InputError(f"this {form} file names no columns")
    if not (options.columns or usual):
        raise InputError(
            f"the columns of this {form} file are {listed(names)}; "
            f"name those that are coordinates with {label('columns')}"
        )
    chosen = [_column(names, column, form) for column in options.columns or usual]
    if len(set(chosen)) < len(chosen):
        raise InputError(f"{label('columns')} names a column twice")
    others = [name for number, name in enumerate(names) if number not in chosen and number not in besides]
    used = f"{'columns' if len(chosen) > 1 else 'column'} {listed([names[number] for number in chosen])} used"
    return chosen, [used] + [f"{listed(others)} left out"] * bool(others)


def radii_name(options: Options) -> str | int | None:
    """The column that the option names, by name or by number, if it names one."""
    return options.radii if isinstance(options.radii, str | int) else None


def radii_column(names: Sequence[str], options: Options, form: str) -> int | None:
    return None if (name := radii_name(options)) is None else _column(names, name, form)


def about_radii(column: int, name: str, coordinates: Sequence[int]) -> tuple[str, list[str]]:
    """A note on the column of radii, and any doubts. It must be none of the coordinates."""
    if column in coordinates:
        raise InputError(f"{label('radii')} names the column {name}, which is also a coordinate")
    doubt = f"the column {name} is taken for radii as it stands; if it holds diameters, halve them first"
    return f"radii from column {name}", [doubt] * name.casefold().startswith("diam")


def _column(names: Sequence[str], column: str | int, form: str) -> int:
    """A name wins over a number."""
    if names.count(column) > 1:
        raise InputError(f"this {form} file has more than one column {column}; choose by number from 0")
    if column in names:
        return names.index(column)
    if is_count(str(column)) and int(column) < len(names):
        return int(column)
    raise InputError(f"this {form} file has no column {column}; its columns are {listed(names)}")
