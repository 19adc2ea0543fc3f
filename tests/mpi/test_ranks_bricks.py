"""On any number of ranks, an image in bricks has the textbook's datasets."""

import numpy as np
import pytest

import pms_mpi
from pms_mpi._inputs.sources import StoredArray
from support import limits
from support.bricks import GIVEN_UP, SLOW, periodic_case, porous, random_case, textbook_result
from support.collective import shared_verdict, write_shared_input
from support.computed import assert_identical, assert_part_of, solve
from support.images import CONSTRUCTIONS, Image


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize("axes", [1, 2, 3, 4])
def test_datasets_are_the_textbooks(axes, construction, comm, monkeypatch):
    for seed in range(1000 * comm.size, 1000 * comm.size + 3):
        image = random_case(seed, monkeypatch, axes, construction)
        with shared_verdict(comm):
            result = solve(image, coordinator="auto" if seed % 3 else "dedicated", comm=comm)
            if comm.rank == 0:
                assert_identical(result, textbook_result(image))


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_periodic_datasets_are_the_textbooks(construction, comm, monkeypatch):
    for seed in range(1000 * comm.size, 1000 * comm.size + 4):
        image = periodic_case(seed, monkeypatch, 1 + seed % 4, construction)
        with shared_verdict(comm):
            result = solve(image, coordinator="auto" if seed % 3 else "dedicated", comm=comm)
            if comm.rank == 0:
                assert_identical(result, textbook_result(image))


def test_pivots_of_what_the_merges_leave_cross_ranks(comm, monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=30, **GIVEN_UP | limits.SPREAD)
    image = porous((7, 7, 6))
    with shared_verdict(comm):
        result = solve(image, coordinator="shared", comm=comm)
        if comm.rank == 0:
            assert result.attributes["pivots_sent"] > 0
            assert_identical(result, textbook_result(image))


def test_a_rank_reads_only_its_bricks(comm, mpi_tmp_path, monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=9**3)
    samples, sizes, stored = np.random.default_rng(0).random((33, 33, 33)), [], StoredArray.stored
    path = write_shared_input(comm, mpi_tmp_path / "input.h5", {"image": samples})
    expected = solve(Image(samples), side="homology") if comm.rank == 0 else None
    monkeypatch.setattr(
        StoredArray, "stored", lambda table, box: sizes.append(samples[box].size) or stored(table, box)
    )
    with shared_verdict(comm):
        result = pms_mpi.persistence(path, comm=comm)
        assert 0 < sum(sizes) < 1.5 * samples.size / comm.size
        if comm.rank == 0:
            assert_identical(result, expected)


@pytest.mark.parametrize(
    ("lowered", "wraps"),
    [
        (SLOW, {}),
        (SLOW | GIVEN_UP | limits.SPREAD, {}),
        (SLOW | GIVEN_UP | limits.SPREAD, {"periodic": "all"}),
    ],
    ids=["merged", "iterated", "periodic"],
)
def test_each_attempt_has_another_number_of_ranks(lowered, wraps, comm, mpi_tmp_path, monkeypatch):
    limits.lower(monkeypatch, **lowered)
    image = porous((6, 6, 5), CONSTRUCTIONS[comm.size % 2], **wraps)
    whole, stop, attempts, complete = solve(image), 0, 0, False
    options = {"checkpoint": mpi_tmp_path, "resume": True, "history": True}
    while not complete:
        ranks, start, stop = comm.size - attempts % comm.size, stop, 2 * stop + 1
        some = comm.Split(comm.rank < ranks)
        with shared_verdict(comm):
            if comm.rank < ranks:
                result = solve(image, **options, max_iterations=stop, comm=some)
            if comm.rank == 0:
                assert result.attributes["resumed_at"] == start
                assert_part_of(result, whole)
        some.Free()
        attempts, complete = attempts + 1, comm.bcast(comm.rank == 0 and result.complete)
    assert attempts > 2
