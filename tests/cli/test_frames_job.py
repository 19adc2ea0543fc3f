"""Several frames in one job."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest

import pms_mpi
from pms_mpi._alarm import Alarm
from pms_mpi._cli.several import task
from support import commands, jobs
from support.compare import assert_same_diagrams
from support.trajectories import clouds, dump, texts, write

CLOUDS = clouds(5)


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(Path("melt.xyz"), CLOUDS)


def assert_ends(job, status, counts):
    assert (job.returncode, job.stdout.splitlines()[-1].partition(": ")[2]) == (status, counts), job.stderr


def assert_solved(numbers, stem="out/melt", frames=CLOUDS, argument="points", **options):
    """These frames have results, which are those of their arrays, and no others have."""
    names = [f"{stem}.{number:04}.pairs.h5" for number in numbers]
    assert sorted(map(str, Path().glob(f"{stem}.*.pairs.h5"))) == names
    for number, name in zip(numbers, names, strict=True):
        result, expected = pms_mpi.load(name), pms_mpi.persistence(**{argument: frames[number]}, **options)
        assert result.complete and result.attributes["frame"] == number
        assert_same_diagrams(result.diagrams, expected.diagrams)


@pytest.mark.parametrize(
    ("text", "numbers"),
    [("all", range(5)), ("1::2", [1, 3]), ("-2:", [3, 4]), (":-4", [0]), ("::-3", [1, 4]), ("3:99", [3, 4])],
)
def test_frames_are_chosen_as_by_a_slice(text, numbers):
    job = commands.main("melt.xyz", "--frame", text, "-o", "out")
    assert_ends(job, 0, f"{len(numbers)} reduced")
    assert job.stdout.count("XYZ") == 1
    assert_solved(numbers)


def test_one_frame_has_one_file_and_records_its_number():
    commands.main("melt.xyz", "--frame", -1)
    result = pms_mpi.load("melt.pairs.h5")
    assert result.attributes["frame"] == 4 and '"frame": 4' in result.attributes["options"]
    assert "frame" not in pms_mpi.persistence(write(Path("one.xyz"), CLOUDS[:1])).attributes


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("melt.xyz", "5:", "none of its 5 frames"),
        ("melt.xyz", "-6", "holds 5 frames"),
        ("melt.xyz", "::0", "step is not 0"),
        ("melt.xyz", "1,2", "START:STOP:STEP"),
        ("table.csv", "all", "has no frames"),
        ("absent", "all", "cannot be opened"),
    ],
)
def test_what_chooses_no_frame_is_refused_before_any_work(name, text, message):
    Path("table.csv").write_text("1,2\n3,4\n5,7\n")
    jobs.assert_refused(commands.main(name, "--frame", text, "-o", "out"), message)
    assert not os.path.exists("out")


def test_several_inputs_each_have_their_frames():
    volumes, stack = np.random.default_rng(0).random((2, 4, 4, 4)), np.stack([p[:12] for p in CLOUDS])
    np.save("scan.npy", volumes)
    np.savez_compressed("stack.npz", points=stack)
    job = commands.main("melt.xyz", "absent", "scan.npy", "stack.npz", "--frame", "1:")
    assert_ends(job, 2, "9 reduced")
    assert job.stderr.endswith("1 input failed:\n  absent\n")
    assert_solved([1, 2, 3, 4], "melt")
    assert_solved([1], "scan", volumes, "image")
    assert_solved([1, 2, 3, 4], "stack", stack)
    os.rename("scan.npy", "melt.0001.pairs.h5")
    jobs.assert_refused(commands.main("melt.xyz", "melt.0001.pairs.h5", "--frame", "all"), "would replace")


def test_a_bad_frame_is_reported_and_resume_does_only_what_is_left():
    parts, words = texts("xyz", CLOUDS), ["melt.xyz", "--frame", "all", "-o", "out", "--resume"]
    Path("melt.xyz").write_text("".join([parts[0], parts[1].replace(".", ",", 1), *parts[2:]])[:-40])
    job = commands.main(*words)
    assert_ends(job, 2, "3 reduced, 2 failed")
    assert "melt.xyz, frame 1: line 17 " in job.stderr
    assert job.stderr.endswith("2 frames failed:\n  melt.xyz, frames 1, 4\n")
    assert_solved([0, 2, 3])
    frames = [*CLOUDS[:3], CLOUDS[0], CLOUDS[4], CLOUDS[1]]  # mended, changed in one frame, and grown
    write(Path("melt.xyz"), frames)
    assert_ends(commands.main(*words, "--dry-run"), 0, "4 to reduce, 2 finished earlier")
    assert_solved([0, 2, 3])
    assert_ends(commands.main(*words), 0, "4 reduced, 2 finished earlier")
    assert_solved(range(6), frames=frames)


def test_each_frame_has_its_own_box_and_a_common_message_is_said_once():
    Path("melt.dump").write_text("".join(dump(k, points, "pp") for k, points in enumerate(CLOUDS)))
    words = ["melt.dump", "--frame", "all", "--threshold", 4, "--resume"]
    assert_ends(commands.main(*words, "--box", "file"), 0, "5 reduced")
    for number, points in enumerate(CLOUDS):
        expected = pms_mpi.persistence(points=points, threshold=4, box=10 + number)
        assert_same_diagrams(pms_mpi.load(f"melt.{number:04}.pairs.h5").diagrams, expected.diagrams)
    assert_ends(commands.main(*words, "--box", "file"), 0, "5 finished earlier")
    job = commands.main("melt.xyz", "--frame", "all", "--superlevel")
    assert_ends(job, 2, "5 failed")
    assert job.stderr.count("--superlevel") == 2 and "holds for 5 frames" in job.stderr
    assert job.stderr.endswith("frames 0 to 4\n")


def test_a_stop_starts_no_more_frames(monkeypatch):
    alarm, bars = Alarm(), task._bars
    words = ["melt.xyz", "--frame", "all", "-o", "out", "--resume", "--checkpoint", "state"]

    def signalled(result):
        alarm.signal = signal.SIGUSR1 * (result.attributes["frame"] == 1)
        return bars(result)

    assert_ends(commands.main(*words, "--time-limit", 0), 75, "1 input not opened")
    monkeypatch.setattr(task, "_bars", signalled)
    assert_ends(commands.main(*words, alarm=alarm), 75, "2 reduced, 3 not started")
    assert_ends(commands.main(*words), 0, "3 reduced, 2 finished earlier")
    assert_solved(range(5))
    assert not os.listdir("state")


def test_ranks_take_a_frame_each_or_share_one():
    words = ["melt.xyz", "-o", "out", "--filtration", "alpha", "--resume"]
    parts = texts("xyz", CLOUDS)
    Path("melt.xyz").write_text("".join([parts[0][:-20], *parts[1:]]))
    job = jobs.run(*words, "--frame", ":2", "--checkpoint", "state", "-v", ranks=5)
    assert_ends(job, 2, "1 reduced, 1 failed")
    assert pms_mpi.load("out/melt.0001.pairs.h5").attributes["ranks"] == 2
    assert job.stderr.count("frame 0: line 1 ") == 1
    assert_ends(jobs.run(*words, "--frame", "1:", ranks=2), 0, "3 reduced, 1 finished earlier")
    assert_solved([1, 2, 3, 4], filtration="alpha")
