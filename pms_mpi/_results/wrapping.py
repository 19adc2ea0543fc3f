"""Cells in a space that wraps round, moved by whole periods so that they can be drawn and measured.

Every cell is then in one piece. So is a cycle, along each axis on which it leaves a gap.
"""

import numpy as np

from .._arrays import Array

_LEAST_GAP = 1e-9  # of a period; rounding may part two cells that touch


def unwrapped_cubes(cells: Array, periods: Array) -> Array:
    """A cycle in doubled coordinates. `periods` are in samples, and 0 for an axis that does not wrap."""
    cells = cells.copy() if periods.any() else cells
    for axis in np.flatnonzero(periods):
        along, period = cells[:, axis], 2 * periods[axis]
        along += period * _laps(along - (along & 1), along + (along & 1), period)
    return cells


def unwrapped_simplices(corners: Array, sides: Array, centre: Array) -> Array:
    """A cycle as (cells, corners, coordinates), from a box with these sides and this centre."""
    laps = _laps_to(corners[:, :1], centre, sides)
    laps = laps + _laps_to(corners, corners[:, :1], sides)
    places = corners + laps * sides
    for axis, side in enumerate(sides):
        laps[..., axis] += _laps(places[..., axis].min(axis=1), places[..., axis].max(axis=1), side)[:, None]
    return corners + laps * sides


def centre_of(points: Array, sides: Array) -> Array:
    """A box has no recorded origin. It is put round the points, or at zero if they lie in many images."""
    return np.where(np.ptp(points, axis=0) < 2 * sides, points.min(axis=0) + points.max(axis=0), sides) / 2


def wrapped(points: Array, sides: Array, centre: Array) -> Array:
    """Move points into the box round a centre, along each axis on which they span more than one box."""
    return points + _laps_to(points, centre, sides) * sides * (np.ptp(points, axis=0) > sides)


def repeated(points: Array, sides: Array, window: Array) -> Array:
    """The points and their images in the next boxes, as far as they lie between a window's two corners."""
    for axis, step in enumerate(np.diag(sides)):
        points = np.concatenate([points, points - step, points + step])
        points = points[(window[0, axis] <= points[:, axis]) & (points[:, axis] <= window[1, axis])]
    return points


def _laps_to(places: Array, goals: Array, sides: Array) -> Array:
    return np.round((goals - places) / sides)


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
