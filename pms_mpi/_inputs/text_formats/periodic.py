"""The periodic box that a file gives, set against the option. A file's box is never applied unasked."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._box import Box
from ..._options import Options
from ..._words import listed

_IGNORED = "the file's periodic box is ignored, so points near opposite faces of it count as far apart"
_UPRIGHT = 1e-12  # a smaller share of an edge's length is the rounding error of a right angle's cosine
_AGREE = 1e-6  # sides agree if they are equal to single precision
_NOISE = 1e-12  # a smaller share of a side is the rounding error of the difference between its bounds


class Cell(NamedTuple):
    edges: Array | None  # a row for each of the three, or None if they cannot be read
    wraps: Sequence[bool]  # along each edge
    caveat: str = ""  # is added to the advice to give --box


class _UnusableError(Exception):
    """Why no value of the option gives a file's box."""


def box_doubts(cell: Cell, columns: Mapping[str, int | None], options: Options) -> list[str]:
    """Warnings if --box is not the file's box. `columns` maps each column read to its axis, or to None."""
    if all(axis is None for axis in columns.values()):
        return []
    numbers = options.box if isinstance(options.box, tuple) else ()
    box = Box.of(numbers, len(columns))
    given = (box.sides or (math.nan,) * box.axes) if box else ()
    try:
        sides = _sides(cell, columns)
    except _UnusableError as cause:
        if given:
            return [f"--box {_typed(numbers)} is used, but it is not the file's box: {cause}"]
        return [f"{_IGNORED}; --box cannot give it, since {cause}"] * _matters(cell, columns)
    if not given:
        return [f"{_IGNORED}; to measure across them, compute with --box {_typed(sides)}{cell.caveat}"]
    if all(math.isclose(*pair, rel_tol=_AGREE) for pair in zip(given, sides, strict=True)):
        return []
    return [f"--box {_typed(numbers)} is used, but the file's box is --box {_typed(sides)}"]


def axes_of(names: Sequence[str], suffixes: Sequence[str] = ("",)) -> dict[str, int | None]:
    """The axis of each column that is named x, y or z with one of the suffixes, and None for the others."""
    known = {letter + suffix: axis for axis, letter in enumerate("xyz") for suffix in suffixes}
    return {name: known.get(name) for name in names}


def _sides(cell: Cell, columns: Mapping[str, int | None]) -> list[float]:
    axes = [axis for axis in columns.values() if axis is not None]
    if others := [name for name, axis in columns.items() if axis is None]:
        raise _UnusableError(f"it has no side for {listed(others)}")
    if len(set(axes)) < len(axes):
        raise _UnusableError("two of the columns lie along one axis")
    if not any(cell.wraps):
        raise _UnusableError("it is open along every axis")
    steps = _steps(cell, axes)
    if steps is None:
        raise _UnusableError("its edges are not given as finite numbers")
    if any((np.count_nonzero(steps, axis=along) > 1).any() for along in (0, 1)):
        raise _UnusableError("it is triclinic, or its edges do not lie along the axes")
    sides: list[float] = steps.sum(axis=0).tolist()
    if opened := [name for name, side in zip(columns, sides, strict=True) if not side]:
        raise _UnusableError(f"it is open along {listed(opened)}, and the option wraps every axis")
    return sides


def _steps(cell: Cell, axes: Sequence[int]) -> Array | None:
    """How far each edge that wraps moves a point along each of some axes."""
    if cell.edges is None or not np.isfinite(edges := np.abs(cell.edges[list(cell.wraps)])).all():
        return None
    return np.where(edges > _UPRIGHT * edges.max(axis=1, keepdims=True), edges, 0)[:, axes]


def _matters(cell: Cell, columns: Mapping[str, int | None]) -> bool:
    steps = _steps(cell, [axis for axis in columns.values() if axis is not None])
    return any(cell.wraps) and (steps is None or bool(steps.any()))


def _typed(sides: Sequence[float]) -> str:
    return ",".join(repr(_without_noise(side)).removesuffix(".0") for side in sides)


def _without_noise(side: float) -> float:
    short = float(f"{side:.10g}")
    return short if math.isclose(short, side, rel_tol=_NOISE) else side
