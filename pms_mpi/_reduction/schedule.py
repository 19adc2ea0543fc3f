"""The order in which degrees are reduced, and the iteration that reduces them."""

from collections.abc import Callable

import numpy as np

from .._arrays import Keys, member, no_keys
from .._complexes.base import Complex, Pairs
from .._kernels.registry import State
from .._options import Options
from .._parallel.team import Team
from .layer import Layer
from .union_find import pair_as_graph

#: Told after each iteration: its number, the degree, and that degree's unsettled and total columns.
Observer = Callable[[int, int, int, int], None]


class Reduction:
    def __init__(self, complex_: Complex, options: Options, team: Team, observer: Observer | None) -> None:
        self._complex, self._team, self._observer = complex_, team, observer
        self._reverse = (
            complex_.prefers_cohomology() if options.side == "auto" else options.side != "homology"
        )
        self.side = "cohomology" if self._reverse else "homology"
        self._finished: dict[int, Pairs] = {}
        self.iterations = self.pivots_sent = 0

    def run(self) -> None:
        complex_, team = self._complex, self._team
        degrees = range(min(complex_.max_dim + 1, complex_.top))
        with team.ledger.phase("forest"):
            for degree, reverse in ((0, False), (complex_.top - 1, True)):
                if degree in degrees and degree not in self._finished:
                    pairs = pair_as_graph(complex_, degree, reverse, team)
                    if pairs is not None:
                        self._finished[degree] = pairs
                        self.iterations += 1
        with team.ledger.phase("reduce"):
            for degree in degrees if self._reverse else reversed(degrees):
                if degree not in self._finished:
                    self._reduce(degree)

    def _reduce(self, degree: int) -> None:
        team, last = self._team, self._complex.key_bound - 1
        layer = Layer(self._complex.share(degree, self._reverse), team)
        none = Pairs(no_keys(), no_keys())
        above, below = (
            self._finished.get(degree + 1, none).births,
            self._finished.get(degree - 1, none).deaths,
        )
        layer.columns.compress(above if self._reverse else below)
        pivots = neighbours = no_keys()
        if layer.coordinator:
            layer.coordinator.clear(last - below if self._reverse else above)
            layer.coordinator.registry.begin()
            pivots = layer.coordinator.columns_in(State.LEFTMOST)
        while True:
            unsettled = 0
            if layer.coordinator:
                layer.coordinator.registry.find_injections()
                unsettled = layer.coordinator.registry.unsettled
                neighbours = layer.coordinator.registry.neighbours(False)
            if self._observer:
                self._observer(self.iterations, degree, unsettled, layer.count)
            if not team.total(unsettled):
                break
            slots = layer.assign(pivots, neighbours, no_keys())
            pivots = no_keys()
            layer.exchange_pivots(slots, True)
            layer.reduce(slots, True, 2**62)
            self.iterations += 1
        self.pivots_sent += team.total(layer.courier.pivots_sent)
        columns, lows = team.broadcast(
            layer.coordinator.pivots() if layer.coordinator else np.empty((0, 2), np.int64)
        ).T
        self._finished[degree] = (
            Pairs(last - columns, last - lows) if self._reverse else Pairs(lows.copy(), columns.copy())
        )

    def bars(self) -> tuple[list[Pairs], list[Keys]]:
        none = Pairs(no_keys(), no_keys())
        pairs = [self._finished.get(degree, none) for degree in range(self._complex.max_dim + 1)]
        essential = []
        for dim in range(len(pairs)):
            cells = self._complex.critical(dim)
            paired = np.sort(np.concatenate([pairs[dim].births, (pairs[dim - 1] if dim else none).deaths]))
            essential.append(cells[~member(cells, paired)])
        return pairs, essential
