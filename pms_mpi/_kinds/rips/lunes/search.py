"""The search for the critical cells of one band, which the ranks share in rounds."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...._arrays import Array, Keys
from ...._engines.loop import Job
from .bands import Band
from .geometry import Limit, limit_from, limit_text

#: Takes a range of vertices and two limits, and returns the critical cells between them by dimension.
Finder = Callable[[int, int, Limit, Limit], dict[int, Keys]]


class Search:
    """A checkpoint can be taken between two rounds, and resumed on any number of ranks."""

    def __init__(self, band: Band, dims: range, done: int = 0) -> None:
        """It wants the cells of some dimensions, and so many of the band's tasks are done."""
        self.band, self.dims, self.done = band, dims, done
        self._found: dict[int, list[Keys]] = {}  # by this rank

    def rounds(self, find: Finder, vertices: int, job: Job) -> Iterator[int | None]:
        """Collective. Yields None before each round, and after it the number of tasks that are left."""
        team, band, workers = job.team, self.band, job.options.workers(job.team.size)
        place = team.rank - (team.size - workers)
        while self.done < band.tasks:
            yield None
            stop = min(band.tasks, self.done + band.round_size(workers))
            mine = range(self.done + place, stop if place >= 0 else -1, workers)
            with job.stops.abandonable(), team.profile.phase("phase0"):
                found = [find(*band.task(number, vertices)) for number in mine]
            for by_dim in found:
                for dim, cells in by_dim.items():
                    self._found.setdefault(dim, []).append(cells)
            self.done = stop
            yield band.tasks - stop

    def cells(self, dim: int) -> Keys:
        """Those that this rank has found, in no order."""
        return np.concatenate([np.empty((0, dim + 1), np.int64), *self._found.get(dim, ())])

    def dump(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """The fields of a checkpoint, and this rank's arrays."""
        cuts, dims = [*map(limit_text, self.band.cuts)], [self.dims.start, self.dims.stop]
        fields = {"cuts": cuts, "blocks": self.band.blocks, "dims": dims, "done": self.done}
        return fields, {f"found/{dim}": self.cells(dim) for dim in self._found}

    @classmethod
    def restore(cls, fields: dict[str, Any], parts: list[dict[str, Array]]) -> "Search":
        band = Band([*map(limit_from, fields["cuts"])], fields["blocks"])
        search = cls(band, range(*fields["dims"]), fields["done"])
        for part in parts:
            for name, cells in part.items():
                if name.startswith("found/"):
                    search._found.setdefault(cells.shape[1] - 1, []).append(cells)
        return search
