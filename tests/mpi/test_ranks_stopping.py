"""On any number of ranks, a partial result says only what is true."""

import random

import pytest

from support import complexes, limits
from support.collective import shared_verdict
from support.stopping import assert_guarantees, random_options, stopped_runs

both_sides = pytest.mark.parametrize("side", ["homology", "cohomology"])
both_methods = pytest.mark.parametrize("method", ["pms", "pms-strict"])
GRID = complexes.shuffled(complexes.noise(5, (3, 2, 2)), 5)


def check_guarantees(comm, filtration, **options):
    """Every rank gets the number of results that were partial."""
    results = stopped_runs(filtration, comm, **options)
    with shared_verdict(comm):
        if comm.rank == 0:
            assert_guarantees(results, filtration)
    return comm.bcast(sum(not result.complete for result in results if result))


@both_sides
@both_methods
def test_guarantees_hold_at_every_iteration(method, side, comm):
    options = {"method": method, "side": side, "compress": method == "pms-strict"}
    assert check_guarantees(comm, GRID, all_pairs=True, coordinator="shared", **options) > 1


@both_sides
@both_methods
def test_guarantees_hold_under_any_options(method, side, comm, monkeypatch):
    rng = random.Random(f"{method} {side} {comm.size}")
    filtration = complexes.disguised(rng.choice(complexes.FAMILIES), rng.getrandbits(32), size=3)
    limits.lower(monkeypatch, **rng.choice([{}, *limits.LOWERED.values()]))
    options = random_options(rng, method) | {"coordinator": rng.choice(["shared", "dedicated"])}
    check_guarantees(comm, filtration, at_most=2, side=side, history=rng.random() < 0.7, **options)
