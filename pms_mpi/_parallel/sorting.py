"""Sorting values that are spread over the ranks."""

import numpy as np

from .._arrays import Array, offsets_of, pieces
from . import order
from .layout import Layout
from .team import Team

_SAMPLES = 512  # for each rank; the ranges are cut by them


def sample_sort(team: Team, holders: int, arrays: list[Array]) -> tuple[Layout, Array, Array]:
    """This rank's block of all values and their distinct names, sorted by both. Only `holders` get one.

    `arrays` holds this rank's values and names. It is emptied, so that they can be freed on the way.
    """
    values, names = arrays
    arrays.clear()
    count = team.total(len(values))
    if team.size > 1 and count:
        picks = np.arange(0, len(values), max(1, count // (holders * _SAMPLES)) | 1)
        samples = order.in_order(team.joined(values[picks]), team.joined(names[picks]))
        limits = len(samples[0]) * np.arange(1, holders) // holders
        values, names, cuts = order.partition(values, names, samples[0][limits], samples[1][limits])
        cuts = np.concatenate([np.zeros(team.size - holders, np.int64), cuts])
        values = team.collect(pieces(values, cuts))
        names = team.collect(pieces(names, cuts))
    return Layout(team, offsets_of(team.allgather_ints(len(values))[:, 0])), *order.in_order(values, names)
