"""A result whose bars are still spread over the ranks, and its two ways to rank 0."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .. import _limits
from .._arrays import Array, Keys, Lazy
from .._parallel.team import Team
from . import result_file
from .result import Result


class Output:
    """Making one is collective, and so are `result` and `write`. Rank 0's `attributes` and `others` count.

    Each dataset of `bars` is the ranks' rows, one after another. They are given up as they go to rank 0.
    """

    def __init__(
        self,
        team: Team,
        attributes: dict[str, Any],
        bars: dict[str, Array | Lazy],
        essential: Sequence[int],
        others: dict[str, Array],
    ) -> None:
        """`essential` counts this rank's essential bars in each degree."""
        self.attributes, self.others, self._team, self._bars = attributes, others, team, bars
        mine = [(len(bars[f"dim_{degree}/diagram"]), count) for degree, count in enumerate(essential)]
        counts = team.joined(np.array([mine], np.int64))
        self.counts: Keys = counts.sum(axis=0)  # for each degree, its bars and its essential ones
        self._sizes = dict(zip(bars, team.joined(np.array([list(map(len, bars.values()))])).T, strict=True))

    def result(self) -> Result | None:
        """All of it in the memory of rank 0."""
        datasets = dict(self.others)
        for name, sizes in self._sizes.items():
            rows = self._bars.pop(name)[:]
            datasets[name] = self._team.gather(rows) if sizes[1:].any() else rows
        return Result(self.attributes, datasets) if self._team.is_root else None

    def write(self, path: str) -> None:
        """Rank 0 writes a result file, and holds only a slab of the other ranks' rows at a time."""
        streams = {
            name: result_file.Stream(
                (int(self._sizes[name].sum()), *rows.shape[1:]), rows.dtype, self._slabs(name)
            )
            for name, rows in self._bars.items()
        }
        if self._team.is_root:
            result_file.write(path, self.attributes, {**self.others, **streams})
        for stream in streams.values():
            for _ in stream.slabs:
                pass

    def _slabs(self, name: str) -> Iterator[Array]:
        team, rows, sizes = self._team, self._bars.pop(name)[:], self._sizes[name]
        yield rows
        if team.is_root:
            rows = rows[:0].copy()
        first = int(sizes[1 : team.rank].sum())
        for start in range(-first, int(sizes[1:].sum()) - first, _limits.SLAB):
            yield team.gather(rows[max(start, 0) : max(start + _limits.SLAB, 0)])
