"""Whenever one rank is killed, another number of ranks finishes the job from its last checkpoint."""

import random

import pytest

import pms_mpi
from support import bricks, complexes, faults, jobs
from support.compare import assert_matches_textbook
from support.computed import assert_identical
from support.images import CONSTRUCTIONS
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
    "in-a-brick": ("pms_mpi._complexes.image.bricks:ImageBricks.settle", True, (0, 1), None),
    "in-a-merge": ("pms_mpi._settling.merging:cancel", False, (0,), None),
}


@pytest.mark.parametrize(("seed", "moment"), list(enumerate(3 * list(MOMENTS)))[:20])
def test_resume_after_a_kill(seed, moment, tmp_path):
    rng = random.Random(seed)
    target, after, victims, committed = MOMENTS[moment]
    method, side = rng.choice(["pms", "pms-strict"]), rng.choice(["homology", "cohomology"])
    call = rng.randint(7, 14)
    action = (faults.die_once_a_file_holds, rng.randint(1, 20)) if "within" in moment else (faults.die,)
    prelude = faults.prelude(
        target, *action, call=call, rank=rng.choice(victims), after=after, limits={"WORK_QUOTA": 5}
    )
    path, folder = jobs.write_input(tmp_path / "input.h5", GRID), tmp_path / "saved"
    output = tmp_path / "input.pairs.h5"
    arguments = [path, "--method", method, "--side", side, "--history", "--checkpoint", folder, "--resume"]

    killed = jobs.run(*arguments, "--checkpoint-every", 0, ranks=2, prelude=prelude)
    assert killed.returncode not in (0, 1, 2, 75), killed.stderr
    assert not output.exists()

    options = {"method": method, "side": side, "history": True}
    if seed % 5 == 0:
        assert "Resumed from a checkpoint" in jobs.succeed(*arguments, ranks=3).stdout
        result = pms_mpi.load(output)
    else:
        result = pms_mpi.persistence(path, **options, checkpoint=folder, resume=True)
    assert_matches_textbook(result, GRID)
    assert_continues(result, pms_mpi.persistence(path, **options))
    assert result.attributes["resumed_at"] > 0
    if committed is not None:
        assert result.attributes["resumed_at"] == call - 2 + committed
    assert len(list(folder.iterdir())) == 2, "the manifest and its parts, and nothing that the kill left"


@pytest.mark.parametrize(("seed", "moment"), list(enumerate(["in-a-brick", "in-a-merge", *MOMENTS][:7])))
def test_image_resumes_after_a_kill(seed, moment, tmp_path):
    rng, image = random.Random(seed), bricks.porous((7, 6, 6), CONSTRUCTIONS[seed % 2])
    target, after, victims, _ = (MOMENTS | BRICK_MOMENTS)[moment]
    action = (faults.die_once_a_file_holds, rng.randint(1, 20)) if "within" in moment else (faults.die,)
    lowered = bricks.SLOW | (bricks.GIVEN_UP if moment == "in-an-iteration" else {})
    prelude = faults.prelude(
        target, *action, call=rng.randint(3, 5), rank=rng.choice(victims), after=after, limits=lowered
    )
    path = jobs.write_input(tmp_path / "input.h5", {"image": image.samples})
    arguments = [path, "--construction", image.options["construction"], "--checkpoint", tmp_path / "saved"]

    killed = jobs.run(*arguments, "--checkpoint-every", 0, ranks=2, prelude=prelude)
    assert killed.returncode not in (0, 1, 2, 75), killed.stderr
    assert (
        "Resumed from a checkpoint" in jobs.succeed(*arguments, "--resume", ranks=[None, 3][seed % 2]).stdout
    )
    assert_identical(pms_mpi.load(tmp_path / "input.pairs.h5"), bricks.textbook_result(image))


def test_kill_while_the_result_is_written_spares_the_earlier_one(tmp_path):
    path, output = jobs.write_input(tmp_path / "input.h5", GRID), tmp_path / "input.pairs.h5"
    output.write_text("an earlier result")
    job = jobs.run(path, prelude=faults.prelude(faults.WRITE_RESULT, faults.die_once_a_file_holds, 3000))
    assert job.returncode == -9, job.stderr
    assert output.read_text() == "an earlier result"
