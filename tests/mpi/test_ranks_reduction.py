"""On any number of ranks, the bars are those of the textbook reduction."""

import random
from dataclasses import replace

import pytest

import pms_mpi
from support import complexes, limits
from support.cases import KNOWN
from support.collective import check_against_textbook, shared_verdict, write_shared_input

BOTH_SIDES = ["homology", "cohomology"]
COORDINATORS = ["shared", "dedicated"]


@pytest.mark.parametrize("name", KNOWN)
def test_tiny_files_even_with_more_ranks_than_columns(name, comm, mpi_tmp_path):
    filtration = KNOWN[name].filtration
    path = write_shared_input(comm, mpi_tmp_path / "input.h5", filtration)
    for side in BOTH_SIDES:
        check_against_textbook(comm, filtration, path, side=side)


@pytest.mark.parametrize("side", BOTH_SIDES)
@pytest.mark.parametrize("example", range(3))
@pytest.mark.parametrize("family", complexes.FAMILIES)
def test_every_pair_on_both_sides(family, example, side, comm):
    seed = random.Random(f"{family.__name__} {example} {comm.size}").getrandbits(32)
    filtration = complexes.disguised(family, seed, size=2 + 2 * example)
    check_against_textbook(comm, filtration, side=side, all_pairs=True)


@pytest.mark.parametrize("example", range(12))
def test_any_combination_of_options_from_a_file(example, comm, mpi_tmp_path):
    rng = random.Random(f"{example} {comm.size}")
    filtration = complexes.disguised(rng.choice(complexes.FAMILIES), rng.getrandbits(32))
    check_against_textbook(
        comm,
        filtration,
        write_shared_input(comm, mpi_tmp_path / "input.h5", filtration),
        max_dim=rng.choice([None, 0, 1, 2, 5]),
        all_pairs=rng.choice([False, True]),
        side=rng.choice([*BOTH_SIDES, "auto"]),
        coordinator=rng.choice([*COORDINATORS, "auto"]),
    )


def test_blocks_that_cut_compressed_big_endian_chunks(comm, mpi_tmp_path):
    filtration = complexes.without_dims(complexes.shuffled(complexes.noise(0, (3, 4, 4)), 0))
    storage = {"dtype": ">f8", "chunks": (37,), "compression": "gzip"}
    path = write_shared_input(comm, mpi_tmp_path / "input.h5", filtration, **storage)
    check_against_textbook(comm, filtration, path)


@pytest.mark.parametrize("side", BOTH_SIDES)
@pytest.mark.parametrize("coordinator", COORDINATORS)
def test_pivots_cross_ranks_whenever_two_hold_columns(coordinator, side, comm, monkeypatch):
    limits.lower(monkeypatch, **limits.NO_MORSE)
    attributes = check_against_textbook(comm, complexes.noise(1), side=side, coordinator=coordinator)
    holders = comm.size - (coordinator == "dedicated")
    assert attributes["ranks"] == comm.size
    assert (attributes["pivots_sent"] > 0) == (holders > 1)


@pytest.mark.parametrize("side", BOTH_SIDES)
@pytest.mark.parametrize("name", limits.LOWERED)
def test_lowered_limits_change_no_bar(name, side, comm, monkeypatch):
    limits.lower(monkeypatch, **limits.LOWERED[name])
    filtration = complexes.noise(2, (4, 4, 4))
    attributes = check_against_textbook(comm, filtration, side=side, coordinator="shared", all_pairs=True)
    assert attributes["pivots_sent"] > 0
    assert attributes["index_bits"] == (64 if "NARROW_KEYS" in limits.LOWERED[name] else 32)


@pytest.mark.parametrize("example", range(2))
@pytest.mark.parametrize("family", complexes.FAMILIES)
def test_morse_reduction_with_any_room(family, example, comm, monkeypatch):
    """Where room is short, one rank gives up a sweep that the others finish."""
    rng = random.Random(f"{family.__name__} {example} {comm.size}")
    room = {"GROWTH": rng.choice([0.1, 0.2, 0.4]), "SPARE_ENTRIES": rng.randrange(8)} if example else {}
    limits.lower(monkeypatch, **limits.LEVELS, **limits.SPREAD, **room)
    filtration = complexes.disguised(family, rng.getrandbits(32), size=6)
    check_against_textbook(comm, filtration, side="homology", coordinator="shared", all_pairs=True)


@pytest.mark.parametrize("by_dimension", [False, True], ids=["through-all-blocks", "pivots-in-later-blocks"])
def test_morse_reduction_along_a_long_tube(by_dimension, comm, monkeypatch):
    limits.lower(monkeypatch, **limits.LEVELS)
    tube = complexes.tube(40)
    if by_dimension:
        tube = replace(tube, values=[100 * dim + x for dim, x in zip(tube.dims, tube.values, strict=True)])
    attributes = check_against_textbook(comm, tube, side="homology", coordinator="shared", all_pairs=True)
    assert attributes["pivots_sent"] > 0


def test_split_messages_while_cells_are_put_in_order(comm, monkeypatch):
    limits.lower(monkeypatch, **limits.LOWERED["split-messages"])
    filtration = complexes.without_dims(complexes.shuffled(complexes.rips(0, levels=4), 0))
    check_against_textbook(comm, filtration, all_pairs=True)


def test_sub_communicators_reduce_different_inputs_at_once(comm):
    parity = comm.rank % 2
    half = comm.Split(parity)
    with shared_verdict(comm):
        attributes = check_against_textbook(half, complexes.noise(parity, (3, 4, 4)))
        assert attributes["ranks"] == half.size
    half.Free()


@pytest.mark.parametrize("side", BOTH_SIDES)
@pytest.mark.parametrize("family", complexes.FAMILIES)
def test_halos_that_list_their_ghosts(family, side, comm, monkeypatch):
    """On few ranks every halo is whole by default. With little room, only the first ones are."""
    rng = random.Random(f"{family.__name__} {side} {comm.size}")
    for others in (limits.LEVELS | limits.SPREAD, limits.NO_MORSE):
        with monkeypatch.context() as patch:
            limits.lower(patch, **others, DENSE_ROOM=rng.choice([0, 0, 0.3]))
            filtration = complexes.disguised(family, rng.getrandbits(32), size=6)
            check_against_textbook(
                comm, filtration, side=side, all_pairs=True, coordinator=rng.choice(COORDINATORS)
            )


@pytest.mark.parametrize("side", BOTH_SIDES)
@pytest.mark.parametrize("family", complexes.FAMILIES)
def test_a_census_gives_the_figures_of_the_registry(family, side, comm, monkeypatch):
    rng = random.Random(f"{family.__name__} {side} {comm.size}")
    limits.lower(monkeypatch, **limits.LEVELS, DENSE_ROOM=rng.choice([0, 1]))
    given = complexes.disguised(family, rng.getrandbits(32), size=6).arguments()
    counted = pms_mpi.persistence(**given, side=side, history=True, comm=comm)
    monkeypatch.setattr("pms_mpi._kinds.matrix.complex.MatrixComplex.lists_at_once", False)
    opened = pms_mpi.persistence(**given, side=side, history=True, comm=comm)
    with shared_verdict(comm):
        for name in ("pivots", "unsettled", "essential_estimate", "low_sum") if comm.rank == 0 else ():
            assert counted.history[name].tolist() == opened.history[name].tolist(), name
