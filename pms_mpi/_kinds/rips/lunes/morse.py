"""The Morse complex that the lunes leave: its cells, the pairs that are known, and its matrices."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ...._arrays import Array, Keys, Pairs, Sparse, index_type, member, no_keys
from ...._engines.iteration import forest
from ...._engines.iteration.complex import Reducible, Share, busy_ranks
from ...._engines.iteration.stored import StoredColumns
from ...._parallel.layout import Layout
from ...._parallel.node import replicate
from ...._parallel.sorting import send_to_ranges
from ...._parallel.team import Team
from .geometry import Limit, in_order, limit_of, powers_of
from .kernels import Gradient

#: In the place of a row's death: it has none so far, or is itself a death of the degree before.
ALIVE, NEGATIVE = -1, -2

_RUN = 1024  # neighbouring columns, which one rank flows
# Every rank has arrays over all critical cells anyway, so one rank may take so many times its usual entries
# in the iteration, where two ranks are slower than one.
_PATIENCE = 4


class Flowed(NamedTuple):
    """A rank's entries of a matrix. Each is 2^32 times a place in `births`, plus a place in `deaths`."""

    births: Keys
    deaths: Keys
    entries: Keys

    def within(self, births: Keys, deaths: Keys) -> Keys:
        """The entries that a later matrix has too, as that one numbers them."""
        rows, columns = (
            np.where(member(old, new), np.searchsorted(new, old), -1)
            for old, new in ((self.births, births), (self.deaths, deaths))
        )
        entries = rows[self.entries >> 32] << 32 | columns[self.entries & 2**32 - 1]
        return entries[entries >= 0]


class MorseComplex:
    """Every rank can read the critical cells. There are no entries until a matrix is asked for.

    `cells[d]` has those of dimension d that have been found, ascending. The rows of degree k are `cells[k]`,
    and `deaths[k]` has the place of each one's death in `cells[k + 1]`. The rows of degree 0 are the
    vertices, by age.
    """

    def __init__(self, max_dim: int, team: Team) -> None:
        self._team = team
        self.cells = {dim: np.empty((0, dim + 1), np.int64) for dim in range(1, max_dim + 2)}
        self.deaths: list[Keys] = []  # of the degrees that have been begun
        self.reduced = 0  # so many columns of the last of those have had their turn
        self.flowed: Flowed | None = None  # the last matrix of that degree

    def add(self, dim: int, cells: Keys, is_anew: bool) -> None:
        """Collective. This rank's new cells. They follow the known ones, or with `is_anew` include them."""
        team, parts = self._team, [in_order(cells)]
        if team.size > 1:
            send_to_ranges(team, team.size, parts, lambda some: [in_order(some)], _partition)
            parts = [in_order(parts[0])]
        block = np.concatenate([self.cells[dim][: None if team.is_root and not is_anew else 0], *parts])
        self.cells[dim] = replicate(team, block.reshape(-1)).reshape(-1, dim + 1)

    def pair_vertices(self, ages: Keys) -> None:
        """H0, by union-find."""
        names = self.cells[1][:, 1].copy()
        lows = forest.merge(ages.take(names.view(np.int32)).reshape(-1, 2), len(ages), False)
        self.deaths, joins = [np.full(len(ages), ALIVE)], (lows >= 0).nonzero()[0]
        self.deaths[0][lows[joins]] = joins

    def begin_degree(self) -> None:
        """The last degree is finished, and its deaths are cleared from the rows of the next."""
        deaths, self.reduced = np.full(len(self.cells[len(self.deaths)]), ALIVE), 0
        deaths[self.deaths[-1][self.deaths[-1] >= 0]] = NEGATIVE
        self.deaths.append(deaths)
        self.flowed = None

    def alive(self) -> Keys:
        """The rows of the last degree that have no death so far."""
        return (self.deaths[-1] == ALIVE).nonzero()[0]

    def place_of(self, dim: int, limit: Limit) -> int:
        """How many cells of a dimension have their longest edges before a limit."""
        return bisect_left(self.cells[dim], limit, key=limit_of)

    def dump(self) -> dict[str, Array]:
        arrays: dict[str, Array] = {f"cells/{dim}": cells for dim, cells in self.cells.items()}
        return arrays | {f"deaths/{degree}": deaths for degree, deaths in enumerate(self.deaths)}

    def restore(self, arrays: dict[str, Array], degrees: int) -> None:
        """Collective. Rank 0 has the arrays."""
        team = self._team
        for dim, none in self.cells.items():
            self.cells[dim] = replicate(team, arrays.get(f"cells/{dim}", none).reshape(-1)).reshape(
                -1, dim + 1
            )
        self.deaths = [team.broadcast(arrays.get(f"deaths/{degree}", no_keys())) for degree in range(degrees)]


