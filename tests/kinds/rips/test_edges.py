"""From a Rips input to its sorted edges, of which H0 alone needs only a spanning forest."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import cdist, pdist, squareform

import pms_mpi
from pms_mpi._driver import plan
from pms_mpi._inputs.memory import array_source
from pms_mpi._kinds.rips.filtration import read_filtration
from pms_mpi._kinds.rips.points import NORMS
from pms_mpi._options import Options
from pms_mpi._parallel.team import Team
from pms_mpi._primitives.polling import Stop, Stoppable
from support import limits
from support.clouds import FORMS, in_form, random_rips
from support.computed import SIDES, assert_identical, assert_right, solve


def read(kind, data, **options):
    return read_filtration(array_source(kind, data), Options(**options), Team())


def assert_edges_of(filtration, matrix, threshold):
    """Checkpoints hold a digest of these, so not a bit may change."""
    highs, lows = np.nonzero(np.tri(len(matrix), k=-1, dtype=bool) & (matrix <= threshold))
    lengths, names = matrix[highs, lows], highs << 32 | lows
    order = np.lexsort((names, lengths))
    order = order[lengths[order] <= matrix.max(axis=1).min()]
    assert_array_equal(filtration.lengths, lengths[order], strict=True)
    assert_array_equal(filtration.names, names[order], strict=True)
    assert filtration.last_value == lengths.max(initial=0)


@pytest.mark.parametrize("metric", NORMS)
@pytest.mark.parametrize(("count", "axes"), [(1, 2), (16, 1), (17, 40), (20, 0), (150, 2), (200, 3), (70, 9)])
def test_lengths_are_scipys_to_the_last_bit(count, axes, metric):
    """A threshold is the length of an edge, which must not be lost to rounding."""
    draw = np.random.default_rng(count)
    for digits, scale in [(15, 1), (1, 1), (15, 1e149), (15, 1e-160)]:
        points = draw.normal(size=(count, axes)).round(digits) * scale
        matrix = cdist(points, points, metric)
        for threshold in (np.inf, *np.quantile(matrix, [0.03, 0.4, 0.97], method="lower")):
            assert_edges_of(read("points", points, metric=metric, threshold=threshold), matrix, threshold)


@pytest.mark.parametrize("tile", [7, 256, 300])
@pytest.mark.parametrize("form", [squareform, np.asarray])
def test_edges_of_distances_across_tiles(form, tile, monkeypatch):
    limits.lower(monkeypatch, TILE=tile)
    condensed = pdist(np.random.default_rng(0).random((40 if tile < 256 else 400, 2)).round(2))
    for threshold in (np.inf, 0.3, 0.9):
        found = read("distances", form(condensed), threshold=threshold)
        assert_edges_of(found, squareform(condensed), threshold)


def peak_bytes(function):
    tracemalloc.start()
    try:
        return function(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_edges_beyond_the_enclosing_radius_are_never_held():
    """A point at the centre of a sphere of many dimensions is nearer to all than they are to each other."""
    points = np.random.default_rng(0).normal(size=(1000, 64))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    points[500] = 0
    filtration, peak = peak_bytes(lambda: read("points", points, threshold=2))
    assert len(filtration.names) < 2000 and peak < 1000**2


def test_norms_import_no_scipy():
    code = (
        "import sys, numpy, pms_mpi; points = numpy.random.default_rng(0).random((1100, 3)); "
        "pms_mpi.persistence(points=points, threshold=0.1); pms_mpi.persistence(points=points[:9]); "
        "sys.exit('scipy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)


@pytest.mark.parametrize("threshold", [-1, 0.05, 0.3])
@pytest.mark.parametrize("metric", ["euclidean", "chebyshev", "braycurtis"])
def test_edges_are_estimated_from_a_sample(metric, threshold):
    points = np.random.default_rng(0).random((1100, 2))
    options = Options(metric=metric, threshold=threshold, side="cohomology")
    need = plan(array_source("points", points), options, [1])[1][0]
    assert need.node / 24 == pytest.approx(np.count_nonzero(pdist(points, metric) <= threshold), rel=0.2)


@pytest.mark.parametrize("count", [1, 30, 1024])
@pytest.mark.parametrize("metric", ["euclidean", "braycurtis"])
def test_a_dry_run_counts_the_edges_of_few_points(metric, count):
    points = np.random.default_rng(0).random((count, 2))
    edges = np.count_nonzero(pdist(points, metric) <= 0.2)

    def need(**options):
        return plan(array_source("points", points), Options(metric=metric, **options), [1])[1][0]

    assert need(threshold=0.2, side="cohomology").node == pytest.approx(24 * edges)
    assert need(threshold=0.2).worker >= need(threshold=0).worker + 32 * edges


@pytest.mark.parametrize("form", FORMS)
def test_a_forest_gives_what_all_edges_give(form, monkeypatch):
    """With ties, missing edges and vertex values. A history needs all edges."""
    limits.lower(monkeypatch, TILE=3)
    for seed in range(12):
        rips = random_rips(seed, form, most=70)
        rips.given["max_dim"] = 0
        options = {"side": SIDES[seed % 2]}
        result, expected = solve(rips, **options), solve(rips, **options, history=True)
        assert_right(result, rips)
        assert_identical(result, expected)
        for name in result.attributes.keys() - {"options"}:
            assert result.attributes[name] == expected.attributes[name], name


@pytest.mark.parametrize("form", ["euclidean", "cosine", "square", "condensed"])
def test_a_forest_needs_not_even_a_byte_for_each_pair(form, monkeypatch):
    limits.lower(monkeypatch, TILE=64)
    monkeypatch.setattr("pms_mpi._capacity._node_memory", lambda: 1500**2)
    points = np.random.default_rng(0).random((1500, 3))
    given = {"points": points, "metric": form}
    if form in FORMS:
        given = {"distances": in_form(cdist(points, points), form, None)}
    pms_mpi.persistence(points=points[:3], max_dim=0)  # so that no import is counted
    result, peak = peak_bytes(lambda: pms_mpi.persistence(**given, max_dim=0))
    assert (len(result.diagrams[0]), result.essential[0].sum()) == (1500, 1)
    assert peak < 1500**2 / 2


def test_the_estimate_for_a_forest_grows_with_the_points():
    source = array_source("points", np.zeros((100_000, 3)))
    forest, whole = (
        plan(source, Options(max_dim=0, metric="cityblock", history=on), [1])[1][0] for on in (False, True)
    )
    assert forest.worker + forest.root + forest.node < 500 * 100_000 < whole.least
    assert "--history" in whole.advice


@pytest.mark.parametrize("max_dim", [0, 1])
@pytest.mark.parametrize("form", ["euclidean", "cosine", *FORMS[1:]])
def test_reading_polls_all_along(form, max_dim, monkeypatch):
    limits.lower(monkeypatch, POLL_WORK=500)
    draw, polls = np.random.default_rng(0), []
    points = draw.random((100, 3))
    given = ("distances", in_form(cdist(points, points), form, draw)) if form in FORMS else ("points", points)
    # The sort polls too, and would hide a reader that does not.
    monkeypatch.setattr("pms_mpi._kinds.rips.filtration._enclosing_radius", None)
    monkeypatch.setattr("pms_mpi._kinds.rips.filtration._join_forests", None)
    with Stoppable(lambda: polls.append(1) or len(polls) > 25), pytest.raises(Stop):
        read(*given, metric=None if form in FORMS else form, max_dim=max_dim)


def test_a_users_metric_is_stopped_within_a_tile():
    calls = []
    with Stoppable(lambda: len(calls) == 5), pytest.raises(Stop):
        read("points", np.eye(30), metric=lambda a, b: calls.append(1) or 1.0)
    assert len(calls) == 5
