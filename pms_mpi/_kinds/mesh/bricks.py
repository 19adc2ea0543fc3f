"""A mesh as a row of bricks: sets of its top cells, with all their faces."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys, Lazy
from ..._engines.bricks.complex import Bricked, Tracing
from ..._engines.bricks.found import Found
from ..._engines.bricks.local import reduce_locally
from ..._engines.bricks.piece import Form, Piece
from ..._engines.loop import Job
from ..._inputs.findings import UNUSED
from ..._inputs.sources import MeshSource
from ..._options import Options
from ..._parallel.layout import Layout
from ..._parallel.team import Team
from ..._primitives.polling import Stop
from ..._results.bars import Bars
from . import partition, reading
from .dealing import Brick, Dealer, fetched
from .morse import Morse
from .shapes import plan_height, shape_of
from .stars import SHIFT, Stars


class MeshBricks(Bricked):
    """Making one is collective, and reads the mesh. `saved` is the manifest of a checkpoint."""

    is_dual = False

    def __init__(
        self, source: MeshSource, options: Options, max_dim: int, team: Team, saved: dict[str, Any] | None
    ) -> None:
        self._source, self._options, self._team, self.max_dim = source, options, team, max_dim
        self._widths = [*(block.rows.shape[1] for block in source.blocks), 1]
        self._shapes = [*map(shape_of, [*(block.type for block in source.blocks), "simplex"], self._widths)]
        self._top = max(1, min(source.top_dim, max_dim + 1))
        self.reported = [*range(self._top)]
        self.forms = [Form.GRAPH] + [Form.MATRIX] * (self._top - 1)
        height = plan_height(source)
        clusters = max(_limits.FEW_CLUSTERS, _limits.CLUSTERS_A_BRICK << height)
        self.layout = {"height": height, "clusters": clusters}
        self.layout |= {name: saved[name] for name in self.layout} if saved else {}
        self._kernels: tuple[Stars, Morse] | None = None
        self._bricks = self._read(options.workers(team.size))
        self._traced = dict(self._bricks) if options.cycles else {}  # tracing needs all bricks again
        cells = [[self._cells(brick, dim) for dim in range(self._top + 1)] for brick in self._bricks.values()]
        self._most_cells = team.allreduce(np.maximum, np.max([[0] * (self._top + 1), *cells], axis=0))

    def _read(self, workers: int) -> dict[int, Brick]:
        source, options, team = self._source, self._options, self._team
        with team.profile.phase("read"):
            vertices = Layout.even(team, workers, len(source.values))
            values = reading.read_values(source, vertices, options.superlevel)
            blocks = [
                reading.read_rows(rows, Layout.even(team, workers, rows.shape[0]).own, vertices.count)
                for _, rows in source.blocks
            ]
            self._fingerprint = self._digest(values, blocks) if options.checkpoint else ""
        with team.profile.phase("order"):
            homes = partition.homes(blocks, vertices, self.layout["height"], self.layout["clusters"])
            dealer = Dealer(blocks, homes, 1 << self.layout["height"], workers, vertices)
            lone = dealer.unused()
            if options.drop_isolated:
                values[lone - vertices.start], lone = np.inf, lone[:0]
            elif len(lone) and source.top_dim > 1:
                source.values.findings.add(UNUSED)
            reading.refuse_nan(source, values, vertices)
            self._last = float(values.max(initial=-np.inf, where=values < np.inf))
            self.count = dealer.shares.count
            return dealer.bricks(values, lone)

    def _digest(self, values: Array, blocks: list[Array]) -> str:
        from ..._parallel.digest import digest

        types = [f"{block.type}-{block.rows.shape[1]}" for block in self._source.blocks]
        numbers = digest(self._team, values, *(rows.reshape(-1) for rows in blocks))
        return " ".join([numbers, *types, *["without isolated vertices"] * self._options.drop_isolated])

    def new_found(self) -> Found:
        found = Found([self._options.min_persistence or 0.0] * self._top, SHIFT, -1)
        found.tracked = (2 << min(self.max_dim, self._top)) - 1
        found.logged = (1 << self._top) - 1 if self._options.cycles else 0
        return found

    def identify(self, numbers: range, team: Team, must_stop: Callable[[], bool]) -> str | None:
        return self._fingerprint

    def deal(self, runs: Sequence[range], job: Job) -> None:
        self._is_urgent = job.stops.is_urgent
        self._bricks = fetched(self._bricks, [n for run in runs for n in run], self._widths, self._team)

    def prepare(self, numbers: range) -> None:
        if not self._kernels:
            stars = self._new_stars(keeps_names=False)
            self._kernels = stars, Morse(stars)
        self._sweep(self._kernels[0], numbers.start, self._bricks[numbers.start])

    def reduce_brick(self, numbers: range, found: Found) -> Piece:
        assert self._kernels
        del self._bricks[numbers.start]
        piece = self._kernels[1].piece(self.forms, found)
        piece.joins = (
            1  # so that it is reduced later if a stop comes now; far from a manifold this takes long
        )
        with suppress(Stop):
            reduce_locally(piece, found, _limits.LOCAL_WORK, self._is_urgent)
        return piece

    def release(self) -> None:
        self._kernels = None

    def columns(self, degree: int, bricks: int) -> int:
        return bricks * int(self._most_cells[degree + 1])

    def essential_bounds(self, found: Keys, columns: Keys, is_closed: bool) -> Keys:
        """Only the end shows which cells stay unpaired, so all that bounds them is the number of cells."""
        bounds = np.zeros((self.max_dim + 1, 2), np.int64)
        bounds[: self._top, 0] = found
        bounds[: self._top + 1, 1] = self.count * self._most_cells[: self.max_dim + 1]
        bounds[0, 1] = len(self._source.values)
        return bounds

    def bars(self, degree: int, records: Array, essential: int) -> Bars:
        def births(part: slice) -> Keys:
            return records["name"][part, None].copy()

        def deaths(part: slice) -> Keys:
            return np.where(records["death_value"][part] < np.inf, records["death_name"][part], -1)[:, None]

        shape, dtype = (len(records), 1), np.dtype(np.int64)
        cells = {"birth_cell": Lazy(shape, dtype, births), "death_cell": Lazy(shape, dtype, deaths)}
        return Bars(records, essential, cells, is_negated=self._options.superlevel)

    def attributes(self, team: Team) -> dict[str, Any]:
        last = float(team.allreduce(np.maximum, np.array([self._last]))[0])
        last = 0.0 if last == -math.inf else 0.0 - last if self._options.superlevel else last
        return {"top_dim": self._source.top_dim, "last_value": last}

    def tracing(self, numbers: range, team: Team) -> Tracing:
        from .tracing import MeshTracing, Swept

        stars, swept = self._new_stars(keeps_names=True), []
        for number, brick in self._traced.items():
            blocks, vertices = self._sweep(stars, number, brick)
            swept.append(Swept(brick, self._shapes, blocks, vertices, *stars.arrays()))
        return MeshTracing(swept, self._shapes, team)

    def _new_stars(self, keeps_names: bool) -> Stars:
        is_simplicial = all(block.type == "simplex" for block in self._source.blocks)
        return Stars(self._shapes, self._top, is_simplicial, keeps_names)

    def _sweep(self, stars: Stars, number: int, brick: Brick) -> tuple[list[Array], Array]:
        """Returns the rows of each block, as places among the vertices that it also returns."""
        blocks, vertices, values = brick.in_order(number)
        sized = [(*block, len(shape.faces)) for block, shape in zip(blocks, self._shapes, strict=True)]
        stars.sweep(number, sized, vertices, values)
        return [rows for rows, _ in blocks], vertices

    def _cells(self, brick: Brick, dim: int) -> int:
        """At most how many cells of a dimension a brick holds."""
        return sum(
            len(rows) * shape.dims.count(dim) for rows, shape in zip(brick.own, self._shapes, strict=True)
        )
