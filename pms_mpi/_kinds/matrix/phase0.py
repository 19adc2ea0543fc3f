"""Phase 0 of a stored matrix: beta, and the apparent pairs that it shows."""

import numpy as np

from ..._arrays import Array, Keys, Sparse
from ..._errors import NotAComplex
from ..._parallel.halo import Halo
from ..._parallel.layout import Layout
from ..._primitives.sets import Bitmap, KeySet
from . import apparent
from .block import MatrixBlock


class Pivots:
    """The apparent pairs of a matrix whose columns follow each other through the ranks.

    Making one is collective. Bitmaps of rows are over the local numbers of the `halo`. `births` has all the
    lows among those. `held` has the lows whose pivots are here, and `pivots` those local columns, in the
    order of their lows.
    """

    def __init__(self, matrix: Sparse, halo: Halo, first: int, rows: Bitmap, firsts: Bitmap) -> None:
        """`rows` and `firsts` are the `first_appearances`. The bitmap `columns` counts from `first`."""
        self.halo, self.firsts, self.earlier = halo, firsts, halo.earlier(rows)
        self.held, self.columns = apparent.pair(*matrix, first, firsts, self.earlier)
        self.pivots = apparent.pivots(*matrix, first, self.held, self.columns)
        away, starts = halo.report(self.held)
        self._away, self._holders = KeySet(away), np.empty(len(away), np.int32)
        self._holders[self._away.places(away)] = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        own = self.held.between(halo.first, halo.stop)
        own.add(away)
        self.births = halo.spread(own)

    def whom_to_ask(self, lows: Array) -> Array:
        """For lows that are not held here: the owner of a ghost, or the rank with an own row's pivot."""
        ranks = self.halo.owners(lows)
        own = np.flatnonzero(ranks == self.halo.layout.team.rank)
        ranks[own] = self._holders[self._away.places(lows[own])]
        return ranks


class ApparentPairs(Pivots):
    """Those of a boundary matrix, whose columns are rows too. `deaths` has the pivots within the halo."""

    def __init__(self, block: MatrixBlock, rows: Bitmap, firsts: Bitmap) -> None:
        super().__init__(block.matrix, block.halo, block.halo.first, rows, firsts)
        self._block, self.deaths = block, block.halo.spread(self.columns)
        if (self.columns & self.births).count():  # no rank would own that pivot on the cohomology side
            raise NotAComplex

    def critical(self, dim: int) -> Bitmap:
        """This block's cells of a dimension that are in no pair."""
        return self._block.cells(dim, self.births, self.deaths)

    def beta(self, keys: Array) -> Keys:
        """beta of some cells of this block, as a key."""
        columns = keys.astype(np.int64) - self._block.layout.start
        return self.halo.keys(
            apparent.beta(*self._block.matrix, self.firsts, self.earlier, columns), in_place=True
        )

    def cobeta(self, dim: int, keys: Keys) -> Keys:
        """Collective. beta on the other side: the first column with that low, or -1.

        The ranks' keys ascend, and together they are the critical cells of the dimension.
        """
        block, team = self._block, self.halo.layout.team
        wanted = self.halo.spread(self.critical(dim)).between(0, self.halo.size)
        rows, columns = apparent.first_with_low(*block.matrix, wanted).T.copy()
        firsts = team.allgather_ints(keys[0] if len(keys) else block.layout.count)[:, 0]
        shares = Layout(team, np.append(np.minimum.accumulate(firsts[::-1])[::-1], block.layout.count))
        rows, columns = shares.deliver(self.halo.keys(rows), columns + block.layout.start)
        beta = np.full(len(keys), block.layout.count)
        np.minimum.at(beta, np.searchsorted(keys, rows), columns)
        return np.where(beta < block.layout.count, beta, -1)
