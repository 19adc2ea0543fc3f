"""Wrapping points into a periodic box, on a grid on which a step to any near image is exact."""

import math

import numpy as np

from ..._arrays import Array
from ..._box import Box

#: The grid's spacing in units of a side's last place, in an upright box and in a tilted one. The images that
#: a triangulation meets lie within that many sides of the origin.
_GRAINS = 4, 16
_TURNING = 8  # how many times the error of a coordinate grows if the axes are turned


def wrap(places: Array, magnitudes: Array, box: Box) -> Array:
    """Move the points into the upright box that fills space, and return its lattice, on the same grid.

    A tilted box is turned first, which changes no distance. The points' `magnitudes`, which bound their
    errors, are raised by what that and the grid add.
    """
    turn, lattice = box.triangular()
    np.maximum(magnitudes, lattice.max(), out=magnitudes)
    if turn is not None:  # not as a product of matrices, whose rounding may depend on a rank's count of rows
        given = places.T.copy()
        for along, direction in zip(places.T, turn, strict=True):
            along[:] = sum(share * old for share, old in zip(direction, given, strict=True))
        magnitudes *= _TURNING
    grains = _GRAINS[turn is not None] * np.array([*map(math.ulp, lattice.diagonal())])
    for axis in reversed(np.flatnonzero(lattice.diagonal()).tolist()):
        side, grain = lattice[axis, axis], grains[axis]
        periods, rest = np.divmod(places[:, axis], side)
        further, rest = np.divmod(np.rint(rest / grain), round(side / grain))
        places[:, axis] = rest * grain
        for earlier in np.flatnonzero(lattice[axis, :axis]):
            places[:, earlier] -= (periods + further) * lattice[axis, earlier]
        lattice[:, axis] = np.rint(lattice[:, axis] / grain) * grain
    return lattice
