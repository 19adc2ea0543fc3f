"""Several inputs on one command line."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest

import pms_mpi
from pms_mpi._alarm import Alarm
from pms_mpi._engines.iteration.layer import Layer
from pms_mpi._inputs import checksums, memory
from support import commands, complexes, jobs
from support.compare import assert_matches_textbook

GRIDS = {name: complexes.noise(seed, (4, 4, 4)) for seed, name in enumerate("abc")}
NAMES = [f"{name}.h5" for name in GRIDS]


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, grid in GRIDS.items():
        jobs.write_input(f"{name}.h5", grid)


def assert_solved(names="abc", folder=".", **options):
    for name in names:
        assert_matches_textbook(pms_mpi.load(f"{folder}/{name}.pairs.h5"), GRIDS[name], **options)


def assert_ends(job, status, counts):
    assert (job.returncode, job.stdout.splitlines()[-1].partition(": ")[2]) == (status, counts), job.stderr


def test_results_go_beside_the_inputs_or_into_a_folder():
    assert_ends(commands.main("a.h5", "--max-dim", 1, "b.h5", "./a.h5", "--", "c.h5"), 0, "3 reduced")
    assert_solved(max_dim=1)
    assert commands.main(*NAMES, "-o", "new/results", "-q").stdout == ""
    assert_solved(folder="new/results")
    jobs.assert_refused(commands.main(*NAMES, "-o", "a.h5"), "a file has that name")


def test_a_bad_file_does_not_stop_the_others(monkeypatch):
    Path("bad.h5").write_bytes(Path("a.h5").read_bytes()[:999])
    job = commands.main("bad.h5", "absent.h5", *NAMES)
    assert_ends(job, 2, "3 reduced, 2 failed")
    assert job.stderr.endswith("2 inputs failed:\n  bad.h5\n  absent.h5\n")
    assert_solved()
    monkeypatch.delattr(Layer, "reduce")
    job = commands.main("bad.h5", "a.h5")
    assert_ends(job, 1, "2 failed")
    assert "error: a.h5: AttributeError" in job.stderr


def test_resume_skips_only_complete_results_of_this_input_with_these_options():
    assert_ends(commands.main(*NAMES, "--max-iterations", 0), 0, "3 partial")
    assert_ends(commands.main(*NAMES, "--resume"), 0, "3 reduced")
    before = os.stat("a.h5")
    jobs.write_input("a.h5", GRIDS["b"])
    os.utime("a.h5", ns=(before.st_atime_ns, before.st_mtime_ns))
    jobs.write_input("b.h5", GRIDS["b"])  # a new copy of the same
    assert_ends(commands.main(*NAMES, "--resume", "--dry-run"), 0, "1 to reduce, 2 finished earlier")
    assert_ends(commands.main(*NAMES, "--resume", "--time-limit", 999), 0, "1 reduced, 2 finished earlier")
    assert_matches_textbook(pms_mpi.load("a.pairs.h5"), GRIDS["b"])
    assert_ends(commands.main(*NAMES, "--resume", "--max-dim", 0), 0, "3 reduced")
    assert_ends(commands.main(*NAMES, "--max-dim", 0), 0, "3 reduced")
    jobs.assert_refused(commands.main("a.h5", "--resume"), "need checkpoint")


def test_resume_trusts_the_result_of_a_single_input_if_that_is_older():
    for name, seconds in (("a", 10), ("b", -10)):
        commands.main(f"{name}.h5")
        os.utime(f"{name}.pairs.h5", (0, os.stat(f"{name}.h5").st_ctime + seconds))
    job = commands.main("a.h5", "b.h5", "--resume")
    assert_ends(job, 0, "1 reduced, 1 finished earlier")
    assert "wrote b.pairs.h5" in job.stdout


def test_a_glob_may_pick_up_what_an_earlier_job_wrote():
    commands.main(*NAMES)
    os.mkdir("state")
    job = commands.main(*sorted(os.listdir()), "--resume", "--checkpoint", "state")
    assert_ends(job, 0, "3 finished earlier")
    assert "3 earlier results" in job.stdout
    jobs.assert_refused(commands.main("a.pairs.h5", "b.pairs.h5"), "none is an input")


@pytest.mark.parametrize(
    ("other", "options", "message"),
    [
        ("a.hdf5", [], "would both have the result a.pairs.h5"),
        ("sub/a.h5", ["-o", "out"], "would both have the result out/a.pairs.h5"),
        ("a.pairs.h5", [], "would replace the input a.pairs.h5"),
    ],
)
def test_names_that_clash_are_refused_before_any_work(other, options, message):
    os.mkdir("sub")
    jobs.write_input(other, GRIDS["b"])
    before = set(Path().rglob("*"))
    jobs.assert_refused(commands.main(*NAMES, other, *options), message)
    assert set(Path().rglob("*")) == before


def test_dry_run_writes_nothing():
    job = commands.main(*NAMES, "absent", "--dry-run", "-o", "out", "--checkpoint", "state")
    assert_ends(job, 2, "3 to reduce, 1 failed")
    assert "would write out/b.pairs.h5" in job.stdout and sorted(os.listdir()) == NAMES


def test_a_stop_keeps_the_work_and_starts_no_more(monkeypatch):
    alarm, reduce, words = Alarm(), Layer.reduce, ["absent", *NAMES, "--checkpoint", "state", "--resume"]
    words += ["--method", "pms-strict"]  # which takes many iterations

    def signalled_in_b(*arguments, **keywords):
        alarm.signal = signal.SIGUSR1 * os.path.exists("a.pairs.h5")
        return reduce(*arguments, **keywords)

    assert_ends(commands.main(*words, "--time-limit", 0), 75, "4 not started")
    monkeypatch.setattr(Layer, "reduce", signalled_in_b)
    job = commands.main(*words, alarm=alarm)
    assert_ends(job, 75, "1 reduced, 1 partial, 1 failed, 1 not started")
    assert "Stopped by SIGUSR1" in job.stdout
    assert_ends(commands.main(*words), 2, "2 reduced, 1 finished earlier, 1 failed")
    assert_solved()
    assert pms_mpi.load("b.pairs.h5").attributes["resumed_at"] > 0 and not os.listdir("state")


def test_a_sample_is_bounded_and_the_whole_checksum_misses_nothing(monkeypatch):
    image, read = np.zeros((300, 200, 10)), []
    source = memory.array_source("image", image)
    stored = source.image.stored
    monkeypatch.setattr(source.image, "stored", lambda box: read.append(stored(box)) or read[-1])
    checksums.of_source(source, 2**16)
    assert 2**15 < sum(box.nbytes for box in read) <= 2**16
    before = checksums.of_source(source)
    image[177, 3, 5] = 1
    assert checksums.of_source(source) != before


# Rank 0's worker stays in the first input, without a word to anyone, until the other rank has done the rest.
HOLD = """
import os, signal, time
from pms_mpi import _driver
compute = _driver.compute

def holding(source, name, *arguments):
    if name == "a.h5":
        while not os.path.exists("c.pairs.h5"):
            time.sleep(0.01)
        {}
    return compute(source, name, *arguments)

_driver.compute = holding
"""


@pytest.mark.parametrize(
    ("then", "status", "counts"),
    [
        ("pass", 0, "3 reduced"),
        ("signal.raise_signal(signal.SIGKILL)", 1, "2 reduced, 1 failed"),
        (
            "os.kill(os.getppid(), signal.SIGUSR1)\n        while not arguments[2].signal: time.sleep(0.01)",
            75,
            "2 reduced, 1 partial",
        ),
    ],
    ids=["finishes", "is-killed", "is-stopped"],
)
def test_both_ranks_work_and_neither_waits_for_the_other(then, status, counts):
    assert_ends(jobs.run(*NAMES, ranks=2, prelude=HOLD.format(then)), status, counts)
    assert_solved("bc" if status else "abc")
