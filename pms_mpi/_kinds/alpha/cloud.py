"""The points of an alpha complex, in the order of a k-d tree that the ranks build together."""

import math
from collections.abc import Sequence

import numpy as np

from ... import _limits
from ..._arrays import Array, offsets_of, pieces
from ..._errors import InputError
from ..._inputs.sources import StoredArray
from ..._parallel.layout import Layout
from ..._parallel.node import replicate
from ..._parallel.team import Team
from . import tree
from .names import Names
from .simplices import Simplices
from .stars import Stars

_LEAF_POINTS = 16
_SAMPLED = 1024  # points for each brick in the sample whose medians cut the cloud
_FRAMES = {
    2: [(0, 24, 0), (-24, -16, 0), (24, -16, 0)],
    3: [(16, 16, 16), (16, -16, -16), (-16, 16, -16), (-16, -16, 16)],
}


def plan_heights(count: int) -> list[int]:
    """The height of the tree above the bricks, and its height within one."""
    above = min(max(0, math.ceil(math.log2(max(count, 1) / _limits.BRICK_POINTS))), 15)
    return [above, max(0, math.ceil(math.log2(max(count, 1) / _LEAF_POINTS)) - above)]


class Cloud:
    """The constructor is collective. Every rank then has the distinct `points` and the `nodes`.

    They are divided by `scale`, a power of two, so that no product of coordinates overflows. In a periodic
    box they are wrapped, and rounded to a grid on which adding a side is exact.
    """

    LARGEST = 1e300  # beyond it, a radius might overflow

    def __init__(
        self, table: StoredArray, sides: Sequence[float], heights: Sequence[int], workers: int, team: Team
    ) -> None:
        self.axes, self.heights, self.bricks = table.shape[1], heights, 1 << heights[0]
        with team.profile.phase("read"):
            self._rows = Layout.even(team, workers, table.shape[0])
            points = self._read(table, sides, self._rows)
        with team.profile.phase("order"):
            cuts = tree.plan_cuts(_sample(points, table.shape[0], self.bricks, team), heights[0])
            points, edges = tree.by_brick(points, cuts)
            shares = Layout.even(team, workers, self.bricks)
            if team.size > 1:
                points = team.collect(pieces(points, edges[shares.bounds]))
                points, edges = tree.by_brick(points, cuts)
            self._share(pieces(points, edges)[shares.start : shares.stop], shares.own, team)
        root = self.nodes[len(self.nodes) // 2 - 1]
        is_open = len(self.points) and not sides
        low, high = (root["low"], root["high"]) if is_open else (np.zeros(3), self.sides)
        self._diameter = max(math.dist(low, high), 2.0**-45)
        self._frame = np.zeros(self.axes + 1, tree.POINT)
        self._frame["x"] = (low + high) / 2 + self._diameter * np.array(_FRAMES[self.axes])
        self._frame["id"] = 2**33 + np.arange(self.axes + 1)

    def node(self, height: int, number: int) -> int:
        """The place in `nodes` of the node that has this number, from the left, among those of a height."""
        return (2 * number + 1 << height) - 1

    def starts(self, height: int) -> list[int]:
        """The first labels of the nodes of a height."""
        return list(self.nodes["start"][(1 << height) - 1 :: 2 << height].tolist())

    def magnitudes(self, labels: Array) -> Array:
        """Collective. For each of some points, the largest number that its place was worked out from."""
        return self._rows.look_up(self._magnitudes, self.points["id"][labels])

    def kernels(self, names: Names) -> tuple[Stars, Simplices]:
        """The diameter is a safe limit: bars end by half of it, and the frame enters after ten times it."""
        stars = Stars(self.points, self.nodes, self._frame, self.sides.tolist())
        return stars, Simplices(stars, names, self.starts(self.heights[1]), self._diameter, self.scale)

    def _read(self, table: StoredArray, sides: Sequence[float], layout: Layout) -> Array:
        points = np.zeros(layout.stop - layout.start, tree.POINT)
        places, points["id"] = points["x"][:, : self.axes], np.arange(layout.start, layout.stop)
        if len(points):
            places[...] = table.read_in_slabs((slice(layout.start, layout.stop), slice(None)))
        self._magnitudes = np.full(len(points), max(sides, default=0.0))
        for along in places.T:
            np.maximum(self._magnitudes, np.abs(along), out=self._magnitudes)
        most = self._magnitudes.max(initial=0)
        if not most <= self.LARGEST:
            row, column = np.argwhere(~(np.abs(places) <= self.LARGEST))[0]
            shown = "NaN" if np.isnan(places[row, column]) else places[row, column]
            raise InputError(f"{table.name} has {shown} in row {layout.start + row}, column {column}")
        #: The largest of all `magnitudes`.
        self.magnitude = float(layout.team.allreduce(np.maximum, np.array([max([most, *sides])]))[0])
        exponent = math.frexp(max(sides) if sides else self.magnitude)[1]
        self.scale, self.sides = math.ldexp(1, exponent), np.zeros(3)
        for axis, side in enumerate(sides):
            grain = 4 * math.ulp(side)
            steps = round(side / grain)
            places[:, axis] = np.rint(np.mod(places[:, axis], side) / grain) % steps * grain
            self.sides[axis] = math.ldexp(steps * grain, -exponent)
        np.ldexp(places, -exponent, out=places)
        return points

    def _share(self, bricks: list[Array], numbers: range, team: Team) -> None:
        """Each rank arranges its bricks, and works out the nodes that lie between them and the next."""
        nodes = np.zeros((len(bricks), 2 << self.heights[1]), tree.NODE)
        bricks = [brick[: tree.arrange(brick, some)] for brick, some in zip(bricks, nodes, strict=True)]
        sizes = team.joined(np.array([*map(len, bricks)], np.int64))
        firsts = offsets_of(sizes)[numbers.start : numbers.stop]
        nodes["start"] += firsts[:, None]
        nodes["stop"] += firsts[:, None]
        level = team.joined(nodes[:, nodes.shape[1] // 2 - 1].copy())
        between = np.zeros(self.bricks, tree.NODE)
        for height in range(self.heights[0]):
            left, right, level = level[::2], level[1::2], between[(1 << height) - 1 :: 2 << height]
            level["low"] = np.minimum(left["low"], right["low"])
            level["high"] = np.maximum(left["high"], right["high"])
            level["start"], level["stop"] = left["start"], right["stop"]
        nodes[:, -1] = between[numbers.start : numbers.stop]
        self.nodes = replicate(team, nodes.reshape(-1))
        self.points = replicate(team, np.concatenate([np.empty(0, tree.POINT), *bricks]))


def _sample(points: Array, count: int, bricks: int, team: Team) -> Array:
    """One point of each run of so many, at an irregular place in it, since a lattice has periods."""
    run = max(1, count // (_SAMPLED * bricks))
    first = int(points["id"][0]) if len(points) else 0
    runs = np.arange(first // run, (first + len(points)) // run + 1)
    picks = runs * run + (runs * 2654435761 % 2**32 * run >> 32) - first
    return team.joined(points[picks[(picks >= 0) & (picks < len(points))]])
