"""The scripts in jobs/, with the real mpirun and stand-ins for SLURM. tests/slurm has the real one."""

import os
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest

from pms_mpi._engines.claim import _holding
from support import jobs
from support.batch import AWKWARD, SCRIPTS, Problem, paused_ranks, pausing, write_program

# A launcher that saw SLURM's variables would look for the real thing.
SRUN = f"""
while [[ $1 == --* ]]; do shift; done
ranks=$SLURM_NTASKS
unset "${{!SLURM_@}}"
MPIEXEC_TIMEOUT=60 exec {shlex.join(jobs.launcher())} -n "$ranks" "$@"
"""

# For the decisions that follow a run: in place of one, leave a manifest and a status.
OUTCOME = """
mkdir -p input.checkpoint
printf '{\\n "iterations": %s,\\n "parts": []\\n}' "$ITERATION" >input.checkpoint/checkpoint.json
exit "$STATUS"
"""


class Batch:
    """Runs a script as SLURM would on its first node."""

    def __init__(self, folder):
        self.folder, self._programs = folder, folder / "bin"
        self._programs.mkdir()
        self.stand_in("srun", SRUN)
        self.stand_in("scontrol", 'echo "$*" >>scontrol.log')

    def stand_in(self, name, body):
        write_program(self._programs / name, body)

    @property
    def requests(self):
        log = self.folder / "scontrol.log"
        return log.read_text().splitlines() if log.exists() else []

    def run(self, script, *arguments, signal_at=None, ranks=2, **env):
        """With `signal_at`, the script gets SIGUSR1 once the ranks have finished that iteration."""
        if signal_at is not None:
            env |= pausing(self.folder, signal_at)
        with self._started(script, arguments, {"SLURM_NTASKS": ranks, **env}) as process:
            if signal_at is not None:
                paused_ranks(self.folder, signal_at, ranks)
                process.send_signal(signal.SIGUSR1)
            stdout, stderr = process.communicate(timeout=60)
        return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)

    @contextmanager
    def _started(self, script, arguments, env):
        path = f"{self._programs}{os.pathsep}{os.environ['PATH']}"
        env = {"PATH": path, "PMS_MPI_PYTHON": sys.executable, "SLURM_JOB_ID": 7, **env}
        with subprocess.Popen(
            [SCRIPTS / f"{script}.sbatch", *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            cwd=self.folder,
            env=os.environ | {name: str(value) for name, value in env.items()},
            start_new_session=True,
        ) as process:
            try:
                yield process
            except BaseException:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGTERM)
                raise


@pytest.fixture
def batch(tmp_path):
    return Batch(tmp_path)


def assert_status(job, status):
    assert job.returncode == status, job.stdout + job.stderr


@pytest.mark.parametrize(("first", "second"), [("one-node", "many-nodes"), ("many-nodes", "one-node")])
def test_a_job_stops_at_the_warning_and_another_goes_on(batch, first, second):
    problem = Problem(batch.folder)
    problem.output = batch.folder / f"{AWKWARD} result.h5"
    arguments = (problem.input, "--all-pairs", "-o", problem.output)
    assert_status(batch.run(first, *arguments, signal_at=1), 75)
    problem.assert_stopped("SIGUSR1")
    assert_status(batch.run(second, *arguments, ranks=1), 0)
    problem.assert_solved(ranks=1, resumed_at=1, all_pairs=True)
    assert batch.requests == []


def test_a_job_requeues_itself_until_it_is_done(batch):
    problem = Problem(batch.folder)
    for iteration in (1, 2):
        assert_status(batch.run("requeue", problem.input, signal_at=iteration), 75)
        assert batch.requests == ["requeue 7"] * iteration
    last = batch.run("requeue", problem.input, SLURM_RESTART_COUNT=2)
    assert_status(last, 0)
    assert "Attempt 3 of job 7" in last.stdout
    assert len(batch.requests) == 2
    problem.assert_solved(ranks=2, resumed_at=2)


def test_attempts_that_never_start_work_are_bounded(batch):
    problem, folder = Problem(batch.folder), batch.folder / AWKWARD
    spellings = (["--checkpoint", folder], [f"--checkpoint={folder}"], ["--checkpoint", folder])
    attempts = [batch.run("requeue", problem.input, "--time-limit", 0, *s, ranks=1) for s in spellings]
    assert [job.returncode for job in attempts] == [75, 75, 1]
    assert "Giving up: 3 attempts" in attempts[-1].stderr
    assert len(batch.requests) == 2
    assert (folder / "attempts.log").read_text() == "job 7 stopped after iteration 0\n" * 3
    assert not problem.checkpoint.exists()


