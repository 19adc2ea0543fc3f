"""A checkpoint or a finished result is for what its options mean, however they were spelled."""

import numpy as np
import pytest

import pms_mpi
from support import complexes, jobs, limits
from support.commands import main
from support.compare import assert_same_diagrams

RIPS = {"points": np.random.default_rng(0).random((40, 3))}
ALPHA = {"points": np.random.default_rng(0).random((300, 3)), "filtration": "alpha"}
IMAGE = {"image": np.random.default_rng(0).random((5, 4, 4))}
ALIKE = [
    (RIPS, {"box": 1}, {"box": "1,1,1"}),
    (RIPS | {"side": "cohomology"}, {"box": 1}, {"box": "1,1,1"}),
    (ALPHA, {"box": 1}, {"box": [1, 1, 1], "max_dim": 3}),
    (RIPS, {}, {"metric": "L2", "max_dim": 1, "threshold": np.inf}),
    (RIPS, {"metric": "minkowski"}, {"metric": "euclidean"}),
    (RIPS, {"metric": "manhattan"}, {"metric": "cityblock"}),
    (IMAGE, {"periodic": "all"}, {"periodic": "2,1,0", "max_dim": 3}),
    (IMAGE, {}, {"construction": "vertices", "max_dim": 2}),
]


@pytest.mark.parametrize(("given", "one", "other"), ALIKE + [(given, b, a) for given, a, b in ALIKE])
def test_another_spelling_resumes(given, one, other, tmp_path, monkeypatch):
    limits.lower(monkeypatch, WORK_QUOTA=1, BRICK_SAMPLES=30, BRICK_POINTS=40)
    assert not pms_mpi.persistence(**given, **one, checkpoint=tmp_path, max_iterations=1).complete
    result = pms_mpi.persistence(**given, **other, checkpoint=tmp_path, resume=True)
    assert result.attributes["resumed_at"] == 1
    assert_same_diagrams(result.diagrams, pms_mpi.persistence(**given, **one).diagrams)


@pytest.mark.parametrize(
    ("given", "one", "other"),
    [
        (RIPS, {"box": 1}, {"box": "1,1,2"}),
        (RIPS, {"box": 1}, {}),
        (RIPS, {}, {"metric": "sqeuclidean"}),
        (RIPS, {}, {"max_dim": 2}),
        (complexes.noise(0, (3, 3)).arguments(), {}, {"max_dim": 0}),
    ],
)
def test_another_meaning_is_refused(given, one, other, tmp_path):
    pms_mpi.persistence(**given, **one, checkpoint=tmp_path, max_iterations=0)
    with pytest.raises(pms_mpi.InputError, match=f"other options: {next(iter(one | other))}"):
        pms_mpi.persistence(**given, **other, checkpoint=tmp_path, resume=True)


def test_finished_inputs_are_skipped_under_another_spelling(tmp_path):
    paths = [jobs.write_input(tmp_path / f"{name}.h5", RIPS) for name in "ab"]
    assert "2 reduced" in main(*paths, "--box", 1).stdout
    assert "2 finished earlier" in main(*paths, "--box", "1,1,1", "--resume").stdout
    assert "2 reduced" in main(*paths, "--box", "1,1,2", "--resume").stdout
