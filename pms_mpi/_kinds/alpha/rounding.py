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
        doubtful.append(start + np.flatnonzero(_are_explained(some, cloud.magnitude)))
    rows = np.concatenate(doubtful)
    labels = np.concatenate([bars["name"][rows], bars["death_name"][rows]]) >> names.bits + 1
    magnitudes = cloud.magnitudes(labels).reshape(2, -1).max(axis=0)
    rows = rows[_are_explained(bars[rows], magnitudes)]
    return np.delete(bars, rows) if len(rows) else bars


def _are_explained(bars: Array, magnitudes: Array | float) -> Array:
    births, deaths = bars["value"], bars["death_value"]
    most = np.minimum(_GIVEN * magnitudes + _COMPUTED * deaths, _SLIGHT * deaths)
    return (deaths - births <= most) & (deaths < np.inf)
