"""The cycle of the top class of an image whose axes all wrap. It is every top cube, so it is not traced."""

import math
from collections.abc import Callable

import numpy as np

from ..._arrays import Array, Keys
from ..._parallel.sorting import sample_sort
from ..._parallel.team import Team
from ..._primitives.polling import poll
from .sweep import Sweep
from .tiling import Tiling


def top_cubes(
    sweep: Sweep, tiling: Tiling, numbers: range, samples: Callable[[range], Array], team: Team
) -> Keys:
    """Collective. This rank's block of the names of all top cubes, in the order of their values.

    It lists those of the bricks `numbers`. `samples` gives the first of some bricks.
    """
    sizes = [math.prod(extent - 1 for extent in tiling.extents_of(number)) for number in numbers]
    arrays, filled = [np.empty(sum(sizes)), np.empty(sum(sizes), np.int64)], 0
    for k, size in enumerate(sizes):
        poll()
        arrays[0][filled : filled + size] = _values(sweep, samples(numbers[k:])).reshape(-1)
        arrays[1][filled : filled + size] = _names(sweep, tiling.box(numbers[k])).reshape(-1)
        filled += size
    sweep.release()
    return sample_sort(team, team.size, arrays)[2]


def _values(sweep: Sweep, samples: Array) -> Array:
    """A top cube enters with its last corner. In the dual it is a vertex, whose value is negated."""
    if sweep.is_dual:
        return 0.0 - samples[(slice(-1),) * samples.ndim]
    for axis in range(samples.ndim):
        before = (slice(None),) * axis
        samples = np.maximum(samples[*before, :-1], samples[*before, 1:])
    return samples + 0.0


def _names(sweep: Sweep, box: tuple[slice, ...]) -> Keys:
    """As a `Matching` would name the cubes if each one's owner were its lowest corner."""
    axes = len(box)
    steps = (
        stride * np.arange(part.start, part.stop - 1) for part, stride in zip(box, sweep.strides, strict=True)
    )
    names = np.asarray(sum(np.ix_(*steps))) << 2 * axes
    if sweep.is_dual:
        return (math.prod(sweep.extents) << 2 * axes) - 1 - names
    return names | ((1 << axes) - 1) << axes