def test_progress_or_a_new_job_renews_the_bound(batch):
    batch.stand_in("srun", OUTCOME)
    statuses = [batch.run("requeue", "input", ITERATION=n, STATUS=75).returncode for n in [1] * 3 + [10] * 4]
    assert statuses == [75] * 6 + [1]
    assert_status(batch.run("requeue", "input", ITERATION=10, STATUS=75, SLURM_JOB_ID=8), 75)
    assert batch.requests == ["requeue 7"] * 6 + ["requeue 8"]


@pytest.mark.parametrize("status", [0, 1, 2, 137, 138])
def test_only_a_stop_is_requeued(batch, status):
    batch.stand_in("srun", OUTCOME)
    assert_status(batch.run("requeue", "input", ITERATION=1, STATUS=status), status)
    assert batch.requests == []


def test_a_refused_requeue_says_what_to_do(batch):
    batch.stand_in("srun", OUTCOME)
    batch.stand_in("scontrol", "exit 1")
    job = batch.run("requeue", "input", ITERATION=1, STATUS=75)
    assert_status(job, 75)
    assert "Submit the job again" in job.stderr


def test_each_task_of_an_array_takes_its_line(batch):
    first, second = Problem(batch.folder, f" {AWKWARD}"), Problem(batch.folder, "-dash", seed=1)
    listing = batch.folder / f"{AWKWARD}.txt"
    listing.write_text(f"\ufeff{first.input.name}\r\n{second.input.name}", "utf-8")  # as Notepad writes it

    assert_status(batch.run("array", listing, "--max-dim", 1, SLURM_ARRAY_TASK_ID=2, ranks=1), 0)
    second.assert_solved(ranks=1, max_dim=1)
    assert not second.checkpoint.exists()
    assert not first.output.exists()

    assert_status(batch.run("array", listing, SLURM_ARRAY_TASK_ID=1, signal_at=1), 75)
    assert_status(batch.run("array", listing, SLURM_ARRAY_TASK_ID=1, ranks=1), 0)
    first.assert_solved(ranks=1, resumed_at=1)


@pytest.mark.parametrize(
    ("arguments", "task", "message"),
    [
        (["list"], "", "usage: sbatch --array=1-N"),
        (["list"], 0, "usage: sbatch --array=1-N"),
        (["list"], 2, "no path on line 2"),
        (["list"], 4, "no path on line 4"),
        (["absent"], 1, "absent cannot be read"),
        (["list", "-o", "out.h5"], 1, "every task write to one place"),
        (["list", "--checkpoint=folder"], 1, "every task write to one place"),
    ],
)
def test_an_array_refuses_what_it_cannot_run(batch, arguments, task, message):
    (batch.folder / "list").write_text("a.h5\n\nb.h5\n")
    jobs.assert_refused(batch.run("array", *arguments, SLURM_ARRAY_TASK_ID=task), message)


@pytest.mark.parametrize("arguments", [[], ["--max-dim", 1, "input.h5"]])
@pytest.mark.parametrize("script", ["one-node", "many-nodes", "requeue", "array"])
def test_the_input_comes_first(batch, script, arguments):
    jobs.assert_refused(batch.run(script, *arguments, SLURM_ARRAY_TASK_ID=1), "usage:", f"{script}.sbatch")


@pytest.mark.parametrize("script", ["one-node", "many-nodes", "requeue", "array"])
def test_slurm_reads_every_directive(script):
    """sbatch stops looking for them at the first command."""
    lines = (SCRIPTS / f"{script}.sbatch").read_text().splitlines()
    first_command = next(k for k, line in enumerate(lines) if line and not line.startswith("#"))
    assert any(line.startswith("#SBATCH --signal=B:USR1@") for line in lines[:first_command])
    assert not any(line.startswith("#SBATCH") for line in lines[first_command:])


@pytest.mark.parametrize("name", ["slices/", "slices//", "slices/."])
@pytest.mark.parametrize("script", ["one-node", "many-nodes", "requeue", "array"])
def test_the_checkpoint_of_a_folder_lies_beside_it(batch, script, name):
    (batch.folder / "slices").mkdir()
    (batch.folder / "list").write_text(name)
    batch.stand_in("srun", 'printf "%s\\n" "$@"')
    job = batch.run(script, "list" if script == "array" else name, SLURM_ARRAY_TASK_ID=1)
    assert f"--checkpoint={batch.folder.resolve()}/slices.checkpoint" in job.stdout.splitlines()


@pytest.mark.parametrize("script", ["requeue", "array"])
def test_a_double_submission_is_refused_and_not_requeued(batch, script):
    problem = Problem(batch.folder)
    (batch.folder / "list").write_text(str(problem.input))
    with _holding(str(problem.checkpoint)) as first:
        job = batch.run(script, "list" if script == "array" else problem.input, SLURM_ARRAY_TASK_ID=1)
        assert os.listdir(problem.checkpoint) == [first.name]
    assert_status(job, 2)
    assert "in use by another job" in job.stderr
    assert batch.requests == [] and not problem.output.exists()
