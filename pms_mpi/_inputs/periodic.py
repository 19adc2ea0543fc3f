"""The periodic box that a file gives, set against the option. A file's box is never applied unasked."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from .._arrays import Array
from .._box import Box
from .._errors import InputError
from .._options import Options, label

WITHOUT_COPIES = "the box holds the atoms as written, without the copies that its space group implies"

_IGNORED = "the file's periodic box is ignored, so points near opposite faces of it count as far apart"
_UPRIGHT = 1e-12  # a smaller share of an edge's length is the rounding error of a right angle's cosine
_AGREE = 1e-6  # boxes agree if they are equal to single precision
_LONGEST = 1e150


class Cell(NamedTuple):
    edges: Array | None  # a row for each of the three, or None if they cannot be read
    wraps: Sequence[bool] = (True, True, True)  # along each edge
    caveat: str = ""  # a sentence for anyone who uses this box

    @classmethod
    def of_lengths(cls, lengths: Array, degrees: Array, caveat: str = "") -> Self:
        """From a crystal's three sides and three angles, with a along x and b in the plane z = 0."""
        with np.errstate(all="ignore"):
            alpha, beta, gamma = np.cos(np.radians(degrees))
            sine = np.sqrt(1 - gamma**2)
            lean = (alpha - beta * gamma) / sine
            directions = [[1, 0, 0], [gamma, sine, 0], [beta, lean, np.sqrt(1 - beta**2 - lean**2)]]
            return cls(lengths[:, None] * np.array(directions), caveat=caveat)


class _UnusableError(Exception):
    """Why a file's box is no box for the columns that were chosen."""


def box_of(cell: Cell, axes: Sequence[int | None], options: Options) -> tuple[Array | None, list[str]]:
    """The box as a source holds it, and warnings if it is not used. `axes` has each column's axis, if any."""
    if all(axis is None for axis in axes):
        return None, []
    typed = options.box if isinstance(options.box, tuple) else ()
    used = f"--box {','.join(f'{number:.15g}' for number in typed)} is used"
    try:
        vectors = _projected(cell, axes)
    except _UnusableError as cause:
        if options.box == "file":
            raise InputError(f"{label('box')} is file, but this file's box cannot be used: {cause}") from None
        if typed:
            return None, [f"{used}, but it is not the file's box: {cause}"]
        return None, [f"{_IGNORED}; --box file cannot give it, since {cause}"]
    own, caveats = Box(vectors[vectors.any(axis=1)]), [cell.caveat] * bool(cell.caveat)
    if options.box == "file":
        return vectors, caveats if own else ["--box file has no effect: the file's box is open on every side"]
    if not typed:
        advice = f"{_IGNORED}; to measure across them, compute with --box file"
        return vectors, ["; ".join([advice, *caveats])] * bool(own)
    if _agree(Box.of(typed, len(axes)), own):
        return vectors, []
    stated = (
        f"has {own.describe()}, which --box file takes" if own else "has a box that is open on every side"
    )
    return vectors, [f"{used}, but the file {stated}"]


def _projected(cell: Cell, axes: Sequence[int | None]) -> Array:
    """How far each edge that wraps moves a point along the columns. A column along no axis does not wrap."""
    count, along = len(axes), [axis for axis in axes if axis is not None]
    if not any(cell.wraps):
        return np.zeros((count, count))
    if len(set(along)) < len(along):
        raise _UnusableError("two of the columns lie along one axis")
    if count > 3:
        raise _UnusableError("it is for at most three columns")
    if cell.edges is None or not (np.abs(edges := cell.edges[list(cell.wraps)]) < _LONGEST).all():
        raise _UnusableError("its edges are not given as finite numbers")
    least = np.maximum(_UPRIGHT * np.abs(edges).max(axis=1, keepdims=True), 1 / _LONGEST)
    edges = np.where(np.abs(edges) > least, edges, 0)
    steps = np.column_stack([np.zeros(len(edges)) if axis is None else edges[:, axis] for axis in axes])
    steps, vectors = steps[steps.any(axis=1)], np.zeros((count, count))
    if len(steps) > count:
        raise _UnusableError("it is tilted towards an axis that is left out")
    if count == 1:
        return np.abs(steps) if len(steps) else vectors
    vectors[: len(steps)] = steps
    try:
        Box.of(vectors.ravel().tolist(), count)
    except InputError:
        raise _UnusableError("it is flat, or tilted towards an axis that is left out") from None
    return vectors


@np.errstate(all="ignore")
def _agree(given: Box, own: Box) -> bool:
    """Whether the two make the same lattice: each vector of one is a sum of whole steps along the other's."""
    if not given or len(given.vectors) != len(own.vectors):
        return not given and not own
    steps = np.round(given.vectors @ np.linalg.pinv(own.vectors))
    errors = np.abs(steps @ own.vectors - given.vectors).max(axis=1)
    is_near = (errors <= _AGREE * np.abs(given.vectors).max(axis=1)).all()
    return bool(is_near and abs(abs(np.linalg.det(steps)) - 1) < 0.5)
