"""Fields on meshes of tetrahedra. Vertices and cells are shuffled, and there are no coordinates."""

from itertools import permutations

import numpy as np

from .filtrations import Array

FAMILIES = {
    "tetra": "about N tetrahedra that fill a grid, with a smooth field",
    "tetranoise": "the same with uniform values",
    "delaunay": "about N Delaunay tetrahedra of uniform points, with a smooth field and some noise",
}
_WAVES = 64
_WAVELENGTH = 16  # the shortest, in edges
_DELAUNAY_CELLS = 6.7  # for each point


def generate(family: str, size: int, seed: int) -> dict[str, Array]:
    """The datasets of the input."""
    rng = np.random.default_rng(seed)
    if family == "delaunay":
        from scipy.spatial import Delaunay

        count = max(5, round(size / _DELAUNAY_CELLS))
        points = rng.random((count, 3)) * count ** (1 / 3)
        rows = Delaunay(points).simplices
    else:
        points, rows = _grid(1 + max(1, round((size / 6) ** (1 / 3))))
    values = rng.random(len(points)) if family == "tetranoise" else _smooth(points, rng)
    if family == "delaunay":
        values += rng.normal(0, 0.1 * values.std(), len(points))
    order = rng.permutation(len(points))
    renamed = np.argsort(order).astype(np.int32)
    return {"simplices": renamed[rows[rng.permutation(len(rows))]], "values": values[order]}


def _grid(side: int) -> tuple[Array, Array]:
    """Each cube is cut into the six tetrahedra round its diagonal."""
    numbers = np.arange(side**3, dtype=np.int32).reshape(side, side, side)
    paths = np.array([np.cumsum([0, *steps]) for steps in permutations([1, side, side**2])], np.int32)
    rows = numbers[:-1, :-1, :-1].reshape(-1, 1, 1) + paths
    return np.indices(numbers.shape).reshape(3, -1).T.astype(float), rows.reshape(-1, 4)


def _smooth(points: Array, rng: np.random.Generator) -> Array:
    waves = rng.uniform(-1, 1, (_WAVES, 3)) * 2 * np.pi / _WAVELENGTH
    return sum(np.cos(points @ wave + rng.uniform(0, 2 * np.pi)) for wave in waves)
