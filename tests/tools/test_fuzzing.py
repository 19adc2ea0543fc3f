"""The trials of scripts/fuzz, on seeded bytes and without atheris."""

import importlib
import random

import pytest

from support import paths

TARGETS = ["table", "edges", "off", "obj", "ply", "vtk", "xyz", "pdb", "lammps", "perseus", "matrix-market"]


@pytest.fixture
def fuzzing(monkeypatch):
    monkeypatch.syspath_prepend(paths.SCRIPTS)
    importlib.import_module("fuzzing.trials")
    return importlib.import_module("fuzzing")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("target", TARGETS)
def test_trials_pass_but_a_wrong_answer_does_not(fuzzing, target, tmp_path):
    trials, writer, generator = fuzzing.trials, fuzzing.writers.any_of([target]), random.Random(0)
    seeds = list(trials.seeds(writer, generator))
    for data in seeds + [trials.edited(seed, generator) for seed in seeds * 2]:
        trials.run(writer, data, tmp_path / "input")
    with pytest.raises(AssertionError, match="was written"):
        trials.run(lambda draw: writer(draw)._replace(content=None), seeds[0], tmp_path / "input")
