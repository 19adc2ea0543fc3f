"""A Rips input as a space, in which any rank can measure any edge."""

import math
import struct
from typing import Any

import numpy as np

from .... import _limits
from ...._arrays import Array, Keys, offsets_of
from ...._inputs.sources import PointsSource
from ...._options import Options
from ...._parallel import order
from ...._parallel.digest import digest
from ...._parallel.layout import Layout
from ...._parallel.node import node_array, replicate
from ...._parallel.team import Team
from ..filtration import RipsSource, read_edges
from ..points import Cloud, has_kernel
from . import kernels
from .kernels import Space

#: An edge, or a place between two edges: its power and its name.
Limit = tuple[float, int]
FIRST: Limit = (-math.inf, 0)
LAST_NAME = 2**63 - 1

_LIMIT = struct.Struct("dq")
_STEPS = (0.7548776662466927, 0.5698402909980532)  # of the R2 sequence, which fills a square evenly
_FEW_AXES = 3  # a k-d tree finds neighbours quickly among these
_MATRIX_AXES = 16  # with more coordinates, to look a distance up is faster than to work it out again
_DENSE_SHARE = 4  # stored distances are kept as a matrix if at least one pair in so many is an edge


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

    Points under a common norm are numbered along a k-d tree, and their lengths are not stored unless they
    have many coordinates. The edges of any other input are kept once for each node.
    """

    space: Space
    numbers: Array  # for each vertex, its number in the input
    ages: Keys  # and its place among the vertices in the filtration
    births: Array  # the values of the vertices, in that order
    end: Limit  # no bar is born or dies from this edge on
    last_value: float  # of any vertex or edge that enters

    def __init__(self, source: RipsSource, options: Options, team: Team) -> None:
        self._team, self._is_squared = team, False
        self._identity: list[Array] = []  # this rank's part of what tells the input from others
        self._lists: tuple[Keys, Array] | None = None
        most_rounded = _limits.ROUNDED_VERTICES
        if isinstance(source, PointsSource) and has_kernel(options.metric):
            self._take_points(source, options)
            most_rounded //= 4 if (*source.points.shape, 1)[1] <= _FEW_AXES else 1
        else:
            self._take_edges(source, options)
        self.count = len(self.numbers)
        if self.count <= most_rounded and not self._lists:
            self.space.keep_rounded_rows()
        #: How many edges there may be.
        self.edges = len(self._lists[1]) // 2 if self._lists else self.count * (self.count - 1) // 2

    def lengths(self, powers: Array) -> Array:
        return np.sqrt(powers) if self._is_squared else powers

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
            starts, adjacent = self._lists
            places = (first * len(adjacent)).astype(np.int64)
            ends, others = np.searchsorted(starts, places, "right") - 1, adjacent[places]
        else:
            ends, others = (first * self.count).astype(np.int64), (second * (self.count - 1)).astype(np.int64)
            others += others >= ends
        names = np.maximum(ends, others) << 32 | np.minimum(ends, others)
        powers, names = order.in_order(self.space.powers(names), names)
        return np.column_stack([powers.view(np.int64), names]).compress(
            np.diff(names, prepend=-1) != 0, axis=0
        )

    def fingerprint(self) -> str:
        """Collective."""
        return digest(self._team, *self._identity)

    def _take_points(self, source: PointsSource, options: Options) -> None:
        team = self._team
        with team.profile.phase("read"):
            cloud = Cloud(source.points, options)
        most = cloud.greatest_power(math.inf if options.threshold is None else options.threshold)
        points, self._is_squared = cloud.points[: None if most >= 0 else 0], cloud.is_squared
        with team.profile.phase("order"):
            share = Layout.even(team, team.size, len(points))
            self.numbers = team.joined(kernels.tree_order(points, share.start, share.stop))
            self.ages, self.births = self.numbers.astype(np.int64), np.zeros(len(points))
            self.space = cloud.space(self.numbers)
            if points.shape[1] > _MATRIX_AXES and 8 * len(points) ** 2 <= _limits.MATRIX_BYTES:
                shared = node_array(team, len(points) * _padded(len(points)), np.float64)
                matrix = shared.array.reshape(len(points), _padded(len(points)))
                first, stop = shared.part(len(points))
                self.space.write_rows(matrix[first:stop], first)
                team.barrier()
                self.space = Space.of_matrix(matrix)
            radius, longest = self.space.enclosing(most)
            longest = self.space.longest(share.start, share.stop, longest, most)
            last = team.allreduce(np.maximum, np.array([max(longest, 0)]))
        self.end = (min(most, radius), LAST_NAME)
        self.last_value = float(self.lengths(last)[0]) if len(points) else -math.inf
        self._identity = [
            points[share.start : share.stop].reshape(-1),
            np.array(points.shape)[: 2 * team.is_root],
        ]

    def _take_edges(self, source: RipsSource, options: Options) -> None:
        team = self._team
        numbers, self.births, edges, self.last_value = read_edges(source, options, team, is_forest=False)
        self.numbers = numbers.astype(np.int32)
        self.ages, count = np.arange(len(self.numbers)), len(self.numbers)
        with team.profile.phase("order"):
            self.end = (
                float(team.allreduce(np.maximum, edges[0].max(initial=-np.inf, keepdims=True))[0]),
                LAST_NAME,
            )
            if 2 * _DENSE_SHARE * team.total(len(edges[0])) >= count**2:
                self._make_matrix(count, *edges)
            else:
                self._make_lists(count, edges)
        mine = slice(None if team.is_root else 0)
        self._identity += [self.births[mine], self.numbers[mine]]

    def _make_matrix(self, count: int, lengths: Array, names: Keys) -> None:
        """The edges go round in slabs, and the ranks that share a matrix each enter a part of a slab."""
        team, step = self._team, max(1, 16 * _limits.SLAB // self._team.size)
        shared = node_array(team, count * _padded(count), np.float64)
        matrix = shared.array.reshape(count, _padded(count))
        matrix[slice(*shared.part(count))] = np.inf
        for start in range(0, int(team.allgather_ints(len(names)).max()), step):
            slab = [team.joined(array[start : start + step]) for array in (names, lengths)]
            kernels.fill_matrix(matrix, *(array[slice(*shared.part(len(array)))] for array in slab))
        team.barrier()
        share = Layout.even(team, team.size, count)
        self.space, self._identity = Space.of_matrix(matrix), [matrix[share.start : share.stop].reshape(-1)]

    def _make_lists(self, count: int, edges: list[Array]) -> None:
        """Each rank sorts the lists of some vertices. The `edges` are used up."""
        team, layout = self._team, Layout.even(self._team, self._team.size, count)
        names, lengths = edges.pop(), edges.pop()
        names = np.concatenate([names, names << 32 | names >> 32])
        _, names, lengths = layout.deliver(names >> 32, names, np.tile(lengths, 2))
        places = np.argsort(names)
        names, lengths = names[places], lengths[places]
        sizes = np.bincount((names >> 32) - layout.start, minlength=len(layout.own))
        starts, adjacent = offsets_of(team.joined(sizes)), replicate(team, names.astype(np.int32))
        self.space = Space.of_lists(starts, adjacent, replicate(team, lengths))
        self._lists, self._identity = (starts, adjacent), [sizes, names.astype(np.int32), lengths]


def _padded(count: int) -> int:
    return count + -count % 64
