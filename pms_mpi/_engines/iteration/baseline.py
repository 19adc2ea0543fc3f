"""The paper's sequential baselines: the standard reduction, and the one with a twist, which clears.

One block that chains from left to right, with no Phase 0, makes exactly their additions. An iteration is one
pass of their outer loop over the columns, so the history is put together afterwards, column by column.
"""

import time

import numpy as np

from ..._arrays import Array, Keys, member, no_keys
from ..._options import Options
from ..._primitives.polling import poll
from ..contract import Steps
from ..history import COLUMNS
from .complex import Complex
from .layer import Layer
from .state import State


class Baseline:
    """Runs on a team of one."""

    def __init__(self, state: State[Complex], options: Options) -> None:
        self._state, self._options = state, options
        self._twist = options.method == "twist"
        dims = [state.column_dim(degree) for degree in state.degrees]
        if not self._twist:  # the standard loop also passes over the columns that are empty from the start
            dims.append(len(state.degrees) if state.reverse else 0)
        cells = [no_keys()]
        for dim in dims:
            cells.append(np.sort(state.turn(state.complex.critical(dim))))
            poll()
        self._order = np.concatenate(cells)
        self._sorter = np.argsort(self._order, kind="stable")
        poll()
        limit = options.max_iterations
        self._passes = len(self._order) if limit is None else min(limit, len(self._order))
        self._changes = np.zeros((len(COLUMNS), self._passes + 2 if options.history else 0))
        self._excluded: list[tuple[Keys, Keys]] = []  # cells that leave the essential estimate, and when
        self._seconds, self._started = 0.0, time.perf_counter()
        state.open_all()

    def steps(self) -> Steps:
        state = self._state
        first_lows = {degree: layer.root.registry.low.copy() for degree, layer in state.layers.items()}
        cleared = no_keys(), no_keys()
        for degree in state.degrees:
            layer, state.team.profile.activity.degrees = state.layers[degree], [degree]
            passes = self._pass_of(layer.root.keys)
            tally = layer.block.tally() if self._options.history else None
            try:
                yield from self._reduce(layer, passes)
            finally:  # after a stop too
                state.clear(degree + state.downstream, layer.root.take_pivots(injections=True))
            if tally is not None:
                cleared = self._note(degree, passes, first_lows[degree], tally, cleared)
            if not layer.unsettled:
                state.finish(degree, state.certain_pairs(degree))
        self._seconds, state.iterations = time.perf_counter() - self._started, self._passes
        yield None  # the loop then gives --max-iterations as the cause, if passes are left

    def history(self) -> Array:
        """A pass is too short to time, so the seconds are spread evenly. An interrupted run has no rows."""
        if not self._seconds:
            return np.empty((0, len(COLUMNS)))
        state, changes = self._state, self._changes
        cells, times = np.concatenate([np.empty((2, 0), np.int64), *self._excluded], axis=1)
        by_time = np.argsort(times, kind="stable")
        _, first = np.unique(cells[by_time], return_index=True)
        self._add("essential_estimate", times[by_time[first]], -1)
        total = sum(len(state.complex.critical(dim)) for dim in range(state.complex.max_dim + 1))
        changes[COLUMNS.index("essential_estimate"), 0] += total
        changes[2:] = changes[2:].cumsum(axis=1)
        changes[COLUMNS.index("seconds")] = self._seconds / (self._passes + 1)
        return changes.T[:-1]

    def _pass_of(self, keys: Keys) -> Keys:
        """The iteration, from 1, in which each column has its turn."""
        places = np.searchsorted(self._order, keys, sorter=self._sorter)
        return 1 + (self._sorter[places] if self._twist else places)

    def _reduce(self, layer: Layer, passes: Keys) -> Steps:
        """Reduce the columns whose `passes` are within the limit, a bounded amount of work at a time."""
        count = int(np.searchsorted(passes, self._passes, "right"))
        layer.begin(provisional=True)
        while len(neighbours := (waiting := layer.root.registry.neighbours(False))[waiting < count]):
            self._state.iterations = int(passes[neighbours[0]]) - 1
            yield None
            layer.reduce(layer.assign(neighbours, no_keys()), chain=True, wake_below=count)

    def _note(
        self, degree: int, passes: Keys, first_low: Keys, tally: Keys, cleared: tuple[Keys, Keys]
    ) -> tuple[Keys, Keys]:
        """Enter a degree in the history. `cleared` has ascending cells and when; so has the result."""
        state = self._state
        keys, low = state.layers[degree].root.keys, state.layers[degree].root.registry.low
        settled = passes.copy()
        early = member(keys, cleared[0]) & self._twist
        settled[early] = cleared[1][np.searchsorted(cleared[0], keys[early])]
        start, filled, negative = np.zeros_like(keys), first_low >= 0, low >= 0
        self._add("additions", passes, tally[:, 0])
        self._add("xor_operations", passes, tally[:, 1])
        self._add("pivots", passes, negative)
        self._add("unsettled", start, filled)
        self._add("unsettled", settled, -1 * filled)
        self._add("low_sum", start, first_low + 1)
        self._add("low_sum", settled, low - first_low)
        if state.column_dim(degree) <= state.complex.max_dim:
            self._excluded.append((keys[negative], passes[negative]))
        if state.column_dim(degree + state.downstream) <= state.complex.max_dim:
            self._excluded += [(first_low[filled], start[filled]), (low[negative], passes[negative])]
        by_row = np.argsort(low[negative], kind="stable")  # after a stop lows repeat, and the first clears
        return low[negative][by_row], passes[negative][by_row]

    def _add(self, name: str, times: Keys, amounts: Array | int) -> None:
        """Whatever would happen after the last iteration goes to a spare row."""
        np.add.at(self._changes[COLUMNS.index(name)], np.minimum(times, self._passes + 1), amounts)
