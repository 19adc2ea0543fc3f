"""A Rips input as a space, in which any rank can measure any edge."""

import math
import struct
from typing import Any

import numpy as np

from .... import _limits
from ...._arrays import Array, Keys
from ...._inputs.sources import PointsSource
from ...._options import Options
from ...._parallel import order
from ...._parallel.digest import digest
from ...._parallel.layout import Layout
from ...._parallel.team import Team
from ..filtration import RipsSource, read_edges
from ..listing import EdgeList
from ..points import Cloud, box_of, has_kernel
from . import kernels, storage
from .kernels import Space
from .memory import Stored, how_stored, is_dense

#: An edge, or a place between two edges: its power and its name.
Limit = tuple[float, int]
FIRST: Limit = (-math.inf, 0)
LAST_NAME = 2**63 - 1

_LIMIT = struct.Struct("dq")
_STEPS = (0.7548776662466927, 0.5698402909980532)  # of the R2 sequence, which fills a square evenly


def limit_of(cell: Keys) -> Limit:
    """The longest edge of a cell."""
    return _LIMIT.unpack_from(cell.data)


def limit_text(limit: Limit) -> list[Any]:
    """For a checkpoint. JSON has no infinity."""
    return [float(limit[0]).hex(), limit[1]]


def limit_from(text: list[Any]) -> Limit:
    return float.fromhex(text[0]), text[1]


def powers_of(cells: Keys) -> Array:
    return cells[:, 0].view(np.float64)


def in_order(cells: Keys) -> Keys:
    """Cells of one dimension, in the order of the filtration."""
    return cells.take(kernels.cell_order(cells), axis=0)


