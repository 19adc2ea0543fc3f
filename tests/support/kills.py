"""Jobs that are killed and resumed, for the tests and for scripts/kills. A rank kills itself, by SIGKILL."""

import json
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

import pms_mpi

from . import alphas, bricks, complexes, computed, faults, jobs, limits
from .clouds import Rips
from .compare import assert_matches_textbook, assert_same_diagrams
from .images import CONSTRUCTIONS, Image


class Problem(NamedTuple):
    datasets: dict
    options: dict  # as keywords of `pms_mpi.persistence`
    check: Callable  # compares a result with an oracle's or a peer's
    limits: dict  # under which it takes many iterations

    def flags(self):
        flags = []
        for name, value in self.options.items():
            flags += [f"--{name.replace('_', '-')}", *([] if value is True else [value])]
        return flags


def of_matrix(filtration, lowered, **options):
    def check(result):
        assert_matches_textbook(result, filtration, **options)

    return Problem(filtration.datasets(), options, check, lowered)


def of_example(example, lowered):
    """Of an `images.Image` or a `clouds.Rips`, with GUDHI or Ripser as the peer."""
    options = example.arguments()
    datasets = {name: options.pop(name) for name in ("image", "points", "distances") if name in options}
    return Problem(datasets, options, partial(computed.assert_right, example=example), lowered)


def matrix(seed, lowered, **options):
    return of_matrix(complexes.shuffled(complexes.noise(seed, (5, 5, 4)), seed), lowered, **options)


def volume(seed, lowered):
    """Noise with ties and masks. The cells of its bars are compared too, with the textbook's."""
    draw = np.random.default_rng(seed)
    samples = np.where(draw.random((7, 6, 6)) < 0.1, np.inf, draw.random((7, 6, 6)).round(2))
    image = Image(samples, {"construction": CONSTRUCTIONS[seed % 2]})
    check = partial(computed.assert_identical, expected=bricks.textbook_result(image))
    return of_example(image, lowered)._replace(check=check)


def cloud(seed, lowered, count, form="points", **options):
    """A noisy sphere, as its "points" or their "distances"."""
    draw = np.random.default_rng(seed)
    points = draw.normal(size=(count, 3))
    points = points / np.linalg.norm(points, axis=1, keepdims=True) + 0.08 * draw.normal(size=points.shape)
    matrix = cdist(points, points)
    given = {form: points if form == "points" else matrix, "max_dim": 2, **options}
    return of_example(Rips(matrix, given), lowered)


def alpha(seed, lowered, count, **options):
    """Uniform points. GUDHI has no periodic box, so an undisturbed run in one brick then stands in for it."""
    example = alphas.Alpha(np.random.default_rng(seed).random((count, 3)), options)

    def check(result):
        if "box" not in options:
            return alphas.assert_right(result, example)
        assert result.complete
        return assert_same_diagrams(result.diagrams, computed.solve(example).diagrams)

    return of_example(example, lowered)._replace(check=check)


#: Each makes a problem from a seed.
CASES = {
    "matrix": partial(matrix, lowered=limits.SPREAD | limits.OWN_ROWS | {"WORK_QUOTA": 20}, all_pairs=True),
    "matrix-cohomology": partial(matrix, lowered={"WORK_QUOTA": 100}, side="cohomology"),
    "volume": partial(volume, lowered=bricks.SLOW | limits.OWN_ROWS | {"BRICK_SAMPLES": 70}),
    "volume-iterated": partial(volume, lowered=bricks.GIVEN_UP | {"BRICK_SAMPLES": 70, "WORK_QUOTA": 500}),
    "cloud": partial(cloud, lowered=limits.OWN_ROWS | {"WORK_QUOTA": 500}, count=36, form="distances"),
    "cloud-sparse": partial(cloud, lowered={"WORK_QUOTA": 400}, count=110, threshold=0.8),
    "alpha": partial(alpha, lowered=limits.OWN_ROWS | {"BRICK_POINTS": 12, "WORK_QUOTA": 1}, count=90),
    "alpha-box": partial(alpha, lowered={"BRICK_POINTS": 40, "WORK_QUOTA": 1}, count=300, box=1),
}


class Trial:
    """A problem in a folder of its own, and the attempts at it. Each saves at every iteration."""

    def __init__(self, problem, folder, run=jobs.run):
        self._run = run
        self.problem, self.input = problem, jobs.write_input(folder / "input.h5", problem.datasets)
        self.output, self.checkpoint = folder / "input.pairs.h5", folder / "saved"

    def attempt(self, ranks, target=faults.COMPUTE, action=faults.nothing, *arguments, **when):
        """Run the command with a fault, as in `faults.prelude`. Returns the result, or None after a kill.

        A result that is there at all must be right, whether or not the job was killed.
        """
        saved = self.saved()
        self.output.unlink(missing_ok=True)
        job = self._run(
            *(self.input, *self.problem.flags(), "--checkpoint", self.checkpoint),
            *("--checkpoint-every", 0, "--resume"),
            ranks=ranks if ranks > 1 else None,
            prelude=faults.prelude(target, action, *arguments, **when, limits=self.problem.limits),
        )
        assert job.returncode not in (1, 2, 75), job.stderr
        if job.returncode:
            if self.output.exists():
                self.problem.check(pms_mpi.load(self.output))
            return None
        result = pms_mpi.load(self.output)
        assert result.attributes["ranks"] == ranks
        assert ("Resumed from a checkpoint" in job.stdout) == bool(saved), job.stdout
        return self._checked(result, saved)

    def finish(self, ranks):
        """Undisturbed. One rank is this process, which saves a start, and has the usual limits."""
        if ranks > 1:
            result = self.attempt(ranks)
            assert result, "the job died, though nothing killed it"
            return result
        saved, options = self.saved(), self.problem.options
        result = pms_mpi.persistence(self.input, **options, checkpoint=self.checkpoint, resume=True)
        return self._checked(result, saved)

    def saved(self):
        """The iterations that the current checkpoint holds."""
        return self._manifest().get("iterations", 0)

    def debris(self):
        """What the checkpoint's folder holds besides the manifest and its parts."""
        current = {"checkpoint.json", self._manifest().get("folder")}
        return [entry.name for entry in self.checkpoint.glob("*") if entry.name not in current]

    def _manifest(self):
        path = self.checkpoint / "checkpoint.json"
        return json.loads(path.read_text()) if path.exists() else {}

    def _checked(self, result, saved):
        self.problem.check(result)
        assert result.attributes["resumed_at"] == saved, "it went on from the last whole checkpoint"
        assert not self.debris()
        return result
