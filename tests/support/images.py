"""Seeded images, and two oracles for them: GUDHI, and the boundary matrix written out."""

import math
import random
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from numpy.testing import assert_array_equal

from .filtration import Filtration
from .peers import gudhi_diagrams

CONSTRUCTIONS = ("vertices", "cells")


@dataclass(frozen=True)
class Image:
    samples: np.ndarray
    options: dict = field(default_factory=dict)

    def arguments(self):
        return {"image": self.samples, **self.options}

    @property
    def wraps(self):
        periodic = self.options.get("periodic", ())
        return [periodic == "all" or axis in periodic for axis in range(self.samples.ndim)]

    @property
    def max_dim(self):
        return self.options.get("max_dim", self.samples.ndim - (not all(self.wraps)))

    def peer_diagrams(self):
        """GUDHI's. It is given the places of the values in their order, so it never sees an infinity."""
        import gudhi

        levels, places = np.unique(self.sublevel(), return_inverse=True)
        name = "top_dimensional_cells" if self.options.get("construction") == "cells" else "vertices"
        given = {name: places.reshape(self.samples.shape).astype(float)}
        if any(self.wraps):
            grid = gudhi.PeriodicCubicalComplex(**given, periodic_dimensions=self.wraps)
        else:
            grid = gudhi.CubicalComplex(**given)
        levels = np.append(levels, np.inf)
        found = [np.minimum(bars, len(levels) - 1).astype(int) for bars in gudhi_diagrams(grid)]
        return self.as_reported([levels[bars] for bars in found])

    def filtration(self):
        return self.named_filtration()[1]

    def named_filtration(self):
        """Cells have doubled coordinates, and extend along the axes where those are odd."""
        values, dual = self.sublevel(), self.options.get("construction") == "cells"
        sides = [
            2 * n + (not wraps) * (1 if dual else -1)
            for n, wraps in zip(values.shape, self.wraps, strict=True)
        ]
        values = np.pad(values, [(dual * wraps, int(wraps)) for wraps in self.wraps], "wrap")
        entries = {}
        for cell in product(*map(range, sides)):
            place = [x + 2 * dual * wraps for x, wraps in zip(cell, self.wraps, strict=True)]
            box = values[tuple(slice(max(x - dual, 0) // 2, (x + 3 - dual) // 2) for x in place)]
            entries[cell] = float(box.min() if dual else box.max()), sum(x % 2 for x in cell)
        cells = sorted((cell for cell in entries if entries[cell][0] < math.inf), key=entries.get)
        number = {cell: place for place, cell in enumerate(cells)}
        columns = [
            [
                number[(*cell[:k], (x + step) % sides[k], *cell[k + 1 :])]
                for k, x in enumerate(cell)
                if x % 2
                for step in (-1, 1)
            ]
            for cell in cells
        ]
        values, dims = ([entries[cell][k] for cell in cells] for k in (0, 1))
        return cells, Filtration(columns, dims, values)

    def as_reported(self, diagrams):
        """From sublevel diagrams to those of the degrees and the sweep that were asked for."""
        degrees = self.max_dim + 1
        padded = [np.reshape(bars, (-1, 2)) for bars in [*diagrams, *[[]] * degrees][:degrees]]
        return [
            bars[bars[:, 0] < bars[:, 1]] * (-1 if self.options.get("superlevel") else 1) for bars in padded
        ]

    def assert_cells_hold(self, cells, values, dim):
        assert cells.shape == (len(values), self.samples.ndim)
        assert_array_equal(self.samples[tuple(cells.T)].astype(float), values, f"dimension {dim}")

    def sublevel(self):
        values = np.ma.filled(self.samples.astype(float), np.inf)
        return np.where(np.isinf(values), np.inf, -values) if self.options.get("superlevel") else values


def random_image(seed, axes=None, construction=None, samples=200):
    """About so many samples at most, perhaps with ties, masks, thin axes, or an unusual type or layout."""
    rng, draw = random.Random(seed), np.random.default_rng(seed)
    axes = axes or rng.randint(1, 4)
    side = math.ceil(samples ** (1 / axes))
    shape = [rng.choice([1, 2]) if rng.random() < 0.15 else rng.randint(3, max(3, side)) for _ in range(axes)]
    values = draw.normal(size=shape)
    if rng.random() < 0.3:  # a shell round the centre, for a bar in the top degree
        values[tuple(n // 2 for n in shape)] += 5
    options = {"construction": construction or rng.choice(CONSTRUCTIONS), "superlevel": rng.random() < 0.4}
    values *= -1 if options["superlevel"] else 1
    if rng.random() < 0.2:
        options["max_dim"] = rng.randint(0, 5)
    if rng.random() < 0.35:
        dtype = np.dtype(rng.choice(["?", "i1", "u1", ">i2", "u2", "i4", "u8", "i8"]))
        least, most = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        levels = np.array([least, least + 1, most // 3, most // 2, most], dtype)
        values = levels[np.digitize(values, [-1, -0.3, 0.3, 1])]
    else:
        values = values.round(rng.choice([0, 1, 15])).astype(rng.choice(["f8", "f8", ">f4", "f2"]))
        for infinity in (np.inf, -np.inf):
            values[draw.random(shape) < rng.choice([0, 0, 0.05, 0.3])] = infinity
    return Image(rng.choice([values, np.asfortranarray(values), np.flip(np.flip(values).copy())]), options)


def noise(shape, **options):
    return Image(np.random.default_rng(0).random(shape), options)
