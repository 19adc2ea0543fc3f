"""The bars whose births and deaths lie in given ranges."""

import numpy as np

from .._arrays import Array
from .._option_types import Range


def in_window(diagram: Array, births: Range | None, deaths: Range | None) -> Array:
    """Whether each bar does. A range includes its ends, and an open end includes the infinity there."""
    is_within = np.ones(len(diagram), bool)
    for values, ends in zip(diagram.T, (births, deaths), strict=True):
        low, high = ends or (None, None)
        is_within &= (values >= (-np.inf if low is None else low)) & (
            values <= (np.inf if high is None else high)
        )
    return is_within


def meets(diagram: Array, span: Range | None) -> Array:
    """Whether each bar reaches into a range of values, whichever way the sweep runs."""
    low, high = span or (None, None)
    return in_window(np.sort(diagram, axis=1), (None, high), (low, None))
