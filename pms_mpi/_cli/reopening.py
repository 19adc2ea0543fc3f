"""The input of a result, opened again: its cycles are drawn over it, and its points place the bars."""

import os
from contextlib import ExitStack
from typing import Any

import numpy as np

from .._arrays import Array, Lazy
from .._errors import InputError, about
from .._inputs.formats import open_source
from .._inputs.signatures import recognise
from .._inputs.sources import StoredArray
from .._option_types import ForEachPoint
from .._options import READING, Options
from .._results.diagrams import Diagrams, cycle_points, recorded_option
from .._words import size
from . import report

#: A file that can only be read whole is not read for a picture beyond so many bytes.
WHOLE_BYTES = 2**28


def reopened(path: str, attributes: dict[str, Any], stack: ExitStack, is_needed: bool = False) -> Lazy:
    """The points or the image, read with the options of the run. The file stays open on the `stack`."""
    kind = attributes["kind"]
    reading = {name: value for name in READING if (value := recorded_option(attributes, name)) is not None}
    if not attributes.get("input_path"):  # an array's keyword gave its kind
        reading["kind"] = kind
    radii = recorded_option(attributes, "radii")  # these two can decide which columns are coordinates
    has_topology = reading.pop("topology", None) is not None  # it holds the radii, and moves no point
    if not has_topology and not str(radii).startswith(ForEachPoint.TEXT):
        reading["radii"] = radii
    reading["box"] = recorded_option(attributes, "box")
    if not is_needed and recognise(path).form in ("text", "spreadsheet") and "dtype" not in reading:
        _require_small(os.path.getsize(path))
    source = stack.enter_context(open_source(path, Options(**reading)))
    if source.kind != kind:
        raise InputError(f"holds {source.kind} input, but the result is for {kind} input")
    array: StoredArray | None = getattr(source, "image", None) or getattr(source, "points", None)
    if array is None:
        raise InputError("has no coordinates")
    if source.is_packed and not is_needed:
        _require_small(array.resident)
    return Lazy(array.shape, array.dtype, array.stored, array.is_fortran, array.chunks)


def points_of(result: Diagrams, result_path: str, given: str | None) -> Array:
    """All points of the input, which is where it was unless it is `given`."""
    path = given or result.attributes.get("input_path")
    if not path:
        raise InputError("was made from points in memory; save those, and name their file with --input")
    try:
        with about(path), ExitStack() as stack:
            stored = reopened(path, result.attributes, stack, is_needed=True)
            points = np.array(stored[tuple(slice(0, length) for length in stored.shape)], np.float64)
            points = points.reshape(len(points), -1)
            _require_same(points, result)
    except InputError as error:
        advice = "" if given else "; if the input has moved, name it with --input"
        raise InputError(f"the places of its bars are read from the input, but {error}{advice}") from None
    if not given and os.path.getmtime(path) > os.path.getmtime(result_path):
        report.warn(path, "it is newer than the result; if its points have changed, the bars are misplaced")
    return points


def _require_same(points: Array, result: Diagrams) -> None:
    """A result knows how many points there were, and the coordinates of those in its cycles."""
    shape = tuple(result.attributes.get("shape", points.shape))
    last = max(int(cells.max(initial=0)) for cells in result.birth_cells + result.death_cells)
    if points.shape != shape or last >= len(points):
        had = shape if points.shape != shape else f"at least {last + 1:,} rows"
        raise InputError(f"has points of shape {points.shape}, and the result's had {had}")
    for degree in [degree for degree, cycles in enumerate(result.cycles) if cycles]:
        vertices, known = cycle_points(result, degree)
        if not np.array_equal(points[vertices[vertices < len(points)]], known):
            raise InputError("has other coordinates than the result's cycles have")


def _require_small(count: int) -> None:
    if count > WHOLE_BYTES:
        raise InputError(f"can only be read whole, which is {size(count)} (pms-mpi convert makes HDF5 of it)")
