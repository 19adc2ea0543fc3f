"""One job at a time has a checkpoint folder. A second is refused, and a dead one's claim gives way."""

import ctypes
import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count

import pytest

import pms_mpi
from pms_mpi._cli import destination
from pms_mpi._engines import claim
from pms_mpi._engines.checkpoint import Checkpoints
from pms_mpi._engines.checkpoint_folder import CheckpointFolder
from pms_mpi._files.process import Process
from support import complexes, faults, jobs, limits
from support.commands import main
from support.compare import assert_matches_textbook

GRID = complexes.noise(0, (3, 3, 3))
FAR = Process("far", 1, 1, "0" * 8)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    limits.lower(monkeypatch, CLAIM_BEAT_SECONDS=0.02)
    return tmp_path / "saved"


@pytest.fixture
def path(tmp_path):
    return jobs.write_input(tmp_path / "input.h5", GRID)


def run(folder, **options):
    options = {"method": "pms-strict", "resume": True, "checkpoint_every": 0} | options
    return pms_mpi.persistence(**GRID.arguments(), checkpoint=folder, **options)


def contents(folder):
    """Of a claim, which keeps changing, only the name counts."""
    return {p: p.is_file() and "claim_" not in p.name and p.read_bytes() for p in folder.rglob("*")}


def claims(folder):
    return list(folder.glob("claim_*"))


def leave_claim(folder, holder):
    folder.mkdir(exist_ok=True)
    left = folder / "_".join(map(str, ["claim", *holder, "0" * 16]))
    left.write_bytes(bytes(1))
    return left


@contextmanager
def at_call(name, action, call=3, owner=CheckpointFolder):
    """Do something just before a call of a function."""
    original, calls = getattr(owner, name), count(1)

    def wrapper(*arguments, **keywords):
        if next(calls) == call:
            action()
        return original(*arguments, **keywords)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, wrapper)
        yield
    assert next(calls) > call


@pytest.mark.parametrize(
    ("ranks", "more"), [(None, []), (None, ["--resume", "--time-limit", 0]), (2, ["--resume"])], ids=str
)
def test_a_second_job_is_refused_and_touches_nothing(ranks, more, folder, path, tmp_path):
    (tmp_path / ".input.pairs.h5.0123abcd.tmp").write_text("a result that is being written")

    def second_job():
        before = contents(tmp_path)
        job = jobs.run(path, "--method", "pms-strict", "--checkpoint", folder, *more, ranks=ranks)
        jobs.assert_refused(job, "in use by another job", f"process {os.getpid()} on")
        assert contents(tmp_path) == before

    with at_call("commit", second_job):
        assert_matches_textbook(run(folder), GRID)
    assert not claims(folder)


def test_the_claim_lasts_until_the_result_is_written(folder, path):
    def second_job():
        with pytest.raises(pms_mpi.InputError, match="in use by another job"):
            run(folder)

    with at_call("write", second_job, 1, destination):
        assert main(path, "--checkpoint", folder).returncode == 0
    assert not claims(folder)


def test_several_inputs_have_one_claim(folder, path, tmp_path):
    arguments = (path, shutil.copy(path, tmp_path / "other.h5"), "--checkpoint", folder, "--resume")

    def second_job():
        before = contents(tmp_path)
        jobs.assert_refused(main(*arguments, "-o", tmp_path / "results"), "in use by another job")
        assert contents(tmp_path) == before

    with at_call("commit", second_job, 1):
        assert main(*arguments, "--method", "pms-strict", "--checkpoint-every", 0).returncode == 0
    assert_matches_textbook(pms_mpi.load(tmp_path / "other.pairs.h5"), GRID)
    assert not list(folder.iterdir())


def test_of_threads_that_start_together_just_one_gets_the_folder(folder):
    for _ in range(5):
        start, end = threading.Barrier(4, timeout=60), threading.Barrier(4, timeout=60)

        def contend(_, start=start, end=end):
            start.wait()
            with suppress(pms_mpi.InputError), claim._holding(str(folder)) as held:
                end.wait()
                held.confirm()
                return 1
            end.wait()
            return 0

        with ThreadPoolExecutor(4) as pool:
            assert sum(pool.map(contend, range(4))) == 1
    assert not claims(folder)


