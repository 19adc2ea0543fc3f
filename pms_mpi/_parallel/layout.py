"""Arrays that are spread over the ranks in contiguous blocks."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Array, Keys, pieces
from .._primitives.sets import Bitmap
from .team import Team


@dataclass(eq=False, repr=False)
class Layout:
    """Rank r holds the positions from bounds[r] up to bounds[r + 1]."""

    team: Team
    bounds: Keys

    @classmethod
    def even(cls, team: Team, holders: int, count: int) -> "Layout":
        """Equal blocks on the last `holders` ranks."""
        cuts = [count * k // holders for k in range(holders + 1)]
        return cls(team, np.array([0] * (team.size - holders) + cuts, np.int64))

    @property
    def start(self) -> int:
        return int(self.bounds[self.team.rank])

    @property
    def stop(self) -> int:
        return int(self.bounds[self.team.rank + 1])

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
        away = np.flatnonzero((positions < self.start) | (positions >= self.stop))
        away = away[np.argsort(positions[away])]
        cuts, here = self.cuts(positions[away]), np.ones(len(positions), bool)
        here[away] = False
        delivered = []
        for array in (positions, *arrays):
            parts = pieces(array[away], cuts)
            parts[self.team.rank] = array[here]
            delivered.append(self.team.collect(parts))
        return delivered

    def prefix(self, local: Array, stop: int) -> Array:
        """The elements of a spread array before a position. `local` is this rank's block."""
        return self.team.collect([local[: max(0, end - self.start)] for end in self.team.table(stop)[:, 0]])

    def fetch(self, local: Array, wanted: Bitmap) -> Array:
        """The elements of a spread array at the wanted positions, ascending. `local` is this rank's block.

        A request is a slice of the bitmap, so it costs a bit a position however often that is used.
        """
        bounds = self.bounds.tolist()
        slices = [wanted.slice(bounds[r], bounds[r + 1]) for r in range(self.team.size)]
        requests = self.team.exchange(slices)
        return self.team.collect([Bitmap.select(request, self.start, local) for request in requests])

    def look_up(self, local: Array, positions: Array) -> Array:
        """The elements of a spread array at any positions."""
        if self.team.size == 1:
            return local[positions]
        wanted = Bitmap(self.count)
        wanted.add(positions)
        return self.fetch(local, wanted)[wanted.ranks(positions)]
