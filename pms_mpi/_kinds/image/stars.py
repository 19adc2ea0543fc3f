"""Phase 0 of an image, decided for each sample from the cubes that it owns. See `Cubes` for the terms.

Each step works on one kind of cube for a whole run of sites at once.
"""

import numpy as np

from ..._arrays import Array, Keys, no_keys
from ..._primitives.polling import poll
from .grid import Grid

_WORKING_BYTES = 2**20  # of the arrays for one run: they should stay in the cache


def critical_cubes(grid: Grid, ranks: Array, start: int, stop: int, dual: bool, phase0: bool) -> list[Keys]:
    """By dimension, the keys of the critical cells that the sites from start up to stop own."""
    axes, void = len(grid.strides), np.iinfo(ranks.dtype).max
    steps = [sign * stride for stride in grid.strides for sign in (-1, 1)]
    found: list[list[Keys]] = [[no_keys()] for _ in range(axes + 1)]
    run = max(1024, _WORKING_BYTES // 3**axes)
    for first in range(start, stop, run):
        poll()
        last = min(first + run, stop)
        own = ranks[first:last]
        cubes = _owned(ranks, first, last, steps, own != void, dual)
        for mask, critical in (_unpaired(cubes, len(steps)) if phase0 else cubes).items():
            keys = own.take(np.flatnonzero(critical)).astype(np.int64) << len(steps)
            dim = axes - mask.bit_count() if dual else mask.bit_count()
            found[dim].append(keys | (mask ^ (2 ** len(steps) - 1) if dual else mask))
    return [np.concatenate(keys) for keys in found]


def _owned(
    ranks: Array, first: int, last: int, steps: list[int], real: Array, dual: bool
) -> dict[int, Array]:
    """For each mask, the sites that own that cube: they beat its far corner and own its near faces."""
    beats = np.less if dual else np.greater
    cubes, offsets = {0: real}, {0: 0}
    for k, step in enumerate(steps):
        for mask in [mask for mask in cubes if not mask >> (k & ~1)]:
            cube, offset = mask | 1 << k, offsets[mask] + step
            faces = [cube ^ 1 << bit for bit in range(k + 1) if cube >> bit & 1]
            if all(face in cubes for face in faces):
                owners = beats(ranks[first:last], ranks[first + offset : last + offset])
                for face in faces:
                    owners &= cubes[face]
                if owners.any():
                    cubes[cube], offsets[cube] = owners, offset
    return cubes


def _unpaired(cubes: dict[int, Array], directions: int) -> dict[int, Array]:
    """Take out each cube that can grow in a direction below its own, and the first cube that it grows to."""
    critical = {mask: owners.copy() for mask, owners in cubes.items()}
    for mask, owners in cubes.items():
        waiting = owners.copy()
        below = ((mask & -mask).bit_length() - 1) & ~1 if mask else directions
        for cube in (mask | 1 << k for k in range(below)):
            if cube in cubes:
                np.greater(critical[cube], waiting, out=critical[cube])  # "and not"
                np.greater(waiting, cubes[cube], out=waiting)
        critical[mask] &= waiting
    return critical
