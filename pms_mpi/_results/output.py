"""A result whose bars are still spread over the ranks, and its ways to rank 0's memory and to a file."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arrays import Array, Lazy
from .._parallel.team import Team
from . import result_file
from .spread import Spread


class Output:
    """Making one is collective, and so are `gathered` and `write`, which both release the bars.

    `bars` has this rank's rows of each dataset. Of `attributes` and `others`, only rank 0's are kept.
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
        self.attributes, self.others, self._team = attributes, others, team
        mine = [*map(len, bars.values()), *essential]
        columns = team.joined(np.array([mine], np.int64)).T.tolist()
        self._bars = {name: Spread(team, bars[name], columns[k]) for k, name in enumerate(bars)}
        self.counts = [  # for each degree, the number of its bars and of its essential ones
            (self._bars[f"dim_{degree}/diagram"].shape[0], sum(column))
            for degree, column in enumerate(columns[len(bars) :])
        ]

    def gathered(self) -> dict[str, Array]:
        """All datasets, in the memory of rank 0."""
        datasets = dict(self.others)
        for name in list(self._bars):
            team, rows, sizes = self._bars.pop(name)
            rows = rows[:]
            datasets[name] = team.gather(rows) if any(sizes[1:]) else rows
        return datasets

    def write(self, path: str) -> None:
        bars, self._bars = self._bars, {}
        if self._team.is_root:
            result_file.write(path, self.attributes, self.others, bars)
        else:
            result_file.contribute(path, bars)
