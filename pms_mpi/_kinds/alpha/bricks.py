"""An alpha complex as a row of bricks: the Voronoi cells of the points in one node of their tree."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys
from ..._engines.bricks.complex import Bricked, Tracing
from ..._engines.bricks.found import Found
from ..._engines.bricks.local import reduce_locally
from ..._engines.bricks.piece import Piece
from ..._errors import InputError
from ..._options import Options
from ..._parallel.layout import Layout
from ..._parallel.team import Team
from ..._results.bars import Bars
from .cloud import Balls, Cloud, plan_heights
from .directory import Directory
from .names import Names
from .rounding import without_rounding
from .simplices import LAST_NAME, Simplices
from .stars import Stars
from .voronoi import Voronoi

_POINT_WORK = 300  # an eighth of what a point takes: a round needs several bricks, or ranks wait too long
_SALTS = 32


class AlphaBricks(Bricked):
    """Making one is collective, and reads the points. `saved` is the manifest of a checkpoint."""

    is_dual = True
    _kernels: tuple[Stars, Simplices] | None
    _has_clash: bool

    def __init__(
        self, balls: Balls, options: Options, max_dim: int, team: Team, saved: dict[str, Any] | None
    ) -> None:
        count, axes = balls.centres.shape
        self._options, workers = options, options.workers(team.size)
        bits = max(1, _limits.SIMPLEX_BITS - count.bit_length())
        self.layout = {"heights": plan_heights(count), "name_bits": bits, "salt": 0}
        self.layout |= {name: saved[name] for name in self.layout} if saved else {}
        self._cloud = cloud = Cloud(balls, self.layout["heights"], workers, team)
        self.count, self._is_periodic = cloud.bricks, bool(balls.box)
        self.max_dim = max_dim
        self.choose_degrees(axes)
        shares = Layout.even(team, workers, self.count).bounds
        self._labels = Layout(team, np.array([*cloud.starts(cloud.heights[1]), len(cloud.points)])[shares])
        self._last_value, self._rounding_bars = -math.inf, 0
        self._name_anew()

    def new_found(self) -> Found:
        least, axes = self._options.min_persistence or 0.0, self._cloud.axes
        found = Found([least if k in self.reported else math.inf for k in range(axes)], 0, LAST_NAME)
        found.tracked = sum(1 << axes - degree for degree, count in enumerate(self._essential()) if count)
        if self._options.cycles:
            found.logged = sum(1 << k for k in self.reported[0 if self._is_periodic else 1 :])
        return found

    def identify(self, numbers: range, team: Team, must_stop: Callable[[], bool]) -> str | None:
        from ..._parallel.digest import digest

        points = self._cloud.points[self._labels.start : self._labels.stop]
        parts = points["x"].reshape(-1), points["id"], *[points["radius"]] * bool(self._cloud.largest_radius)
        return f"{digest(team, *parts)} {self._cloud.scale} {self._cloud.axes}"

    def prepare(self, numbers: range) -> None:
        stars, simplices = self._kernels = self._kernels or self._cloud.kernels(self._names)
        stars.surround(self._cloud.node(self._cloud.heights[1], numbers.start))
        simplices.work_out()

    def reduce_brick(self, numbers: range, found: Found) -> Piece:
        assert self._kernels
        stars, simplices = self._kernels
        voronoi = Voronoi(simplices)
        piece = voronoi.piece(numbers.start, self.forms, found)
        reduce_locally(piece, found, _limits.LOCAL_WORK)
        for dim, entries in enumerate(voronoi.directory(piece, found)[: self.max_dim + 2]):
            self._directory.add(dim, *entries)
        found.work += _POINT_WORK * stars.vertices
        self._has_clash |= simplices.has_clash
        self._last_value = max(self._last_value, simplices.last_value)
        return piece

    def release(self) -> None:
        self._kernels = None

    def starts_again(self, team: Team) -> bool:
        """With other hashes, if two simplices got one name."""
        if not team.total(self._has_clash):
            return False
        self.layout["salt"] += 1
        if self.layout["salt"] == _SALTS:
            raise InputError(
                "the simplices cannot all be given names in 64 bits, since some points have millions of "
                "neighbours; take fewer points"
            )
        self._name_anew()
        return True

    def dump(self) -> dict[str, Array]:
        return self._directory.dump() | {"last_value": np.array(self._last_value)}

    def restore(self, arrays: dict[str, Array]) -> None:
        self._directory.restore(arrays)
        self._last_value = max(self._last_value, float(arrays["last_value"]))

    def columns(self, degree: int, bricks: int) -> int:
        """As for evenly spread points: a triangulation may have more."""
        per_point = (16, 9, 9)[degree] if self._cloud.axes == 3 else 3
        return (degree in self.reported) * per_point * bricks * -(-len(self._cloud.points) // self.count)

    def essential_bounds(self, found: Keys, columns: Keys, is_closed: bool) -> Keys:
        return np.column_stack([self._essential()] * 2)

    def bars(self, degree: int, records: Array, essential: int) -> Bars:
        count, records = len(records), without_rounding(records, self._cloud, self._names)
        self._rounding_bars += count - len(records)
        cells = {
            "birth_cell": self._directory.vertices(degree, records["name"], self._labels),
            "death_cell": self._directory.vertices(degree + 1, records["death_name"], self._labels),
        }
        return Bars(records, essential, cells)

    def attributes(self, team: Team) -> dict[str, Any]:
        last = float(team.allreduce(np.maximum, np.array([self._last_value]))[0])
        attributes = {"top_dim": self._cloud.axes, "last_value": last if last > -math.inf else 0.0}
        return attributes | ({"rounding_bars": bars} if (bars := team.total(self._rounding_bars)) else {})

    def tracing(self, numbers: range, team: Team) -> Tracing:
        from .tracing import AlphaTracing

        return AlphaTracing(self._cloud, self._names, self._labels)

    def _essential(self) -> list[int]:
        """By degree: the Betti numbers of a torus with as many axes as wrap."""
        wraps = self._cloud.wraps
        return [math.comb(wraps, k) * bool(len(self._cloud.points)) for k in range(self.max_dim + 1)]

    def _name_anew(self) -> None:
        self._names = Names(self.layout["name_bits"], self.layout["salt"], self._cloud.image_bits)
        self._has_clash = False
        self._directory = Directory(self._names, self._cloud.points, self._cloud.axes)
        self._kernels = None
