"""The order in which degrees are reduced, and the iteration that reduces them."""

from collections.abc import Sequence
from typing import Any

from ..._arrays import Keys, Pairs, no_keys
from ..._errors import NotAComplex
from ..._options import Options
from ..contract import Standing, Steps
from .compression import Compression
from .state import State
from .union_find import pair_graphs

UNLIMITED = 2**62


class Schedule:
    """The parallel multi-scale reduction, after Phase 0. Making one is collective, and so are its steps.

    The strict method adds only certain pivots, once for each neighbour, in all degrees at once. The default
    takes one degree at a time, shrinks it to its Morse complex where that pays, lets columns go on with
    whatever pivots their rank has, and sends pivots ahead of need.
    """

    def __init__(self, state: State[Any], options: Options) -> None:
        self._state, self._options, self._strict = state, options, options.method == "pms-strict"
        self._compression = Compression(state) if options.compress else None

    def steps(self) -> Steps:
        state = self._state
        if self._strict:
            yield from self._reduce(state.degrees)
            return
        yield from self._pair_graphs()
        for degree in state.degrees:
            if degree not in state.finished:
                yield None
                if self._options.budget is None and state.morse_reduce(degree):
                    yield self._count([degree])
                yield from self._reduce([degree])

    def _reduce(self, degrees: Sequence[int]) -> Steps:
        """The main loop of the paper's Algorithm 2."""
        state = self._state
        layers = [state.open(degree) for degree in degrees]
        state.team.profile.activity.degrees = degrees
        for layer in layers:
            layer.begin(provisional=not self._strict)
        while state.team.total(sum(layer.unsettled for layer in layers)):
            yield None
            self._iterate(degrees)
            yield self._count(degrees)
        for degree in degrees:
            state.finish(degree, state.certain_pairs(degree))

    def _iterate(self, degrees: Sequence[int]) -> None:
        """One iteration: Phase I on rank 0, Phase II on the blocks, and the search for new pivots."""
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

    def _pair_graphs(self) -> Steps:
        """Union-find settles a degree whose columns have two entries. Those of H0 do, and in a manifold so do
        the coboundaries of the cells next to the top dimension.
        """
        state, top = self._state, self._state.complex.top
        clears_the_next = not state.reverse and top - 2 in state.degrees and top > 2
        sides = [(0, False)] * (0 in state.degrees)
        sides += [(top - 1, True)] * (top - 1 in state.degrees or clears_the_next)
        for group in [sides] if top > 2 else [[side] for side in sides]:  # with fewer, they share cells
            group = [side for side in group if side[0] not in state.finished]
            if not group:
                continue
            yield None
            state.team.profile.activity.degrees = [degree for degree, _ in group]
            with state.abandonable(), state.team.profile.phase("forest"):
                found = self._forests(group)
            for k, (degree, pairs) in enumerate(found):
                if k:  # each degree counts as an iteration
                    yield None
                state.finish(degree, pairs)
                yield self._count([degree])

    def _forests(self, sides: list[tuple[int, bool]]) -> list[tuple[int, Pairs]]:
        """The pairs of those degrees that are graphs."""
        state = self._state
        below = sides[-1][0] - 1
        given = state.complex.graphs(
            sides, state.certain_pairs(below if below in state.finished else -1).deaths
        )
        degrees = [degree for (degree, _), edges in zip(sides, given, strict=True) if edges]
        graphs = [(edges, reverse) for (_, reverse), edges in zip(sides, given, strict=True) if edges]
        del given
        pairs = pair_graphs(
            graphs, state.complex.key_bound, self._options.holders(state.team.size), state.team
        )
        return list(zip(degrees, pairs, strict=True))

    def _count(self, degrees: Sequence[int]) -> Standing:
        """Count an iteration that has ended."""
        self._state.iterations += 1
        layers = [self._state.layers[degree] for degree in degrees if degree in self._state.layers]
        unsettled, total = sum(layer.unsettled for layer in layers), sum(layer.count for layer in layers)
        return Standing(unsettled, total, degrees)
