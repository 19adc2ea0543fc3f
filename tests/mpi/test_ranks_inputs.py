"""Binary files read by several ranks, and calls on a part of the job's ranks."""

import numpy as np
import pytest

import pms_mpi
from support import binary_files as files
from support import complexes, limits
from support.collective import check_against_textbook, shared_verdict
from support.compare import assert_same_bars
from support.public import DATA, needs_data

pytestmark = pytest.mark.mpi

GRID = complexes.noise(0, (4, 3))


def written(comm, path, content):
    with shared_verdict(comm):
        if comm.rank == 0:
            path.write_bytes(content)
    return path


def check(comm, verify, path, **options):
    with shared_verdict(comm):
        result = pms_mpi.persistence(path, comm=comm, **options)
        if comm.rank == 0:
            verify(result)


@needs_data
def test_public_files(comm):
    for name, (options, answer) in files.DIPHA_ANSWERS.items():
        path = DATA / "dipha" / f"{name}.complex"
        check(comm, lambda result, answer=answer: files.assert_dipha_diagram(result, answer), path, **options)
    check(comm, files.assert_phat_pairs, DATA / "phat" / "single_triangle.bin")
    check(comm, files.assert_projective_plane, DATA / "ripser" / "projective_plane.dipha", max_dim=2)


def test_matrices_in_many_stretches(comm, mpi_tmp_path, monkeypatch):
    limits.lower(monkeypatch, SLAB=7)
    ordered, mixed = complexes.without_values(GRID), complexes.shuffled(GRID, 0)
    check_against_textbook(comm, ordered, written(comm, mpi_tmp_path / "phat", files.phat(ordered)))
    check_against_textbook(comm, mixed, written(comm, mpi_tmp_path / "dual", files.dipha_matrix(mixed, True)))


def test_fault_that_only_rank_0_sees_is_raised_on_all(comm, mpi_tmp_path):
    path = written(comm, mpi_tmp_path / "short", files.phat(GRID)[:-8])
    with shared_verdict(comm), pytest.raises(pms_mpi.InputError, match="truncated"):
        pms_mpi.persistence(path, comm=comm)


def test_sub_communicators_work_side_by_side(comm):
    """The even and the odd ranks each have an image, while a message of the user's is under way."""
    half = comm.Split(comm.rank % 2, -comm.rank)
    samples = np.random.default_rng(comm.rank % 2).random((6, 5))
    sent = half.isend("the user's own", (half.rank + 1) % half.size)
    with shared_verdict(comm):
        result = pms_mpi.persistence(image=samples, comm=half)
        assert half.recv() == "the user's own"
        sent.wait()
        if half.rank == 0:
            assert_same_bars(result, pms_mpi.persistence(image=samples))
            assert result.attributes["ranks"] == half.size
        else:
            assert result is None
    half.Free()
