"""Adding cycles to a run that has found all its bars."""

from contextlib import suppress

import numpy as np

from .._arrays import Array, Keys, member
from .._cycles.datasets import Traceable, cycle_datasets
from .._cycles.incidences import Incidences, keys_of
from .._inputs.sources import PointsSource, Source
from .._parallel.team import Abandoned, Team
from .bricks.complex import Tracing
from .run import Run
from .stops import Stops


def add_cycles(run: Run, complex_: Traceable, source: Source, count: int, team: Team, stops: Stops) -> None:
    """Collective. If a stop comes first, the run becomes a partial one, so that it will be resumed."""
    points = source.points if isinstance(source, PointsSource) else None
    with team.profile.phase("cycles"), suppress(Abandoned):
        with stops.abandonable():
            datasets = cycle_datasets(complex_, run.bars, count, points, team)
        run.others.update(datasets)
        return
    run.attributes.update(complete=False, lacks_only_cycles=True)
    essential = team.allreduce(np.add, np.array(run.essential, np.int64))
    run.others["estimate/essential_counts"] = np.column_stack([essential, essential])


class TracedBricks:
    """Bricks that have kept all their pairs. By degree, this rank has some `pairs`, and its rows of `bars`.

    A bar names its cells without their last `shift` bits.
    """

    def __init__(
        self, tracing: Tracing, bars: list[Array], pairs: list[Keys], shift: int, team: Team
    ) -> None:
        self._tracing, self._bars, self._pairs, self._shift, self._team = tracing, bars, pairs, shift, team
        self.name_cells = tracing.name_cells

    def incidences(self, degree: int) -> Incidences:
        return self._tracing.incidences(degree, self._pairs[degree])

    def ends(self, degree: int, rows: Keys) -> tuple[Array, Array]:
        """Bars with the same names take the pairs that fit them in turn."""
        (bars, starts), pairs = self._team.allgather(self._bars[degree][rows]), self._pairs[degree]
        near = self._team.joined(pairs[member(pairs[:, 0] >> self._shift, np.unique(bars["name"]))])
        fitting: dict[tuple[int, int], list[tuple[int, int]]] = {}
        for birth, death in sorted(near.tolist(), reverse=True):
            fitting.setdefault((birth >> self._shift, death >> self._shift), []).append((birth, death))
        names = np.array([fitting[both].pop() for both in bars[["name", "death_name"]].tolist()], np.int64)
        mine = slice(*starts[self._team.rank : self._team.rank + 2])
        return keys_of(names[:, 0], bars["value"])[mine], keys_of(names[:, 1], bars["death_value"])[mine]
