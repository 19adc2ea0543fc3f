"""A failure on one rank reaches all of them, in silence, and leaves the communicator fit for use."""

from dataclasses import replace

import pytest

import pms_mpi
from support import complexes
from support.cases import KNOWN, MALFORMED
from support.collective import check_against_textbook, shared_verdict, write_shared_input


@pytest.mark.parametrize("name", MALFORMED)
def test_malformed_file_raises_the_same_error_on_every_rank(name, comm, mpi_tmp_path):
    datasets, cause = MALFORMED[name]
    path = write_shared_input(comm, mpi_tmp_path / "input.h5", datasets)
    with shared_verdict(comm), pytest.raises(pms_mpi.InputError) as refusal:
        pms_mpi.persistence(path, comm=comm)
    messages = set(comm.allgather(str(refusal.value)))
    assert len(messages) == 1
    assert cause in messages.pop().replace(str(path), "")


def test_missing_file_raises_on_every_rank(comm, mpi_tmp_path):
    with shared_verdict(comm), pytest.raises(pms_mpi.InputError, match="absent"):
        pms_mpi.persistence(mpi_tmp_path / "absent.h5", comm=comm)


def test_fault_in_the_last_block_is_reported_with_its_global_column(comm):
    grid = complexes.noise(0, (3, 4, 4))
    broken = replace(grid, columns=[*grid.columns[:-1], grid.columns[-1][1:]])
    message = f"column {len(grid) - 1} is not a cycle"
    with shared_verdict(comm), pytest.raises(pms_mpi.InputError, match=message):
        pms_mpi.persistence(**broken.arguments(), comm=comm)


@pytest.mark.parametrize("culprit", [0, -1], ids=["first-rank", "last-rank"])
def test_exception_on_one_rank_is_raised_on_all(culprit, comm, monkeypatch):
    def fail(*args, **kwargs):
        raise ZeroDivisionError("injected fault")

    filtration = complexes.noise(0, (4, 4, 4))
    at_fault = comm.rank == culprit % comm.size
    if at_fault:
        monkeypatch.setattr("pms_mpi._engines.iteration.layer.Layer.reduce", fail)
    expected = ZeroDivisionError if at_fault else RuntimeError
    with shared_verdict(comm), pytest.raises(expected, match="injected fault"):
        pms_mpi.persistence(**filtration.arguments(), coordinator="shared", comm=comm)

    monkeypatch.undo()
    check_against_textbook(comm, filtration)


def test_no_rank_prints(comm, mpi_tmp_path, capfd):
    with shared_verdict(comm), pytest.raises(pms_mpi.InputError):
        pms_mpi.persistence(mpi_tmp_path / "absent.h5", comm=comm)
    check_against_textbook(comm, KNOWN["unsorted-entries"].filtration)
    with shared_verdict(comm):
        assert capfd.readouterr() == ("", "")
