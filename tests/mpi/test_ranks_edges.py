"""The ranks' shares of a Rips input make up the edges that one process finds."""

import numpy as np
import pytest

from support import clouds, limits
from support.computed import check_on_ranks


@pytest.mark.parametrize("form", clouds.FORMS)
def test_forests_of_the_ranks_are_joined(form, comm, monkeypatch):
    limits.lower(monkeypatch, TILE=5)
    for seed, coordinator in enumerate(["shared", "dedicated"], 10 * comm.size):
        rips = clouds.random_rips(seed, form, most=90)
        rips.given["max_dim"] = 0
        check_on_ranks(comm, rips, coordinator=coordinator)


@pytest.mark.parametrize("threshold", [0.2, np.inf])
def test_leaves_are_shared_out(threshold, comm):
    points = np.random.default_rng(0).random((130, 2)).round(2)
    rips = clouds.Rips.of_points(points, threshold=threshold)
    assert check_on_ranks(comm, rips)["last_value"] == rips.matrix[rips.matrix <= threshold].max()


def test_edges_cross_the_faces_of_a_periodic_box(comm):
    for seed in range(10 * comm.size, 10 * comm.size + 4):
        rips = clouds.random_periodic(seed, most=70)
        rips.given["max_dim"] = seed % 2
        check_on_ranks(comm, rips)
