"""A dataset whose rows are spread over the ranks, and are formatted only as they are asked for."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import _limits
from .._arrays import Array, Lazy
from .._parallel.team import Team


class Spread(NamedTuple):
    """The ranks' rows, one after another. A rank may slice its `Lazy` rows in any order, and some twice."""

    team: Team
    rows: Array | Lazy  # this rank's
    sizes: list[int]  # how many each rank has

    @property
    def shape(self) -> tuple[int, ...]:
        return (sum(self.sizes), *self.rows.shape[1:])

    @property
    def row_bytes(self) -> int:
        return math.prod(self.rows.shape[1:]) * self.rows.dtype.itemsize

    @property
    def nbytes(self) -> int:
        return sum(self.sizes) * self.row_bytes

    def slab(self, start: int, stop: int) -> Array:
        """Those of this rank's rows that lie in a range, which may reach beyond them on either side."""
        start, stop = max(start, 0), min(stop, len(self.rows))
        if start >= stop:
            return np.empty((0, *self.rows.shape[1:]), self.rows.dtype)
        return np.ascontiguousarray(self.rows[start:stop], self.rows.dtype)

    def through_root(self) -> Iterator[Array]:
        """Collective: every rank must exhaust it. Rank 0 gets all rows in slabs, and the others none."""
        team = self.team
        for start in range(0, self.sizes[0] if team.is_root else 0, _limits.SLAB):
            yield self.slab(start, start + _limits.SLAB)
        first = sum(self.sizes[1 : team.rank])
        for start in range(-first, sum(self.sizes[1:]) - first, _limits.SLAB):
            yield team.gather(self.slab(0, 0) if team.is_root else self.slab(start, start + _limits.SLAB))
