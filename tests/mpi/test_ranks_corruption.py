"""On several ranks too, a damaged input gives the right answer, or the same refusal everywhere."""

import random

import pytest

import pms_mpi
from support import corruption
from support.collective import shared_verdict, write_shared_input
from support.corruption import METHODS, ROUNDS, any_options, attempt, judge

MOSTLY_PARALLEL = (*METHODS, "pms", "pms", "pms-strict")


def examples(comm, count, *name):
    """Generators of random numbers. The last seed printed by a failed test is that of the failure."""
    for number in range(count * ROUNDS):
        print(seed := f"{name} {comm.size} {number}")
        yield random.Random(seed)


def agreed_attempt(comm, rng, path, no_check):
    with any_options(rng, rng.choice(MOSTLY_PARALLEL), no_check) as options, shared_verdict(comm):
        outcome = attempt(path, **options, comm=comm)
    refusals = comm.allgather(str(outcome) if isinstance(outcome, pms_mpi.InputError) else None)
    assert len(set(refusals)) == 1
    return outcome, options


@pytest.mark.parametrize("no_check", [False, True], ids=["checked", "unchecked"])
@pytest.mark.parametrize("damage", [corruption.garbled, corruption.rewired])
def test_damaged_arrays(damage, no_check, comm, mpi_tmp_path):
    for rng in examples(comm, 5, damage.__name__, no_check):
        datasets = damage(rng, corruption.valid(rng))
        path = write_shared_input(comm, mpi_tmp_path / "input.h5", datasets)
        outcome, options = agreed_attempt(comm, rng, path, no_check)
        with shared_verdict(comm):
            if comm.rank == 0:
                judge(outcome, datasets, options)


def test_damaged_bytes(comm, mpi_tmp_path):
    path = mpi_tmp_path / "input.h5"
    for rng in examples(comm, 8, "bytes"):
        damage = random.Random(rng.random())
        with shared_verdict(comm):
            if comm.rank == 0:
                corruption.write_damaged_file(damage, path)
        outcome, options = agreed_attempt(comm, rng, path, no_check=rng.random() < 0.5)
        with shared_verdict(comm):
            if isinstance(outcome, pms_mpi.Result):
                judge(outcome, corruption.read_datasets(path), options)
