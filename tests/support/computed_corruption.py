"""Seeded damage to images, points and distances, and a judge of what must come of it."""

import random
from math import inf, nan

import numpy as np

from .clouds import FORMS, Rips, in_form, random_matrix
from .images import Image, random_image

_VALUES = (nan, inf, -inf, -0.0, -1.0, 0.5, 7.0, 1e30, -1e30, 5e-324)


def damaged(seed):
    """The arguments of a call, and the example that they amount to, or None if they must be refused."""
    rng, draw = random.Random(seed), np.random.default_rng(seed)

    def damage(array, mirror=False):
        for _ in range(rng.choice([1, 1, 3])):
            place = tuple(map(rng.randrange, array.shape))
            array[place] = array[place[::-1] if mirror else place] = rng.choice(_VALUES)
        return array

    form = rng.choice(["image", *FORMS])
    if form == "image":
        intact = random_image(seed, samples=60)
        image = Image(damage(intact.samples.astype(float)), intact.options)
        return image.arguments(), None if np.isnan(image.samples).any() else image
    options = {"max_dim": 2, "threshold": rng.choice([inf, inf, 6, 0, -1])}
    if form == "points":
        points = damage(draw.integers(8, size=(14, 3)).astype(float))
        return {"points": points, **options}, Rips.of_points(points, **options) if np.isfinite(
            points
        ).all() else None
    matrix = damage(random_matrix(draw, 10, 9, 0.2), mirror=form != "square" or rng.random() < 0.6)
    if form == "condensed":
        np.fill_diagonal(matrix, 0)
    arguments = {"distances": in_form(matrix, form, draw), **options}
    earliest = np.maximum.outer(matrix.diagonal(), matrix.diagonal())
    # A length that is beyond the threshold, or ends at a vertex that never enters, plays no part.
    early = (matrix < earliest - 1e-300) & (earliest < inf) & (matrix <= options["threshold"])
    if np.isnan(matrix).any() or not np.allclose(matrix, matrix.T, rtol=0, atol=1e-300):
        return arguments, None
    if form == "sparse":  # every stored length is checked
        early = (matrix < earliest - 1e-300) & (earliest < inf)
    upper = np.where(np.tri(len(matrix), dtype=bool), matrix.T, matrix)
    return arguments, None if early.any() else Rips(np.maximum(upper, earliest), arguments)
