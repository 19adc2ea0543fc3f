"""A result whose bars are still spread over the ranks, and its ways to rank 0's memory and to a file."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._arrays import Array, Keys, Lazy
from .._parallel.team import Team
from . import direct, result_file
from .spread import Spread


class Output:
    """Making one is collective, and so are `result` and `write`. Rank 0's `attributes` and `others` count.

    Each dataset of `bars` is the ranks' rows, one after another. `result` and `write` give them up. A rank
    slices its `Lazy` rows on its own, in any order, and some of them twice.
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
        mine = [*map(len, bars.values()), *essential]
        columns = team.joined(np.array([mine], np.int64)).T.tolist()
        self._sizes: dict[str, list[int]] = dict(zip(bars, columns, strict=False))
        counts = [
            (sum(self._sizes[f"dim_{degree}/diagram"]), sum(column))
            for degree, column in enumerate(columns[len(bars) :])
        ]
        self.counts: Keys = np.array(counts, np.int64)  # for each degree, its bars and its essential ones

    def gathered(self) -> dict[str, Array]:
        """All of it in the memory of rank 0."""
        datasets = dict(self.others)
        for name, sizes in self._sizes.items():
            rows = self._bars.pop(name)[:]
            datasets[name] = self._team.gather(rows) if any(sizes[1:]) else rows
        return datasets

    def write(self, path: str) -> None:
        """Rank 0 makes the file and writes the small datasets. Then all ranks write the large ones."""
        team = self._team
        spread = {name: Spread(self._bars.pop(name), sizes) for name, sizes in self._sizes.items()}
        large = direct.chosen(spread)
        streams = {
            name: result_file.Stream(dataset.shape, dataset.rows.dtype, dataset.through_root(team))
            for name, dataset in spread.items()
            if name not in large
        }
        fill = partial(direct.write, team, path, large)
        if team.is_root:
            rooms = {name: result_file.Room(each.shape, each.rows.dtype) for name, each in large.items()}
            result_file.write(path, self.attributes, {**self.others, **streams, **rooms}, fill)
            return
        for stream in streams.values():
            for _ in stream.slabs:
                pass
        if large:
            fill("", {})
