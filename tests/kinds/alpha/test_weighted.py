"""Alpha complexes of balls, and in tilted and partly open boxes."""

import math

import numpy as np
import pytest

import pms_mpi
from support import alphas, limits
from support.alphas import Alpha, assert_close, lattice
from support.computed import assert_identical, solve
from support.cycles import assert_true_cycles

DRAW = np.random.default_rng(0)
CUBE, RADII = DRAW.random((80, 3)), 0.2 * DRAW.random(80)


@pytest.mark.parametrize("shape", alphas.SHAPES)
def test_diagrams_are_gudhis(shape, monkeypatch):
    for seed in range(8):
        example = alphas.random_weighted(seed, monkeypatch, shape)
        assert_close(solve(example).diagrams, example.peer_diagrams(), example.tolerance)


def test_values_are_the_signed_roots_of_the_squared_ones():
    roots, squares = (solve(Alpha(CUBE, {"radii": RADII}), squared=flag) for flag in (False, True))
    assert roots.diagrams[0][0, 0] == -RADII.max() and (roots.diagrams[1] > 0).any()
    for found, expected in zip(roots.diagrams, squares.diagrams, strict=True):
        np.testing.assert_array_equal(found * np.abs(found), expected)


@pytest.mark.parametrize("options", [{}, {"box": 1}])
def test_radii_of_zero_give_the_plain_diagram(options):
    assert_identical(solve(Alpha(CUBE, options), radii=np.zeros(80)), solve(Alpha(CUBE, options)))


def test_a_hidden_point_has_no_vertex_and_a_covered_one_no_bar():
    """Point 1 lies between two large balls, 3 is inside the first, and 4 is a smaller twin of the second."""
    points = [[0, 0], [1, 0], [2, 0], [-0.5, 0], [2, 0]]
    result = pms_mpi.persistence(
        points=points, radii=[1.25, 0.1, 1.5, 0.1, 1], filtration="alpha", squared=True
    )
    meeting = ((4 + 1.25**2 - 1.5**2) / 4) ** 2 - 1.25**2
    np.testing.assert_allclose(result.diagrams[0], [[-2.25, math.inf], [-1.5625, meeting]], rtol=1e-14)
    assert result.birth_cells[0].tolist() == [[2], [0]] and result.death_cells[0][1].tolist() == [0, 2]


@pytest.mark.parametrize("box", [None, 0.4])
def test_rock_salt_whose_ions_touch_has_no_bar_from_rounding(box, monkeypatch):
    limits.lower(monkeypatch, BRICK_POINTS=10)
    steps = lattice(4, 3)
    options = {"radii": np.where(steps.sum(axis=1) % 2, 0.03, 0.07), "box": box, "squared": True}
    result = solve(Alpha(0.1 * steps, options))
    assert np.allclose(result.diagrams[0][1:, 1], 0, atol=1e-15) and len(result.diagrams[0]) == 64
    assert min(np.diff(bars).min() for bars in result.diagrams) > 1e-5


def test_a_box_has_the_diagram_of_its_tiling(monkeypatch):
    for seed in range(14):
        example = alphas.random_box(seed, monkeypatch)
        assert_close(solve(example).diagrams, example.peer_diagrams(), example.tolerance)


@pytest.mark.parametrize("is_turned", [False, True])
def test_a_tilted_basis_gives_the_diagram_of_the_upright_one(is_turned, monkeypatch):
    limits.lower(monkeypatch, BRICK_POINTS=20)
    sides, draw = np.array([1, 1.1, 0.7]), np.random.default_rng(3)
    upright = Alpha(CUBE, {"box": sides, "radii": RADII})
    turn = np.linalg.qr(draw.normal(size=(3, 3)))[0] if is_turned else np.eye(3)
    tilted = solve(upright, points=CUBE @ turn, box=alphas.unimodular(3, draw) * sides @ turn)
    assert_close(tilted.diagrams, solve(upright).diagrams, upright.tolerance)


