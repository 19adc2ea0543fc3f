"""A Vietoris-Rips filtration as the reduction sees it."""

import numpy as np

from ..._arrays import Array, Edges, Keys, Pairs, no_keys
from ..._engines.iteration.cells import ComputedColumns
from ..._engines.iteration.computed import ComputedComplex
from ..._options import Options
from ..._parallel.digest import digest
from ..._parallel.layout import Layout
from ..._parallel.team import Team
from . import graph
from .cliques import Search
from .cochains import Cochains
from .filtration import RipsSource, read_filtration
from .simplices import Simplices


class RipsComplex(ComputedComplex):
    """A rank has the columns whose longest edge has its higher end in that rank's region of the graph."""

    _cells: Simplices

    def __init__(self, source: RipsSource, options: Options, max_dim: int, team: Team, other: str) -> None:
        """`other` ends a refusal for size."""
        super().__init__(options, max_dim, team)
        filtration = read_filtration(source, options, team)
        self._vertices, self._births, self._layout, self._lengths, self._names, last_value = filtration
        with team.profile.phase("order"):
            built, degree = graph.build_graph(team, len(self._vertices), self._names, other)
            place = team.rank - (team.size - self._holders)
            self._region = built.region(place, self._holders) if place >= 0 else no_keys()
        self.top = min(self.max_dim + 1, degree)
        self._cells = graph.numbered_simplices(built, self._layout.count, self.top, other)
        self.key_bound = self._cells.key_bound
        self.attributes = {"top_dim": self.max_dim + 1, "last_value": last_value}

    def fingerprint(self) -> str:
        mine = slice(None) if self._team.is_root else slice(0)
        return digest(self._team, self._lengths, self._names, self._births[mine], self._vertices[mine])

    def prefers_cohomology(self) -> bool:
        return True

    def _own_bars(self, degree: int, pairs: Pairs, essential: Keys) -> tuple[Keys, Keys]:
        """Those born with this rank's edges, or its share of the vertices. Most pairs share their longest
        edge, and are not worth describing.
        """
        if degree:
            start, stop = (self._cells.first_key(edge) for edge in (self._layout.start, self._layout.stop))
        else:
            share = Layout.even(self._team, self._holders, len(self._vertices))
            start, stop = share.start, share.stop
        (births, deaths), essential = pairs, self._team.joined(essential)
        has_two_edges = (births ^ deaths) >> self._cells.bits > 0
        mine = np.flatnonzero((births >= start) & (births < stop) & has_two_edges)
        essential = essential[(essential >= start) & (essential < stop)]
        return np.concatenate([births.take(mine), essential]), deaths.take(mine).astype(np.int64)

    def _graph(self, degree: int, reverse: bool, cleared: Keys) -> Edges | None:
        return None if reverse else super()._graph(degree, reverse, cleared)

    def _columns(self, reverse: bool, wide: bool) -> ComputedColumns:
        return Cochains(self._cells, self._phase0, wide) if reverse else super()._columns(reverse, wide)

    def _search(self, dim: int) -> Keys:
        return Search(self._cells, dim, self._phase0).run(self._region) if dim else self._region

    def _describe(self, keys: Keys, dim: int) -> tuple[Array, Keys]:
        ranks, labels = self._cells.describe(keys, dim + 1)
        values = self._layout.look_up(self._lengths, ranks) if dim else self._births[keys]
        return values, np.sort(self._vertices[labels], axis=1)

    def count_keys(self, values: Array) -> Keys:
        return np.array(
            [*map(self._cells.first_key, self._layout.count_up_to(self._lengths, values))], np.int64
        )

    def name_cells(self, dim: int, names: Keys) -> Keys:
        return np.sort(self._vertices[self._cells.describe(names, dim + 1)[1]], axis=1)
