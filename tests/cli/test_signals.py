"""A signal or the time limit stops a job with exit status 75, a partial result and a checkpoint."""

import json
import signal
import time
from signal import SIGINT, SIGTERM, SIGUSR1

import pytest

import pms_mpi
from pms_mpi._cli.heartbeat import ACKNOWLEDGEMENT
from support import complexes, faults, jobs
from support.compare import assert_matches_textbook, assert_same_bars

GRID = complexes.noise(0, (4, 4, 4))
all_signals = pytest.mark.parametrize("number", [SIGUSR1, SIGTERM, SIGINT], ids=lambda number: number.name)


@pytest.fixture
def path(tmp_path):
    return jobs.write_input(tmp_path / "input.h5", GRID)


def run(path, *arguments, **options):
    return jobs.run(
        path, "--method", "pms-strict", "--checkpoint", path.parent / "saved", *arguments, **options
    )


def assert_stopped(job, path, cause):
    """The partial result is that of its last iteration, and the checkpoint leads from there to the end."""
    assert job.returncode == 75, job.stderr
    assert f"Stopped by {cause}; --resume" in job.stdout
    partial = pms_mpi.load(path.with_suffix(".pairs.h5"))
    assert (partial.complete, partial.attributes["stopped_by"]) == (False, cause)
    assert_same_bars(
        partial, pms_mpi.persistence(path, method="pms-strict", max_iterations=partial.iterations)
    )
    result = pms_mpi.persistence(path, method="pms-strict", checkpoint=path.parent / "saved", resume=True)
    assert_matches_textbook(result, GRID)
    assert result.attributes["resumed_at"] == partial.iterations
    return partial.iterations


@all_signals
def test_signal_to_one_process(number, path):
    job = run(path, prelude=faults.prelude(faults.ITERATION, faults.receive, int(number), call=7))
    assert assert_stopped(job, path, number.name) == 3  # an iteration makes a call for each of three degrees
    assert job.stderr == f"{ACKNOWLEDGEMENT}\n" * (number == SIGINT)


def test_signal_to_one_rank_stops_all(path):
    prelude = faults.prelude(faults.ITERATION, faults.receive, int(SIGUSR1), call=7, rank=1)
    assert assert_stopped(run(path, ranks=2, prelude=prelude), path, "SIGUSR1") == 3


@all_signals
def test_signal_to_the_launcher(number, path):
    if number != SIGUSR1 and not jobs.launcher_is_hydra():
        pytest.skip("this launcher may kill its ranks on this signal")
    marker = path.with_name("waiting")

    def send(process):
        deadline = time.monotonic() + 60
        while not marker.exists() and process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.01)
        process.send_signal(number)

    prelude = faults.prelude(faults.ITERATION, faults.await_signal, str(marker), call=7)
    job = run(path, ranks=2, prelude=prelude, meanwhile=send)
    assert assert_stopped(job, path, number.name) == 3
    assert job.stderr.count(ACKNOWLEDGEMENT) == (number == SIGINT)


def test_signal_before_the_input_is_read(path):
    prelude = faults.prelude("pms_mpi._parallel.launch:join", faults.receive, int(SIGUSR1))
    job = run(path, prelude=prelude)
    assert job.returncode == 75 and "with no degree begun\nStopped by SIGUSR1" in job.stdout, job.stderr
    assert not pms_mpi.load(path.with_suffix(".pairs.h5")).complete


def test_signal_after_the_last_iteration_changes_nothing(path):
    job = run(path, prelude=faults.prelude(faults.WRITE_RESULT, faults.receive, int(SIGTERM)))
    assert job.returncode == 0, job.stderr
    assert_matches_textbook(pms_mpi.load(path.with_suffix(".pairs.h5")), GRID)


def test_second_interrupt_ends_the_process_at_once(path):
    job = run(path, prelude=faults.prelude(faults.ITERATION, faults.receive, int(SIGINT), int(SIGINT)))
    assert (job.returncode, job.stderr) == (-SIGINT, f"{ACKNOWLEDGEMENT}\n")


@pytest.mark.parametrize(("ranks", "late"), [(None, 0), (2, 1)])
def test_time_limit_by_the_clock_of_any_rank(ranks, late, path):
    prelude = faults.prelude(faults.ITERATION, faults.let_time_pass, 3600, call=7, rank=late)
    job = run(path, "--time-limit", "01:00:00", ranks=ranks, prelude=prelude)
    assert assert_stopped(job, path, "time-limit") == 3


@pytest.mark.parametrize("method", ["pms", "pms-strict", "twist", "standard"])
def test_time_limit_in_the_library(method, path):
    handlers = [signal.getsignal(number) for number in (SIGUSR1, SIGTERM, SIGINT)]
    result = pms_mpi.persistence(path, method=method, time_limit=0)
    assert (result.complete, result.attributes["stopped_by"]) == (False, "time-limit")
    assert_matches_textbook(pms_mpi.persistence(path, method=method, time_limit=3600), GRID)
    assert [signal.getsignal(number) for number in (SIGUSR1, SIGTERM, SIGINT)] == handlers


@pytest.mark.parametrize(
    ("text", "seconds"), {"90": 90, "1.5": 1.5, "02:03": 123, "01:02:03": 3723, "2-00:00:01": 172801}.items()
)
def test_spellings_of_a_time(text, seconds, path):
    result = pms_mpi.persistence(path, time_limit=text)
    assert json.loads(result.attributes["options"])["time_limit"] == seconds


@pytest.mark.parametrize("time_limit", ["soon", "", "1:2:3:4", -1, float("nan"), True])
def test_what_is_no_time_is_refused(time_limit, path):
    with pytest.raises(pms_mpi.InputError, match="--time-limit"):
        pms_mpi.persistence(path, time_limit=time_limit)
