"""Text files give the known bars on several ranks."""

import pytest

import pms_mpi
from support import texts
from support.collective import shared_verdict
from support.compare import assert_same_diagrams
from support.public import DATA, needs_data


def write(comm, folder, text):
    with shared_verdict(comm):
        if comm.rank == 0:
            (folder / "input.txt").write_text(text)
    return folder / "input.txt"


@pytest.mark.parametrize("name", ["triplets", "image"])
def test_known_answer(name, comm, mpi_tmp_path):
    text, options, diagrams = texts.KNOWN[name]
    path = write(comm, mpi_tmp_path, text)
    with shared_verdict(comm):
        result = pms_mpi.persistence(path, **options, comm=comm)
        if comm.rank == 0:
            assert_same_diagrams(result.diagrams, diagrams)


def test_ragged_row_is_refused_on_every_rank(comm, mpi_tmp_path):
    path = write(comm, mpi_tmp_path, "1 2\n3\n5 6\n")
    with shared_verdict(comm), pytest.raises(pms_mpi.InputError, match="line 2 has 1 value"):
        pms_mpi.persistence(path, comm=comm)


@needs_data
@pytest.mark.parametrize("name", texts.PUBLIC)
def test_public_file(name, comm):
    with shared_verdict(comm):
        result = pms_mpi.persistence(DATA / name, **texts.PUBLIC[name], comm=comm)
        if comm.rank == 0:
            texts.check_public_answer(name, result)


@needs_data
def test_phat_triangle(comm):
    with shared_verdict(comm):
        result = pms_mpi.persistence(DATA / "phat/single_triangle.dat", comm=comm)
        if comm.rank == 0:
            texts.check_phat_triangle(result)
