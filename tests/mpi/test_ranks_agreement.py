"""Ranks that are given different things are refused, and those with identical copies are not."""

import h5py
import numpy as np
import pytest
import scipy.sparse

import pms_mpi
from support import commands, complexes, jobs, limits
from support.collective import check_against_textbook, shared_verdict

IMAGE = np.random.default_rng(0).random((8, 8))


@pytest.fixture
def is_odd(comm, mpi_tmp_path, monkeypatch):
    """Whether this is the rank that differs. Each rank works in a folder of its own."""
    (mpi_tmp_path / str(comm.rank)).mkdir()
    monkeypatch.chdir(mpi_tmp_path / str(comm.rank))
    return comm.rank == comm.size - 1


def changed(array, is_odd):
    copy = array.copy()
    copy.flat[-1] += is_odd
    return copy


def assert_refused(comm, match, *path, **arguments):
    with shared_verdict(comm), pytest.raises(pms_mpi.InputError, match=match) as refusal:
        pms_mpi.persistence(*path, **arguments, comm=comm)
    assert f"rank {comm.size - 1}" in str(refusal.value)


def test_arrays_and_options_that_differ(comm, is_odd, monkeypatch):
    graph = scipy.sparse.coo_array(([1.0 + is_odd], ([0], [1])), (2, 2))
    assert_refused(comm, "checksum of image", image=changed(IMAGE, is_odd))
    assert_refused(comm, "checksum of lengths", distances=graph)
    assert_refused(comm, "checksum of values", boundary=np.zeros((2, 2)), values=[0, is_odd])
    assert_refused(comm, "shape of points is 8 x 8 on rank 0, but 7 x 8", points=IMAGE[int(is_odd) :])
    assert_refused(comm, "kind of input", **{"points" if is_odd else "image": IMAGE})
    assert_refused(comm, "in memory", **({"path": "a.npy"} if is_odd else {"image": IMAGE}))
    assert_refused(comm, r"max_dim .* is 0 on rank 0, but 1", image=IMAGE, max_dim=int(is_odd))
    limits.lower(monkeypatch, COMPARED_BYTES=128)
    assert_refused(comm, "checksum of image", image=changed(IMAGE, is_odd))


def test_one_name_for_different_files(comm, is_odd):
    np.save("a.npy", changed(IMAGE, is_odd))
    assert_refused(comm, r"its checksum is .*/0/a.npy on ", "a.npy", kind="image")
    if not is_odd:
        np.save("b.npy", IMAGE)
    assert_refused(comm, "but missing", "b.npy", kind="image")
    jobs.write_input("data.h5", {"image": changed(IMAGE, is_odd)})
    with h5py.File("linked.h5", "w") as file:
        file["image"] = h5py.ExternalLink("data.h5", "image")
    assert_refused(comm, "checksum of image", "linked.h5")


def test_identical_copies_are_one_input(comm, is_odd):
    grid = complexes.noise(0, (3, 3))
    check_against_textbook(comm, grid, jobs.write_input(f"copy-{comm.rank}.h5", grid))
    with shared_verdict(comm):
        pms_mpi.persistence(image=np.asfortranarray(IMAGE) if is_odd else IMAGE, comm=comm)


def test_all_must_see_one_checkpoint_folder_by_any_path(comm, is_odd, mpi_tmp_path):
    (mpi_tmp_path / str(comm.rank) / "state").mkdir()
    folder = "state" if is_odd else "../0/state"
    assert_refused(comm, "one checkpoint folder", image=IMAGE, checkpoint=folder)
    with shared_verdict(comm):
        pms_mpi.persistence(image=IMAGE, checkpoint=f"../{comm.rank}/../0/state", comm=comm)
    assert not any((mpi_tmp_path / "0" / "state").iterdir())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("b.npy", "different inputs: its checksum"),
        ("a.npy --superlevel", "different options: superlevel"),
        ("a.npy -v", "different options: verbose"),
        ("a.npy -o other.h5", "different options: output"),
        ("a.npy b.npy", "the number of inputs"),
        ("a.npy --typo", "unrecognized arguments"),
    ],
)
def test_commands_that_differ(words, message, comm, is_odd, mpi_tmp_path):
    np.save("a.npy", IMAGE)
    np.save("b.npy", -IMAGE)
    job = commands.main(*(words if is_odd else "a.npy").split(), "--kind", "image")
    with shared_verdict(comm):
        assert job.returncode == 2
        assert message in job.stderr if comm.rank == 0 else not job.stderr
        assert not list(mpi_tmp_path.glob("*/*.h5"))


def test_several_inputs_that_differ(comm, is_odd, monkeypatch):
    """Without its worker, which must not be forked once MPI has started, rank 0 only deals."""
    monkeypatch.setattr("pms_mpi._cli.several.LocalWorker", lambda work: None)
    np.save("same.npy", IMAGE)
    np.save("own.npy", IMAGE + comm.rank)
    lists = commands.main("same.npy", "other.npy" if is_odd else "own.npy")
    folders = commands.main("same.npy", "own.npy", "-o", "results")
    files = commands.main("same.npy", "own.npy", "--kind", "image")
    with shared_verdict(comm):
        assert (lists.returncode, folders.returncode, files.returncode) == (2, 2, 2)
        if comm.rank == 0:
            assert "input 2 is own.npy on rank 0, but other.npy" in lists.stderr
            assert "one output folder" in folders.stderr
            assert "not the file that rank 0 sees" in files.stderr and "1 reduced, 1 failed" in files.stdout
