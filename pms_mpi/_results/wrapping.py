"""Cells in a space that wraps round, moved by whole periods so that they can be drawn and measured.

Every cell is then in one piece. So is a cycle, along each edge of the box on which it leaves a gap.
"""

from functools import cached_property
from itertools import product

import numpy as np

from .._arrays import Array
from .._box import Box

_LEAST_GAP = 1e-9  # of a period; rounding may part two cells that touch


class Lattice:
    """The steps after which space repeats. A lap is one step along one of them."""

    def __init__(self, steps: Array) -> None:
        """`steps` are the vectors of a box as rows, or the sides of an upright one, with 0 for an open axis.

        The sides are kept as they are, since points may have too many coordinates for a matrix.
        """
        self._steps, self._is_tilted = steps, steps.ndim == 2
        self._axes = np.flatnonzero(steps.any(axis=1) if self._is_tilted else steps)
        self.rank = len(self._axes)
        if self._is_tilted:
            self._inverse = np.linalg.pinv(steps)

    @cached_property
    def _reduced(self) -> "Lattice":
        """The same lattice by its shortest vectors, whose box is as thick as any."""
        return Lattice(Box(self._steps).reduced) if self._is_tilted else self

    def fractions(self, points: Array) -> Array:
        """The coordinates of points in laps."""
        return (
            points @ self._inverse if self._is_tilted else points[..., self._axes] / self._steps[self._axes]
        )

    def moved(self, points: Array, laps: Array) -> Array:
        """The same point and laps always give the same bits, which a product of matrices does not promise."""
        if self._is_tilted:
            return points + sum(laps[..., [edge]] * step for edge, step in enumerate(self._steps))
        shifts = np.zeros((*laps.shape[:-1], len(self._steps)))
        shifts[..., self._axes] = laps * self._steps[self._axes]
        return points + shifts

    def centre_of(self, points: Array) -> Array:
        """In laps. A box has no recorded origin: it is put round the points, or at zero if they fill many."""
        places = self.fractions(points)
        return np.where(np.ptp(places, axis=0) < 2, places.min(axis=0) + places.max(axis=0), 1) / 2

    def into_box(self, points: Array, centre: Array) -> Array:
        return self.moved(points, np.round(centre - self.fractions(points)))

    def wrapped(self, points: Array, centre: Array) -> Array:
        """Move points into the box round a centre, along each edge on which they span more than one box."""
        places = self.fractions(points)
        return self.moved(points, np.round(centre - places) * (np.ptp(places, axis=0) > 1))

    def nearest(self, points: Array, goals: Array) -> Array:
        """The image of each point that is nearest to its goal."""
        return self._reduced.moved(points, self._reduced._laps_to(points, goals))

    def unwrapped(self, corners: Array, centre: Array) -> Array:
        """A cycle as (cells, corners, coordinates), from the box round this centre."""
        short, firsts = self._reduced, self.into_box(corners[:, :1], centre)
        laps = short._laps_to(corners, firsts)
        places = short.fractions(corners) + laps
        lows, highs = places.min(axis=1), places.max(axis=1)
        for edge in np.flatnonzero(highs.max(axis=0) - lows.min(axis=0) >= 0.5):
            laps[..., edge] += _laps(lows[:, edge], highs[:, edge], 1.0)[:, None]
        return short.moved(corners, laps)

    def repeated(self, points: Array, window: Array) -> Array:
        """The points and their images up to a lap beyond them, if they lie between a window's corners."""
        short = self._reduced
        reach, places = short.fractions(np.array([*product(*window.T)])), short.fractions(points)
        low = np.maximum(reach.min(axis=0), places.min(axis=0) - 1)
        high = np.minimum(reach.max(axis=0), places.max(axis=0) + 1).clip(low)
        points = short.moved(points, np.ceil(low - places))
        found = []
        for laps in np.ndindex(*(high - low).astype(int) + 1):
            images = short.moved(points, np.array(laps))
            found.append(images[((window[0] <= images) & (images <= window[1])).all(axis=1)])
        return np.concatenate(found)

    def _laps_to(self, points: Array, goals: Array) -> Array:
        """In a tilted basis rounding may miss the nearest image, so steps are taken while they help."""
        laps = np.round(self.fractions(goals - points))
        if not self._is_tilted:
            return laps
        trials = np.array([*product((0, -1, 1), repeat=self.rank)])
        steps = trials @ self._steps
        squares = (steps**2).sum(axis=1) * (1 + _LEAST_GAP)  # a tie is no reason for a step
        while (best := (2 * (self.moved(points, laps) - goals) @ steps.T + squares).argmin(axis=-1)).any():
            laps += trials[best]
        return laps


def unwrapped_cubes(cells: Array, periods: Array) -> Array:
    """A cycle in doubled coordinates. `periods` are in samples, and 0 for an axis that does not wrap."""
    cells = cells.copy() if periods.any() else cells
    for axis in np.flatnonzero(periods):
        along, period = cells[:, axis], 2 * periods[axis]
        along += period * _laps(along - (along & 1), along + (along & 1), period)
    return cells


def _laps(low: Array, high: Array, period: float) -> Array:
    """The periods to add to intervals of a circle, so that it is cut in their widest gap. Most get none."""
    laps = -((low - low.min()) // period).astype(np.int64)
    order = np.argsort(low + laps * period)
    low, high = (low + laps * period)[order], (high + laps * period)[order]
    gaps = low - np.maximum.accumulate(np.append(high.max() - period, high[:-1]))
    if gaps.max() <= _LEAST_GAP * period:
        return np.zeros_like(laps)
    laps[order[: np.argmax(gaps)]] += 1
    return laps - np.sort(laps)[len(laps) // 2]
