"""A checkpoint resumes on any number of ranks."""

from itertools import count, cycle

import pytest

import pms_mpi
from support import complexes, limits
from support.collective import shared_verdict
from support.compare import assert_matches_textbook
from support.resuming import assert_continues

GRID = complexes.noise(0, (3, 3, 2))
SHUFFLED = complexes.shuffled(GRID, 0)


def run_on(comm, ranks, filtration, **options):
    """Run on the first few ranks, while the others wait. Rank 0 gets the result."""
    some = comm.Split(comm.rank < ranks)
    with shared_verdict(comm):
        result = (
            pms_mpi.persistence(**filtration.arguments(), **options, comm=some) if comm.rank < ranks else None
        )
    some.Free()
    return result


@pytest.mark.parametrize(
    ("filtration", "options", "lowered"),
    [
        (GRID, {"method": "pms", "side": "homology"}, "64-bit"),
        (complexes.noise(0, (3, 4, 4)), {"method": "pms", "side": "homology"}, "all-at-once"),
        (SHUFFLED, {"method": "pms", "side": "cohomology"}, "no-cache"),
        (SHUFFLED, {"method": "pms-strict", "side": "homology", "compress": True}, "no-cache"),
        (GRID, {"method": "pms-strict", "side": "cohomology"}, "64-bit"),
    ],
    ids=["pms-homology", "pms-levels", "pms-cohomology", "strict-homology", "strict-cohomology"],
)
def test_every_iteration_on_another_number_of_ranks(
    filtration, options, lowered, comm, mpi_tmp_path, monkeypatch
):
    limits.lower(monkeypatch, **limits.LOWERED[lowered] | {"WORK_QUOTA": 5})
    options = options | {"history": True, "all_pairs": True}
    sizes, roles = cycle([comm.size, 1, comm.size, comm.size - 1]), cycle(["shared", "dedicated", "shared"])
    for stop in count():
        step = {
            "checkpoint": mpi_tmp_path,
            "resume": True,
            "max_iterations": stop,
            "coordinator": next(roles),
        }
        result = run_on(comm, next(sizes), filtration, **options, **step)
        attributes = comm.bcast(result and result.attributes)
        assert attributes["resumed_at"] == max(0, stop - 1)
        if attributes["complete"]:
            break
    assert stop > 3
    with shared_verdict(comm):
        if comm.rank == 0:
            assert_matches_textbook(result, filtration, **options)
            assert_continues(result, pms_mpi.persistence(**filtration.arguments(), **options))


def test_damage_to_the_last_part_is_refused_on_every_rank(comm, mpi_tmp_path):
    options = {"method": "pms-strict", "checkpoint": mpi_tmp_path, "resume": True}
    run_on(comm, comm.size, GRID, **options, max_iterations=2)
    name = f"{comm.size - 1}.npz"
    with shared_verdict(comm):
        if comm.rank == 0:
            (part,) = mpi_tmp_path.rglob(name)
            part.write_bytes(part.read_bytes()[:-1])
    with shared_verdict(comm), pytest.raises(pms_mpi.InputError, match=f"{name}: its checksum is wrong"):
        pms_mpi.persistence(**GRID.arguments(), **options, comm=comm)
