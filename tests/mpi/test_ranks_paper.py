"""On any number of ranks, the methods of the paper keep its schedule."""

import random

import pytest

from support import complexes, limits
from support.collective import shared_verdict
from support.stopping import assert_follows_the_paper, stopped_runs

both_sides = pytest.mark.parametrize("side", ["homology", "cohomology"])
GRID = complexes.shuffled(complexes.noise(2, (3, 2, 2)), 2)


def check_against_the_paper(comm, filtration, **options):
    """Every rank gets the bytes sent in each iteration."""
    results = stopped_runs(filtration, comm, all_pairs=True, **options)
    with shared_verdict(comm):
        if comm.rank == 0:
            assert_follows_the_paper(results, filtration)
            assert results[-1].attributes["ranks"] == comm.size
        else:
            assert not any(results)
    return comm.bcast(results[-1] and results[-1].history["bytes_sent"])


@both_sides
def test_strict_method_is_algorithm_2_at_every_iteration(side, comm):
    bytes_sent = check_against_the_paper(comm, GRID, method="pms-strict", side=side)
    assert len(bytes_sent) > 3
    assert all(bytes_sent > 0)


@both_sides
@pytest.mark.parametrize("example", range(2))
def test_strict_history_under_any_layout_limits_and_budget(example, side, comm, monkeypatch):
    rng = random.Random(f"{example} {side} {comm.size}")
    limits.lower(
        monkeypatch, **rng.choice([{}, limits.LOWERED["pause-always"], limits.LOWERED["all-at-once"]])
    )
    check_against_the_paper(
        comm,
        complexes.disguised(rng.choice(complexes.FAMILIES), rng.getrandbits(32), size=3),
        at_most=0,
        method="pms-strict",
        side=side,
        coordinator=rng.choice(["shared", "dedicated"]),
        budget=4 if example else None,
        priority=rng.choice(["none", "neighbours", "negative"]),
    )


@pytest.mark.parametrize(("method", "side"), [("standard", "homology"), ("twist", "cohomology")])
def test_baselines_run_on_rank_0_alone(method, side, comm):
    assert not any(check_against_the_paper(comm, GRID, at_most=0, method=method, side=side))
