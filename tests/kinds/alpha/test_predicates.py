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


def centre_of(arrows, drops=(0, 0, 0)):
    """The combination of the arrows whose squared distance from each tip exceeds that from their tail by the
    tip's drop, by Cramer's rule.
    """
    gram = [[dot(a, b) for b in arrows] for a in arrows]
    if not (volume := determinant(gram)):
        return None
    columns = range(len(arrows))
    weights = [
        determinant([[*row[:k], (row[j] - drops[j]) / 2, *row[k + 1 :]] for j, row in enumerate(gram)])
        for k in columns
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
        turn, side, sphere, empty_radius = predicates(np.column_stack([points, np.zeros(len(points))]))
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


@pytest.mark.parametrize("corners", [2, 3, 4])
@pytest.mark.parametrize("kind", ["general", "lattice", "sphere", "sliver"])
def test_so_they_are_for_balls_even_where_those_just_touch(kind, corners):
    draw, near_zero = np.random.default_rng(1), 0
    for _ in range(80):
        points = hard_points(kind, corners + 1, draw)
        radii = draw.choice([0, 0.5, 1, draw.random()], corners + 1)
        if draw.random() < 0.5:  # all pass through one place, but for rounding
            radii = np.linalg.norm(points - points[:corners].mean(axis=0), axis=1)
        turn, side, sphere, empty_radius = predicates(np.column_stack([points, radii]))
        *arrows, point = (
            [Fraction(x) - Fraction(y) for x, y in zip(p, points[0], strict=True)] for p in points[1:]
        )
        drops = [Fraction(radius) ** 2 - Fraction(radii[0]) ** 2 for radius in radii[1:]]
        if (exact := centre_of(arrows, drops)) is None:
            continue
        power = dot(point, point) - drops[-1] - 2 * dot(point, exact)
        assert side * (turn if corners == 4 else 1) == sign(power)
        square = dot(exact, exact) - Fraction(radii[0]) ** 2
        near_zero += abs(square) < 1e-12
        for root in [sphere[1]] if corners > 2 else [empty_radius] * (side >= 0):
            assert abs(Fraction(root) * abs(Fraction(root)) - square) <= abs(square) / 2**28
    assert near_zero > 5
