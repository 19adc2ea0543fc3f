"""In a tilted or partly open box, a Rips filtration is that of the distances to the nearest images."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import pms_mpi
from support import alphas, limits


def least_over_images(points, vectors):
    """For nearly upright vectors, by trying every near image."""
    wrapped = points - np.floor(points @ np.linalg.pinv(vectors)) @ vectors
    shifts = (alphas.lattice(5, len(vectors)) - 2) @ vectors
    return np.min([cdist(wrapped, wrapped + shift) for shift in shifts], axis=0)


def assert_same_bars(found, expected):
    for ours, theirs in zip(found.diagrams, expected.diagrams, strict=True):
        np.testing.assert_allclose(np.sort(ours, axis=0), np.sort(theirs, axis=0), atol=1e-12)


@pytest.mark.parametrize("seed", range(16))
def test_bars_are_those_of_the_distances(seed, monkeypatch):
    example, draw = alphas.random_box(seed, monkeypatch), np.random.default_rng(seed)
    limits.lower(monkeypatch, TILE=16)
    box, axes = example.options["box"], example.points.shape[1]
    vectors = np.diag(box)[box < np.inf] if example.vectors is None else example.vectors
    points = draw.random((90, axes)) + draw.integers(-9, 9, (90, len(vectors))) @ vectors
    distances = least_over_images(points, vectors)
    for threshold in (None, *np.quantile(distances, [0.04, 0.3]) + 1e-9):
        options = {"threshold": threshold, "max_dim": seed % 3, "side": ["auto", "cohomology"][seed % 5 == 0]}
        found = pms_mpi.persistence(points=points, box=box, **options)
        assert_same_bars(found, pms_mpi.persistence(distances=distances, **options))


def test_a_tilted_basis_gives_the_diagram_of_the_upright_one():
    draw, sides = np.random.default_rng(0), np.array([1, 1.3, 0.7])
    points, turn = draw.random((100, 3)), np.linalg.qr(draw.normal(size=(3, 3)))[0]
    upright, box = pms_mpi.persistence(points=points, box=sides), alphas.unimodular(3, draw) * sides
    assert_same_bars(pms_mpi.persistence(points=points, box=box), upright)
    assert_same_bars(pms_mpi.persistence(points=points @ turn, box=box @ turn), upright)


def test_other_metrics_are_refused():
    with pytest.raises(pms_mpi.InputError, match="only for the metrics euclidean if the box is tilted"):
        pms_mpi.persistence(points=np.eye(2), box="1,0,0.3,1", metric="cityblock")
