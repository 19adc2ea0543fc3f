"""Seeded Rips inputs, and three oracles for them: Ripser, GUDHI, and the boundary matrix written out."""

import math
import random
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy.sparse
from numpy.testing import assert_array_equal
from scipy.spatial.distance import cdist

from .peers import from_simplex_tree, gudhi_diagrams

FORMS = ("points", "square", "condensed", "sparse")


@dataclass(frozen=True)
class Rips:
    """`matrix` is for the oracles. The program gets `given`, which holds the input and the options."""

    matrix: np.ndarray
    given: dict

    @classmethod
    def of_points(cls, points, **options):
        metric, box = options.get("metric", "euclidean"), options.get("box")
        matrix = cdist(points, points, metric) if box is None else nearest_images(points, box, metric)
        return cls(matrix, {"points": points, **options})

    def arguments(self):
        return dict(self.given)

    def peer_diagrams(self):
        """Ripser's. It has single precision, so it is given the places of the values in their order."""
        # The `ripser` package's extension module: its wrapper takes seconds to import scikit-learn.
        from pyRipser import doRipsFiltrationDMSparse

        matrix = self._entering()
        rows, columns = np.array(np.nonzero(np.triu(matrix < np.inf)), np.int32)
        levels, places = np.unique(matrix[rows, columns], return_inverse=True)
        if not len(levels):
            return self.as_reported([])
        answer = doRipsFiltrationDMSparse(
            rows, columns, places.astype(np.float32), len(matrix), self._max_dim, np.inf, 2, False
        )
        found = [np.minimum(bars, len(levels)).astype(int) for bars in answer["births_and_deaths_by_dim"]]
        return self.as_reported([np.append(levels, np.inf)[bars] for bars in found])

    def gudhi_diagrams(self):
        return self.as_reported(gudhi_diagrams(self._tree()))

    def filtration(self):
        return from_simplex_tree(self._tree())

    def named_filtration(self):
        """With the vertices of each cell, by their numbers in the input."""
        births, tree = self.matrix.diagonal(), self._tree()
        vertices = np.flatnonzero((births <= self.given.get("threshold", np.inf)) & (births < np.inf))
        return [tuple(vertices[cell].tolist()) for cell, _ in tree.get_filtration()], from_simplex_tree(tree)

    def as_reported(self, diagrams):
        degrees = self._max_dim + 1
        return [np.reshape(bars, (-1, 2)) for bars in [*diagrams, *[[]] * degrees][:degrees]]

    def assert_cells_hold(self, cells, values, dim):
        assert cells.shape == (len(values), dim + 1)
        assert (np.diff(cells) > 0).all()
        assert len(np.unique(cells, axis=0)) == len(cells)
        diameters = self.matrix[cells[:, :, None], cells[:, None, :]].max(axis=(1, 2))
        assert_array_equal(diameters, values, f"dimension {dim}")

    @property
    def _max_dim(self):
        return self.given.get("max_dim", 1)

    def _entering(self):
        matrix = np.where(self.matrix <= self.given.get("threshold", np.inf), self.matrix, np.inf)
        vertices = np.flatnonzero(matrix.diagonal() < np.inf)
        return matrix[np.ix_(vertices, vertices)]

    def _tree(self):
        import gudhi

        matrix, tree = self._entering(), gudhi.SimplexTree()
        for row, column in np.argwhere(np.tril(matrix < np.inf))[::-1].tolist():
            tree.insert([row, column], matrix[row, column])
        tree.expansion(self._max_dim + 1)
        return tree


