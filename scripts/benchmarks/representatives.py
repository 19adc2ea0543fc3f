"""Checks our cycles against the input, with no code of the program's.

It does not check that a cycle first bounds at its bar's death, which would take a reduction.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import Any

import h5py
import numpy as np

from .filtrations import Array, Filtration
from .workloads import Input, read_filtration

ROUNDING = 1e-12  # of a distance
#: From a cell as the result names it to its dimension, its value and its faces.
Describe = Callable[[Any], tuple[int, float, Iterable[Hashable]]]


def fault(
    source: Input, diagrams: Sequence[Array], cycles: Sequence[Mapping[int, Array]], count: int
) -> str | None:
    """The first, if any. The `count` longest bars of each degree from 1 up must have cycles."""
    describe, tolerance = _describer(source), ROUNDING if source.kind == "points" else 0
    for degree in range(1, len(diagrams)):
        bars = diagrams[degree]
        lengths = bars[:, 1] - bars[:, 0]
        if not np.array_equal(np.sort(lengths[list(cycles[degree])]), np.sort(lengths)[-count:]):
            return f"the cycles of H{degree} are not those of its {count} longest bars"
        for row, cells in cycles[degree].items():
            which, birth = f"the cycle of row {row} of H{degree}", bars[row, 0]
            if not len(cells) or len(np.unique(cells, axis=0)) < len(cells):
                return f"{which} is empty or repeats a cell"
            dims, values, faces = zip(*map(describe, cells.tolist()), strict=True)
            if set(dims) != {degree}:
                return f"{which} has a cell of another dimension"
            if any(times % 2 for times in Counter(face for some in faces for face in some).values()):
                return f"{which} has a boundary"
            if not math.isclose(max(values), birth, rel_tol=tolerance):
                return f"{which} enters at {max(values)}, and its bar at {birth}"
    return None


def _describer(source: Input) -> Describe:
    if source.kind == "boundary":
        return partial(_column, read_filtration(source.path))
    with h5py.File(source.path, "r") as file:
        return partial(_cube if source.kind == "image" else _simplex, file[source.kind][()])


def _column(matrix: Filtration, column: int) -> tuple[int, float, list[int]]:
    faces = matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]]
    return int(matrix.dims[column]), matrix.values[column], faces.tolist()


def _cube(image: Array, doubled: list[int]) -> tuple[int, float, list[tuple[int, ...]]]:
    axes = [axis for axis, place in enumerate(doubled) if place % 2]
    corners = image[tuple(slice(place // 2, (place + 1) // 2 + 1) for place in doubled)]
    faces = [(*doubled[:k], doubled[k] + step, *doubled[k + 1 :]) for k in axes for step in (-1, 1)]
    return len(axes), corners.max(), faces


def _simplex(points: Array, vertices: list[int]) -> tuple[int, float, list[tuple[int, ...]]]:
    dim, diameter = len(vertices) - 1, max(math.dist(*ends) for ends in combinations(points[vertices], 2))
    return dim, diameter, list(combinations(vertices, dim))
