"""Arrays that are spread over the ranks in contiguous blocks."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import starmap

import numpy as np

from .._arrays import Array, Keys, Sparse, even_cuts, index_type, offsets_of, pieces
from .._primitives.sets import KeySet
from . import order
from .team import Team


@dataclass(eq=False, repr=False)
class Layout:
    """Rank r holds the positions from bounds[r] up to bounds[r + 1]."""

    team: Team
    bounds: Keys

    @classmethod
    def even(cls, team: Team, holders: int, count: int) -> "Layout":
        """Equal blocks on the last `holders` ranks."""
        return cls(team, np.array([0] * (team.size - holders) + even_cuts(count, holders), np.int64))

    @classmethod
    def of_counts(cls, team: Team, count: int) -> "Layout":
        """Collective. Blocks of which this rank's has so many positions."""
        return cls(team, offsets_of(team.allgather_ints(count)[:, 0]))

    @property
    def start(self) -> int:
        return int(self.bounds[self.team.rank])

    @property
    def stop(self) -> int:
        return int(self.bounds[self.team.rank + 1])

    @property
    def own(self) -> range:
        return range(self.start, self.stop)

    @property
    def count(self) -> int:
        return int(self.bounds[-1])

    def cuts(self, positions: Array) -> Keys:
        """Where the blocks begin in an ascending array of positions."""
        return np.searchsorted(positions, self.bounds.astype(positions.dtype))

    def even_cuts(self, holders: int) -> Keys:
        """Where this rank's block is to be cut, so that the last `holders` ranks get equal ones."""
        return np.clip(Layout.even(self.team, holders, self.count).bounds - self.start, 0, len(self.own))

    def deliver(self, positions: Array, *arrays: Array) -> list[Array]:
        """Send each position, and its row of each array, to the rank that holds the position."""
        if self.team.size == 1:
            return [positions, *arrays]
        positions = np.ascontiguousarray(positions)
        grouped = (
            order.by_range(positions, self.bounds, np.ascontiguousarray(some))
            for some in (positions, *arrays)
        )
        return [*map(self.team.collect, starmap(pieces, grouped))]  # with one copy at a time

    def deliver_rows(self, rows: Array) -> Array:
        """As `deliver`, for rows whose first element is the position."""
        return self.team.collect(pieces(*order.by_range(np.ascontiguousarray(rows[:, 0]), self.bounds, rows)))

    def ask(self, positions: Array, answer: Callable[[Array], Array]) -> Array:
        """What the rank that holds each position makes of it. A repeated position is sent only once."""
        if self.team.size == 1:
            return answer(positions)
        positions = positions.astype(index_type(self.count), copy=False)
        wanted = KeySet(positions)
        asked, starts = self.team.collect_by_rank(pieces(wanted.listed, self.cuts(wanted.listed)))
        return self.team.collect(pieces(answer(asked), starts))[wanted.places(positions)]

    def count_up_to(self, local: Array, values: Array) -> Keys:
        """For values that all ranks give, how many elements of a spread, sorted array are at most each."""
        return self.team.allreduce(np.add, np.searchsorted(local, values, "right"))

    def look_up(self, local: Array, positions: Array) -> Array:
        """The elements of a spread array at any positions. `local` is this rank's block."""
        return self.ask(positions, lambda asked: local[asked - self.start if self.start else asked])


def rebalance(team: Team, holders: int, keys: Array, columns: Sparse) -> tuple[Array, Sparse]:
    """Collective. Give the last `holders` ranks equal shares of all ranks' columns, in the same order."""
    if team.size == 1:
        return keys, columns
    cuts = Layout.of_counts(team, len(keys)).even_cuts(holders)
    return team.collect(pieces(keys, cuts)), team.collect_columns(columns, cuts)
