"""What images and Rips complexes have in common: columns that are computed, and bars that name cells."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._arrays import Array, Edges, Keys, Pairs, index_type, member, no_keys
from ..._options import Options
from ..._parallel.team import Team
from ..._results.bars import Bars, new_records, persistent
from .cells import Cells, ComputedColumns
from .complex import Complex, Share

if TYPE_CHECKING:
    from ..._cycles.incidences import Incidences


class ComputedComplex(Complex):
    """Every rank can compute every column. So it rebuilds a pivot of Phase 0 when it needs one, and only the
    critical columns are ever stored, registered or sent. All of Phase 0's pairs are bars of length zero.
    """

    _cells: Cells
    _shift = 0  # cells whose keys differ only in so many last bits enter together, as one star

    def __init__(self, options: Options, max_dim: int, team: Team) -> None:
        self._options, self._team, self._holders = options, team, options.holders(team.size)
        self.max_dim, self._phase0 = max_dim, not options.is_baseline
        self._critical: dict[int, Keys] = {}

    @abstractmethod
    def _search(self, dim: int) -> Keys:
        """This rank's critical cells of a dimension up to the top, in any order."""

    @abstractmethod
    def _describe(self, keys: Keys, dim: int) -> tuple[Array, Keys]:
        """Collective. The values of some cells of a dimension, and a row that names each for the user."""

    def _own_bars(self, degree: int, pairs: Pairs, essential: Keys) -> tuple[Keys, Keys]:
        """Collective. The births of this rank's rows, the essential ones last, and the others' deaths."""
        births, deaths = (cells.astype(np.int64) if self._team.is_root else no_keys() for cells in pairs)
        return np.concatenate([births, self._team.gather(essential)]), deaths

    def _row_order(self, births: Keys, deaths: Keys) -> Keys:
        """What sorts the bars of a degree into rows. An essential class has the death -1."""
        return np.argsort(births)

    def _columns(self, reverse: bool, wide: bool) -> ComputedColumns:
        return ComputedColumns(self._cells, reverse, self._phase0, wide)

    def critical(self, dim: int) -> Keys:
        if dim not in self._critical:
            with self._team.profile.phase("phase0"):
                self._critical[dim] = np.sort(self._search(dim)) if dim <= self.top else no_keys()
        return self._critical[dim]

    def to_holders(self, keys: Array) -> Array:
        return self._team.joined(keys)

    def apparent_totals(self, reverse: bool) -> tuple[int, float]:
        """They are never listed, so they are not counted."""
        return 0, 0.0

    def share(self, degree: int, reverse: bool, negative: Array | None) -> Share:
        cells = self.critical(degree)[::-1].copy() if reverse else self.critical(degree + 1)
        columns = self._columns(reverse, wide=index_type(self.key_bound).itemsize == 8)
        beta = np.full(len(cells), -1)
        if self._options.method == "pms-strict":  # the default would spend more on beta than it saves
            beta = self._cells.beta(cells, reverse)
        columns.drops_rows = negative is not None
        if not reverse:
            return Share(columns, cells, cells, beta)
        last = self.key_bound - 1
        return Share(columns, last - cells, cells, np.where(beta < 0, -1, last - beta))

    def graphs(self, sides: Sequence[tuple[int, bool]], cleared: Keys) -> list[Edges | None]:
        cleared = self._team.joined(cleared)
        return [self._graph(degree, reverse, cleared) for degree, reverse in sides]

    def _graph(self, degree: int, reverse: bool, cleared: Keys) -> Edges | None:
        keys = self.critical(degree if reverse else degree + 1)
        if len(cleared):
            keys = keys.compress(~member(keys, np.sort(cleared, kind="stable")))
        ends = self._cells.ends(keys, reverse, self._phase0)
        apart = np.flatnonzero(ends[:, 0] != ends[:, 1])
        return Edges(keys.take(apart), ends.take(apart, axis=0))

    def bars(self, pairs: list[Pairs], essential: list[Keys]) -> list[Bars]:
        self._pairs = [Pairs(*map(self._team.joined, found)) for found in pairs]
        return [self._bars(degree, found, essential[degree]) for degree, found in enumerate(self._pairs)]

    def _bars(self, degree: int, pairs: Pairs, unpaired: Keys) -> Bars:
        births, deaths = self._own_bars(degree, pairs, unpaired)
        records, finite = new_records(births, deaths), len(deaths)
        records["value"], birth_cells = self._describe(births, degree)
        records["death_value"][:finite], death_cells = self._describe(deaths, degree + 1)
        if essential := len(births) - finite:
            death_cells = np.concatenate([death_cells, np.full((essential, death_cells.shape[1]), -1)])
        rows = persistent(records, self._options.min_persistence or 0.0)
        rows = rows[self._row_order(births[rows], records["death_name"][rows])]
        cells = {"birth_cell": birth_cells.take(rows, axis=0), "death_cell": death_cells.take(rows, axis=0)}
        return Bars(records.take(rows), essential, cells, is_negated=self._options.superlevel)

    def incidences(self, degree: int) -> "Incidences":
        from .incidences import ComputedIncidences

        pairs, team = np.stack(self._pairs[degree], axis=1, dtype=np.int64), self._team
        return ComputedIncidences(
            self._cells, pairs, self._shift, self._phase0, degree >= self.top, team.rank, team.size
        )
