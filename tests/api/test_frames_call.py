"""pms_mpi.frames in one process."""

import h5py
import networkx
import numpy as np
import pytest
import scipy.sparse
from scipy.spatial.distance import pdist

import pms_mpi
from support.compare import assert_same_diagrams
from support.trajectories import clouds, dump, write

CLOUDS = clouds(5)
STACK = np.stack([points[:12] for points in CLOUDS])


def assert_frames(results, numbers, argument, frames, **options):
    assert [result.attributes["frame"] for result in results] == list(numbers)
    for result, number in zip(results, numbers, strict=True):
        expected = pms_mpi.persistence(**{argument: frames[number]}, **options)
        assert_same_diagrams(result.diagrams, expected.diagrams)


@pytest.mark.parametrize(
    ("argument", "frames"),
    [
        ("points", CLOUDS),
        ("points", STACK),
        ("points", STACK.tolist()),
        ("distances", np.stack([pdist(points) for points in STACK])),
        ("image", np.ma.masked_greater(STACK, 8)),
        ("image", tuple(CLOUDS)),
        ("path", [networkx.cycle_graph(size) for size in range(3, 8)]),
    ],
)
def test_stacks_and_lists(argument, frames):
    assert_frames(pms_mpi.frames(**{argument: frames}, max_dim=1), range(5), argument, frames, max_dim=1)


@pytest.mark.parametrize(
    ("frame", "numbers"),
    [("1:-1", [1, 2, 3]), (slice(None, None, -2), [4, 2, 0]), (-1, [4]), (np.int64(0), [0])],
)
def test_frames_of_a_file_come_in_the_order_of_the_slice(frame, numbers, tmp_path):
    assert_frames(pms_mpi.frames(write(tmp_path / "a.pdb", CLOUDS), frame=frame), numbers, "points", CLOUDS)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["run/x"] = STACK
    assert_frames(pms_mpi.frames(tmp_path / "a.h5", dataset="run/x", frame=frame), numbers, "points", STACK)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"points": CLOUDS[0]}, "one input"),
        ({"points": CLOUDS[0].tolist()}, "one input"),
        ({"distances": np.zeros((3, 3))}, "one input"),
        ({"distances": scipy.sparse.eye_array(3)}, "one input"),
        ({"path": ["a.xyz", "b.xyz"]}, "one at a time"),
        ({"points": []}, "no frames"),
        ({"points": STACK, "frame": 5}, "none of its 5 frames"),
        ({"points": STACK, "frame": 1.5}, "whole number"),
        ({"points": [STACK[0], STACK[1] * np.nan, STACK[2]]}, "^frame 1: "),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(pms_mpi.InputError, match=message):
        pms_mpi.frames(**arguments)


def test_persistence_takes_one_frame_and_frames_takes_only_its_arguments():
    with pytest.raises(pms_mpi.InputError, match=r"pms_mpi\.frames"):
        pms_mpi.persistence(points=STACK, frame="all")
    with pytest.raises(TypeError, match="maxdim"):
        pms_mpi.frames(points=STACK, maxdim=1)


def test_a_doubt_is_issued_once_at_the_callers_line(tmp_path):
    (tmp_path / "a").write_text("".join(dump(0, points, "pp") for points in CLOUDS))
    with pytest.warns(pms_mpi.InputWarning, match="frame 0 and 4 more: .*box") as caught:
        pms_mpi.frames(tmp_path / "a")
    assert [warning.filename for warning in caught] == [__file__]


def test_each_frame_has_its_own_checkpoint(tmp_path):
    options = {"points": CLOUDS, "method": "pms-strict", "checkpoint": tmp_path / "state", "resume": True}
    assert not any(result.complete for result in pms_mpi.frames(**options, max_iterations=1))
    results = pms_mpi.frames(**options)
    assert all(result.attributes["resumed_at"] for result in results)
    assert_frames(results, range(5), "points", CLOUDS)
