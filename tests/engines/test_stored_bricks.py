"""Stored checkpoints of an alpha complex and of a periodic image still resume. See data/README.md."""

import shutil

import pytest

import pms_mpi
from support import limits, paths
from support.computed import assert_identical
from support.cycles import assert_same_cycles

DATA = paths.DATA


@pytest.mark.parametrize(
    ("name", "path", "options"),
    [
        ("alpha", "version-4/square.h5", {"filtration": "alpha", "box": 1}),
        ("alpha-space", "version-4/crystal.h5", {"filtration": "alpha"}),
        ("periodic", "version-3/image.h5", {"periodic": "all"}),
    ],
)
def test_checkpoint_with_pieces_and_logged_pairs(name, path, options, tmp_path, monkeypatch):
    folder = shutil.copytree(DATA / "version-4" / f"checkpoint-{name}", tmp_path / "saved")
    result = pms_mpi.persistence(DATA / path, **options, cycles=3, checkpoint=folder, resume=True)
    assert result.iterations > result.attributes["resumed_at"] == 1
    limits.lower(monkeypatch, BRICK_POINTS=8, SIMPLEX_BITS=18, BRICK_SAMPLES=30)
    expected = pms_mpi.persistence(DATA / path, **options, cycles=3)
    assert_identical(result, expected)
    assert_same_cycles(result, expected)
