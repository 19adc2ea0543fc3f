"""The figures of `--history` for a degree that is not yet open. No column leaves its block for them."""

import numpy as np

from ... import _limits
from ..._arrays import Array
from ..._engines.iteration.complex import Census
from ..._primitives.sets import Bitmap
from . import apparent
from .block import MatrixBlock
from .phase0 import ApparentPairs


def of_boundaries(block: MatrixBlock, found: ApparentPairs, dim: int, cleared: Bitmap) -> Census:
    """Collective. For the critical columns of a dimension, of which the own ones in `cleared` are empty."""
    halo, critical = block.halo, found.critical(dim)
    lows = apparent.lows(*block.matrix, halo.first, critical - cleared)
    rows = _as_bitmap(halo.size, lows, apparent.lows(*block.matrix, halo.first, critical & cleared))
    cells, negative = halo.keys((critical - cleared).members(lows.dtype), in_place=True), 0
    for start in range(0, len(cells), _limits.SLAB):
        negative += int(np.count_nonzero(found.beta(cells[start : start + _limits.SLAB]) >= 0))
    low_sum = float(halo.keys(lows, in_place=True).sum(dtype=np.float64)) + len(lows)
    return Census(len(lows), low_sum, halo.union(rows - found.births).count(), negative)


def of_coboundaries(block: MatrixBlock, found: ApparentPairs, dim: int, cleared: Bitmap) -> Census:
    """The same on the cohomology side, where the low of a cell is its first coface."""
    halo, critical = block.halo, found.critical(dim)
    wanted = halo.spread(critical).between(0, halo.size)
    cells, cofaces = apparent.first_cofaces(*block.matrix, found.firsts, wanted - found.earlier).T.copy()
    rows = _as_bitmap(halo.size, halo.first + cofaces) - found.deaths.between(0, halo.size)
    lows = block.layout.count - block.layout.start - cofaces[~halo.spread(cleared).contains(cells)]  # from 1
    with_beta = _as_bitmap(halo.size, apparent.first_with_low(*block.matrix, wanted)[:, 0].copy())
    return Census(len(lows), float(lows.sum(dtype=np.float64)), rows.count(), halo.union(with_beta).count())


def of_apparent_pairs(
    block: MatrixBlock, found: ApparentPairs, max_dim: int, reverse: bool
) -> tuple[int, float]:
    """How many pivots of Phase 0 this block has up to a degree, and the sum of their lows from 1."""
    halo, count, total = block.halo, 0, 0.0
    for dim in range(1, min(max_dim + 1, int(block.dims.max(initial=0))) + 1):
        deaths = block.cells(dim) & found.deaths
        for start in range(halo.first, halo.stop, 4 * _limits.SLAB):
            some = deaths.between(start, min(start + 4 * _limits.SLAB, halo.stop))
            rows = (
                some.members(block.entries.dtype)
                if reverse
                else apparent.lows(*block.matrix, halo.first, some)
            )
            keys = float(halo.keys(rows, in_place=True).sum(dtype=np.float64))
            count, total = (
                count + len(rows),
                total + (block.layout.count * len(rows) - keys if reverse else keys + len(rows)),
            )
    return count, total


def _as_bitmap(size: int, *members: Array) -> Bitmap:
    result = Bitmap(size)
    for some in members:
        result.add(some)
    return result
