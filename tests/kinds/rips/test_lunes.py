"""Lunes give Ripser's bars. No limit, instruction set, stop or resume changes a dataset."""

import json
import re
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pms_mpi
from pms_mpi._kinds.rips.lunes import kernels
from pms_mpi._kinds.rips.lunes.memory import how_stored
from support import clouds, commands, limits, lunes, polls
from support.compare import assert_same_diagrams
from support.computed import assert_identical, assert_part_of, assert_right, solve
from support.computed_cases import sparse
from support.cycles import assert_true_cycles

SEEDS = st.integers(0, 2**32)


@pytest.mark.parametrize("name", lunes.LOWERED)
@settings(max_examples=25)
@given(seed=SEEDS, avx2=st.booleans())
def test_small_inputs_in_small_bands(name, seed, avx2):
    rips = lunes.random_small(seed)
    with lunes.lowered(name, avx2):
        result = solve(rips)
    assert_right(result, rips)
    assert_identical(result, solve(rips))


@pytest.mark.parametrize(("points", "max_dim"), [(300, 0), (200, 1), (75, 2), (90, 4)])
@pytest.mark.parametrize("shape", range(len(lunes.SHAPES)), ids=lunes.SHAPES)
def test_clouds_of_several_words(shape, points, max_dim):
    rips = lunes.random_shape(shape + len(lunes.SHAPES) * max_dim, points, max_dim)
    result = solve(rips)
    assert_right(result, rips)
    with lunes.lowered([*lunes.LOWERED][(shape + max_dim) % 4], avx2=False, BAND_EDGES=1000):
        assert_identical(solve(rips), result)


@pytest.mark.parametrize("avx2", [False, True])
@pytest.mark.parametrize("shape", ["ring", "torus", "lattice", "wide"])
def test_clouds_with_a_deep_tree_and_long_rows(shape, avx2):
    """Ripser would take too long. The whole complex shares only the lengths with the lunes."""
    rips = lunes.random_shape(lunes.SHAPES.index(shape), 700, 1)
    with lunes.lowered("bare-bands", avx2, BAND_EDGES=20_000, WORK_QUOTA=10**6, SLAB=10**5):
        result = solve(rips)
    whole = pms_mpi.persistence(
        distances=rips.matrix, threshold=rips.given.get("threshold"), side="cohomology"
    )
    assert_same_diagrams(result.diagrams, whole.diagrams)
    assert result.attributes["last_value"] == whole.attributes["last_value"]
    assert_identical(solve(rips), result)


@pytest.mark.parametrize(
    ("axes", "share", "stored"),
    [(3, 0.03, "NOT"), (5, 0.03, "LISTS"), (5, 0.2, "NOT"), (7, 0.2, "ROUNDED"), (20, 0.2, "MATRIX|ROUNDED")],
)
def test_stored_lengths_change_nothing(axes, share, stored, monkeypatch):
    rips = clouds.Rips.of_points(np.random.default_rng(0).normal(size=(150, axes)).round(1), max_dim=2)
    rips.given["threshold"] = np.quantile(rips.matrix, share, method="lower")
    limits.lower(monkeypatch, ROUNDED_VERTICES=0)
    assert how_stored(150, axes, lambda: share * 150**2 / 2).name == stored
    result = solve(rips)
    assert_right(result, rips)
    assert result.attributes["last_value"] == rips.given["threshold"]
    limits.lower(monkeypatch, STORED_BYTES=0)
    assert_identical(solve(rips), result)


def test_a_sparse_graph_is_numbered_so_that_blocks_have_small_halos():
    graph = lunes.strewn_torus(150)
    graph = (graph + graph.T).tocsr()
    order = kernels.ball_order(graph.indptr.astype(np.int64), graph.indices.astype(np.int32))
    assert sorted(order) == list(range(150**2))
    halos = [len(np.unique(graph[block].indices)) for block in np.array_split(order, 10)]
    assert max(halos) < 2 * 150**2 / 10


def test_the_plain_instructions_can_be_chosen():
    try:
        assert not kernels.use_avx2(False)
    finally:
        kernels.use_avx2(True)


@pytest.mark.parametrize("degree", range(1, 9))
def test_a_sphere_of_every_degree(degree):
    result = pms_mpi.persistence(distances=clouds.hub(20, degree), max_dim=degree)
    assert_same_diagrams(result.diagrams, clouds.hub_diagrams(20, degree))


@pytest.mark.parametrize(
    ("options", "hub_edges", "by_lunes"),
    [
        ({}, 100, True),
        ({"max_dim": 8, "history": True, "method": "pms"}, 100, True),
        ({}, 10, False),
        ({"max_dim": 9}, 100, False),
        ({"side": "cohomology"}, 100, False),
        ({"method": "pms-strict"}, 100, False),
        ({"budget": 5}, 100, False),
    ],
)
def test_what_takes_the_whole_complex(options, hub_edges, by_lunes, tmp_path, monkeypatch):
    limits.lower(monkeypatch, HUB_EDGES=hub_edges)
    pms_mpi.persistence(distances=clouds.hub(30, 1), **options, max_iterations=0, checkpoint=tmp_path)
    assert ("lunes" in json.loads((tmp_path / "checkpoint.json").read_text())) == by_lunes


