"""The points of an alpha complex, in the order of a k-d tree that the ranks build together."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import _limits
from ..._arrays import Array, offsets_of, pieces
from ..._box import Box
from ..._errors import InputError
from ..._inputs.sources import StoredArray
from ..._parallel.layout import Layout
from ..._parallel.node import replicate
from ..._parallel.team import Team
from . import tree
from .filling import wrap
from .names import Names
from .simplices import Simplices
from .stars import Stars

_LEAF_POINTS = 16
_SAMPLED = 1024  # points for each brick in the sample whose medians cut the cloud
#: How many periods apart two vertices of a simplex can lie, in an upright box and in a tilted one. The second
#: holds because a Voronoi cell spans less than three steps along each vector of a Minkowski basis.
_REACH = 1, 5
_LABEL_BITS = 28
_FRAMES = {
    2: [(0, 24, 0), (-24, -16, 0), (24, -16, 0)],
    3: [(16, 16, 16), (16, -16, -16), (-16, 16, -16), (-16, -16, 16)],
}


def plan_heights(count: int) -> list[int]:
    """The height of the tree above the bricks, and its height within one."""
    above = min(max(0, math.ceil(math.log2(max(count, 1) / _limits.BRICK_POINTS))), 15)
    return [above, max(0, math.ceil(math.log2(max(count, 1) / _LEAF_POINTS)) - above)]


class Balls(NamedTuple):
    """What an alpha complex is made of."""

    centres: StoredArray
    radii: StoredArray | None
    box: Box
    is_squared: bool = False  # whether the values are the squares of radii


class Cloud:
    """The constructor is collective. Every rank then has the distinct `points` and the `nodes`.

    They are divided by `scale`, a power of two, so that no product of coordinates overflows. In a periodic
    box they are wrapped, and rounded to a grid on which a step of the lattice is exact.
    """

    LARGEST = 1e300  # beyond it, a radius might overflow

    def __init__(self, balls: Balls, heights: Sequence[int], workers: int, team: Team) -> None:
        table, self.is_squared, self.wraps = balls.centres, balls.is_squared, len(balls.box.vectors)
        self.axes, self.heights, self.bricks = table.shape[1], heights, 1 << heights[0]
        with team.profile.phase("read"):
            self._rows = Layout.even(team, workers, table.shape[0])
            points = self._read(balls, self._rows)
        with team.profile.phase("order"):
            cuts = tree.plan_cuts(_sample(points, table.shape[0], self.bricks, team), heights[0])
            points, edges = tree.by_brick(points, cuts)
            shares = Layout.even(team, workers, self.bricks)
            if team.size > 1:
                points = team.collect(pieces(points, edges[shares.bounds]))
                points, edges = tree.by_brick(points, cuts)
            self._share(pieces(points, edges)[shares.start : shares.stop], shares.own, team)
        root = self.nodes[len(self.nodes) // 2 - 1]
        self.largest_radius = float(root["radius"]) * self.scale
        sides, is_tilted = self._lattice.diagonal(), bool(np.tril(self._lattice, -1).any())
        is_open = (sides == 0) & bool(len(self.points))
        low, high = np.where(is_open, root["low"], 0), np.where(is_open, root["high"], sides)
        self._diameter = max(math.dist(low, high), float(root["radius"]), 2.0**-45)
        self._reach = _REACH[is_tilted]
        self.image_bits = ((2 * self._reach + 1) ** 3).bit_length()
        self._frame = np.zeros(self.axes + 1, tree.POINT)
        self._frame["x"] = (low + high) / 2 + self._reach * self._diameter * np.array(_FRAMES[self.axes])
        self._frame["id"] = (1 << _LABEL_BITS + self.image_bits) + np.arange(self.axes + 1)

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
        """The diameter is a safe limit: all bars have ended by then, and the frame enters far later."""
        stars = Stars(self.points, self.nodes, self._frame, self._lattice.tolist(), self._reach)
        starts = self.starts(self.heights[1])
        return stars, Simplices(stars, names, starts, self._diameter, self.scale, self.is_squared)

    def _read(self, balls: Balls, layout: Layout) -> Array:
        points, table, rows = (
            np.zeros(len(layout.own), tree.POINT),
            balls.centres,
            slice(layout.start, layout.stop),
        )
        places, points["id"] = points["x"][:, : self.axes], np.arange(layout.start, layout.stop)
        if len(points):
            places[...] = table.read_in_slabs((rows, slice(None)))
            points["radius"] = balls.radii.read_in_slabs((rows,)) + 0.0 if balls.radii else 0
        self._magnitudes = np.zeros(len(points))
        for along in places.T:
            np.maximum(self._magnitudes, np.abs(along), out=self._magnitudes)
        for row in np.flatnonzero(~(self._magnitudes <= self.LARGEST))[:1]:
            column = np.argmin(np.abs(places[row]) <= self.LARGEST)
            shown = "NaN" if np.isnan(places[row, column]) else places[row, column]
            raise InputError(f"{table.name} has {shown} in row {layout.start + row}, column {column}")
        for row in np.flatnonzero(~((points["radius"] >= 0) & (points["radius"] <= self.LARGEST)))[:1]:
            cause = "a radius is a finite number from 0 up"
            raise InputError(
                f"the radius in row {layout.start + row} is {points['radius'][row]}, but {cause}"
            )
        self._lattice = np.zeros((3, 3))
        self._lattice[: self.axes, : self.axes] = wrap(places, self._magnitudes, balls.box)
        unwrapped = (np.abs(places[:, axis]) for axis in range(self.axes) if not self._lattice[axis, axis])
        sizes = self._magnitudes, points["radius"], *unwrapped
        most = layout.team.allreduce(np.maximum, np.array([some.max(initial=0) for some in sizes]))
        #: The largest of all `magnitudes`.
        self.magnitude = float(most[0])
        extent = max(*most[1:], np.abs(balls.box.reduced).max(initial=0))
        if self.is_squared and extent and not 1e-100 < extent < 1e150:
            raise InputError(f"the cloud's size is {extent:.3g}, which is too far from 1 for squared values")
        exponent = math.frexp(extent)[1]
        self.scale, self._lattice = math.ldexp(1, exponent), np.ldexp(self._lattice, -exponent)
        for numbers in (places, points["radius"]):
            np.ldexp(numbers, -exponent, out=numbers)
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
            level["radius"] = np.maximum(left["radius"], right["radius"])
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
