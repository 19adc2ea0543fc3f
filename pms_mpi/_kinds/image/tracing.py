"""For the cycles of an image in bricks: reading bricks again, and naming cells as the user does."""

from collections.abc import Callable

import numpy as np

from ..._arrays import Array, Keys
from .incidences import BrickIncidences, CachedBrick
from .matching import Matching
from .sweep import Sweep
from .tiling import Tiling


class ImageTracing:
    """A brick that has been read stays cached from one degree to the next."""

    def __init__(
        self, sweep: Sweep, tiling: Tiling, bricks: range, match: Callable[[Matching, int, Array], None]
    ) -> None:
        self._sweep, self._tiling, self._bricks, self._match_samples = sweep, tiling, bricks, match
        self._cache: list[CachedBrick | None] = [None] * tiling.count
        self._together = tiling.slab_bricks(0, sweep.chunks)
        self._matching = Matching(sweep.extents[::-1])

    def incidences(self, degree: int, pairs: Keys) -> BrickIncidences:
        tiling, is_dual = self._tiling, self._sweep.is_dual
        return BrickIncidences(
            degree, pairs, tiling, is_dual, self._bricks, self._cache, self._read, self._match
        )

    def name_cells(self, dim: int, names: Keys) -> Keys:
        return cells_of(self._sweep, names)

    def _read(self, number: int) -> None:
        """Cache a brick, and with it those that lie in the same chunks of the file."""
        sweep, tiling, first = self._sweep, self._tiling, number - number % self._together
        sweep.load(tiling.box(first, self._together))
        for k in range(first, first + self._together):
            self._cache[k] = CachedBrick(sweep.samples(tiling.box(k)))
        sweep.release()

    def _match(self, number: int) -> Matching:
        brick = self._cache[number]
        assert brick is not None
        self._match_samples(self._matching, number, brick.samples())
        return self._matching


def cells_of(sweep: Sweep, names: Keys) -> Keys:
    """Each cell's centre in doubled coordinates, which are 0 along an axis of length one."""
    axes, cells = len(sweep.extents), np.zeros((len(names), len(sweep.image_strides)), np.int64)
    position, low_bits = names >> 2 * axes, ~names if sweep.is_dual else names
    for bit, axis in zip(range(axes - 1, -1, -1), np.flatnonzero(sweep.image_strides), strict=True):
        owner, position = np.divmod(position, sweep.image_strides[axis])
        step = (low_bits >> axes + bit & 1) * (1 - 2 * (low_bits >> bit & 1))
        cells[:, axis] = 2 * owner - 1 - step if sweep.is_dual else 2 * owner + step
        if axes - 1 - bit in sweep.wrapped:
            cells[:, axis] %= 2 * sweep.image.shape[axis]
    return cells
