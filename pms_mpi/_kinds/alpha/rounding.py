"""The bars that the rounding of the input can explain, as in a lattice whose spacing is no double."""

import numpy as np

from ..._arrays import Array
from .cloud import Cloud
from .names import Names

_GIVEN = 2.0**-49  # of a point's largest coordinate: a bar's length if each point is off by a few last bits
_COMPUTED = 2.0**-38  # the most that two computed values can be off together, as a share of them
_SLIGHT = 2.0**-10  # a bar that is longer than this share of its values stays, however tiny it is
_BARS_AT_ONCE = 2**16


def without_rounding(bars: Array, cloud: Cloud, names: Names) -> Array:
    """Collective. The bars that are too long to come from the rounding of their own vertices.

    Only the first vertex of each cell is looked at. The others are so near that the computed values' own
    error covers the difference.
    """
    doubtful = [np.empty(0, np.int64)]
    for start in range(0, len(bars), _BARS_AT_ONCE):
        some = bars[start : start + _BARS_AT_ONCE]
        doubtful.append(
            start + np.flatnonzero(_are_explained(some, cloud.magnitude, cloud.largest_radius, cloud))
        )
    rows = np.concatenate(doubtful)
    labels = np.concatenate([bars["name"][rows], bars["death_name"][rows]]) >> names.bits + 1
    magnitudes = cloud.magnitudes(labels).reshape(2, -1).max(axis=0)
    radii = cloud.scale * cloud.points["radius"][labels].reshape(2, -1).max(axis=0)
    rows = rows[_are_explained(bars[rows], magnitudes, radii, cloud)]
    return np.delete(bars, rows) if len(rows) else bars


def _are_explained(bars: Array, magnitudes: Array | float, radii: Array | float, cloud: Cloud) -> Array:
    """A bar is measured by how far a ball of such a radius grows meanwhile, as a share of its size."""
    ends = bars["value"], bars["death_value"]
    births, deaths = (np.copysign(np.sqrt(np.abs(end)), end) if cloud.is_squared else end for end in ends)
    sizes = np.hypot(np.maximum(-births, deaths), radii)
    with np.errstate(invalid="ignore", over="ignore"):  # an essential bar gives NaN
        births, deaths = births / sizes, deaths / sizes
        growth = (deaths * np.abs(deaths) - births * np.abs(births)) / 2
        return np.asarray(growth <= np.minimum(_GIVEN * magnitudes / sizes + _COMPUTED, _SLIGHT))