@pytest.mark.parametrize("name", lunes.LOWERED)
@pytest.mark.parametrize("seed", range(4))
def test_a_stop_after_any_iteration_is_true_and_resumes(name, seed, tmp_path):
    rips = lunes.random_shape(seed, 24, 1 + seed % 3)
    rips.given["threshold"] = np.quantile(rips.matrix, [1, 1, 0.7, 0.5][seed], method="lower")
    whole = solve(rips)
    with lunes.lowered(name):
        for stop in count():
            result = solve(rips, checkpoint=tmp_path, resume=True, max_iterations=stop, history=True)
            assert result.attributes["resumed_at"] == max(0, stop - 1)
            assert len(result.history["pivots"]) == result.iterations + 1
            assert_part_of(result, whole)
            if result.complete:
                break
    assert stop > 1


def test_short_bars_are_certain_before_the_long_one_is_found():
    rips = clouds.sphere(300, 2)
    whole = solve(rips)
    partial = solve(rips, max_iterations=whole.iterations - 1)
    assert len(partial.diagrams[1]) == len(whole.diagrams[1]) - 1 > 10
    assert partial.estimate["essential_counts"].tolist() == [[1, 1], [0, 1]]


@pytest.mark.parametrize("max_dim", [2, 3])
def test_h0_and_h1_are_finished_before_a_long_search_for_higher_births(max_dim):
    rips = clouds.Rips.of_points(clouds.sphere(40, 3).given["points"], max_dim=max_dim)
    whole = solve(rips)
    with lunes.lowered("bare-bands"):
        partials = (solve(rips, max_iterations=stop) for stop in count())
        partial = next(each for each in partials if len(each.diagrams[1]) == len(whole.diagrams[1]))
    assert partial.estimate["unopened"].tolist() == [*range(2, max_dim + 1)]
    assert_part_of(partial, whole)


@pytest.mark.parametrize("name", ["bands", "blocks"])
def test_a_stop_within_the_search_for_deaths_resumes(name, tmp_path):
    rips = clouds.sphere(30, 2)
    with lunes.lowered(name):
        with polls.counted() as seen:
            whole = polls.solve(rips)
        searching = [k for k, poll in enumerate(seen) if poll.step.startswith("phase0") and poll.degrees]
        for number in (searching[0], searching[-1]):
            saving = {"checkpoint": tmp_path / str(number), "resume": True}
            with polls.counted(stop_at=number):
                polls.assert_stopped_truly(polls.solve(rips, **saving), whole, rips)
            assert_identical(solve(rips, **saving), whole)


@pytest.mark.parametrize("name", ["bands", "blocks-then-bands"])
def test_cycles_are_true_whatever_the_bands(name):
    checked = 0
    for seed in range(15):
        rips = lunes.random_shape(seed, 16, 2) if seed % 2 else lunes.random_small(10 * seed + seed % 5)
        rips.given["max_dim"] = min(2, rips.given.get("max_dim", 1))
        with lunes.lowered(name):
            result = solve(rips, cycles=100)
        checked += assert_true_cycles(result, rips)
        for path, array in solve(rips, cycles=100)._datasets.items():
            np.testing.assert_array_equal(result._datasets[path], array, err_msg=path)
    assert checked > 15


def test_equal_points_take_no_more_searches_than_different_ones():
    """The polls count the work. Searching the lune of each tied edge takes the cube of the points."""
    counts = []
    for points in (np.zeros((700, 3)), np.random.default_rng(0).random((700, 3))):
        with polls.counted() as seen:
            result = pms_mpi.persistence(points=points, time_limit=1e9)
        counts.append(len(seen))
        assert len(result.diagrams[0]) == len(np.unique(points, axis=0))
    assert counts[0] < 3 * counts[1]


def test_a_long_sparse_ring_needs_no_square():
    """A bit for each pair would take 20 GB."""
    size = 400_000
    edges = np.column_stack([np.arange(size), np.roll(np.arange(size), 1), np.ones(size, int)])
    assert pms_mpi.persistence(distances=sparse(size, edges), max_dim=2).betti(1) == [1, 1, 0]


def test_a_class_that_outlives_the_sparse_graph_is_named_in_the_refusal(monkeypatch):
    limits.lower(monkeypatch, DENSE_VERTICES=100, BLOCK_VERTICES=500)
    monkeypatch.setattr("pms_mpi._capacity._node_memory", lambda: 1_500_000)
    angles = np.random.default_rng(0).random(4000) * 2 * np.pi
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    with pytest.raises(pms_mpi.InputError, match=r"at least 2 MB.*class of H1 is still alive.*--threshold"):
        pms_mpi.persistence(points=points)
    assert pms_mpi.persistence(points=points, threshold=0.018).complete


def test_progress_moves_during_the_search(tmp_path):
    np.save(tmp_path / "cloud.npy", clouds.sphere(40, 3).given["points"])
    with lunes.lowered("bands"):
        lines = commands.main(tmp_path / "cloud.npy", "--kind", "points", "--max-dim", 2, "-v").stderr
    assert "iteration 1: 1 of " in lines and "iteration 2: 2 of " in lines and "parts searched" in lines
    reached = [
        float(length) for length in re.findall(r"H2: \d+ alive, searched up to length ([\d.]+)", lines)
    ]
    assert reached == sorted(reached) and len(set(reached)) > 1
