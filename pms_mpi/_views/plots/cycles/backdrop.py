"""What is read of the input to be drawn behind its cycles: a sample of the points, or slices of the image."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .... import _limits
from ...._arrays import Array
from ...._errors import InputError
from ...._results import summaries
from ...._results.diagrams import Diagrams, cycle_points
from ...._results.places import Places
from ...cycles import Cycle

MOST_POINTS = 20_000
_RUN = 10  # points of a sample that are neighbours in the file, and so cost one read
_MOST_CHECKED = 32


def fitting(data: Any, places: Places, result: Diagrams, cycles: Sequence[Cycle]) -> Any:
    """The input as something that gives boxes, if it has the numbers that the result quotes from it."""
    if not hasattr(data, "shape") or not isinstance(getattr(data, "dtype", None), np.dtype):
        try:
            data = np.asarray(data, np.float64)
        except (TypeError, ValueError):
            raise InputError(f"is not an array of numbers, but a {type(data).__name__}") from None
    if data.dtype.kind not in "biuf" or hasattr(data, "tocoo"):
        raise InputError("is not a dense array of real numbers")
    if places.shape:
        _check_image(data, places.shape, result, cycles if places.has_own_values else ())
    else:
        _check_points(data, *cycle_points(result, cycles[0].degree))
    return data


def _check_image(image: Any, shape: tuple[int, ...], result: Diagrams, cycles: Sequence[Cycle]) -> None:
    if tuple(image.shape) != shape:
        raise InputError(f"has shape {tuple(image.shape)}, but the result's image had {shape}")
    for cycle in cycles[: _MOST_CHECKED // 2]:
        ends = zip(summaries.cells(result, cycle.degree), (cycle.birth, cycle.death), strict=True)
        for cells, value in list(ends)[: 1 if cycle.essential else 2]:
            place = tuple(cells[cycle.row].tolist())
            if (found := _read(image, [slice(k, k + 1) for k in place]).item()) != value:
                raise InputError(f"has {found} at {place}, but the result's image had {value}")


def _check_points(cloud: Any, vertices: Array, points: Array) -> None:
    shape, width = tuple(cloud.shape), points.shape[1]
    if not shape or (shape[1:] or (1,)) != (width,) or shape[0] <= vertices[-1]:
        raise InputError(
            f"has shape {shape}, but the result had at least {vertices[-1] + 1:,} points "
            f"of {width} coordinates"
        )
    some = slice(None, None, math.ceil(len(vertices) / _MOST_CHECKED))
    found = _rows(cloud, [slice(0, length) for length in shape], 0, vertices[some]).reshape(-1, width)
    for vertex in vertices[some][(found != points[some]).any(axis=1)][:1]:
        raise InputError(f"has other coordinates for point {vertex} than the result has")


def sample(cloud: Any) -> Array:
    """All points, or of many, short runs of them from all over the file."""
    count = cloud.shape[0]
    rows = np.arange(min(count, MOST_POINTS))
    if count > MOST_POINTS:
        runs = np.random.default_rng(0).choice(count // _RUN, MOST_POINTS // _RUN, replace=False)
        rows = np.repeat(np.sort(runs) * _RUN, _RUN) + rows % _RUN
    return _rows(cloud, [slice(0, length) for length in cloud.shape], 0, rows).reshape(len(rows), -1)


def plane(image: Any, box: Sequence[slice], axes: Sequence[int], most: int) -> Array:
    """The samples of a box that is thick along two `axes` only, thinned to at most so many along each."""
    picks = []
    for axis in axes:
        length = box[axis].stop - box[axis].start
        count = min(length, most)
        picks.append((2 * np.arange(count) + 1) * length // (2 * count))
    slow = int(bool(getattr(image, "is_fortran", False)))
    rows = box[axes[slow]].start + picks[slow]
    return _rows(image, box, axes[slow], rows, (axes[1 - slow], picks[1 - slow])).reshape([*map(len, picks)])


def _rows(
    data: Any, box: Sequence[slice], axis: int, rows: Array, across: tuple[int, Array] | None = None
) -> Array:
    """Read the layers `rows`, which ascend along an axis of a box. Layers in one chunk share a read.

    `across` is another axis, with the positions to keep along it.
    """
    chunks = getattr(data, "chunks", None)
    chunk = chunks[axis] if chunks and isinstance(chunks[axis], int) else 1
    layer = math.prod(part.stop - part.start for k, part in enumerate(box) if k != axis)
    band, parts = chunk * max(1, _limits.SLAB // (layer * chunk)), []
    is_new_read = (np.diff(rows // chunk) > 1) | (np.diff(rows // band) > 0)
    for some in np.split(rows, 1 + np.flatnonzero(is_new_read)):
        part = _read(data, [*box[:axis], slice(int(some[0]), int(some[-1]) + 1), *box[axis + 1 :]])
        part = part.take(some - some[0], axis)
        parts.append(part.take(across[1], across[0]) if across else part)
    return np.concatenate(parts, axis)


def _read(data: Any, box: Sequence[slice]) -> Array:
    """Read a box as doubles. It may reach beyond the ends of an image, which then repeats."""
    for axis, (part, length) in enumerate(zip(box, data.shape, strict=True)):
        if part.start < 0 or part.stop > length:
            cuts = [part.start, *range((part.start // length + 1) * length, part.stop, length), part.stop]
            runs = [slice(start % length, (stop - 1) % length + 1) for start, stop in pairwise(cuts)]
            return np.concatenate([_read(data, [*box[:axis], run, *box[axis + 1 :]]) for run in runs], axis)
    return np.ma.filled(np.ma.asarray(data[tuple(box)]).astype(np.float64), np.inf)
