"""The cycles of an image in bricks: its pages, and the cells as the user names them."""

from collections.abc import Callable

import numpy as np

from ..._arrays import Array, Keys
from ..._cycles.incidences import Incidences
from .incidences import BrickIncidences, Page
from .matching import Matching
from .sweep import Sweep
from .tiling import Tiling


class ImageTracing:
    """A page is kept from one degree to the next."""

    def __init__(
        self, sweep: Sweep, tiling: Tiling, bricks: range, match: Callable[[Matching, int, Array], None]
    ) -> None:
        self._sweep, self._tiling, self._bricks, self._match_samples = sweep, tiling, bricks, match
        self._pages: list[Page | None] = [None] * tiling.count
        self._together = tiling.slab_bricks(0, sweep.chunks)
        self._matching = Matching(sweep.extents[::-1])

    def incidences(self, degree: int, pairs: Keys) -> Incidences:
        tiling, is_dual = self._tiling, self._sweep.is_dual
        return BrickIncidences(
            degree, pairs, tiling, is_dual, self._bricks, self._pages, self._read, self._match
        )

    def name_cells(self, dim: int, names: Keys) -> Keys:
        """Doubled coordinates. An axis of length one has 0."""
        sweep = self._sweep
        axes, cells = len(sweep.extents), np.zeros((len(names), len(sweep.image_strides)), np.int64)
        position, low_bits = names >> 2 * axes, ~names if sweep.is_dual else names
        for bit, axis in zip(range(axes - 1, -1, -1), np.flatnonzero(sweep.image_strides), strict=True):
            owner, position = np.divmod(position, sweep.image_strides[axis])
            step = (low_bits >> axes + bit & 1) * (1 - 2 * (low_bits >> bit & 1))
            cells[:, axis] = 2 * owner - 1 - step if sweep.is_dual else 2 * owner + step
            if axes - 1 - bit in sweep.wrapped:
                cells[:, axis] %= 2 * sweep.image.shape[axis]
        return cells

    def _read(self, number: int) -> None:
        """With the bricks that share the file's chunks with it."""
        sweep, tiling, first = self._sweep, self._tiling, number - number % self._together
        sweep.load(tiling.box(first, self._together))
        for k in range(first, first + self._together):
            self._pages[k] = Page(sweep.samples(tiling.box(k)))
        sweep.release()

    def _match(self, number: int) -> Matching:
        page = self._pages[number]
        assert page is not None
        self._match_samples(self._matching, number, page.samples())
        return self._matching