def test_the_claim_is_renewed_while_the_interpreter_is_locked(folder):
    """Calls through PyDLL keep the lock, as a kernel does. The shell waits for the claim to change twice."""
    with claim._holding(str(folder)) as held:
        beat = f'"$(cksum <{held.name})"'
        (folder / "watch").write_text(f'first={beat}; while [ "$first" = {beat} ]; do :; done\n' * 2)
        assert ctypes.PyDLL(None).system(os.fsencode(f"cd '{folder}' && timeout 20 sh watch")) == 0


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError, pms_mpi.InputError])
def test_the_claim_is_released_on_every_way_out(error, folder):
    def fail():
        raise error

    descriptors = len(os.listdir("/dev/fd"))
    with at_call("commit", fail), pytest.raises(error):
        run(folder)
    assert not claims(folder)
    assert not run(folder, max_iterations=3).complete
    assert not claims(folder)
    assert run(folder).attributes["resumed_at"] == 3
    assert len(os.listdir("/dev/fd")) <= descriptors


def test_a_job_that_is_refused_for_its_input_leaves_no_folder(folder, tmp_path):
    jobs.assert_refused(main(tmp_path / "absent.h5", "--checkpoint", folder), "cannot be opened")
    assert not folder.exists()


def test_the_claim_of_a_job_killed_on_this_host_gives_way_at_once(folder, path, monkeypatch):
    kill = faults.prelude(faults.COMMIT, faults.die, call=3)
    jobs.run(path, "--method", "pms-strict", "--checkpoint", folder, "--checkpoint-every", 0, prelude=kill)
    assert len(claims(folder)) == 1
    leave_claim(folder, Process.current()._replace(started=1))  # its number has gone to another process
    monkeypatch.setattr(claim.time, "sleep", lambda _: pytest.fail("it waited"))
    assert run(folder).attributes["resumed_at"] == 1
    assert not claims(folder)


@pytest.mark.parametrize("written", [0, 2**32], ids=["its clock is behind", "its clock is ahead"])
def test_a_claim_from_another_host_lapses_in_under_a_minute(written, folder, monkeypatch):
    run(folder, max_iterations=2)
    os.utime(leave_claim(folder, FAR), (written, written))
    slept = [0.0]
    limits.lower(monkeypatch, CLAIM_BEAT_SECONDS=0.5)
    monkeypatch.setattr(claim.time, "sleep", lambda seconds: slept.append(slept[-1] + seconds))
    monkeypatch.setattr(claim.time, "monotonic", lambda: slept[-1])
    result = run(folder)
    assert 30 < slept[-1] < 50
    assert result.attributes["resumed_at"] == 2
    assert_matches_textbook(result, GRID)
    assert not claims(folder)


def test_a_live_job_on_another_host_is_respected_whatever_its_clock(folder, monkeypatch):
    left, looks = leave_claim(folder, FAR._replace(number=2**29)), count()

    def sleep(_):
        left.write_bytes(bytes([next(looks) // 100]))
        os.utime(left, (0, 0))

    monkeypatch.setattr(claim.time, "sleep", sleep)
    with pytest.raises(pms_mpi.InputError, match=f"process {2**29} on far"):
        run(folder)
    assert list(folder.iterdir()) == [left]


def test_a_stop_while_waiting_writes_nothing(folder, path, tmp_path):
    leave_claim(folder, FAR)
    before = contents(tmp_path)
    job = main(path, "--checkpoint", folder, "--time-limit", 0)
    assert job.returncode == 75 and "waited for the claim" in job.stderr
    assert run(folder, time_limit=0.2, resume=False).attributes["stopped_by"] == "time-limit"
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("owner", "name", "call"),
    [
        (CheckpointFolder, "remove_drafts", 1),
        (CheckpointFolder, "remove_parts", 1),
        (Checkpoints, "save", 3),
        (CheckpointFolder, "commit", 3),
        (os, "replace", 3),
        (CheckpointFolder, "remove_parts", 3),
        (destination, "write", 1),
    ],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_a_job_that_was_suspended_harms_no_successor(owner, name, call, folder, path, monkeypatch):
    """It has no pulse, and stands still at one moment while another job takes over and saves."""
    limits.lower(monkeypatch, CLAIM_SECONDS=0)
    monkeypatch.setattr("pms_mpi._files.pulse.Pulse", lambda *_: None)
    saved = {}

    def successor():
        run(folder, max_iterations=3)
        saved.update(contents(folder))

    with at_call(name, successor, call, owner):
        job = main(
            path, "--method", "pms-strict", "--checkpoint", folder, "--checkpoint-every", 0, "--resume"
        )
    jobs.assert_refused(job, "lost its claim")
    assert contents(folder) == saved
    assert not path.with_suffix(".pairs.h5").exists()
    assert_matches_textbook(run(folder), GRID)
