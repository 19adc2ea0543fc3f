"""A Vietoris-Rips filtration as the reduction sees it."""

import numpy as np

from ..._arrays import Array, Edges, Keys, index_type
from ..._capacity import Need
from ..._options import Options
from ..._parallel.digest import digest
from ..._parallel.team import Team
from ..cells import ComputedColumns
from ..computed import ComputedComplex
from . import graph
from .cliques import Search
from .cochains import Cochains
from .filtration import RipsSource, read_filtration
from .simplices import Simplices
from .survey import survey


class RipsComplex(ComputedComplex):
    """The ranks take the vertices to search from in turn."""

    _cells: Simplices

    def __init__(self, source: RipsSource, options: Options, team: Team) -> None:
        super().__init__(options, team)
        place = team.rank - (team.size - self._holders)
        self._turn = range(place, 2**62, self._holders) if place >= 0 else range(0)
        filtration = read_filtration(source, options, team)
        self._vertices, self._births, self._layout, self._lengths, self._names, last_value = filtration
        with team.ledger.phase("order"):
            built, degree = graph.build_graph(team, len(self._vertices), self._names)
        self.max_dim = 1 if options.max_dim is None else options.max_dim
        self.top = min(self.max_dim + 1, degree)
        self._cells = graph.numbered_simplices(built, self._layout.count, self.top)
        self.key_bound = self._cells.key_bound
        self.attributes = {
            "kind": source.kind,
            "index_bits": 8 * index_type(self.key_bound).itemsize,
            "top_dim": self.max_dim + 1,
            "last_value": last_value,
        }

    @staticmethod
    def survey(source: RipsSource, options: Options, holders: int, unseen: bool = False) -> tuple[str, Need]:
        return survey(source, options, holders, unseen)

    def fingerprint(self) -> str:
        mine = slice(None) if self._team.is_root else slice(0)
        return digest(self._team, self._lengths, self._names, self._births[mine], self._vertices[mine])

    def prefers_cohomology(self) -> bool:
        return True

    def _graph(self, degree: int, reverse: bool, cleared: Keys) -> Edges | None:
        return None if reverse else super()._graph(degree, reverse, cleared)

    def _columns(self, reverse: bool, wide: bool) -> ComputedColumns:
        return Cochains(self._cells, self._phase0, wide) if reverse else super()._columns(reverse, wide)

    def _search(self, dim: int) -> Keys:
        vertices = np.arange(self._turn.start, min(self._turn.stop, len(self._vertices)), self._turn.step)
        return Search(self._cells, dim, self._phase0).run(vertices) if dim else vertices

    def _describe(self, keys: Keys, dim: int) -> tuple[Array, Keys]:
        ranks, labels = self._cells.describe(keys, dim + 1)
        values = self._layout.look_up(self._lengths, ranks) if dim else self._births[keys]
        return values, np.sort(self._vertices[labels], axis=1)
