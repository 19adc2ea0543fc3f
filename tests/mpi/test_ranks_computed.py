"""On any number of ranks, images and Rips complexes have the peers' bars and the datasets of one process."""

import random

import numpy as np
import pytest

import pms_mpi
from support import clouds, limits
from support.collective import shared_verdict, write_shared_input
from support.compare import assert_same_diagrams
from support.computed import (
    BUSY,
    LOWERED,
    METHODS,
    SIDES,
    assert_part_of,
    check_on_ranks,
    reference,
    solve,
)
from support.computed_cases import KNOWN, REFUSED, assert_known, sparse
from support.computed_corruption import damaged
from support.images import CONSTRUCTIONS, noise, random_image


def check_random_example(comm, rng, example, kind, folder):
    """From memory or, unless it is sparse, from a file."""
    data, path = example.arguments()[kind], None
    if rng.random() < 0.5 and not hasattr(data, "tocoo"):
        path = write_shared_input(comm, folder / "input.h5", {kind: data})
    options = {"side": rng.choice(SIDES), "coordinator": rng.choice(["shared", "dedicated"])}
    check_on_ranks(comm, example, path, **options)


@pytest.fixture(scope="module")
def folder(comm, tmp_path_factory):
    """One that all ranks see."""
    return comm.bcast(tmp_path_factory.mktemp("inputs") if comm.rank == 0 else None)


@pytest.mark.parametrize("name", KNOWN)
def test_known_answers_even_with_more_ranks_than_cells(name, comm):
    with shared_verdict(comm):
        result = pms_mpi.persistence(**KNOWN[name][0], comm=comm)
        if comm.rank == 0:
            assert_known(result, name)


@pytest.mark.parametrize("name", REFUSED)
def test_refusal_reaches_every_rank(name, comm, monkeypatch):
    limits.lower(monkeypatch, TILE=2)
    arguments, pattern = REFUSED[name]
    with shared_verdict(comm), pytest.raises(pms_mpi.InputError, match=pattern):
        pms_mpi.persistence(**arguments, comm=comm)


def test_rounding_is_judged_by_all_lengths_and_not_by_a_ranks_share(comm):
    with shared_verdict(comm):
        result = pms_mpi.persistence(distances=sparse(3, [(0, 1, -1e-16), (1, 2, 1)]), comm=comm)
        assert comm.rank or result.betti(0) == [2, 0]


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize("axes", [1, 2, 3, 4])
def test_images(axes, construction, comm, folder):
    rng = random.Random(f"{axes} {construction} {comm.size}")
    check_random_example(comm, rng, random_image(rng.getrandbits(32), axes, construction), "image", folder)


@pytest.mark.parametrize("tile", [3, 256])
@pytest.mark.parametrize("form", clouds.FORMS)
def test_rips(form, tile, comm, folder, monkeypatch):
    limits.lower(monkeypatch, TILE=tile)
    rng = random.Random(f"{form} {tile} {comm.size}")
    rips = clouds.random_rips(rng.getrandbits(32), form)
    check_random_example(comm, rng, rips, "points" if form == "points" else "distances", folder)


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("example", [noise((4, 4, 3)), clouds.sphere(9, 3)], ids=["image", "rips"])
def test_other_methods_agree(example, method, comm):
    """The strict method takes many iterations, so the inputs are small."""
    for side in SIDES:
        assert check_on_ranks(comm, example, method=method, side=side)["ranks"] == comm.size


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("name", BUSY)
def test_pivots_cross_ranks_under_lowered_limits(name, side, comm, monkeypatch):
    limits.lower(monkeypatch, **LOWERED["all-at-once"] | {"WORK_QUOTA": 5000, "SEND_ENTRIES": 2000})
    attributes = check_on_ranks(comm, BUSY[name], side=side, coordinator="shared")
    assert attributes["pivots_sent"] > 0
    assert attributes["index_bits"] == 64


def test_a_rank_is_sent_only_the_pivots_near_its_columns(comm):
    """Sending all would take a pivot for each bar and each other rank."""
    example = clouds.Rips.of_points(np.random.default_rng(0).random((1500, 2)), threshold=0.06)
    attributes = check_on_ranks(comm, example, side="cohomology", coordinator="shared")
    with shared_verdict(comm):
        assert 0 < attributes["pivots_sent"] < 0.8 * (comm.size - 1) * len(solve(example).diagrams[1])


def test_keys_near_the_limit(comm):
    distances = clouds.hub(2000, 5)
    with shared_verdict(comm), pytest.raises(pms_mpi.InputError, match="--max-dim 5"):
        pms_mpi.persistence(distances=distances, max_dim=9, comm=comm)
    with shared_verdict(comm):
        result = pms_mpi.persistence(distances=distances, max_dim=5, side="cohomology", comm=comm)
        if comm.rank == 0:
            assert_same_diagrams(result.diagrams, clouds.hub_diagrams(2000, 5))


@pytest.mark.parametrize(("name", "side"), [("cells-4d", "homology"), ("rips-matrix", "cohomology")])
def test_partial_results_resume_on_another_number_of_ranks(name, side, comm, mpi_tmp_path, monkeypatch):
    limits.lower(monkeypatch, WORK_QUOTA=500)
    options = {"side": side, "checkpoint": mpi_tmp_path, "resume": True}
    whole = reference(BUSY[name], side=side) if comm.rank == 0 else None
    for ranks, start, stop in [(comm.size, 0, 2), (comm.size - 1, 2, 3), (comm.size, 3, None)]:
        some = comm.Split(comm.rank < ranks)
        with shared_verdict(comm):
            if comm.rank < ranks:
                result = solve(BUSY[name], **options, max_iterations=stop, comm=some)
            if comm.rank == 0:
                assert (result.attributes["resumed_at"], result.complete) == (start, stop is None)
                assert_part_of(result, whole)
        some.Free()


@pytest.mark.parametrize("example", range(6))
def test_damage_gives_the_right_answer_or_a_refusal(example, comm, monkeypatch):
    limits.lower(monkeypatch, TILE=3)
    arguments, expected = damaged(1000 * comm.size + example)
    if expected is None:
        with shared_verdict(comm), pytest.raises(pms_mpi.InputError):
            pms_mpi.persistence(**arguments, comm=comm)
    else:
        check_on_ranks(comm, expected)
