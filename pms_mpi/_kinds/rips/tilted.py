"""Euclidean distances in a tilted box, where the nearest image cannot be found one axis at a time."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..._arrays import Array, Keys
from ..._box import Box
from ..._primitives.polling import poll

_REACH = 4  # steps along a reduced vector, between a wrapped point and its image that is nearest to another
_TIE = 2.0**-40  # two images whose distances differ by a smaller share of a step count as equally near
_ROWS_AT_ONCE = 2**10


class TiltedBox:
    """A point is wrapped to its image that is nearest to the origin. So is the arrow between two points."""

    def __init__(self, box: Box) -> None:
        self._basis = box.reduced
        #: For a reduced basis, these and their opposites cross all faces of the origin's Voronoi cell.
        signs = [*product((-1, 0, 1), repeat=len(self._basis))]
        self._steps = [*map(self._shift, signs[: len(signs) // 2])]

    def wrapped(self, points: Array) -> Array:
        return np.ascontiguousarray(self._shortened(points.T.copy()).T)

    def distances(self, some: Array, others: Array) -> Array:
        """A matrix of those between two sets of wrapped points."""
        arrows = some.T[:, :, None] - others.T[:, None, :]
        return self._lengths(arrows.reshape(len(arrows), -1)).reshape(len(some), len(others))

    def near_pairs(self, points: Array, threshold: float, turn: range) -> Iterator[tuple[Keys, Keys, Array]]:
        """The rows, the lower columns and the lengths of all edges up to a threshold, and of a few more.

        A k-d tree finds them among the images that lie near the wrapped points. `turn` picks runs of rows.
        """
        from scipy.spatial import KDTree

        count, reach = len(points), threshold + _TIE * (threshold + np.abs(self._basis).sum())
        low, high, images, numbers = points.min(axis=0), points.max(axis=0), [], []
        for shift in map(self._shift, product(range(-_REACH, _REACH + 1), repeat=len(self._basis))):
            if (np.abs(shift) <= high - low + reach).all():
                poll()
                moved = points + shift
                numbers.append(np.flatnonzero(((moved >= low - reach) & (moved <= high + reach)).all(axis=1)))
                images.append(moved[numbers[-1]])
        tree, originals = KDTree(np.concatenate(images)), np.concatenate(numbers)
        for first in range(_ROWS_AT_ONCE * turn.start, count, _ROWS_AT_ONCE * turn.step):
            poll()
            some = KDTree(points[first : first + _ROWS_AT_ONCE])
            found = some.sparse_distance_matrix(tree, reach, output_type="ndarray")
            rows, columns = first + found["i"].astype(np.int64), originals[found["j"]]
            rows, columns = np.divmod(np.unique((rows * count + columns)[columns < rows]), count)
            yield rows, columns, self._lengths((points[rows] - points[columns]).T.copy())

    def _shift(self, steps: tuple[int, ...]) -> Array:
        return np.asarray((np.array(steps)[:, None] * self._basis).sum(axis=0))

    def _lengths(self, arrows: Array) -> Array:
        return np.asarray(np.sqrt(sum(along * along for along in self._shortened(arrows))))

    def _shortened(self, arrows: Array) -> Array:
        """Take steps off arrows, which are columns, until none makes one shorter. They are changed in place.

        There is no product of matrices, whose rounding may depend on how many arrows a rank has.
        """
        moving = np.arange(arrows.shape[1])
        while len(moving):
            some, has_moved = arrows[:, moving], np.zeros(len(moving), bool)
            for step in self._steps:
                shares = np.asarray(
                    sum(x * row for x, row in zip(step / sum(step * step), some, strict=True))
                )
                places = np.flatnonzero(np.abs(shares) > 0.5 + _TIE)
                some[:, places] -= step[:, None] * np.rint(shares[places])
                has_moved[places] = True
            arrows[:, moving] = some
            moving = moving[has_moved]
        return arrows
