"""Rips filtrations have Ripser's bars, GUDHI's, and those of their boundary matrices."""

import re
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

import pms_mpi
from pms_mpi._cli.report import plan
from pms_mpi._inputs.memory import array_source
from pms_mpi._options import Options
from support import clouds, limits
from support.clouds import FORMS, Rips, random_rips
from support.compare import assert_same_diagrams
from support.computed import SIDES, assert_equals_explicit, assert_identical, assert_right, solve
from support.computed_cases import sparse

SEEDS = st.integers(0, 2**32)
REAL_METRICS = (
    "braycurtis", "canberra", "chebyshev", "cityblock", "correlation", "cosine", "euclidean", "jensenshannon",
    "mahalanobis", "minkowski", "seuclidean", "sqeuclidean",
)  # fmt: skip
BOOLEAN_METRICS = ("dice", "hamming", "jaccard", "rogerstanimoto", "russellrao", "sokalsneath", "yule")


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=18)
@given(seed=SEEDS)
def test_bars_are_ripsers(form, seed):
    rips = random_rips(seed, form, most=22)
    assert_right(solve(rips), rips)


@settings(max_examples=25)
@given(SEEDS)
def test_bars_are_gudhis_and_those_of_the_explicit_matrix(seed):
    rips = random_rips(seed, most=11)
    result = solve(rips)
    assert_same_diagrams(result.diagrams, rips.gudhi_diagrams())
    assert_equals_explicit(result, rips)


@pytest.mark.parametrize(("count", "axes", "threshold"), [(270, 2, np.inf), (70, 3, np.inf), (300, 3, 0.85)])
def test_long_bars_of_larger_clouds(count, axes, threshold):
    rips = clouds.sphere(count, axes, threshold=threshold)
    result = solve(rips)
    assert_right(result, rips)
    assert np.diff(result.diagrams[-1]).max() > 0.4


@pytest.mark.parametrize("tile", [4, 256])
def test_every_form_of_one_input_gives_the_same_datasets(tile, monkeypatch):
    """But lunes number points along a tree, so among those tied simplices come in another order."""
    draw = np.random.default_rng(0)
    rips = Rips.of_points(draw.integers(5, size=(30, 3)), max_dim=2)
    expected, whole = pms_mpi.persistence(distances=rips.matrix, max_dim=2), solve(rips, side="cohomology")
    assert_same_diagrams(solve(rips).diagrams, expected.diagrams)
    limits.lower(monkeypatch, TILE=tile)
    forms = [clouds.in_form(rips.matrix, form, draw) for form in FORMS[1:]]
    for distances in (*forms, forms[-1].tocsr(), forms[-1].tocsc(), np.asfortranarray(rips.matrix)):
        assert_identical(pms_mpi.persistence(distances=distances, max_dim=2), expected)
        assert_identical(pms_mpi.persistence(distances=distances, max_dim=2, side="cohomology"), whole)


def test_lengths_keep_double_precision():
    result = pms_mpi.persistence(distances=[1, 1 + 2**-50, 1, 1, 1 + 2**-49, 1])
    assert result.diagrams[1].tolist() == [[1, 1 + 2**-50]]


@pytest.mark.parametrize("metric", REAL_METRICS + BOOLEAN_METRICS)
def test_metric_is_that_of_pdist_across_tiles(metric, monkeypatch):
    limits.lower(monkeypatch, TILE=7)
    points = np.random.default_rng(0).random((20, 12))
    points = points < 0.5 if metric in BOOLEAN_METRICS else points * np.arange(1, 13)
    found = pms_mpi.persistence(points=points, metric=metric)
    expected = pms_mpi.persistence(distances=pdist(points, metric))
    for ours, theirs in zip(found.diagrams, expected.diagrams, strict=True):
        assert_allclose(ours, theirs, rtol=1e-12)


@pytest.mark.parametrize(
    ("count", "metric"), [(8000, "euclidean"), (3000, "seuclidean")], ids=["tree", "tiles"]
)
def test_threshold_needs_not_even_a_byte_for_each_pair(count, metric):
    points = np.random.default_rng(0).random((count, 2))
    tracemalloc.start()
    try:
        result = pms_mpi.persistence(points=points, metric=metric, threshold=0.01)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert len(result.diagrams[0]) == count > result.essential[0].sum()
    assert peak < count**2 / 2


def test_asymmetry_by_rounding_leaves_the_upper_triangle(monkeypatch):
    limits.lower(monkeypatch, TILE=8)
    matrix = squareform(pdist(np.random.default_rng(0).random((20, 2))))
    rounded = np.triu(matrix) + np.tril(matrix.astype(np.float32))
    expected = pms_mpi.persistence(distances=matrix)
    for distances in (rounded, sparse(20, [(*at, length) for at, length in np.ndenumerate(rounded)])):
        assert_identical(pms_mpi.persistence(distances=distances), expected)


@pytest.mark.parametrize("form", FORMS[1:])
def test_length_that_is_negative_by_rounding_is_zero_at_any_threshold(form):
    distances = clouds.in_form(squareform([-1e-16, 1, 1]), form, np.random.default_rng(0))
    assert pms_mpi.persistence(distances=distances).betti(0) == [2, 0]
    assert pms_mpi.persistence(distances=distances, threshold=0.5).betti(0) == [2, 0]


@pytest.mark.parametrize("side", SIDES)
def test_keys_that_would_overflow_are_refused_with_the_highest_degree_that_works(side):
    distances = clouds.hub(2000, 5)
    with pytest.raises(pms_mpi.InputError, match="cannot be numbered in 64 bits") as refusal:
        pms_mpi.persistence(distances=distances, max_dim=20)
    degree = int(re.search(r"--max-dim (\d+)", str(refusal.value))[1])
    with pytest.raises(pms_mpi.InputError, match=f"--max-dim {degree}"):
        pms_mpi.persistence(distances=distances, max_dim=degree + 1, side=side)
    result = pms_mpi.persistence(distances=distances, max_dim=degree, side=side)
    assert result.attributes["index_bits"] == 64
    assert_same_diagrams(result.diagrams[:6], clouds.hub_diagrams(2000, 5))


def test_degrees_beyond_any_simplex_are_empty():
    result = pms_mpi.persistence(distances=clouds.hub(30, 2), max_dim=254)
    assert_same_diagrams(result.diagrams, clouds.hub_diagrams(30, 2) + [[]] * 252)


@pytest.mark.parametrize(
    ("axes", "metric", "serves"), [(2, None, True), (3, "L2", True), (4, None, False), (3, "l1", False)]
)
def test_a_refusal_for_size_suggests_alpha_where_it_serves(axes, metric, serves, monkeypatch):
    def refusal(cause, **options):
        with pytest.raises(pms_mpi.InputError, match=cause) as raised:
            pms_mpi.persistence(points=points, metric=metric, **options)
        return str(raised.value)

    points = np.random.default_rng(0).random((400, axes))
    messages = [refusal("64 bits", max_dim=30)]
    monkeypatch.setattr("pms_mpi._kinds.rips.graphs.MOST_EDGES", 100)
    messages.append(refusal("edges, and at most", side="cohomology"))
    monkeypatch.setattr("pms_mpi._capacity._node_memory", lambda: 1000)
    messages += [refusal("of memory", side="cohomology")]
    messages += [plan("in", array_source("points", points), Options(metric=metric), 1)]
    assert ["--filtration alpha" in message for message in messages] == [serves] * 4
