"""The progress line moves, and Ctrl-C is acknowledged, whatever the main thread is in."""

import queue
import signal
import sys
import threading
from types import SimpleNamespace

import pytest

from pms_mpi._alarm import Alarm
from pms_mpi._cli import heartbeat
from pms_mpi._cli import progress as module
from pms_mpi._cli.progress import Progress
from pms_mpi._engines.contract import Standing
from pms_mpi._engines.iteration import forest
from pms_mpi._parallel.profile import Activity, Profile
from support import commands, jobs
from support.polls import GRID


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(heartbeat, "_BEAT_SECONDS", 0.001)
    return clock


def test_a_terminal_shows_the_time_and_the_phase_from_the_first_second(clock, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    profile = Profile()
    with Progress("", True, False, profile.activity) as progress:

        def shown(now):
            clock.now = now
            progress.refresh()
            return capsys.readouterr().err.removeprefix("\r").removesuffix("\x1b[K")

        assert [shown(0.9), shown(1.0)] == ["", "0:00:01 reading"]
        with profile.phase("reduce"):
            profile.activity.degrees = [1]
            progress.advance(3, Standing(50, 100, [1]))
            assert shown(2) == "0:00:02 [#####     ] H1: reducing, 50 of 100 columns unsettled"
            profile.activity.degrees = [2]
            assert shown(3) == "0:00:03 H2: reducing"
            with profile.phase("phase0"):
                assert shown(61) == "0:01:01 H2: finding critical cells"
    assert capsys.readouterr().err == "\r\x1b[K"


@pytest.mark.parametrize(("enabled", "times"), [(True, [1, 11, 41, 71]), (False, [])])
def test_a_log_stays_sparse(enabled, times, clock, capsys):
    progress = Progress("", enabled, False, Activity())
    for step in range(400):
        clock.now = step / 4
        progress.advance(step, Standing(1, 2, [0]))
        progress.refresh()
    assert capsys.readouterr().err == "".join(f"{now:8.2f} s  reading\n" for now in times)


def test_the_command_speaks_from_inside_a_step(clock, tmp_path, monkeypatch):
    merge, log, spoken = forest.merge, Progress._log, threading.Event()

    def slow(*arguments):
        clock.now = 5.0
        assert spoken.wait(60)
        return merge(*arguments)

    monkeypatch.setattr(forest, "merge", slow)
    monkeypatch.setattr(Progress, "_log", lambda *arguments: (log(*arguments), spoken.set()))
    job = commands.main(jobs.write_input(tmp_path / "input.h5", GRID))
    assert (job.returncode, job.stderr) == (0, "    5.00 s  H0 to H2: union-find\n")


def test_ctrl_c_is_answered_without_the_main_thread(clock, capfd, monkeypatch):
    """The handler here says nothing, like one that has to wait for a call of MPI to return."""
    earlier, beats = signal.signal(signal.SIGINT, lambda *_: None), threading.Semaphore(0)
    statuses = queue.Queue()
    monkeypatch.setattr("os._exit", statuses.put)
    try:
        with heartbeat.heartbeat(Alarm(), beats.release):
            signal.raise_signal(signal.SIGINT)
            while beats.acquire(blocking=False):
                pass
            assert beats.acquire(timeout=60) and beats.acquire(timeout=60)  # so one began after the signal
            assert capfd.readouterr().err == f"{heartbeat.ACKNOWLEDGEMENT}\n" and statuses.empty()
            signal.raise_signal(signal.SIGINT)
            assert statuses.get(timeout=60) == 128 + signal.SIGINT
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert capfd.readouterr().err == ""
