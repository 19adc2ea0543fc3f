"""The figures of each iteration, for `--history`."""

import time
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._parallel.team import Team


class Figures(NamedTuple):
    """Of the reduction so far. Rank 0's count."""

    additions: int
    xor_operations: int
    pivots: int
    unsettled: int
    essential_estimate: int
    low_sum: float


COLUMNS = (*Figures._fields, "bytes_sent", "seconds")
_INCREMENTS = [name in ("additions", "xor_operations", "bytes_sent", "seconds") for name in COLUMNS]


class History:
    """Rank 0 keeps a row for the start, and one for each iteration. `begin` and `record` are collective."""

    def __init__(self, team: Team) -> None:
        self._team, self._started, self._before = team, time.perf_counter(), np.zeros(len(COLUMNS))
        self.blocks = [np.empty((0, len(COLUMNS)))]  # of rows

    def begin(self, figures: Figures, earlier: Array | None) -> None:
        """A resumed run goes on from the `earlier` rows."""
        self.record(figures)
        if earlier is not None:
            self.blocks = [earlier.reshape(-1, len(COLUMNS))]

    def record(self, figures: Figures) -> None:
        """The work, the traffic and the time of a row are those since the last row."""
        sent = self._team.total(self._team.profile.bytes_sent)
        totals = np.array([*figures, sent, time.perf_counter() - self._started])
        if self._team.is_root:
            self.blocks.append((totals - self._before * _INCREMENTS)[None])
        self._before = totals

    def datasets(self) -> dict[str, Array]:
        """A sum of lows can outgrow 64 bits, so it stays a double."""
        return {
            f"history/{name}": column.astype(np.float64 if name in ("low_sum", "seconds") else np.int64)
            for name, column in zip(COLUMNS, np.concatenate(self.blocks).T, strict=True)
            if len(column)
        }
