"""The shortcuts in the search and the columns of a whole Rips complex change no pair."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from pms_mpi._engines.iteration.registry import Registry
from pms_mpi._kinds.rips import graph
from pms_mpi._parallel.team import Team
from support import clouds, limits
from support.clouds import Rips
from support.computed import assert_identical, assert_right, solve


def of_lengths(matrix, **options):
    return Rips(matrix, {"distances": matrix, **options})


def tied(count, levels):
    """No metric, and many equal lengths."""
    return of_lengths(
        squareform(np.random.default_rng(count).integers(1, levels, count * (count - 1) // 2) * 1.0)
    )


def with_hubs(count):
    """The first and the last vertex are joined to all: too many neighbours for a small matrix."""
    draw = np.random.default_rng(0)
    matrix = squareform(pdist(draw.random((count, 3))))
    matrix[matrix > 0.17] = np.inf
    matrix[0, 1:-1] = matrix[1:-1, 0] = draw.uniform(0.1, 0.3, count - 2)
    matrix[-1, 1:-1] = matrix[1:-1, -1] = draw.uniform(0.1, 0.3, count - 2)
    return of_lengths(matrix, max_dim=2, threshold=1.0)


EXAMPLES = {
    "ring": lambda: clouds.sphere(200, 2),
    "sphere": lambda: clouds.sphere(130, 3),
    "lists": lambda: clouds.sphere(260, 4, threshold=0.85),
    "tied": lambda: tied(150, 6),
    "hubs": lambda: with_hubs(560),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_bars_are_the_peers_and_pauses_change_no_cell(name, monkeypatch):
    example = EXAMPLES[name]()
    result = solve(example, side="cohomology")
    assert_right(result, example)
    assert_right(solve(example), example)
    limits.lower(monkeypatch, WORK_QUOTA=200_000)
    paused = solve(example, side="cohomology")
    assert paused.iterations > result.iterations
    assert_identical(paused, result)


def test_births_are_left_out_of_a_long_column():
    """Each simplex of this one has dozens of cofaces before the horizon."""
    history = solve(clouds.sphere(200, 2), side="cohomology", history=True).history
    assert 0 < history["xor_operations"].sum() < 10 * history["additions"].sum()


@pytest.mark.parametrize("regions", [1, 2, 7, 5000])
def test_regions_share_out_the_vertices_and_keep_most_edges_within(regions):
    points = np.random.default_rng(0).random((3000, 2))
    highs, lows = np.nonzero(np.tril(squareform(pdist(points)) < 0.03, -1))
    built, _ = graph.build_graph(Team(), len(points), highs << 32 | lows)
    parts = [built.region(number, regions) for number in range(regions)]
    assert np.sort(np.concatenate(parts)).tolist() == list(range(len(points)))
    if regions < 10:
        owners = np.repeat(np.arange(regions), [*map(len, parts)])[np.argsort(np.concatenate(parts))]
        assert np.mean(owners[highs] == owners[lows]) > 0.85
        assert max(map(len, parts)) < 1.5 * len(points) / regions


def test_a_table_does_not_list_its_keys_in_its_own_order():
    """Filling another table in that order takes quadratic time."""
    lows = np.random.default_rng(0).choice(2**40, 1000, replace=False)
    registry = Registry(np.full(len(lows), -1), np.column_stack([2 * np.arange(len(lows)), lows]))
    assert registry.rows().tolist() == sorted(lows)
