"""The signs and the spheres that a triangulation rests on, against rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest

from pms_mpi._kinds.alpha.delaunay import predicates


def determinant(rows):
    if not rows:
        return 1
    minors = ([row[:k] + row[k + 1 :] for row in rows[1:]] for k in range(len(rows)))
    return sum((-1) ** k * rows[0][k] * determinant(minor) for k, minor in enumerate(minors))


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


def sign(number):
    return (number > 0) - (number < 0)


def centre_of(arrows):
    """The combination of the arrows that is as far from each tip as from their tail, by Cramer's rule."""
    gram = [[dot(a, b) for b in arrows] for a in arrows]
    if not (volume := determinant(gram)):
        return None
    columns = range(len(arrows))
    weights = [
        determinant([[*row[:k], row[j] / 2, *row[k + 1 :]] for j, row in enumerate(gram)]) for k in columns
    ]
    return [dot(weights, axis) / volume for axis in zip(*arrows, strict=True)]


def hard_points(kind, count, draw):
    points = draw.normal(size=(count, 3))
    turn = np.linalg.qr(draw.normal(size=(3, 3)))[0]
    if kind == "lattice":
        points = draw.integers(3, size=(count, 3)) * draw.choice([1, 0.1]) + draw.choice([0, 1000.1])
    elif kind == "sphere":
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    elif kind == "sliver":
        points[:, :2] /= np.linalg.norm(points[:, :2], axis=1, keepdims=True)
        points = points * [1, 1, 10.0 ** draw.integers(-18, 0)] @ turn
    elif kind == "needle":
        points = points * [1, *10.0 ** draw.integers(-18, 0, 2)] @ turn
    elif kind == "scales":
        points *= 10.0 ** draw.choice([0, -20, -150, -300, -320], (count, draw.choice([1, 3])))
    return points.astype(float)


@pytest.mark.parametrize("corners", [2, 3, 4])
@pytest.mark.parametrize("kind", ["general", "lattice", "sphere", "sliver", "needle", "scales"])
def test_signs_are_exact_and_centres_accurate(kind, corners):
    draw, sides = np.random.default_rng(0), set()
    for _ in range(25 if kind == "scales" else 120):
        points = hard_points(kind, corners + 1, draw)
        turn, side, sphere, empty_radius = predicates(points)
        *arrows, point = (
            [Fraction(x) - Fraction(y) for x, y in zip(p, points[0], strict=True)] for p in points[1:]
        )
        if corners > 2:
            assert turn == sign(determinant([arrow[: corners - 1] for arrow in arrows]))
        if (exact := centre_of(arrows)) is None:
            continue
        sides.add(side * (turn if corners == 4 else 1))
        assert side * (turn if corners == 4 else 1) == sign(dot(point, point) - 2 * dot(point, exact))
        if corners < 4 and side < 0:
            assert empty_radius == np.inf
        if not Fraction(1, 10**600) < (square := dot(exact, exact)) < 10**600:
            continue
        radii = [empty_radius] if corners < 4 and side >= 0 else []
        if corners > 2:
            error = [Fraction(x) - y for x, y in zip(sphere[0], exact, strict=True)]
            assert dot(error, error) <= square / 4**39
            radii.append(sphere[1])
        assert all(abs(Fraction(radius) ** 2 - square) <= square / 2**38 for radius in radii)
    assert sides >= ({-1, 0, 1} if kind == "lattice" else {-1, 1})
