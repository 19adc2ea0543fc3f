"""Sorting the bars that the ranks have found, so that each rank has a run of the result's rows."""

import numpy as np

from ..._arrays import Array, pieces
from ..._parallel.team import Team
from ..._primitives.keys import in_order

_SAMPLES = 256  # from each rank; the runs are cut by them


def sorted_bars(parts: list[Array], team: Team) -> Array:
    """Collective. `parts` holds this rank's bars. It is emptied, so that they can be freed on the way."""
    bars = in_order(parts)
    parts.clear()
    if team.size == 1 or not (count := team.total(len(bars))):
        return bars
    step = max(1, count // (team.size * _SAMPLES))
    samples = in_order([team.joined(bars[step * team.rank // team.size :: step].copy())])
    limits = samples[len(samples) * np.arange(1, team.size) // team.size]
    cuts = np.concatenate([[0], np.searchsorted(bars, limits), [len(bars)]])
    bars = team.collect(pieces(bars, cuts))
    return in_order([bars])
