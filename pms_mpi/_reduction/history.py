"""The figures of each iteration, for `--history`."""

import time

import numpy as np

from .._arrays import Array
from .state import State

COUNTS = ("additions", "xor_operations", "pivots", "unsettled", "essential_estimate", "low_sum", "bytes_sent")


class History:
    """Row 0 describes the matrix after Phase 0. Every method but `datasets` is collective."""

    def __init__(self, state: State, earlier: Array | None) -> None:
        """`earlier` holds the rows of the run that is resumed, on rank 0."""
        self._state = state
        complex_ = state.complex
        self._critical = state.team.total(sum(len(complex_.critical(d)) for d in range(complex_.max_dim + 1)))
        self._apparent = complex_.apparent_totals(state.reverse)
        self._before = np.array([*state.effort()[:2], 0])
        self._clock = time.perf_counter()
        self.rows: list[list[float]] = []
        state.open_all()
        self.record()
        if earlier is not None:
            self.rows = earlier.tolist()

    def record(self) -> None:
        state = self._state
        totals = np.array([*state.effort()[:2], state.team.total(state.team.ledger.bytes_sent)])
        (additions, xor_operations, sent), self._before = totals - self._before, totals
        if not state.team.is_root:
            return
        (pivots, low_sum), unsettled, estimate = self._apparent, 0, self._critical
        for degree in state.degrees:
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
        now = time.perf_counter()
        self.rows.append(
            [additions, xor_operations, pivots, unsettled, estimate, low_sum, sent, now - self._clock]
        )
        self._clock = now

    def datasets(self) -> dict[str, Array]:
        """On rank 0."""
        return as_datasets(np.array(self.rows, np.float64).T)


def as_datasets(columns: Array) -> dict[str, Array]:
    """Name the columns: COUNTS, then seconds. A sum of lows can outgrow 64 bits, so it stays a double."""
    return {
        f"history/{name}": column.astype(np.float64 if name in ("low_sum", "seconds") else np.int64)
        for name, column in zip((*COUNTS, "seconds"), columns, strict=True)
    }
