"""The columns that merging has left, as a complex for the iteration."""

import numpy as np

from ..._arrays import Array, Keys, Pairs, Sparse, index_type, no_keys, offsets_of
from ..._parallel.team import Team
from ..iteration.complex import Reducible, Share, spread_for_iteration
from ..iteration.stored import StoredColumns
from .found import Found
from .piece import Piece


class Remainder(Reducible):
    """One rank has the piece of all bricks, in which graphs have no edges left. The pairs of its matrices do
    not depend on each other, so those stand side by side as one of degree 0. All rows come before all
    columns.
    """

    top, max_dim = 1, 0

    def __init__(self, whole: Piece | None, holders: int, team: Team) -> None:
        self._holders, self._team = holders, team
        self._parts = [degree.arrays() for degree in whole.degrees] if whole else []
        counts = np.array([(len(rows), len(columns)) for rows, columns, _ in self._parts], np.int64)
        self._rows, self._columns = map(offsets_of, counts.reshape(-1, 2).T)
        self._columns += self._rows[-1]
        self.key_bound = team.total(int(self._columns[-1]))

    def share(self, degree: int, reverse: bool, negative: Array | None) -> Share:
        sizes, entries = [no_keys()], [no_keys()]
        for (_, columns, rows), first in zip(self._parts, self._rows, strict=False):
            owners = np.repeat(np.arange(len(columns)), columns["first"])
            sizes.append(columns["first"])
            entries.append(rows[np.lexsort((rows, owners))] + first)
        dtype = index_type(max(self.key_bound, self._team.total(sum(map(len, entries)))))
        matrix = Sparse.of(np.concatenate(sizes), np.concatenate(entries).astype(dtype))
        keys = np.arange(self._columns[0], self._columns[-1])
        keys, matrix = spread_for_iteration(self._team, self._holders, keys, matrix)
        stored = StoredColumns(*matrix, self.key_bound)
        return Share(stored, keys, np.arange(len(keys)), np.full(len(keys), -1))

    def by_degree(self, columns: Array) -> Keys:
        """On the rank that has the piece, how many of these columns each degree has."""
        return np.diff(np.searchsorted(np.sort(columns), self._columns))

    def report(self, pairs: Pairs, found: Found) -> None:
        for degree, (rows, columns, _) in enumerate(self._parts):
            here = (self._columns[degree] <= pairs.deaths) & (pairs.deaths < self._columns[degree + 1])
            births, deaths = pairs.births[here] - self._rows[degree], pairs.deaths[here]
            found.add(degree, rows[births], columns[deaths - self._columns[degree]])