class Coboundaries(Reducible):
    """The last degree of a Morse complex, up to its column `stop`, as a matrix for the iteration.

    Rows before the oldest one that is alive can never be a low again, so they are left out with their deaths,
    and so are the columns that have reduced to zero. The iteration gets the cohomology side, as one degree
    whose first keys are the deaths, turned round, and whose other keys are the births, turned round too.
    """

    top, max_dim = 1, 0

    def __init__(
        self, morse: MorseComplex, stop: int, gradient: Gradient, workers: int, holders: int, team: Team
    ) -> None:
        self._morse, self.stop, self._gradient = morse, stop, gradient
        self._workers, self._holders, self._team = workers, holders, team
        self._degree, deaths = len(morse.deaths) - 1, morse.deaths[-1]
        oldest = int(morse.alive()[0])
        last = limit_of(morse.cells[self._degree + 1][stop - 1])
        newest = morse.place_of(self._degree, (last[0], last[1] + 1))
        self._births = oldest + (deaths[oldest:newest] != NEGATIVE).nonzero()[0]
        earlier = np.sort(deaths[self._births])
        self._deaths = np.concatenate([earlier[earlier >= 0], np.arange(morse.reduced, stop)])
        self.key_bound = len(self._deaths) + len(self._births)

    def share(self, degree: int, reverse: bool, negative: Array | None) -> Share:
        team, count = self._team, len(self._deaths)
        with team.profile.phase("condense"):
            earlier = self._morse.flowed
            known = int(self._deaths.searchsorted(earlier.deaths[-1], "right")) if earlier else 0
            entries = self._flowed(known)
            if earlier:
                entries = np.concatenate([entries, earlier.within(self._births, self._deaths)])
            self._morse.flowed = Flowed(self._births, self._deaths, entries)
        with team.profile.phase("transpose"):
            total = team.total(len(entries))
            busy = busy_ranks(team, self._holders, len(entries) // _PATIENCE)
            layout = Layout.even(team, busy, len(self._births))
            entries = (len(self._births) - 1 << 32 | count - 1) - entries
            entries.sort()
            if team.size > 1:
                cuts = np.searchsorted(entries, layout.bounds << 32)
                entries = team.collect(np.split(entries, cuts[1:-1]))
                entries.sort(kind="stable")  # merges the ranks' runs
            dtype = index_type(max(self.key_bound, total))
            offsets = entries.searchsorted(np.arange(layout.start, layout.stop + 1) << 32).astype(dtype)
            matrix = Sparse(offsets, entries.astype(np.int32).astype(dtype, copy=False))
        filled = (offsets[1:] > offsets[:-1]).nonzero()[0]
        columns = StoredColumns(*matrix, self.key_bound)
        return Share(columns, count + layout.start + filled, filled, np.full(len(filled), -1))

    def deaths_with(self, pairs: Pairs) -> Keys:
        """A copy of the last degree's deaths, with pairs that the iteration has found."""
        deaths, births = (
            self._morse.deaths[self._degree].copy(),
            self._births[self.key_bound - 1 - pairs.deaths],
        )
        deaths[births] = self._deaths[len(self._deaths) - 1 - pairs.births]
        return deaths

    def _flowed(self, first: int) -> Keys:
        """This rank's entries of the columns from one on. It takes runs of them, by their vertices."""
        team, cells = self._team, self._morse.cells
        order = first + cells[self._degree + 1][self._deaths[first:], 1].argsort()
        if team.size > 1:
            run = max(1, min(_RUN, len(order) // self._workers))
            takers = team.size - self._workers + np.arange(len(order)) // run % self._workers
            order = order[takers == team.rank]
        if not len(order) or not len(self._births):
            return no_keys()
        columns = cells[self._degree + 1].take(self._deaths[order], axis=0)
        return self._gradient.boundaries(columns, order, cells[self._degree].take(self._births, axis=0))


def _partition(cells: Keys, limits: Keys) -> list[Array]:
    """Cut ascending cells by their powers alone."""
    return [cells, np.concatenate([[0], np.searchsorted(powers_of(cells), powers_of(limits)), [len(cells)]])]
