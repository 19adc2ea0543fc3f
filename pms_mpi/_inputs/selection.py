"""The options that pick from an array of numbers: the columns of points, and the order of a triangle."""

import math
from typing import Any

import numpy as np

from .. import _limits
from .._arrays import Array, Lazy, offsets_of
from .._errors import InputError
from .._options import Options, label
from .._words import listed
from .boxes import slices_of
from .sources import DistancesSource, PointsSource, Source, StoredArray
from .unpacking import deferred


def require_applied(source: Source, options: Options) -> None:
    if options.columns is not None and not isinstance(source, PointsSource):
        raise InputError(f"{label('columns')} is for a table of points, but this is {source.kind} input")
    is_condensed = isinstance(source, DistancesSource) and len(source.distances.shape) == 1
    if options.triangle is not None and not is_condensed:
        raise InputError(f"{label('triangle')} is for distances that come as one vector, and these do not")


def columns_of(table: StoredArray, columns: tuple[str | int, ...]) -> tuple[StoredArray, str]:
    """The table with only these columns, and a note that says so."""
    if len(table.shape) != 2:
        raise InputError(f"{label('columns')} is for a table, but {table.name} has shape {table.shape}")
    width, numbers = table.shape[1], list[int]()
    for column in map(str, columns):
        if not (column.isascii() and column.isdecimal() and len(column) < 19 and int(column) < width):
            raise InputError(
                f"{label('columns')} names {column}, but the columns of {table.name} "
                f"have only the numbers 0 to {width - 1}"
            )
        if int(column) in numbers:
            raise InputError(f"{label('columns')} names column {column} twice")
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
    """From the rows of the lower triangle to those of the upper. A row of one crosses all of the other."""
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

    data = deferred(lower.name, "a lower triangle", lower.dtype, lower.shape, turn, scratch=lower.resident)
    return StoredArray(lower.name, data, data.resident + lower.resident)
