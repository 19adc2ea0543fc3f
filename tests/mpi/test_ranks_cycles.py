"""On any number of ranks, cycles are true, and those of one process."""

import numpy as np
import pytest

from pms_mpi._cycles import datasets
from pms_mpi._kinds.image import torus
from support import alphas, complexes, limits, polls
from support.bricks import SLOW, porous
from support.collective import shared_verdict
from support.computed import solve
from support.cycles import KINDS, assert_same_cycles, assert_true_cycles, random_case
from support.images import CONSTRUCTIONS, noise


def check(comm, example, **options):
    with shared_verdict(comm):
        result = solve(example, **options, comm=comm)
        if comm.rank == 0:
            assert_true_cycles(result, example)
            assert_same_cycles(result, solve(example, **options | {"checkpoint": None, "resume": False}))


@pytest.mark.parametrize("kind", KINDS)
def test_cycles_represent_their_bars(kind, comm, monkeypatch):
    for seed in range(100 * comm.size, 100 * comm.size + 4):
        limits.lower(monkeypatch, TRACING_SECONDS=seed % 2, DENSE_ROOM=seed // 2 % 2)
        example, options = random_case(kind, seed, monkeypatch)
        check(comm, example, **options)


def test_tight_cycles_in_a_window_of_weighted_points(comm, monkeypatch):
    limits.lower(monkeypatch, BRICK_POINTS=10)
    draw = np.random.default_rng(comm.size)
    example = alphas.Alpha(draw.random((60, 3)), {"radii": draw.random(60) / 8})
    check(comm, example, cycles="all", cycle_slack=0.4, births=(None, 0.2))


@pytest.mark.parametrize("seconds", [0, 60], ids=["rows go at once", "rows go at the end"])
def test_chains_that_cross_many_ranks(seconds, comm, monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=30, TRACING_SECONDS=seconds)
    check(comm, porous((7, 7, 6), CONSTRUCTIONS[comm.size % 2]), cycles=30)
    check(comm, complexes.without_values(complexes.manifold(1, 6)), cycles=30)


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_cycles_that_wind_round_a_torus(construction, comm, monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=30, TRACING_SECONDS=0)
    check(comm, noise((5, 4, 4), construction=construction, periodic="all"), cycles=5)
    check(comm, porous((5, 4, 4), construction, periodic=[0, 2]), cycles=5)


def test_pairs_from_a_checkpoint_of_one_process(comm, mpi_tmp_path, monkeypatch):
    limits.lower(monkeypatch, **SLOW)
    image, options = porous((6, 6, 5)), {"cycles": 9, "checkpoint": mpi_tmp_path, "resume": True}
    with shared_verdict(comm):
        assert comm.rank or not solve(image, **options, max_iterations=12).complete
    check(comm, image, **options)


def test_one_rank_abandons_the_tracing(comm, mpi_tmp_path):
    options = {"cycles": 9, "checkpoint": mpi_tmp_path, "resume": True}
    with polls.counted() as seen:
        polls.solve(polls.GRID, cycles=9, comm=comm)
    is_last = comm.rank == comm.size - 1
    with polls.counted(stop_at=[poll.step for poll in seen].index("cycles:_parts") if is_last else None):
        partial = polls.solve(polls.GRID, **options, comm=comm)
    with shared_verdict(comm):
        assert comm.rank or partial.attributes["lacks_only_cycles"]
    check(comm, polls.GRID, **options)


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_the_top_cycle_of_a_torus_is_spread_and_not_traced(construction, comm, monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=300)
    image, held, traced = noise((12, 12, 12), construction=construction, periodic="all"), [], []
    top_cubes, representatives = torus.top_cubes, datasets.representatives
    monkeypatch.setattr(torus, "top_cubes", lambda *given: held.append(top_cubes(*given)) or held[0])
    monkeypatch.setattr(
        datasets, "representatives", lambda *given: traced.append(1) or representatives(*given)
    )
    with shared_verdict(comm):
        result = solve(image, cycles=1, comm=comm)
        assert len(traced) == 2 and held[0].nbytes <= 1.2 * 8 * 12**3 / comm.size
        assert comm.rank or len(set(map(tuple, result.cycles[3][0].tolist()))) == 12**3
