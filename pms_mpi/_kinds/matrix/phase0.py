"""Phase 0 of a stored matrix: beta, and the apparent pairs that it shows."""

import numpy as np

from ..._arrays import Array, Keys
from ..._errors import NotAComplex
from ..._primitives.sets import Bitmap
from . import apparent
from .block import MatrixBlock


class ApparentPairs:
    """All ranks know which cells are `births` and `deaths`; only a death's rank knows its partner.

    `held` has the births whose deaths are in this block, and `pivots` those deaths' local columns, in the
    order of the births.
    """

    def __init__(self, block: MatrixBlock, rows: Bitmap, firsts: Bitmap) -> None:
        """`rows` and `firsts` are the block's `first_appearances`."""
        team, start, cells = block.layout.team, block.layout.start, block.layout.count
        self._block, self._firsts = block, firsts
        self._earlier = Bitmap(cells, team.union_before(rows.words))
        self.held, deaths = apparent.pair(block.offsets, block.entries, start, firsts, self._earlier)
        self.pivots = apparent.pivots(block.offsets, block.entries, start, self.held, deaths)
        self.births = Bitmap(cells, team.union(self.held.words))
        first_held = 64 * int(np.argmax(self.held.words != 0))
        self.held = self.held.between(min(start, first_held), block.layout.stop)
        self._earlier = self._earlier.between(0, block.layout.stop)
        self.deaths = block.layout.union(deaths)
        if (deaths & self.births).count():  # no rank would own that pivot on the cohomology side
            raise NotAComplex

    def critical(self, dim: int) -> Bitmap:
        """This block's cells of a dimension that are in no pair."""
        return self._block.cells(dim, self.births, self.deaths)

    def pivots_of(self, dim: int) -> Array:
        """Those of `pivots` that have a dimension."""
        return self.pivots.compress(self._block.dims.take(self.pivots) == dim)

    def beta(self, cells: Keys) -> Keys:
        """beta of some cells of this block."""
        block = self._block
        columns = cells - block.layout.start
        return apparent.beta(block.offsets, block.entries, self._firsts, self._earlier, columns)

    def cobeta(self, cells: Keys) -> Keys:
        """For any ascending critical cells, beta on the other side: the first column with that low, or -1."""
        block, team = self._block, self._block.layout.team
        wanted = Bitmap(block.layout.count)
        wanted.add(cells)
        wanted = Bitmap(wanted.size, team.union(wanted.words))
        found = apparent.first_with_low(block.offsets, block.entries, block.layout.start, wanted)
        rows, columns = team.joined(found).T
        rows, first = np.unique(rows, return_index=True)  # the blocks came in order
        beta = np.full(len(cells), -1)
        _, here, there = np.intersect1d(cells, rows, assume_unique=True, return_indices=True)
        beta[here] = columns[first[there]]
        return beta
