"""pms_mpi.frames shares its frames among the ranks."""

import numpy as np
import pytest

import pms_mpi
from pms_mpi._inputs.text_formats import frame_starts
from support.collective import shared_verdict
from support.compare import assert_same_diagrams
from support.trajectories import clouds, write


def assert_frames(results, frames, comm):
    if comm.rank:
        assert results is None
        return
    for result, points in zip(results, frames, strict=True):
        assert_same_diagrams(result.diagrams, pms_mpi.persistence(points=points, filtration="alpha").diagrams)
    assert sum(result.attributes["ranks"] for result in results) == max(comm.size, len(frames))


@pytest.mark.parametrize("count", [1, 2, 9])
def test_every_rank_has_a_share(count, comm):
    frames = clouds(count)
    with shared_verdict(comm):
        assert_frames(pms_mpi.frames(points=frames, filtration="alpha", comm=comm), frames, comm)


def test_only_rank_0_looks_for_the_frames_of_a_file(comm, mpi_tmp_path, monkeypatch):
    frames, path = clouds(7), mpi_tmp_path / "melt.dump"
    with shared_verdict(comm):
        write(path, frames) if comm.rank == 0 else monkeypatch.delattr(frame_starts, "_marks")
    with shared_verdict(comm):
        assert_frames(pms_mpi.frames(path, filtration="alpha", comm=comm), frames, comm)
    with shared_verdict(comm):
        result = pms_mpi.persistence(path, frame=-1, filtration="alpha", comm=comm)
        assert_frames(result and [result], frames[-1:], comm)


@pytest.mark.parametrize("count", [2, 9])
def test_a_bad_frame_is_raised_on_every_rank(count, comm):
    frames = clouds(count)
    frames[1][0, 0] = np.nan
    with shared_verdict(comm), pytest.raises(pms_mpi.InputError, match=r"^frame 1: "):
        pms_mpi.frames(points=frames, comm=comm)


def test_ranks_with_different_frames_are_refused(comm):
    frames = clouds(comm.size)
    with shared_verdict(comm), pytest.raises(pms_mpi.InputError, match="count of frames"):
        pms_mpi.frames(points=frames[comm.rank :], comm=comm)
    frames[1][0, 0] = comm.rank
    with shared_verdict(comm), pytest.raises(pms_mpi.InputError, match=r"frame 1: .*different inputs"):
        pms_mpi.frames(points=frames, comm=comm)