def random_rips(seed, form=None, most=16):
    """Up to `most` vertices, perhaps with ties, duplicates, missing edges, vertex values or a threshold."""
    rng, draw = random.Random(seed), np.random.default_rng(seed)
    form = form or rng.choice(FORMS)
    count = rng.randint(1, 4) if rng.random() < 0.1 else rng.randint(most // 2, most)
    options = {"max_dim": rng.choice([0, 1, 2, 2, 3, 4])} if rng.random() < 0.8 else {}
    if form == "points":
        points = draw.normal(size=(count, rng.choice([1, 2, 3, 4, 6])))
        points = (2 * points / np.linalg.norm(points, axis=1, keepdims=True)).round(rng.choice([0, 1, 15]))
        points[draw.integers(count, size=rng.choice([0, 2]))] = points[0]
        options["metric"] = rng.choice(["euclidean", "euclidean", "cityblock", "chebyshev"])
        matrix, given = cdist(points, points, options["metric"]), {"points": points}
    else:
        matrix = random_matrix(draw, count, rng.choice([3, 10, 10**6]), rng.choice([0, 0, 0.2, 0.5, 0.8]))
        if form != "condensed" and rng.random() < 0.4:
            births = draw.integers(-2, 3, count).astype(float)
            matrix = np.maximum(matrix, np.maximum.outer(births, births))
            np.fill_diagonal(matrix, births)
        given = {"distances": in_form(matrix, form, draw)}
    if rng.random() < 0.4:
        options["threshold"] = rng.choice(matrix.ravel().tolist())
    return Rips(matrix, given | options)


def nearest_images(points, box, metric="euclidean"):
    """The distances in a periodic box. They are exact if the points lie in one box, or on a binary grid."""
    gaps = np.abs(points[:, None] - points[None]) % box
    gaps = np.minimum(gaps, box - gaps).reshape(-1, points.shape[1])
    return cdist(gaps, np.zeros((1, points.shape[1])), metric).reshape(len(points), -1)


def random_periodic(seed, most=40):
    """Points of a binary grid, in a box or strewn over many, perhaps with ties or a threshold."""
    rng, draw = random.Random(seed), np.random.default_rng(seed)
    axes, steps = rng.choice([1, 2, 2, 3, 3, 5]), rng.choice([4, 2**20])
    sides = draw.integers(2, 6, rng.choice([1, axes])) / 2
    points = draw.integers(steps, size=(rng.randint(most // 2, most), axes)) / steps * sides
    points += draw.integers(-40, 40, axes) / 8 + sides * draw.integers(rng.choice([1, 5]), size=points.shape)
    metric = rng.choice(["euclidean", "euclidean", "sqeuclidean", "cityblock", "chebyshev"])
    rips = Rips.of_points(points, box=tuple(sides.tolist()), metric=metric, max_dim=rng.choice([0, 1, 1, 2]))
    if rng.random() < 0.6:
        rips.given["threshold"] = np.quantile(rips.matrix, rng.choice([0.1, 0.3, 0.6]), method="lower")
    return rips


def random_matrix(draw, count, levels, missing=0.0):
    """Whole numbers below `levels`, which obey no triangle inequality."""
    lengths = np.where(
        draw.random((count, count)) < missing, np.inf, draw.integers(levels, size=(count, count))
    )
    return np.triu(lengths, 1) + np.triu(lengths, 1).T


def in_form(matrix, form, draw):
    if form == "square":
        return matrix.copy()
    if form == "condensed":
        return matrix[np.triu_indices(len(matrix), 1)]
    entries = [(k, k) for k in np.flatnonzero(matrix.diagonal())]
    for pair in combinations(range(len(matrix)), 2):
        if matrix[pair] != np.inf or draw.random() < 0.1:
            entries += [[pair], [pair[::-1]], [pair, pair[::-1]]][draw.integers(3)]
    rows, columns = draw.permutation(np.array(entries, int).reshape(-1, 2)).T
    return scipy.sparse.coo_array((matrix[rows, columns], (rows, columns)), matrix.shape)


def sphere(count, axes, **options):
    """A noisy sphere. Its long bar dies far beyond the rows that a column is first given."""
    draw = np.random.default_rng(0)
    points = draw.normal(size=(count, axes))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return Rips.of_points(points + 0.08 * draw.normal(size=points.shape), max_dim=axes - 1, **options)


def hub(leaves, degree):
    """A sphere of a degree, with the bar [2, 3), whose last vertex also has many leaves: keys are long."""
    corners = 2 * degree + 2
    count, (rows, columns) = leaves + corners, np.triu_indices(corners, 1)
    lengths = np.concatenate([np.where(columns - rows == degree + 1, 3.0, 2.0), np.ones(leaves)])
    ends = (
        np.append(rows + leaves, np.arange(leaves)),
        np.append(columns + leaves, np.full(leaves, count - 1)),
    )
    return scipy.sparse.coo_array((lengths, ends), (count, count))


def hub_diagrams(leaves, degree):
    components = [(0, 1)] * leaves + [(0, 2)] * (2 * degree + 1) + [(0, math.inf)]
    return [components, *[[]] * (degree - 1), [(2, 3)]]
