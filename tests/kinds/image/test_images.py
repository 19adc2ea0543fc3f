"""Cubical filtrations have GUDHI's bars, and those of their boundary matrices."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import images
from support.computed import assert_equals_explicit, assert_identical, assert_right, solve
from support.images import CONSTRUCTIONS, Image, random_image

SEEDS = st.integers(0, 2**32)
RING = np.array([[1, 2, 3], [8, 9, 4], [7, 6, 5]])


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize("axes", [1, 2, 3, 4])
@settings(max_examples=12)
@given(seed=SEEDS)
def test_bars_are_gudhis(axes, construction, seed):
    image = random_image(seed, axes, construction)
    assert_right(solve(image), image)


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize("shape", [(70_000,), (20, 17, 15), (7, 7, 6, 6), (3, 3, 3, 4, 3)], ids=str)
def test_larger_images_and_five_axes(shape, construction):
    image = images.noise(shape, construction=construction)
    assert_right(solve(image), image)


@settings(max_examples=20)
@given(SEEDS)
def test_bars_are_those_of_the_explicit_matrix(seed):
    image = random_image(seed, samples=40)
    assert_equals_explicit(solve(image), image)


def test_layout_and_type_change_no_cell_among_ties():
    samples = np.random.default_rng(0).integers(4, size=(9, 5, 6))
    expected = solve(Image(samples))
    for other in (np.asfortranarray(samples), samples.astype(">f4"), np.repeat(samples, 2, 1)[:, ::2]):
        assert_identical(solve(Image(other)), expected)


def test_masked_array_is_like_inf():
    result = solve(Image(np.ma.masked_equal(RING, 9)))
    assert result.diagrams[1].tolist() == [[8, np.inf]]


@pytest.mark.parametrize("superlevel", [False, True])
def test_callers_array_is_left_alone(superlevel):
    image = images.noise((6, 5), superlevel=superlevel)
    before = image.samples.copy()
    solve(image)
    assert (image.samples == before).all()


def test_cells_of_a_ring():
    result = solve(Image(RING))
    assert [cells.tolist() for cells in result.birth_cells] == [[[0, 0]], [[1, 0]]]
    assert [cells.tolist() for cells in result.death_cells] == [[[-1, -1]], [[1, 1]]]
    assert result.pairs == []


def test_betti_numbers_follow_the_sweep():
    expected = {0.5: [0, 0], 1: [1, 0], 7.5: [1, 0], 8: [1, 1], 8.5: [1, 1], 9: [1, 0], np.inf: [1, 0]}
    rising, falling = solve(Image(RING)), solve(Image(10 - RING), superlevel=True)
    assert {value: rising.betti(value) for value in expected} == expected
    assert {value: falling.betti(10 - value) for value in expected} == expected
