"""Cutting a band of edges into tasks, and choosing how far the next band reaches."""

import math
from bisect import bisect_left
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .... import _limits
from ...._arrays import Array, Keys, even_cuts
from .geometry import LAST_NAME, Geometry, Limit, limit_of
from .memory import band_edges

_SAMPLED_SHARE = 256  # about one edge in so many is sampled,
_MOST_SAMPLED = 2**16  # up to so many
_FEWEST_SAMPLED = 32  # fewer sampled edges say little of how many edges there are
_LISTING_SHARE = 200  # a task in a dense graph takes one pair in so many, so that its listing costs little,
_MOST_AHEAD = 1 / 8  # but down to a quarter of that if a round would take more than this share of the pairs
_BLOCKS_A_ROUND = 16  # for each rank
_GROWTH = 1.5  # of the number of edges, from one band to the next
_SPREAD = 2.0  # a band takes the births up to so many times the median length of those that are left


class Band(NamedTuple):
    """Task k has the edges between two successive `cuts` whose higher ends lie in one of so many `blocks`."""

    cuts: list[Limit]
    blocks: int

    @property
    def tasks(self) -> int:
        return self.blocks * (len(self.cuts) - 1)

    def round_size(self, workers: int) -> int:
        return workers * (1 if self.blocks == 1 else _BLOCKS_A_ROUND)

    def task(self, number: int, vertices: int) -> tuple[int, int, Limit, Limit]:
        part, block = divmod(number, self.blocks)
        first, stop = (vertices * k // self.blocks for k in (block, block + 1))
        return first, stop, self.cuts[part], self.cuts[part + 1]


class Bands:
    """All ranks come to the same choices. None of them changes a bar, or a cell of one."""

    def __init__(self, geometry: Geometry, workers: int) -> None:
        self._geometry, self._workers = geometry, workers
        self.is_small = geometry.edges <= _limits.FEW_EDGES
        self.most_edges = band_edges(geometry.count)

    def by_vertices(self, low: Limit, high: Limit) -> Band:
        """Blocks of vertices, of which each rank gets several."""
        count = self._geometry.count
        size = max(64, count // (4 * self._workers) if self._workers > 1 else count)
        return Band([low, high], max(1, math.ceil(count / min(size, _limits.BLOCK_VERTICES))))

    def cut(self, low: Limit, high: Limit) -> Band:
        """A sparse graph is cut into blocks of vertices, and a dense one by the lengths of its edges."""
        if self.is_sparse(high):
            return self.by_vertices(low, high)
        if self.is_small:
            return Band([low, high], 1)
        first, last = self._place(low), self._place(high)
        parts = math.ceil((last - first) * self._weight / self.most_edges / self._workers) * self._workers
        places = even_cuts(last - first, max(1, min(parts, last - first)))[1:-1]
        return Band([low, *(limit_of(self._sample[first + place]) for place in places), high], 1)

    def next_round(self, low: Limit, births: Array) -> Band:
        """The next band in which to search for deaths. `births` has the powers of the later births."""
        cuts, blocks = self.cut(low, self._reach(low, births))
        return Band(cuts[: self._workers + 1], blocks)

    def quota(self, alive: int, pauses: int) -> int:
        """After how many further cells it is worth a pause, to see whether any class is still alive."""
        return min(3 * alive // 2 << pauses, 2**62)

    def is_long(self) -> bool:
        """Whether a search of all edges will take a while."""
        if self._geometry.edges <= _limits.MANY_EDGES:
            return False
        return self._place(self._geometry.end) * self._weight > _limits.MANY_EDGES

    def is_sparse(self, high: Limit) -> bool:
        """Whether the graph up to a limit is large and has few edges, so that nobody holds all its rows."""
        count = self._geometry.count
        if count <= _limits.DENSE_VERTICES:
            return False
        return self.is_small or 2 * _limits.SPARSE_SHARE * self._place(high) * self._weight < count**2

    def _reach(self, low: Limit, births: Array) -> Limit:
        geometry = self._geometry
        if self.is_small:  # only a checkpoint that was made under other limits gets here
            return geometry.end
        last = low
        if len(births):
            bound = geometry.stretched(births[len(births) // 2], _SPREAD)
            last = (float(births[np.searchsorted(births, bound, "right") - 1]), LAST_NAME)
        place = self._place(last)
        ahead = max(place + 1, int(place * _GROWTH))
        high = self._limit(ahead)
        if place < _FEWEST_SAMPLED and last[0] > 0:
            stretched = (geometry.stretched(last[0], _GROWTH ** (1 / 3)), LAST_NAME)
            high = min(stretched, self._limit(2 * _FEWEST_SAMPLED))
        elif not self.is_sparse(high):  # all ranks list the whole graph, which must be worth their while
            share = min(self._workers / _LISTING_SHARE, max(_MOST_AHEAD, self._workers / _LISTING_SHARE / 4))
            high = max(high, self._limit(self._place(low) + int(share * len(self._sample))))
        return min(high, geometry.end) if high > low else geometry.end

    def _limit(self, place: int) -> Limit:
        return limit_of(self._sample[place]) if place < len(self._sample) else self._geometry.end

    @cached_property
    def _sample(self) -> Keys:
        wanted = 4 * _FEWEST_SAMPLED + self._geometry.edges // _SAMPLED_SHARE
        return self._geometry.sample(min(wanted, _MOST_SAMPLED))

    @property
    def _weight(self) -> float:
        """How many edges a sampled one stands for."""
        return self._geometry.edges / len(self._sample)

    def _place(self, limit: Limit) -> int:
        return bisect_left(self._sample, limit, key=limit_of)
