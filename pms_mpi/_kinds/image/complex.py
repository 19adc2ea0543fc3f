"""An image as one whole complex, for the iteration."""

import math

import numpy as np

from ..._arrays import Array, Keys, index_type
from ..._capacity import Need
from ..._engines.iteration.computed import ComputedComplex
from ..._errors import InputError
from ..._inputs.sources import ImageSource
from ..._options import Options
from ..._parallel.digest import digest
from ..._parallel.layout import Layout
from ..._parallel.node import node_array, replicate
from ..._parallel.sorting import sample_sort
from ..._parallel.team import Team
from ..._primitives.polling import poll
from .cubes import Cubes
from .grid import Grid, read_samples
from .stars import critical_cubes


def memory_without_critical_cells(shape: tuple[int, ...], holders: int) -> Need:
    """The critical cells depend on the samples, so `Footprint.whole` adds them."""
    grid, samples = Grid(shape), math.prod(shape)
    if samples << 2 * len(grid.strides) >= 2**62:
        raise InputError(f"an image of shape {shape} has too many cells for 64-bit keys")
    width = index_type(grid.size).itemsize
    least, worker = (8 + width) * samples / holders, (16 + 3 * width + 24) * samples / holders
    advice = "Crop or downsample the image, or use more nodes; a lower --max-dim saves a little."
    return Need(holders, least, worker, 0, advice, width * (samples + grid.size), width * grid.size)


class ImageComplex(ComputedComplex):
    """The ranks sort the samples together. The sorted values stay spread over them; the order goes to all.

    Each rank takes the critical cells of one slab of the image, so most of its columns' pivots are its own.
    """

    def __init__(self, source: ImageSource, options: Options, max_dim: int, team: Team) -> None:
        super().__init__(options, max_dim, team)
        self._grid = grid = Grid(source.image.shape)
        dual = options.construction == "cells"
        with team.profile.phase("read"):
            samples = [*read_samples(source.image, grid, options.superlevel, self._holders, team)]
        with team.profile.phase("order"):
            self._layout, self._values, sites = sample_sort(team, self._holders, samples)
            self._sites = replicate(team, sites)
            ranks = self._invert(self._sites)
        with team.profile.phase("phase0"):
            slabs = Layout.even(team, self._holders, max(0, grid.size - 2 * grid.margin))
            start, stop = slabs.start + grid.margin, slabs.stop + grid.margin
            self._found = critical_cubes(grid, ranks, start, stop, dual, self._phase0)
        self._cells = Cubes(ranks, self._sites, grid.strides, dual, np.iinfo(ranks.dtype).max)
        self.key_bound, self.top = self._cells.key_bound, len(grid.strides)
        self._shift = 2 * self.top
        last = float(team.joined(self._values[-1:]).max(initial=-np.inf))
        last = 0.0 - last if options.superlevel else last
        self.attributes = {"top_dim": len(grid.shape), "last_value": last}

    def fingerprint(self) -> str:
        sites = self._sites[self._layout.start : self._layout.stop]
        return f"{digest(self._team, self._values, sites)} {self._grid.shape}"

    def prefers_cohomology(self) -> bool:
        return False

    def _invert(self, sites: Array) -> Array:
        """The rank of the sample at each site; the largest integer where there is none."""
        ranks = node_array(self._team, self._grid.size, sites.dtype)
        ranks.array[slice(*ranks.part(self._grid.size))] = np.iinfo(sites.dtype).max
        self._team.barrier()
        start, stop = ranks.part(len(sites))
        for first in range(start, stop, 2**16):
            poll()
            some = sites[first : min(first + 2**16, stop)]
            ranks.array[some] = np.arange(first, first + len(some), dtype=sites.dtype)
        self._team.barrier()
        return ranks.array

    def _search(self, dim: int) -> Keys:
        keys, self._found[dim] = self._found[dim], self._found[dim][:0].copy()
        return keys

    def _row_order(self, births: Keys, deaths: Keys) -> Keys:
        """By birth sample, then by death sample: so it does not depend on how a sample's cubes are keyed."""
        return np.lexsort((deaths.view(np.uint64) >> self._shift, births >> self._shift))

    def _describe(self, keys: Keys, dim: int) -> tuple[Array, Keys]:
        ranks = keys >> self._shift
        return self._layout.look_up(self._values, ranks), self._grid.coordinates(self._sites[ranks])

    def count_keys(self, values: Array) -> Keys:
        return self._layout.count_up_to(self._values, values) << self._shift

    def name_cells(self, dim: int, names: Keys) -> Keys:
        """Doubled coordinates. An axis of length one has 0."""
        is_dual = self._options.construction == "cells"
        cells = 2 * self._grid.coordinates(self._sites[names >> self._shift])
        masks = ~names if is_dual else names
        for k, axis in enumerate(self._grid.axes):
            cells[:, axis] += is_dual + (masks >> 2 * k + 1 & 1) - (masks >> 2 * k & 1)
        return cells
