"""Sample sort, for things that are spread over the ranks: values with their names, bars or cells."""

from collections.abc import Callable, Sequence

import numpy as np

from .._arrays import Array, pieces
from .._primitives import keys
from . import order
from .layout import Layout
from .team import Team

_SAMPLES = 512  # for each rank; the ranges are cut by them


def sample_sort(team: Team, holders: int, arrays: list[Array]) -> tuple[Layout, Array, Array]:
    """This rank's block of all values and their distinct names, sorted by both. Only `holders` get one.

    `arrays` holds this rank's values and names. It is emptied, so that they can be freed on the way.
    """
    send_to_ranges(team, holders, arrays, order.in_order, order.partition)
    layout = Layout.of_counts(team, len(arrays[0]))
    return layout, *order.in_order(arrays.pop(0), arrays.pop())


def sorted_bars(team: Team, parts: list[Array]) -> Array:
    """This rank's block of all bars, sorted by birth and death. The list `parts` is emptied."""

    def partition(bars: Array, limits: Array) -> list[Array]:
        return [bars, np.concatenate([[0], np.searchsorted(bars, limits), [len(bars)]])]

    parts[:] = [keys.in_order(parts)]
    if team.size > 1:
        send_to_ranges(team, team.size, parts, lambda bars: [keys.in_order([bars])], partition)
        parts[:] = [keys.in_order(parts)]
    return parts.pop()


def send_to_ranges(
    team: Team,
    holders: int,
    arrays: list[Array],
    in_order: Callable[..., Sequence[Array]],
    partition: Callable[..., Sequence[Array]],
) -> None:
    """Replace the arrays, which hold the fields of some items, by those of the items in this rank's range.

    `partition` takes the arrays and the limits of the ranges. It returns the arrays by range, and the cuts.
    """
    if team.size == 1 or not (count := team.total(len(arrays[0]))):
        return
    step = count // (holders * _SAMPLES) | 1
    samples = in_order(*(team.joined(some[step * team.rank // team.size :: step].copy()) for some in arrays))
    places = len(samples[0]) * np.arange(1, holders) // holders
    *arrays[:], cuts = partition(*arrays, *(some[places] for some in samples))
    cuts = np.concatenate([np.zeros(team.size - holders, np.int64), cuts])
    for k in range(len(arrays)):
        arrays[k] = team.collect(pieces(arrays[k], cuts))
