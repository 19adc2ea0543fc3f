"""Ranks write their own rows of a result, each in its own pages, whether or not all can see the file."""

import os
from contextlib import closing
from io import FileIO

import h5py
import numpy as np
import pytest

from pms_mpi._arrays import Lazy
from pms_mpi._parallel.mpi import MpiTeam
from pms_mpi._results import direct
from pms_mpi._results.output import Output
from support import limits
from support.collective import shared_verdict

SLAB = 7
FORMS = {"dim_0/diagram": ("f8", (2,)), "dim_0/cells": ("i8", (3,)), "dim_1/diagram": ("f8", (2,))}
FORMS |= {"flags": ("u1", ()), "none": ("i8", (2,))}


@pytest.fixture
def team(comm, monkeypatch):
    limits.lower(monkeypatch, SLAB=SLAB)
    monkeypatch.setattr(direct, "LEAST_BYTES", 100)
    monkeypatch.setattr(direct, "PAGE_BYTES", 128)
    with closing(MpiTeam(comm)) as team:
        yield team


@pytest.fixture
def written(monkeypatch):
    """The ranges of bytes that this rank writes in place. Each write comes short."""
    ranges, pwrite = [], os.pwrite

    def note(file, data, place):
        ranges.append(range(place, place + pwrite(file, data[:50], place)))
        return len(ranges[-1])

    monkeypatch.setattr(os, "pwrite", note)
    return ranges


def draw(seed, ranks, sizes=(0, 0, 1, 3, 40, 90)):
    """The rows of each dataset, by rank."""
    rng = np.random.default_rng(seed)
    return {
        name: [
            rng.integers(1, 256, (size * (name != "none"), *shape)).astype(dtype)
            for size in rng.choice(sizes, ranks)
        ]
        for name, (dtype, shape) in FORMS.items()
    }


def lazy(rows):
    def read(box):
        assert 0 < len(rows[box]) <= SLAB
        return np.asfortranarray(rows[box])

    return Lazy(rows.shape, rows.dtype, read)


def write(team, path, parts):
    """Returns the steps that it took."""
    bars = {name: lazy(rows[team.rank]) for name, rows in parts.items()}
    with team.together():
        output = Output(team, {"note": 1}, bars, [0, 0], {"other": np.arange(3)})
        before = len(team.profile.steps())
        output.write(str(path))
        return len(team.profile.steps()) - before


def assert_holds(path, parts):
    with h5py.File(path) as file:
        assert (file.attrs["note"], file["other"][()].tolist()) == (1, [0, 1, 2])
        for name, rows in parts.items():
            np.testing.assert_array_equal(file[name][()], np.concatenate(rows), strict=True)
    assert list(path.parent.iterdir()) == [path]


def hide(monkeypatch, decoy):
    """As on another node, where the temporary name leads to `decoy`."""
    monkeypatch.setattr(direct, "FileIO", lambda _, mode: FileIO(decoy, mode))


@pytest.mark.parametrize("page", [16, 128, 2**16])
@pytest.mark.parametrize("hidden", ["none", "odd", "all"])
def test_each_page_has_one_writer(hidden, page, comm, team, written, mpi_tmp_path, tmp_path, monkeypatch):
    monkeypatch.setattr(direct, "PAGE_BYTES", page)
    is_hidden = {"none": False, "odd": comm.rank % 2, "all": comm.rank > 0}[hidden]
    if is_hidden:
        hide(monkeypatch, tmp_path / "absent")
    path = mpi_tmp_path / "result.h5"
    for seed in range(4):
        written.clear()
        parts = draw(seed, comm.size)
        steps = comm.allgather(write(team, path, parts))
        pages = comm.allgather({place // page for places in written for place in places})
        with shared_verdict(comm):
            assert len(set(steps)) == 1
            assert sum(map(len, pages)) == len(set().union(*pages))
            assert not (is_hidden and written)
            assert_holds(path, parts)


def test_every_rank_writes_its_share_in_few_steps(comm, team, written, mpi_tmp_path):
    parts = draw(0, comm.size, [500])
    steps = write(team, mpi_tmp_path / "result.h5", parts)
    with shared_verdict(comm):
        share = sum(rows[comm.rank].nbytes for rows in parts.values())
        assert abs(sum(map(len, written)) - share) < len(parts) * direct.PAGE_BYTES
        assert steps <= 6


def test_small_result_goes_through_rank_0(comm, team, written, mpi_tmp_path, monkeypatch):
    monkeypatch.setattr(direct, "LEAST_BYTES", 10**6)
    parts = draw(0, comm.size, [1])
    steps = write(team, mpi_tmp_path / "result.h5", parts)
    with shared_verdict(comm):
        assert (steps, written) == (2 * (len(parts) - 1), [])
        assert_holds(mpi_tmp_path / "result.h5", parts)


def test_other_file_of_the_same_name_is_left_alone(comm, team, mpi_tmp_path, tmp_path_factory, monkeypatch):
    decoy, parts = tmp_path_factory.mktemp("node") / "decoy", draw(0, comm.size, [90])
    decoy.write_bytes(bytes(10**5))
    if comm.rank:
        hide(monkeypatch, decoy)
    write(team, mpi_tmp_path / "result.h5", parts)
    with shared_verdict(comm):
        assert decoy.read_bytes() == bytes(10**5)
        assert_holds(mpi_tmp_path / "result.h5", parts)


@pytest.mark.parametrize("culprit", [0, -1], ids=["first-rank", "last-rank"])
def test_failure_on_closing_spares_the_earlier_result(culprit, comm, team, mpi_tmp_path, monkeypatch):
    """NFS reports a full disk only then."""

    class Full(FileIO):
        def __exit__(self, *_):
            self.close()
            raise OSError("no room")

    path, earlier = mpi_tmp_path / "result.h5", draw(0, comm.size, [90])
    write(team, path, earlier)
    if comm.rank == culprit % comm.size:
        monkeypatch.setattr(direct, "FileIO", Full)
    with shared_verdict(comm), pytest.raises((OSError, RuntimeError), match=r"no room.*result\.h5"):
        write(team, path, draw(1, comm.size, [90]))
    with shared_verdict(comm):
        assert_holds(path, earlier)
