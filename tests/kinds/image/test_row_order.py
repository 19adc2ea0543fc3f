"""The rows of an image's result follow its samples: by birth, then by death, with essential bars last."""

from itertools import pairwise

import numpy as np
import pytest

from support.computed import SIDES, assert_right, solve
from support.images import CONSTRUCTIONS, Image, random_image


def sample_places(result, image):
    """By degree, the places along the sweep of each bar's two samples. No death comes after them all."""
    values = image.samples.astype(float).ravel() * (-1 if image.options.get("superlevel") else 1)
    place = np.argsort(np.argsort(values, kind="stable")).reshape(image.samples.shape)
    return [
        [
            (place[tuple(birth)], place[tuple(death)] if death[0] >= 0 else place.size)
            for birth, death in zip(births, deaths, strict=True)
        ]
        for births, deaths in zip(result.birth_cells, result.death_cells, strict=True)
    ]


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("superlevel", [False, True])
@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_bars_of_one_birth_sample(construction, superlevel, side):
    draw = np.random.default_rng(0)
    samples = draw.normal(size=(14, 13, 12)).round(1)  # with ties, and with both signs of zero
    samples[draw.random(samples.shape) < 0.15] = np.inf
    image = Image(np.asfortranarray(samples), {"construction": construction, "superlevel": superlevel})
    result = solve(image, side=side)
    assert_right(result, image)
    places = sample_places(result, image)
    assert places == [sorted(rows) for rows in places]
    siblings = {b[1] for rows in places for a, b in pairwise(rows) if a[0] == b[0] and a[1] != b[1]}
    assert samples.size in siblings and len(siblings) > 1


@pytest.mark.parametrize("seed", range(20))
def test_any_shape_and_type(seed):
    image = random_image(seed)
    places = sample_places(solve(image), image)
    assert places == [sorted(rows) for rows in places]
