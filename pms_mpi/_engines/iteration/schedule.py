"""The order in which degrees are reduced, and the iteration that reduces them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._arrays import Array, Keys, Pairs, no_keys
from ..._errors import NotAComplex
from ..._options import Options
from ..._parallel.team import Abandoned
from ..history import History
from ..run import IterationObserver
from ..stops import Stops
from .compression import Compression
from .state import State
from .union_find import pair_graphs

if TYPE_CHECKING:
    from ..checkpoint import Checkpoints

UNLIMITED = 2**62


class Reduction:
    """The parallel multi-scale reduction, after Phase 0. Making one is collective, as is `run`.

    The strict method adds only certain pivots, once for each neighbour, in all degrees at once. The default
    takes one degree at a time, condenses it where it can, lets columns go on with whatever pivots their rank
    has, and sends ahead. A history and compression need the state of a whole `Complex`.
    """

    def __init__(
        self,
        state: State[Any],
        options: Options,
        stops: Stops,
        checkpoints: "Checkpoints | None",
        observer: IterationObserver | None,
    ) -> None:
        self._state, self._options, self._observer = state, options, observer
        self._stops, self._checkpoints = stops, checkpoints
        self._strict = options.method == "pms-strict"
        restored = checkpoints.restore(state) if checkpoints else {}
        self._history = History(state, restored.get("history")) if options.history else None
        self._compression = Compression(state) if options.compress else None

    def run(self) -> None:
        """Reduce until the end, or until asked to stop."""
        try:
            if self._strict:
                self._reduce(self._state.degrees)
            else:
                self._reduce_in_turn()
        except Abandoned:
            self.save()

    def save(self) -> None:
        """Write a checkpoint, if the run keeps any."""
        state = self._state
        if self._checkpoints:
            with state.team.profile.phase("checkpoint"):
                self._checkpoints.save(
                    state, {"history": np.array(self._history.rows)} if self._history else {}
                )
            self._stops.saved()

    def history(self) -> dict[str, Array]:
        """The datasets of the result, on rank 0."""
        return self._history.datasets() if self._history else {}

    def _reduce_in_turn(self) -> None:
        state = self._state
        self._pair_graphs()
        for degree in state.degrees:
            if degree not in state.finished and not self._must_stop():
                if self._options.budget is None and state.condense(degree):
                    self._count_iteration([degree])
                state.open(degree).tune(state.spent_rows(degree))
                self._reduce([degree])

    def _reduce(self, degrees: Sequence[int]) -> None:
        state = self._state
        layers = [state.open(degree) for degree in degrees]
        state.team.profile.activity.degrees = degrees
        for layer in layers:
            layer.begin(provisional=not self._strict)
        while state.team.total(sum(layer.unsettled for layer in layers)):
            if self._must_stop():
                return
            self._iterate(degrees)
            self._count_iteration(degrees)
        for degree in degrees:
            state.finish(degree, state.certain_pairs(degree))

    def _iterate(self, degrees: Sequence[int]) -> None:
        """One pass of the main loop of the paper's Algorithm 2."""
        state, tuned = self._state, not self._strict
        served = deferred = [no_keys()] * len(degrees)

        if state.team.is_root:  # Phase I
            found = self._find_pivots(degrees, injections=True)
            served, deferred = self._choose_neighbours(degrees, found)

        wake_below = UNLIMITED if self._options.budget is None else 0
        for degree, now, later in zip(degrees, served, deferred, strict=True):  # Phase II
            layer = state.layers[degree]
            neighbours = layer.assign(now, later)
            layer.exchange_pivots(neighbours, ahead=tuned)
            layer.reduce(neighbours, chain=tuned, wake_below=wake_below)

        if state.team.is_root:  # the pivots that beta showed
            self._find_pivots(degrees, injections=tuned)
            if self._compression:
                self._compression.apply()
                self._find_pivots(degrees, injections=False)

    def _find_pivots(self, degrees: Sequence[int], injections: bool) -> int:
        """Clear the lows of the new pivots, after looking for local injections if asked. Returns how many."""
        state = self._state
        lows = [state.layers[degree].root.take_pivots(injections) for degree in degrees]
        for degree, rows in zip(degrees, lows, strict=True):
            state.clear(degree + state.downstream, rows)
        return sum(map(len, lows))

    def _choose_neighbours(self, degrees: Sequence[int], new_pivots: int) -> tuple[list[Keys], list[Keys]]:
        coordinators = [self._state.layers[degree].root for degree in degrees]
        neighbours = [coordinator.registry.neighbours(self._strict) for coordinator in coordinators]
        if not new_pivots and not any(map(len, neighbours)):
            raise NotAComplex
        if self._options.budget is None:
            return neighbours, [no_keys()] * len(degrees)
        from .priority import within_budget

        return within_budget(coordinators, neighbours, self._options.priority, self._options.budget)

    def _pair_graphs(self) -> None:
        """Edges have two ends, and in a manifold so have the duals of the cells next to the top."""
        state, top = self._state, self._state.complex.top
        clears_the_next = not state.reverse and top - 2 in state.degrees and top > 2
        sides = [(0, False)] * (0 in state.degrees)
        sides += [(top - 1, True)] * (top - 1 in state.degrees or clears_the_next)
        for group in [sides] if top > 2 else [[side] for side in sides]:  # with fewer, they share cells
            group = [side for side in group if side[0] not in state.finished]
            if group and not self._must_stop():
                state.team.profile.activity.degrees = [degree for degree, _ in group]
                with state.abandonable(), state.team.profile.phase("forest"):
                    found = self._forests(group)
                for k, (degree, pairs) in enumerate(found):
                    if k == 0 or not self._must_stop():
                        state.finish(degree, pairs)
                        self._count_iteration([degree])

    def _forests(self, sides: list[tuple[int, bool]]) -> list[tuple[int, Pairs]]:
        """The pairs of those degrees that are graphs."""
        state = self._state
        below = state.finished.get(sides[-1][0] - 1)
        given = state.complex.graphs(sides, below.deaths if below else no_keys())
        degrees = [degree for (degree, _), edges in zip(sides, given, strict=True) if edges]
        graphs = [(edges, reverse) for (_, reverse), edges in zip(sides, given, strict=True) if edges]
        del given
        return list(zip(degrees, pair_graphs(graphs, state.complex.key_bound, state.team), strict=True))

    def _count_iteration(self, degrees: Sequence[int]) -> None:
        state = self._state
        state.iterations += 1
        if self._history:
            self._history.record()
        if self._observer:
            layers = [state.layers[degree] for degree in degrees if degree in state.layers]
            unsettled, total = sum(layer.unsettled for layer in layers), sum(layer.count for layer in layers)
            self._observer(state.iterations, degrees, unsettled, total)

    def _must_stop(self) -> bool:
        """Between iterations: agree on whether to stop, and write a checkpoint then or when one is due."""
        stop = self._stops.must_stop(self._state.iterations)
        if stop or self._stops.checkpoint_due:
            self.save()
        return stop
