"""The strict method and the baselines do what the paper's pseudocode does, step for step."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import pms_mpi
from support import algorithm2, complexes, limits, textbook
from support.cases import KNOWN
from support.compare import assert_matches_textbook
from support.filtration import Filtration
from support.stopping import assert_follows_the_paper, assert_guarantees, stopped_runs

both_sides = pytest.mark.parametrize("side", ["homology", "cohomology"])
PRIORITIES = ["none", "neighbours", "negative"]
GRID = complexes.noise(0, (3, 3, 3))


@both_sides
@pytest.mark.parametrize("method", algorithm2.METHODS)
@settings(max_examples=6)
@given(complexes.filtrations(max_size=4))
def test_literal_algorithms_reach_the_textbook_lows(method, side, filtration):
    matrix = algorithm2.Matrix(filtration, side)
    expected = textbook.lows(matrix.columns)
    *_, last = algorithm2.METHODS[method](matrix)
    assert last.low == expected
    essential = {birth for birth, death in textbook.persistence_pairs(filtration) if death < 0}
    assert {matrix.cells[j] for j in last.essential} == essential


@pytest.mark.parametrize(
    ("method", "additions", "xor_operations", "unsettled"),
    [
        ("standard", [0, 0, 0, 0, 0, 0, 2, 0], [0, 0, 0, 0, 0, 0, 5, 0], [4, 4, 4, 4, 3, 2, 1, 0]),
        ("twist", [0, 0, 0, 0, 0], [0, 0, 0, 0, 0], [4, 2, 1, 0, 0]),
        ("pms-strict", [0], [0], [0]),
    ],
)
def test_counts_for_a_filled_triangle(method, additions, xor_operations, unsettled):
    triangle = Filtration([[], [], [], [0, 1], [0, 2], [1, 2], [3, 4, 5]], [0, 0, 0, 1, 1, 1, 2])
    history = pms_mpi.persistence(**triangle.arguments(), method=method, history=True).history
    assert history["additions"].tolist() == additions
    assert history["xor_operations"].tolist() == xor_operations
    assert history["unsettled"].tolist() == unsettled


@both_sides
@settings(max_examples=15)
@given(complexes.filtrations(max_size=4))
def test_strict_method_is_algorithm_2_at_every_iteration(side, filtration):
    results = stopped_runs(filtration, method="pms-strict", side=side, all_pairs=True)
    assert_follows_the_paper(results, filtration)


def test_low_of_a_column_cleared_in_the_same_iteration_leaves_the_essential_estimate():
    filtration = complexes.disguised(complexes.manifold, 1256, size=1)
    results = stopped_runs(filtration, method="pms-strict", side="cohomology", all_pairs=True)
    assert_follows_the_paper(results, filtration)
    assert_guarantees(results, filtration)


@both_sides
@pytest.mark.parametrize("name", ["pause-always", "all-at-once"])
def test_strict_schedule_does_not_depend_on_the_limits(name, side, monkeypatch):
    limits.lower(monkeypatch, **limits.LOWERED[name])
    assert_follows_the_paper(
        stopped_runs(GRID, at_most=1, method="pms-strict", side=side, all_pairs=True), GRID
    )


@both_sides
@pytest.mark.parametrize("method", ["standard", "twist"])
@settings(max_examples=8)
@given(complexes.filtrations(max_size=3))
def test_baselines_count_as_the_paper_does(method, side, filtration):
    results = stopped_runs(filtration, at_most=3, method=method, side=side, all_pairs=True)
    assert_follows_the_paper(results, filtration)
    assert_guarantees(results, filtration)


@both_sides
def test_twist_stopped_within_a_dimension_has_cleared_below_it(side):
    filtration = complexes.rips(0, size=2)
    results = stopped_runs(filtration, method="twist", side=side, all_pairs=True)
    assert_follows_the_paper(results, filtration)
    assert_guarantees(results, filtration)


@both_sides
@pytest.mark.parametrize("method", algorithm2.METHODS)
def test_degenerate_matrices(method, side):
    for filtration, _ in KNOWN.values():
        results = stopped_runs(filtration, method=method, side=side, all_pairs=True)
        assert_follows_the_paper(results, filtration)
        assert_guarantees(results, filtration)


@pytest.mark.parametrize("method", algorithm2.METHODS)
def test_methods_of_the_paper_reduce_the_boundary_matrix_unless_told_otherwise(method):
    filtration = complexes.rips(0, size=6, top=2)
    assert pms_mpi.persistence(**filtration.arguments()).attributes["side"] == "cohomology"
    attributes = pms_mpi.persistence(**filtration.arguments(), method=method).attributes
    assert (attributes["method"], attributes["side"]) == (method, "homology")


@both_sides
@settings(max_examples=8)
@given(complexes.filtrations(), st.sampled_from([None, 0, 1, 2, 7]), st.booleans())
def test_all_methods_give_identical_datasets(side, filtration, max_dim, all_pairs):
    options = {"max_dim": max_dim, "all_pairs": all_pairs, "side": side}
    for method in ("pms", *algorithm2.METHODS):
        result = pms_mpi.persistence(**filtration.arguments(), method=method, **options)
        assert_matches_textbook(result, filtration, **options)


@both_sides
@pytest.mark.parametrize("priority", PRIORITIES)
@settings(max_examples=6)
@given(complexes.filtrations(max_size=4), st.integers(1, 4))
def test_budget_serves_the_sets_that_the_priority_names(priority, side, filtration, budget):
    options = {"method": "pms-strict", "side": side, "budget": budget, "priority": priority}
    assert_follows_the_paper(stopped_runs(filtration, at_most=2, all_pairs=True, **options), filtration)


@both_sides
def test_each_priority_gives_a_schedule_of_its_own(side):
    schedules = set()
    for priority in PRIORITIES:
        options = {"method": "pms-strict", "side": side, "budget": 1, "priority": priority}
        results = stopped_runs(GRID, at_most=0, all_pairs=True, **options)
        assert_follows_the_paper(results, GRID)
        schedules.add(tuple(results[-1].history["low_sum"]))
    assert len(schedules) == len(PRIORITIES)


@both_sides
@pytest.mark.parametrize("method", ["pms", "pms-strict"])
@pytest.mark.parametrize("priority", PRIORITIES)
def test_every_budget_converges_and_an_ample_one_is_fastest(priority, method, side):
    options = {"method": method, "side": side, "priority": priority}
    results = [pms_mpi.persistence(**GRID.arguments(), budget=size, **options) for size in (1, 3, 10**9)]
    for result in results:
        assert_matches_textbook(result, GRID)
    assert results[0].iterations > results[-1].iterations


@pytest.mark.parametrize("priority", PRIORITIES)
def test_priority_without_a_budget_changes_nothing(priority):
    arguments = GRID.arguments() | {"method": "pms-strict", "history": True}
    plain, ordered = pms_mpi.persistence(**arguments), pms_mpi.persistence(**arguments, priority=priority)
    assert_array_equal(ordered.history["low_sum"], plain.history["low_sum"])


@both_sides
def test_compression_decides_columns_earlier(side):
    filtration = complexes.rips(1, size=6)
    plain, compressed = (
        stopped_runs(filtration, method="pms-strict", side=side, compress=compress)
        for compress in (False, True)
    )
    assert_guarantees(compressed, filtration)
    assert compressed[-1].history["additions"].sum() < plain[-1].history["additions"].sum()
    gains = [
        slow.attributes["unsettled"] - fast.attributes["unsettled"]
        for slow, fast in zip(plain, compressed, strict=False)
    ]
    assert min(gains) >= 0
    assert max(gains) > 0
