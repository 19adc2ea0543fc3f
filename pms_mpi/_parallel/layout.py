"""Arrays that are spread over the ranks in contiguous blocks."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Array, Keys, Sparse, even_cuts, pieces
from .._primitives.sets import Bitmap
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

    def deliver(self, positions: Array, *arrays: Array) -> list[Array]:
        """Send each position, and its row of each array, to the rank that holds the position."""
        if self.team.size == 1:
            return [positions, *arrays]
        places, cuts = order.by_range(np.ascontiguousarray(positions), self.bounds)
        return [self.team.collect(pieces(array.take(places, axis=0), cuts)) for array in (positions, *arrays)]

    def union(self, members: Bitmap) -> Bitmap:
        """The union of the ranks' sets, over all positions."""
        return Bitmap(self.count, self.team.union(members.between(0, self.count).words))

    def fill_prefix(self, whole: Array, stop: int) -> None:
        """`whole` has this rank's block of a spread array in its place. Add the others' before a position."""
        team, none = self.team, whole[:0]
        parts = [whole[self.start : min(end, self.stop)] for end in team.allgather_ints(stop)[:, 0]]
        places = pieces(whole, np.minimum(self.bounds, stop))
        parts[team.rank] = places[team.rank] = none
        team.transfer(parts, places)

    def fetch(self, local: Array, wanted: Bitmap) -> Array:
        """The elements of a spread array at the wanted positions, ascending. `local` is this rank's block.

        A request is a slice of the bitmap, so it costs a bit a position however often that is used.
        """
        requests = self.team.exchange(wanted.slices(self.bounds))
        return self.team.collect([Bitmap.select(request, self.start, local) for request in requests])

    def look_up(self, local: Array, positions: Array) -> Array:
        """The elements of a spread array at any positions."""
        if self.team.size == 1:
            return local[positions]
        wanted = Bitmap(self.count)
        wanted.add(positions)
        return self.fetch(local, wanted).take(wanted.ranks(positions), axis=0)


def rebalance(team: Team, holders: int, keys: Array, columns: Sparse) -> tuple[Array, Sparse]:
    """Collective. Give the last `holders` ranks equal shares of all ranks' columns, in the same order."""
    if team.size == 1:
        return keys, columns
    counts = team.allgather_ints(len(keys))[:, 0]
    first, shares = counts[: team.rank].sum(), Layout.even(team, holders, int(counts.sum()))
    cuts = np.clip(shares.bounds - first, 0, len(keys))
    return team.collect(pieces(keys, cuts)), team.collect_columns(columns, cuts)
