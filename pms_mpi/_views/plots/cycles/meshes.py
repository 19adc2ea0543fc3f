"""The segments and polygons that stand for a cycle, few enough for Matplotlib."""

from itertools import combinations

import numpy as np

from ...._arrays import Array

_LIGHT = np.array([0.35, -0.55, 0.76])


def pieces(corners: Array, degree: int) -> Array:
    """Edges as they are, and of higher cells the faces of dimension two, with their corners in a ring."""
    if degree == 1:
        return corners
    if corners.shape[1] == degree + 1:
        rings = [list(triangle) for triangle in combinations(range(degree + 1), 3)]
    else:
        sides = combinations([1 << bit for bit in range(degree)], 2)
        rings = [[k, k + a, k + a + b, k + b] for a, b in sides for k in range(2**degree) if not k & (a + b)]
    return corners[:, rings].reshape(-1, len(rings[0]), corners.shape[2])


def coarsened(shapes: Array, most: int) -> Array:
    """At most `most` shapes. Corners in one box of a grid merge, and shapes that collapse are dropped."""
    places = shapes.reshape(-1, shapes.shape[2])
    low, kept, boxes = places.min(axis=0), shapes, float(most) ** (1 / min(2, shapes.shape[1] - 1))
    span = float((places.max(axis=0) - low).max()) or 1.0
    while len(kept) > most:
        steps = ((places - low) * (boxes / span)).astype(np.int64)
        _, numbers = np.unique(steps @ (int(boxes) + 2) ** np.arange(len(low)), return_inverse=True)
        sums = np.column_stack([np.bincount(numbers, along) for along in places.T])
        means = sums / np.bincount(numbers)[:, None]
        rings = numbers.reshape(shapes.shape[:2])
        sets = np.sort(rings, axis=1)
        is_whole = (np.diff(sets, axis=1) > 0).sum(axis=1) >= min(2, shapes.shape[1] - 1)
        kept = means[rings[is_whole][np.unique(sets[is_whole], axis=0, return_index=True)[1]]]
        boxes *= min(0.9, (most / max(1, len(kept))) ** 0.5)
    return kept if len(kept) else shapes[:: -(-len(shapes) // most)]  # scattered specks all collapse


def brightness(polygons: Array) -> Array:
    """From 0 to 1. The side towards the light is brighter too, which gives a staircase of cubes its form."""
    sides = polygons[:, [2, -1]] - polygons[:, [0, 1]]
    sides /= np.abs(sides).max() or 1
    normals = np.cross(sides[:, 0], sides[:, 1])
    facing = np.abs(normals @ _LIGHT) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    nearness = polygons.mean(axis=1) @ _LIGHT
    return 0.55 * facing + 0.45 * (nearness - nearness.min()) / (np.ptp(nearness) or 1)
