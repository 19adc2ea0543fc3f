"""The figures of each iteration, for `--history`."""

import time

import numpy as np

from .._arrays import Array, Keys
from .._parallel.team import Team
from .iteration.complex import Complex
from .iteration.state import State

COUNTS = ("additions", "xor_operations", "pivots", "unsettled", "essential_estimate", "low_sum", "bytes_sent")


class Rows:
    """A row for each iteration, on rank 0. `add` is collective."""

    def __init__(self, team: Team, effort: Keys) -> None:
        """`effort` has the additions and xor operations so far."""
        self._team, self._before, self._clock = team, np.array([*effort, 0]), time.perf_counter()
        self.rows: list[list[float]] = []

    def resume(self, earlier: Array | None) -> None:
        """Go on from the rows of an earlier run, if there is one."""
        if earlier is not None:
            self.rows = earlier.tolist()

    def add(self, effort: Keys, pivots: int, unsettled: int, estimate: int, low_sum: float) -> None:
        totals, now = (
            np.array([*effort, self._team.total(self._team.profile.bytes_sent)]),
            time.perf_counter(),
        )
        (additions, xor_operations, sent), seconds = totals - self._before, now - self._clock
        self._before, self._clock = totals, now
        if self._team.is_root:
            self.rows.append([additions, xor_operations, pivots, unsettled, estimate, low_sum, sent, seconds])

    def datasets(self, last_estimate: int | None = None) -> dict[str, Array]:
        if not self.rows:
            return {}
        columns = np.array(self.rows, np.float64).T
        if last_estimate is not None:
            columns[COUNTS.index("essential_estimate"), -1] = last_estimate
        return as_datasets(columns)


class History(Rows):
    """Row 0 describes the matrix after Phase 0. Making one is collective, and so is `record`."""

    def __init__(self, state: State[Complex], earlier: Array | None) -> None:
        """`earlier` holds the rows of the run that is resumed, on rank 0."""
        self._state = state
        complex_ = state.complex
        self._critical = state.team.total(sum(len(complex_.critical(d)) for d in range(complex_.max_dim + 1)))
        self._apparent = complex_.apparent_totals(state.reverse)
        super().__init__(state.team, state.effort()[:2])
        state.open_all()
        self.record()
        self.resume(earlier)

    def record(self) -> None:
        state = self._state
        (pivots, low_sum), unsettled, estimate = self._apparent, 0, self._critical
        for degree in state.degrees if state.team.is_root else ():
            if degree in state.finished:
                lows = state.turn(state.columns_and_rows(degree)[1])
                settled = births = deaths = len(lows)
            else:
                layer = state.layers[degree].root
                lows, settled = layer.lows(), len(layer.pivots())
                births, deaths = len(layer.rows()), len(layer.negative())
                if state.reverse:
                    births, deaths = deaths, births
                unsettled += layer.registry.unsettled
            pivots += settled
            low_sum += float((lows + 1).sum(dtype=np.float64))
            estimate -= births + deaths * (degree < state.complex.max_dim)
        self.add(state.effort()[:2], pivots, unsettled, estimate, low_sum)


def as_datasets(columns: Array) -> dict[str, Array]:
    """Name the columns: COUNTS, then seconds. A sum of lows can outgrow 64 bits, so it stays a double."""
    return {
        f"history/{name}": column.astype(np.float64 if name in ("low_sum", "seconds") else np.int64)
        for name, column in zip((*COUNTS, "seconds"), columns, strict=True)
    }
