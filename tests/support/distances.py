"""Small segmented images, and their signed distances by SciPy."""

import random
from typing import NamedTuple

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import distance_transform_edt, gaussian_filter

from pms_mpi._inputs.sources import StoredArray
from pms_mpi._kinds.distance.transform import Transform
from pms_mpi._kinds.distance.volume import Volume

from . import limits


class Segmented(NamedTuple):
    """The phase is the samples of 0, and inf is masked."""

    samples: np.ndarray
    spacing: list
    periodic: list

    @property
    def options(self):
        return {
            "filtration": "distance",
            "phase": 0,
            "spacing": self.spacing,
            "periodic": self.periodic or None,
        }

    def by_scipy(self):
        """A periodic axis is laid out three times."""
        wraps = [axis in self.periodic for axis in range(self.samples.ndim)]
        tiled = np.tile(self.samples, [3 if each else 1 for each in wraps])
        inside, outside = tiled == 0, (tiled != 0) & (tiled < np.inf)
        signed = distance_transform_edt(~inside, self.spacing) - distance_transform_edt(
            ~outside, self.spacing
        )
        middle = tuple(
            slice(n * each, n * each + n) for n, each in zip(self.samples.shape, wraps, strict=True)
        )
        return np.where(self.samples == np.inf, np.inf, signed[middle])

    def by_us(self, team, boxes):
        volume = Volume(self.samples.shape, self.spacing, self.periodic)
        tiles = Transform(StoredArray("image", self.samples), (0, 0), volume, team, team.size).tiles(boxes)
        return [tiles.read(box) for box in boxes]

    def assert_is_scipys(self, found, box):
        """To the last bit, if the squares of the spacing's multiples are doubles."""
        if all(size % 0.25 == 0 for size in self.spacing):
            assert_array_equal(found, self.by_scipy()[box], strict=True)
        else:
            assert_allclose(found, self.by_scipy()[box], rtol=1e-15)


def random_case(seed, monkeypatch, samples=400, sizes=(1, 1, 0.5, 2, 3, 1.25)):
    """Noise, blobs or a few lone samples, with masks, thin axes and any layout, under random limits."""
    rng, draw = random.Random(f"distances {seed}"), np.random.default_rng(seed)
    limits.lower(
        monkeypatch,
        BRICK_SAMPLES=rng.choice([8, 30, 100, 2**16]),
        BRICK_SLAB_BYTES=rng.choice([40, 300, 2**20]),
        LOCAL_WORK=rng.choice([0.3, 1000, 1000]),
    )
    axes = rng.choice([1, 2, 2, 3, 3, 3, 3])
    side = round(min(samples, 60**axes) ** (1 / axes))
    shape = [rng.randint(2, side + side // 2) for _ in range(axes)]
    if rng.random() < 0.2:
        shape.insert(rng.randint(0, axes), 1)
    field = gaussian_filter(draw.random(shape), rng.choice([0, 1, 2]))
    image = (field > np.quantile(field, rng.choice([0, 0.02, 0.3, 0.5, 0.98]))) * draw.integers(1, 3, shape)
    if rng.random() < 0.3:
        image = np.where(draw.random(shape) < rng.choice([0.1, 0.6]), np.inf, image)
    else:
        image = image.astype(rng.choice([np.uint8, ">i2", np.float32, bool]))
    image.flat[draw.choice(image.size, 2, replace=False)] = 0, 1
    spacing = [rng.choice(sizes) for _ in shape] if rng.random() < 0.7 else [rng.choice(sizes)] * len(shape)
    periodic = [axis for axis, n in enumerate(shape) if n > 1 and rng.random() < 0.7] * (rng.random() < 0.5)
    return Segmented(np.asarray(image, order=rng.choice("CF")), spacing, periodic)


def random_options(seed):
    rng = random.Random(f"options {seed}")
    return {
        "construction": rng.choice(["vertices", "cells"]),
        "superlevel": rng.random() < 0.2,
        "min_persistence": rng.choice([None, None, 0.5]),
        "cycles": rng.choice([None, 3]),
    }


def assert_same_datasets(result, expected):
    assert result.complete and result._datasets.keys() == expected._datasets.keys()
    for name, array in expected._datasets.items():
        assert_array_equal(result._datasets[name], array, err_msg=name, strict=True)
    assert result.attributes["last_value"] == expected.attributes["last_value"]
