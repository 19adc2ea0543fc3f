"""A periodic box: upright or tilted, and wrapping along all of its edges or only some."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from ._arrays import Array
from ._errors import InputError
from ._options import label

_ROUNDING = 2.0**-46  # of the longest given vector: a smaller part is the error of a right angle's cosine
_FLATTEST = 1e-9  # the least volume, as a share of that of an upright box with edges as long

_Vector = list[Fraction]


class Box:
    """Space is the same after a step along any of the `vectors`, the rows of a matrix. There may be none."""

    def __init__(self, vectors: Array) -> None:
        self.vectors, self.axes = vectors, vectors.shape[1]

    @classmethod
    def of(cls, numbers: Sequence[Any] | None, axes: int) -> "Box":
        """From the numbers of the option: one side, a side for each axis, or the vectors one after another.

        An infinite side does not wrap, and nor does a vector of zeros.
        """
        if not numbers:
            return cls(np.empty((0, axes)))
        given = np.array(numbers, np.float64)
        if len(given) in (1, axes):
            if not (given > 0).all():
                raise InputError(f"the sides of {label('box')} must be positive, not {_typed(given, ',')}")
            return _Upright(tuple(np.resize(given, axes).tolist()))
        if len(given) != axes**2 or axes > 3:
            raise InputError(f"{label('box')} has {len(given)} sides, but the points have {axes} coordinates")
        if not np.isfinite(given).all():
            raise InputError(f"the vectors of {label('box')} must be finite; one of zeros does not wrap")
        vectors = given.reshape(axes, axes)
        vectors = vectors[vectors.any(axis=1)]
        directions = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        if len(vectors) > 1 and np.linalg.svd(directions, compute_uv=False).prod() < _FLATTEST:
            raise InputError(f"the vectors of {label('box')} are not independent, so the box is flat")
        return cls(vectors)

    def __bool__(self) -> bool:
        return bool(len(self.vectors))

    def describe(self) -> str:
        """A phrase for the summary."""
        if self._is_along_axes:
            return f"a periodic box of {_typed(self.sides or (), ' x ')}"
        vectors = ", ".join(f"({_typed(vector, ', ')})" for vector in self.vectors)
        return f"a periodic box with the vectors {vectors}"

    @cached_property
    def _is_along_axes(self) -> bool:
        return bool((np.count_nonzero(self.vectors, axis=1) == 1).all())

    @cached_property
    def reduced(self) -> Array:
        """The shortest vectors that make the same lattice, in ascending order: a Minkowski basis."""
        if self._is_along_axes:
            return self.vectors[np.argsort(np.abs(self.vectors).sum(axis=1), kind="stable")]
        basis = np.array(_reduced([[*map(Fraction, row)] for row in self.vectors.tolist()]), np.float64)
        is_slight = np.abs(basis) <= _ROUNDING * np.abs(self.vectors).max()
        return np.where(is_slight & (np.abs(basis) < np.abs(basis).max(axis=1, keepdims=True)), 0, basis)

    @cached_property
    def sides(self) -> tuple[float, ...] | None:
        """The period along each axis, infinite where there is none. None if the lattice is not upright."""
        if not self:
            return (math.inf,) * self.axes
        if (np.count_nonzero(self.reduced, axis=1) > 1).any():
            return None
        return tuple(side or math.inf for side in np.abs(self.reduced).sum(axis=0).tolist())

    def triangular(self) -> tuple[Array | None, Array]:
        """New axes as the rows of a matrix, or None if the given ones will do; and the lattice along them.

        That is a lower triangular matrix, with a row of zeros for each axis that does not wrap. Its diagonal
        spans an upright box whose copies fill space, like the bricks of a wall.
        """
        if self.sides is not None:
            return None, np.diag([side if side < math.inf else 0 for side in self.sides])
        vectors = [[*map(Fraction, row)] for row in self.reduced.tolist()]
        normals: list[_Vector] = []
        for vector in vectors + [[*map(Fraction, row)] for row in np.eye(self.axes).tolist()]:
            for normal in normals:
                vector = _less(vector, normal, _dot(vector, normal) / _dot(normal, normal))
            if any(vector):
                normals.append([x / max(map(abs, vector)) for x in vector])
        lengths = [math.sqrt(_dot(normal, normal)) for normal in normals]
        lattice = np.zeros((self.axes, self.axes))
        for row, vector in zip(lattice, vectors, strict=False):
            row[:] = [float(_dot(vector, normal)) for normal in normals]
        return np.array(normals, np.float64) / np.array(lengths)[:, None], lattice / lengths


class _Upright(Box):
    """A box that is given by its sides. It may have thousands of axes, so its vectors are made on demand."""

    def __init__(self, sides: tuple[float, ...]) -> None:
        self.sides, self.axes, self._is_along_axes = sides, len(sides), True

    def __bool__(self) -> bool:
        return any(side < math.inf for side in self.sides or ())

    @cached_property
    def vectors(self) -> Array:  # type: ignore[override]
        return np.diag(sides := np.array(self.sides))[sides < math.inf]


def _typed(numbers: Sequence[float] | Array, between: str) -> str:
    return between.join(f"{number:.15g}" for number in numbers)


def _dot(a: _Vector, b: _Vector) -> Fraction:
    return sum((x * y for x, y in zip(a, b, strict=True)), Fraction())


def _less(a: _Vector, b: _Vector, times: Fraction | int) -> _Vector:
    return [x - times * y for x, y in zip(a, b, strict=True)]


def _reduced(basis: list[_Vector]) -> list[_Vector]:
    """The greedy reduction, which is exact in up to four dimensions (Nguyen and Stehle, 2009)."""
    while len(basis) > 1:
        *shorter, longest = sorted(basis, key=lambda vector: _dot(vector, vector))
        shorter = _reduced(shorter)
        basis = [*shorter, longest := _shortest(longest, shorter)]
        if _dot(longest, longest) >= _dot(shorter[-1], shorter[-1]):
            break
    return basis


def _shortest(vector: _Vector, basis: list[_Vector]) -> _Vector:
    """The shortest vector that differs from this one by whole steps along one or two reduced others."""
    first, last = basis[0], basis[-1]
    across = _less(last, first, _dot(last, first) / _dot(first, first)) if len(basis) > 1 else first
    for step, normal in ((last, across), (first, first)):
        vector = _less(vector, step, round(_dot(vector, normal) / _dot(normal, normal)))
    near = (_less(_less(vector, first, i), last, j) for i, j in product((0, -1, 1), repeat=2))
    return min(near, key=lambda other: _dot(other, other))
