"""Whenever one rank is killed, another number of ranks finishes the job from its last checkpoint."""

import importlib
import random

import pytest

import pms_mpi
from support import bricks, complexes, faults, jobs, kills, paths
from support.resuming import assert_continues

GRID = complexes.shuffled(complexes.noise(0, (4, 4, 4)), 0)

# Where, whether after that call, the ranks that get there, and how many checkpoints the first call finds
# committed. One is written before each iteration, so that of the second call is the first to hold work.
MOMENTS = {
    "in-an-iteration": (faults.ITERATION, False, (0, 1), None),
    "within-a-part": (faults.WRITE_PART, False, (0, 1), 0),
    "after-its-part": (faults.WRITE_PART, True, (0, 1), 0),
    "before-the-commit": (faults.COMMIT, False, (0,), 0),
    "within-the-manifest": (faults.COMMIT, False, (0,), 0),
    "before-the-rename": ("os:replace", False, (0,), 0),
    "after-the-rename": ("os:replace", True, (0,), 1),
}
BRICK_MOMENTS = {
    "in-a-brick": ("pms_mpi._kinds.image.bricks:ImageBricks.reduce_brick", True, (0, 1), None),
    "in-a-merge": ("pms_mpi._engines.bricks.merging:reduce_locally", False, (0,), None),
}


@pytest.fixture
def script(monkeypatch, tmp_path):
    """The module behind scripts/kills."""
    monkeypatch.syspath_prepend(paths.SCRIPTS)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return importlib.import_module("killing")


def kill(trial, moment, call, rng):
    """One of two ranks."""
    target, after, victims, _ = (MOMENTS | BRICK_MOMENTS)[moment]
    action = (faults.die_once_a_file_holds, rng.randint(1, 20)) if "within" in moment else (faults.die,)
    assert trial.attempt(2, target, *action, call=call, rank=rng.choice(victims), after=after) is None
    assert not trial.output.exists()
    assert trial.saved() > 0


@pytest.mark.parametrize(("seed", "moment"), list(enumerate(2 * list(MOMENTS))))
def test_resume_after_a_kill(seed, moment, tmp_path):
    rng, committed = random.Random(seed), MOMENTS[moment][-1]
    method, side = rng.choice(["pms", "pms-strict"]), rng.choice(["homology", "cohomology"])
    call, options = rng.randint(7, 14), {"method": method, "side": side, "history": True}
    trial = kills.Trial(kills.of_matrix(GRID, {"WORK_QUOTA": 5}, **options), tmp_path)
    kill(trial, moment, call, rng)
    if committed is not None:
        assert trial.saved() == call - 2 + committed
    assert_continues(trial.finish(1 if seed % 5 else 3), pms_mpi.persistence(trial.input, **options))


@pytest.mark.parametrize(("seed", "moment"), list(enumerate([*BRICK_MOMENTS, *MOMENTS][:7])))
def test_image_resumes_after_a_kill(seed, moment, tmp_path):
    rng, lowered = random.Random(seed), bricks.SLOW | (bricks.GIVEN_UP if moment == "in-an-iteration" else {})
    trial = kills.Trial(kills.volume(seed, lowered), tmp_path)
    kill(trial, moment, rng.randint(3, 5), rng)
    trial.finish([1, 3][seed % 2])


def test_resuming_removes_a_half_written_result(tmp_path):
    trial = kills.Trial(kills.of_matrix(GRID, {}), tmp_path)
    assert trial.attempt(1, faults.WRITE_RESULT, faults.die_once_a_file_holds, 3000) is None
    assert len(list(tmp_path.glob(".*.tmp"))) == 1
    assert trial.attempt(1)
    assert not list(tmp_path.glob(".*.tmp"))


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_kills_at_random_moments(script, seed, tmp_path):
    """A matrix, a volume and a cloud. scripts/kills does the same 200 times."""
    assert len(script.run_trial(seed, 1, tmp_path)) == 1


def test_the_script_fails_on_a_wrong_result_and_if_nothing_was_resumed(script, monkeypatch, capsys):
    def run_trial(number, most, folder):
        assert number != 1, "a wrong bar"
        return [script.Kill("matrix", "reading", "read", {script.RESUMED: number < 4})]

    monkeypatch.setattr(script, "run_trial", run_trial)
    assert script.main(["2", "--seed", "2"]) == 0
    assert script.main(["2"]) == 1
    assert "Trial 1 went WRONG" in capsys.readouterr().out
    assert script.main(["2", "--seed", "4"]) == 1
    assert "Too few" in capsys.readouterr().out


def test_kill_while_the_result_is_written_spares_the_earlier_one(tmp_path):
    path, output = jobs.write_input(tmp_path / "input.h5", GRID), tmp_path / "input.pairs.h5"
    output.write_text("an earlier result")
    job = jobs.run(path, prelude=faults.prelude(faults.WRITE_RESULT, faults.die_once_a_file_holds, 3000))
    assert job.returncode == -9, job.stderr
    assert output.read_text() == "an earlier result"