class Geometry:
    """Making one is collective. The kernels number the vertices from 0 up to `count`.

    Points under a common norm are numbered along a k-d tree. Whether their lengths are stored changes only
    the speed. The edges of any other input are kept once for each node.
    """

    space: Space
    count: int
    numbers: Array  # for each vertex, its number in the input
    ages: Keys  # and its place among the vertices in the filtration
    births: Array  # the values of the vertices, in that order
    end: Limit  # no bar is born or dies from this edge on
    last_value: float  # of any vertex or edge that enters

    def __init__(self, source: RipsSource, options: Options, team: Team) -> None:
        self._team, self._is_squared = team, False
        self._identity: list[Array] = []  # this rank's part of what tells the input from others
        self._lists: storage.Lists | None = None
        if isinstance(source, PointsSource) and has_kernel(
            options.metric, box_of(options, (*source.points.shape, 1)[1])
        ):
            self._take_points(source, options)
        else:
            self._take_edges(source, options)
        #: How many edges there may be.
        self.edges = len(self._lists.adjacent) // 2 if self._lists else self.count * (self.count - 1) // 2

    def lengths(self, powers: Array) -> Array:
        return np.sqrt(powers) if self._is_squared else powers

    def powers_within(self, lengths: Array) -> Array:
        """Powers whose lengths are these, or just less."""
        if not self._is_squared:
            return lengths
        powers = lengths * lengths
        return np.where(np.sqrt(powers) > lengths, np.nextafter(powers, 0), powers)

    def stretched(self, power: float, factor: float) -> float:
        """The power of an edge that is so many times as long."""
        return power * factor ** (2 if self._is_squared else 1) if power > 0 else power

    def describe(self, cells: Keys | None, places: Keys) -> tuple[Array, Keys]:
        """The values of some cells, and their vertices as the input numbers them, ascending.

        Without `cells` the places are those of vertices, by age. A place of -1 stands for no death.
        """
        if cells is None:
            by_age = np.empty(self.count, np.int64)
            by_age[self.ages] = self.numbers
            return self.births[places], by_age[places, None]
        powers, vertices = kernels.describe(cells, places, self.numbers)
        return self.lengths(powers), vertices

    def sample(self, size: int) -> Keys:
        """Different `edges`, as ascending cells. They are spread evenly, and alike on all ranks."""
        first, second = (np.arange(1, size + 1) * step for step in _STEPS)
        first, second = first - np.floor(first), second - np.floor(second)
        if self._lists:
            starts, adjacent, _ = self._lists
            places = (first * len(adjacent)).astype(np.int64)
            ends, others = np.searchsorted(starts, places, "right") - 1, adjacent[places]
        else:
            ends, others = (first * self.count).astype(np.int64), (second * (self.count - 1)).astype(np.int64)
            others += others >= ends
        names = np.maximum(ends, others) << 32 | np.minimum(ends, others)
        powers, names = order.in_order(self.space.powers(names), names)
        is_new = np.diff(names, prepend=-1) != 0
        return np.column_stack([powers[is_new].view(np.int64), names[is_new]])

    def fingerprint(self) -> str:
        """Collective."""
        return digest(self._team, *self._identity)

    def _take_points(self, source: PointsSource, options: Options) -> None:
        team, threshold = self._team, math.inf if options.threshold is None else options.threshold
        with team.profile.phase("read"):
            cloud = Cloud(source.points, options)
        most, self._is_squared = cloud.greatest_power(threshold), cloud.is_squared
        points = cloud.points[: None if most >= 0 else 0]
        self.count, share = len(points), Layout.even(team, team.size, len(points))
        with team.profile.phase("order"):
            self.numbers = team.joined(kernels.tree_order(points, share.start, share.stop))
            self.ages, self.births = self.numbers.astype(np.int64), np.zeros(self.count)
            self.space = cloud.space(self.numbers)
            radius, longest = self.space.enclosing(most)
            stored = how_stored(self.count, points.shape[1], lambda: cloud.estimate_edges(threshold))
            if Stored.LISTS in stored:
                self._lists = storage.lists_of(self.count, self._list_edges(most), team)
                self.space = Space.of_lists(*self._lists)
            if Stored.MATRIX in stored:
                self.space = Space.of_matrix(storage.measured_matrix(self.space, self.count, team))
            if Stored.ROUNDED in stored:
                self.space.use_rounded(storage.rounded_matrix(self.space, self.count, team))
            longest = self.space.longest(share.start, share.stop, longest, most)
            last = team.allreduce(np.maximum, np.array([max(longest, 0)]))
        self.end = (min(most, radius), LAST_NAME)
        self.last_value = float(self.lengths(last)[0]) if self.count else -math.inf
        shape = np.array(points.shape)[: 2 * team.is_root]
        self._identity = [points[share.start : share.stop].reshape(-1), shape]

    def _list_edges(self, most: float) -> list[Array]:
        """The powers and the names of the edges of every so many runs of vertices."""
        count, team, labels = self.count, self._team, np.arange(self.count, dtype=np.int32)
        edges = EdgeList(self.births, self.ages, count, most, 0)
        for first in range(64 * team.rank, count, 64 * team.size):
            self.space.list_edges(edges, first, min(first + 64, count), most, labels, False)
        return edges.release()

    def _take_edges(self, source: RipsSource, options: Options) -> None:
        team = self._team
        numbers, self.births, edges, self.last_value = read_edges(source, options, team, is_forest=False)
        self.count = count = len(numbers)
        share = Layout.even(team, team.size, count)
        with team.profile.phase("order"):
            longest = team.allreduce(np.maximum, edges[0].max(initial=-np.inf, keepdims=True))
            if is_dense(count, team.total(len(edges[0]))):
                self.ages, matrix = np.arange(count), storage.matrix_of(count, edges[0], edges[1], team)
                self.space, own = Space.of_matrix(matrix), [matrix[share.start : share.stop].reshape(-1)]
                if count <= _limits.ROUNDED_VERTICES:
                    self.space.use_rounded(storage.rounded_matrix(self.space, count, team))
            else:
                self.ages = storage.local_order(count, edges[1], team).astype(np.int64)
                places = np.empty(count, np.int64)
                places[self.ages] = np.arange(count)
                edges[1] = places[edges[1] >> 32] << 32 | places[edges[1] & 2**32 - 1]
                self._lists = starts, adjacent, powers = storage.lists_of(count, edges, team)
                self.space, mine = (
                    Space.of_lists(*self._lists),
                    slice(starts[share.start], starts[share.stop]),
                )
                own = [starts[share.start : share.stop], adjacent[mine], powers[mine]]
        self.numbers, self.end = numbers[self.ages].astype(np.int32), (float(longest[0]), LAST_NAME)
        self._identity = own + [array[: None if team.is_root else 0] for array in (self.births, self.numbers)]
