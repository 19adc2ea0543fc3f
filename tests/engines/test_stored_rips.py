"""Checkpoints of a point cloud that an earlier release wrote still resume. See data/README.md."""

import json
import shutil

import h5py
import numpy as np
import pytest

import pms_mpi
from support import lunes, paths
from support.clouds import Rips
from support.compare import assert_same_diagrams
from support.computed import assert_identical, assert_right

DATA = paths.DATA / "version-2"


@pytest.mark.parametrize(
    ("version", "name", "options", "under_way"),
    [
        (2, "h0", {"max_dim": 0}, []),
        (2, "h1", {"max_dim": 2}, [1]),
        (2, "h2", {"max_dim": 2}, [2]),
        (2, "lists", {"max_dim": 2, "threshold": 0.9}, [1]),
        (4, "h2", {"max_dim": 2}, [2]),
    ],
)
def test_checkpoint_of_a_cloud(version, name, options, under_way, tmp_path):
    folder = shutil.copytree(
        DATA.with_name(f"version-{version}") / f"checkpoint-rips-{name}", tmp_path / "saved"
    )
    manifest = json.loads((folder / "checkpoint.json").read_text())
    assert manifest["under_way"] == under_way
    for degree in under_way:
        for path in folder.rglob("*.npz"):
            with np.load(path) as part:
                assert len(part[f"{degree}/columns/keys"])
    result = pms_mpi.persistence(DATA / "cloud.h5", **options, checkpoint=folder, resume=True)
    assert result.iterations > result.attributes["resumed_at"] == manifest["iterations"]
    with h5py.File(DATA / "cloud.h5") as file:
        assert_right(result, Rips.of_points(file["points"][()], **options))
    assert_identical(result, pms_mpi.persistence(DATA / "cloud.h5", **options, side="cohomology"))


def test_result_of_a_cloud():
    """Lunes may name other cells among those that tie."""
    stored = pms_mpi.load(DATA / "cloud.pairs.h5")
    assert_identical(pms_mpi.persistence(DATA / "cloud.h5", max_dim=2, side="cohomology"), stored)
    assert_same_diagrams(pms_mpi.persistence(DATA / "cloud.h5", max_dim=2).diagrams, stored.diagrams)


@pytest.mark.parametrize(("name", "field"), [("births", "search"), ("deaths", "search"), ("columns", "stop")])
def test_checkpoint_of_lunes(name, field, tmp_path):
    folder = shutil.copytree(paths.DATA / "version-5" / f"checkpoint-{name}", tmp_path / "saved")
    manifest = json.loads((folder / "checkpoint.json").read_text())
    assert manifest["lunes"][field]
    result = pms_mpi.persistence(DATA / "cloud.h5", max_dim=2, checkpoint=folder, resume=True)
    assert result.iterations > result.attributes["resumed_at"] == manifest["iterations"]
    assert_same_diagrams(result.diagrams, pms_mpi.load(DATA / "cloud.pairs.h5").diagrams)
    assert_identical(result, pms_mpi.persistence(DATA / "cloud.h5", max_dim=2))


def test_checkpoint_of_lunes_on_a_sparse_graph(tmp_path):
    folder = shutil.copytree(paths.DATA / "version-5" / "checkpoint-sparse", tmp_path / "saved")
    graph = lunes.strewn_torus(24)
    result = pms_mpi.persistence(distances=graph, max_dim=2, checkpoint=folder, resume=True)
    assert (result.attributes["resumed_at"], result.betti(7)) == (1, [1, 2, 1])
    assert_same_diagrams(
        result.diagrams, pms_mpi.persistence(distances=graph, max_dim=2, side="homology").diagrams
    )
