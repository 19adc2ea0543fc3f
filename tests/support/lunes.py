"""Seeded Rips inputs, and limits under which a small one takes the paths of a large one through the lunes."""

import random
from contextlib import contextmanager

import numpy as np
import pytest
import scipy.sparse

from pms_mpi._kinds.rips.lunes import kernels

from . import clouds, limits

#: Bands of a few edges, and a matrix of a few columns at a time, which is spread over all ranks.
BANDS = {"FEW_EDGES": 0, "BAND_EDGES": 20, "FEW_COLUMNS": 1, "ENTRIES_PER_RANK": 1}
#: Every graph is swept in blocks of a few vertices.
BLOCKS = BANDS | {"DENSE_VERTICES": 4, "BLOCK_VERTICES": 5, "SPARSE_SHARE": 0}
#: No length is stored, so that every search goes through the k-d tree or the input.
BARE = {"ROUNDED_VERTICES": 0, "STORED_BYTES": 0}

LOWERED = {
    "bands": BANDS,
    "bare-bands": BANDS | BARE | {"MANY_EDGES": 0, "WORK_QUOTA": 20, "SHARED_BYTES": 0, "SLAB": 7},
    "blocks": BLOCKS | {"NARROW_KEYS": 0, "ROUNDED_VERTICES": 0},
    "blocks-then-bands": BLOCKS | BARE | {"MANY_EDGES": 0, "SPARSE_SHARE": 8, "BAND_EDGES": 200},
}

SHAPES = ("ring", "sphere", "torus", "gauss", "lattice", "clumps", "wide")


@contextmanager
def lowered(name, avx2=True, **others):
    with pytest.MonkeyPatch.context() as patch:
        limits.lower(patch, **LOWERED[name] | others)
        kernels.use_avx2(avx2)
        try:
            yield
        finally:
            kernels.use_avx2(True)


def strewn_torus(side):
    """A triangulated torus. Its vertices are numbered in no order, and many lengths tie."""
    grid = (np.arange(side**2) * 101 % side**2).reshape(side, side)
    ends = np.tile(grid.ravel(), 3), np.concatenate([np.roll(grid, 1, k).ravel() for k in (0, 1, (0, 1))])
    return scipy.sparse.coo_array((1.0 + (ends[0] + ends[1]) % 7, ends), (side**2, side**2))


def random_small(seed):
    """Any form of input, up to H4, with ties, twins, missing edges and vertex values."""
    if seed % 5 == 4:
        return clouds.random_periodic(seed, 40)
    return clouds.random_rips(seed, clouds.FORMS[seed % 5], random.Random(seed).choice([8, 16, 24]))


def random_shape(seed, count, max_dim):
    """Enough points for several words of bits. Some classes live long, and some clouds have many ties."""
    rng, draw, shape = random.Random(seed), np.random.default_rng(seed), SHAPES[seed % len(SHAPES)]
    points = draw.normal(size=(count, {"ring": 2, "torus": 4, "gauss": 7, "wide": 20}.get(shape, 3)))
    if shape in ("ring", "sphere", "torus"):
        parts = points.reshape(count, 2 if shape == "torus" else 1, -1)
        points = (parts / np.linalg.norm(parts, axis=2, keepdims=True)).reshape(count, -1)
        points += 0.05 * draw.normal(size=points.shape)
    elif shape == "lattice":
        points = draw.integers(round(count ** (1 / 3)) + 1, size=(count, 3)).astype(float)
    elif shape == "clumps":
        points = points * draw.choice([0.01, 0.3], (count, 1)) + draw.integers(3, size=(count, 3))
    metric = rng.choice(["euclidean"] * 3 + ["cityblock", "chebyshev", "sqeuclidean", "canberra"])
    rips = clouds.Rips.of_points(points, metric=metric, max_dim=max_dim)
    if max_dim > 2 or rng.random() < 0.4:
        share = rng.choice([0.03, 0.1, 0.2])
        rips.given["threshold"] = np.quantile(rips.matrix, share, method="lower")
    return rips
