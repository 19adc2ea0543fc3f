"""On several ranks, --min-persistence keeps the oracles' long bars."""

import pytest

from support import short_bars
from support.clouds import random_rips
from support.images import random_image


@pytest.mark.parametrize("seed", range(12))
def test_matrices(seed, comm):
    short_bars.check_matrix(seed, comm)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("make", [random_image, random_rips])
def test_images_and_rips(make, seed, comm):
    short_bars.check_computed(make(seed), seed, comm)
