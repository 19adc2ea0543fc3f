"""Bricks that have kept all their pairs, as a complex in which cycles are traced."""

import numpy as np

from ..._arrays import Array, Keys, member
from ..._cycles.incidences import Incidences, keys_of, last_keys_at
from ..._parallel.team import Team
from .complex import Tracing


class TracedBricks:
    """This rank has some `pairs` of each degree. A bar names its cells without their last `shift` bits."""

    def __init__(self, tracing: Tracing, pairs: list[Keys], shift: int, team: Team) -> None:
        self._tracing, self._pairs, self._shift, self._team = tracing, pairs, shift, team
        self.name_cells = tracing.name_cells

    def incidences(self, degree: int) -> Incidences:
        return self._tracing.incidences(degree, self._pairs[degree])

    def ends(self, degree: int, records: Array) -> tuple[Array, Array]:
        """Bars with the same names take the pairs that fit them in turn."""
        (bars, starts), pairs = self._team.allgather(records), self._pairs[degree]
        near = self._team.joined(pairs[member(pairs[:, 0] >> self._shift, np.unique(bars["name"]))])
        fitting: dict[tuple[int, int], list[tuple[int, int]]] = {}
        for birth, death in sorted(near.tolist(), reverse=True):
            fitting.setdefault((birth >> self._shift, death >> self._shift), []).append((birth, death))
        names = np.array([fitting[both].pop() for both in bars[["name", "death_name"]].tolist()], np.int64)
        mine = slice(*starts[self._team.rank : self._team.rank + 2])
        return keys_of(names[:, 0], bars["value"])[mine], keys_of(names[:, 1], bars["death_value"])[mine]

    def last_keys(self, values: Array) -> Array:
        return last_keys_at(values)