@pytest.mark.parametrize("side", [1, 2, 4])
def test_a_face_centred_crystal_in_its_primitive_cell(side, monkeypatch):
    """Each point has six bonds, eight triangles, two small voids and a large one."""
    limits.lower(monkeypatch, BRICK_POINTS=10)
    vectors, cells = 3.615 * (1 - np.eye(3)) / 2, side**3
    result = solve(Alpha(lattice(side, 3) @ vectors, {"box": side * vectors, "squared": True}))
    found = [np.unique((bars / 3.615**2).round(9), axis=0, return_counts=True) for bars in result.diagrams]
    expected = [
        {(0, 1 / 8): cells - 1, (0, math.inf): 1},
        {(1 / 8, 1 / 6): 5 * cells - 2, (1 / 8, math.inf): 3},
        {(1 / 6, 3 / 16): 2 * cells, (1 / 6, 1 / 4): cells - 1, (1 / 6, math.inf): 3},
        {(1 / 4, math.inf): 1},
    ]
    for (bars, counts), right in zip(found, expected, strict=True):
        right = {tuple(np.round(bar, 9)): count for bar, count in right.items() if count}
        assert dict(zip(map(tuple, bars), counts, strict=True)) == right


def test_a_slab_has_the_classes_of_the_axes_that_wrap():
    assert solve(Alpha(CUBE, {"box": "1,1,inf"})).betti(9) == [1, 2, 1]
    assert solve(Alpha(CUBE, {"box": "inf,1,inf"})).betti(9) == [1, 1, 0]


def test_cycles_of_balls_represent_their_bars(monkeypatch):
    limits.lower(monkeypatch, BRICK_POINTS=20)
    for example in (
        Alpha(CUBE, {"radii": RADII}),
        alphas.Periodic(
            CUBE[:, :2], {"radii": RADII / 2, "box": [[1, 0], [0.4, 1]]}, np.array([[1, 0], [0.4, 1]])
        ),
    ):
        assert assert_true_cycles(solve(example, cycles=50), example) > 10


def test_a_checkpoint_is_of_its_radii(tmp_path, monkeypatch):
    limits.lower(monkeypatch, BRICK_POINTS=10, WORK_QUOTA=1)
    example = Alpha(CUBE, {"radii": RADII, "box": [[1, 0, 0], [0.3, 1, 0], [0.2, -0.4, 1]]})
    options = {"checkpoint": tmp_path, "resume": True}
    assert not solve(example, **options, max_iterations=3).complete
    with pytest.raises(pms_mpi.InputError, match="other options: radii"):
        solve(example, **options, radii=RADII[::-1])
    assert_identical(solve(example, **options), solve(example))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"radii": -RADII}, "the radius in row 0 is -0.03"),
        ({"radii": np.where(np.arange(80) == 7, np.nan, 1)}, "the radius in row 7 is nan"),
        ({"radii": RADII[:5]}, "has 5 numbers, for 80 points"),
        ({"radii": "Si=1,O=-2"}, "the radius of O is -2"),
        ({"radii": "Si=1,Si=2"}, "gives each species once"),
        ({"radii": {"Si": 1}}, "by species, but this input names none"),
        ({"radii": RADII, "filtration": "rips"}, "radii.* is for alpha"),
        ({"squared": True, "filtration": "rips"}, "squared.* is for alpha"),
        ({"squared": True, "points": CUBE * 1e200}, "too far from 1 for squared values"),
        ({"box": [[1, 0, 0], [0, 1, 0], [1, 1, 0]]}, "the box is flat"),
        ({"box": [1, 0, 0, 1]}, "has 4 sides, but the points have 3"),
    ],
)
def test_refusals_name_their_cause(options, message):
    with pytest.raises(pms_mpi.InputError, match=message):
        solve(Alpha(CUBE), **options)
