"""In a periodic box, a Rips filtration is that of the distances to the nearest images."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import pms_mpi
from pms_mpi._driver import plan
from pms_mpi._inputs.memory import array_source
from pms_mpi._kinds.rips.filtration import read_filtration
from pms_mpi._kinds.rips.points import NORMS
from pms_mpi._options import Options
from pms_mpi._parallel.team import Team
from support import limits
from support.clouds import Rips, nearest_images, random_periodic
from support.compare import assert_same_diagrams
from support.computed import assert_identical, assert_right, solve
from support.cycles import assert_true_cycles

SIDES = (1.0, 0.7, 2.5)
CLOUD = np.random.default_rng(0).random((300, 3)) * SIDES


@pytest.mark.parametrize("metric", NORMS)
def test_the_oracle_is_the_least_over_all_images(metric):
    points, shifts = CLOUD[:30], np.array([*itertools.product((-1, 0, 1), repeat=3)]) * SIDES
    least = np.min([cdist(points, points + shift, metric) for shift in shifts], axis=0)
    assert_allclose(nearest_images(points, SIDES, metric), least, atol=1e-14)


def test_bars_are_ripsers():
    for seed in range(40):
        rips = random_periodic(seed)
        assert_right(solve(rips), rips)


@pytest.mark.parametrize("metric", NORMS)
def test_the_tree_loses_no_edge_across_a_face(metric):
    """A threshold is the length of an edge, which must not be lost to rounding."""
    for axes, origin in [(1, 0), (2, -0.3), (3, 1000)]:
        points, box = CLOUD[:, :axes] + origin, SIDES[:axes]
        matrix = nearest_images(points, box, metric)
        radius = matrix.max(axis=1).min()
        for threshold in (np.inf, *np.quantile(matrix, [0.01, 0.1, 0.9], method="lower")):
            options = Options(box=box, metric=metric, threshold=threshold)
            found = read_filtration(array_source("points", points), options, Team())
            highs, lows = np.nonzero(np.tril(matrix <= min(threshold, radius), -1))
            order = np.argsort(found.names)
            assert_array_equal(found.names[order], highs << 32 | lows)
            assert_array_equal(found.lengths[order], matrix[highs, lows])


@pytest.mark.parametrize("threshold", [0.15, np.inf])
def test_the_forest_crosses_the_faces(threshold, monkeypatch):
    limits.lower(monkeypatch, TILE=3)
    rips = Rips.of_points(CLOUD, box=SIDES, max_dim=0, threshold=threshold)
    assert_right(solve(rips), rips)


def test_the_estimate_counts_edges_across_the_faces():
    points = np.random.default_rng(0).random((1100, 4))
    strewn = points + np.arange(1100)[:, None] % 7
    need = plan(array_source("points", strewn), Options(box=1, threshold=0.45, side="cohomology"), [1])[1][0]
    assert need.node / 24 == pytest.approx(1100**2 / 2 * np.pi**2 / 2 * 0.45**4, rel=0.05)


@pytest.mark.parametrize(("shape", "betti"), [((9,), [1, 1]), ((6, 7), [1, 2, 1]), ((4, 5, 4), [1, 3, 3, 1])])
def test_a_lattice_is_a_torus(shape, betti):
    points = np.argwhere(np.ones(shape))
    result = pms_mpi.persistence(points=points, box=shape, threshold=1.8, max_dim=len(shape))
    assert result.betti(1.8) == betti


def test_a_shift_changes_nothing_and_the_points_are_spared():
    points = (CLOUD[:60] * 1024).round()
    options = {"box": (1024, 720, 2560), "side": "cohomology"}
    expected = pms_mpi.persistence(points=points, **options)
    for shifted in (points - 2.0**40, (points + 333) % (1024, 720, 2560)):
        shifted[::2, 0] -= 3 * 1024
        before = shifted.copy()
        assert_identical(pms_mpi.persistence(points=shifted, **options), expected)
        by_lunes = pms_mpi.persistence(points=shifted, box=options["box"])
        assert_same_diagrams(by_lunes.diagrams, expected.diagrams)
        assert_array_equal(shifted, before)


def test_a_wide_box_changes_not_a_bit():
    points = CLOUD[:60] - 0.4
    assert_identical(pms_mpi.persistence(points=points, box=6), pms_mpi.persistence(points=points))


def test_cycles_represent_their_bars():
    examples = [random_periodic(seed, most=16) for seed in range(10)]
    examples.append(Rips.of_points(np.argwhere(np.ones((5, 5))), box=5, threshold=1.5, max_dim=2))
    assert sum(assert_true_cycles(solve(rips, cycles=100), rips) for rips in examples) > 30


@pytest.mark.parametrize("other", [None, 1, (1, 0.7, 2.6)])
def test_resuming_needs_the_same_box(other, tmp_path):
    rips, saving = Rips.of_points(CLOUD[:60], box=SIDES), {"checkpoint": tmp_path, "resume": True}
    assert not solve(rips, **saving, max_iterations=1).complete
    with pytest.raises(pms_mpi.InputError, match="box"):
        solve(rips, **saving, box=other)
    assert_right(solve(rips, **saving), rips)


def test_the_description_names_the_box():
    result = pms_mpi.persistence(points=CLOUD[:5], box=2.5)
    assert "periodic box of 2.5 x 2.5 x 2.5" in result.attributes["taken_for"]


@pytest.mark.parametrize(("shape", "bars"), [((0, 3), 0), ((1, 3), 1), ((4, 0), 1), ((1,), 1)])
def test_next_to_no_points(shape, bars):
    assert len(pms_mpi.persistence(points=np.zeros(shape), box=1).diagrams[0]) == bars


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"box": 1, "metric": "cosine"}, "nearest image.*chebyshev.*is cosine"),
        ({"box": 1, "metric": max}, "nearest image.*is function max"),
        ({"box": (1, 2)}, "2 sides, but the points have 3"),
    ],
)
def test_a_box_that_cannot_be_used_is_refused_by_a_dry_run_too(options, cause):
    with pytest.raises(pms_mpi.InputError, match=cause):
        pms_mpi.persistence(points=CLOUD, **options)
    with pytest.raises(pms_mpi.InputError, match=cause):
        plan(array_source("points", CLOUD), Options(**options), [1])
