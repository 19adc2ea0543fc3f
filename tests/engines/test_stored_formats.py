"""Files that an earlier release wrote still open and resume. See data/README.md."""

import pickle
import shutil

import h5py
import numpy as np
import pytest

import pms_mpi
from support import paths
from support.bricks import porous, textbook_result
from support.compare import assert_same_bars
from support.computed import assert_identical, assert_right
from support.images import Image
from support.resuming import assert_continues
from support.stopping import COUNTS

DATA = paths.DATA / "version-1"
INPUT = DATA / "input.h5"
STRICT = {"method": "pms-strict", "history": True}
SECOND = DATA.with_name("version-2")
IMAGES = {"image": {}, "masked": {"construction": "cells", "superlevel": True}}


def test_complete_result():
    stored = pms_mpi.load(DATA / "complete.h5")
    assert stored.complete
    assert stored.betti(100) == [1, 0, 0, 0]
    assert_same_bars(pms_mpi.persistence(INPUT), stored)


@pytest.mark.parametrize(("name", "resumed_at"), [("bricks", 6), ("remainder", 21)])
def test_checkpoint_of_bricks(name, resumed_at, tmp_path):
    data = DATA.with_name("version-3")
    folder = shutil.copytree(data / f"checkpoint-{name}", tmp_path / "saved")
    result = pms_mpi.persistence(data / "image.h5", checkpoint=folder, resume=True)
    assert result.iterations > result.attributes["resumed_at"] == resumed_at
    assert_identical(result, textbook_result(porous((6, 6, 5))))


def test_pickled_result():
    stored = pickle.loads((DATA / "complete.pickle").read_bytes())
    assert type(stored) is pms_mpi.Result
    assert_same_bars(stored, pms_mpi.load(DATA / "complete.h5"))
    assert_same_bars(pickle.loads(pickle.dumps(stored)), stored)


def test_partial_result_with_history():
    stored, fresh = pms_mpi.load(DATA / "partial.h5"), pms_mpi.persistence(INPUT, **STRICT, max_iterations=3)
    assert (stored.complete, stored.iterations) == (False, 3)
    assert_same_bars(stored, fresh)
    for name in ("essential", "cells", "bounds"):
        assert stored.estimate[name].tolist() == fresh.estimate[name].tolist()
    for name in COUNTS:
        assert stored.history[name].tolist() == fresh.history[name].tolist()


@pytest.mark.parametrize(("name", "options"), [("strict", STRICT), ("default", {})])
def test_checkpoint_of_two_ranks(name, options, tmp_path):
    folder = shutil.copytree(DATA / f"checkpoint-{name}", tmp_path / "saved")
    result = pms_mpi.persistence(INPUT, **options, checkpoint=folder, resume=True)
    assert result.iterations > result.attributes["resumed_at"] == 3
    assert_same_bars(result, pms_mpi.load(DATA / "complete.h5"))
    assert_continues(result, pms_mpi.persistence(INPUT, **options))


def test_checkpoint_of_condensed_columns(tmp_path):
    folder = shutil.copytree(SECOND / "checkpoint-condensed", tmp_path / "saved")
    with np.load(next(folder.rglob("0.npz"))) as part:
        assert len(part["1/registry/pairs"]) and len(part["1/registry/keys"])
    result = pms_mpi.persistence(SECOND / "input.h5", checkpoint=folder, resume=True)
    assert result.iterations > result.attributes["resumed_at"] == 3
    assert_same_bars(result, pms_mpi.persistence(SECOND / "input.h5", method="standard"))


def test_checkpoint_whose_pairs_are_spread_over_further_parts(tmp_path):
    folder = shutil.copytree(DATA.with_name("version-5") / "checkpoint-matrix", tmp_path / "saved")
    assert len([*folder.rglob("*.npz")]) > 2
    result = pms_mpi.persistence(SECOND / "input.h5", checkpoint=folder, resume=True)
    assert result.iterations > result.attributes["resumed_at"] == 3
    assert_same_bars(result, pms_mpi.persistence(SECOND / "input.h5", method="standard"))


def assert_as_released(result, name):
    """The stored values and cells of an image. Rows of one birth sample may change places."""
    stored = pms_mpi.load(SECOND / f"{name}.pairs.h5")
    assert result.complete
    assert [born.tolist() for born in result.birth_cells] == [born.tolist() for born in stored.birth_cells]
    assert sorted_rows(result) == sorted_rows(stored)


def sorted_rows(result):
    degrees = zip(result.birth_cells, result.death_cells, result.diagrams, strict=True)
    return [sorted(np.hstack(arrays).tolist()) for arrays in degrees]


@pytest.mark.parametrize("name", IMAGES)
def test_result_of_an_image(name):
    with h5py.File(SECOND / f"{name}.h5") as file:
        assert_right(pms_mpi.load(SECOND / f"{name}.pairs.h5"), Image(file["image"][()], IMAGES[name]))
    assert_as_released(pms_mpi.persistence(SECOND / f"{name}.h5", **IMAGES[name]), name)


@pytest.mark.parametrize("name", IMAGES)
def test_checkpoint_of_an_image(name, tmp_path):
    folder = shutil.copytree(SECOND / f"checkpoint-{name}", tmp_path / "saved")
    for rank in (0, 1):
        with np.load(next(folder.rglob(f"{rank}.npz"))) as part:
            assert len(part["1/columns/keys"])
    result = pms_mpi.persistence(SECOND / f"{name}.h5", **IMAGES[name], checkpoint=folder, resume=True)
    assert result.iterations > result.attributes["resumed_at"] == 4
    assert_as_released(result, name)


def test_files_that_record_no_min_persistence(tmp_path):
    stored = pms_mpi.load(SECOND / "image.pairs.h5")
    assert "min_persistence" not in stored.attributes["options"] and stored.min_persistence is None
    folder = shutil.copytree(SECOND / "checkpoint-image", tmp_path / "saved")
    result = pms_mpi.persistence(SECOND / "image.h5", min_persistence=20, checkpoint=folder, resume=True)
    assert (result.attributes["resumed_at"], result.min_persistence) == (4, 20)
    assert sorted_rows(result) == [
        [row for row in rows if row[-1] - row[-2] > 20] for rows in sorted_rows(stored)
    ]
