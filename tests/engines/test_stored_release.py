"""Results, exports and checkpoints of every kind, as commit f968a45 wrote them. See data/README.md."""

import json
import re
import shutil

import pytest
from numpy.testing import assert_array_equal

import pms_mpi
from pms_mpi._inputs.findings import INFINITE
from support import commands, limits, paths
from support.compare import assert_same_diagrams

DATA = paths.DATA / "release-f968a45"
RUNS = {
    "matrix": ("matrix.h5", {}),
    "matrix-strict": ("matrix.h5", {"method": "pms-strict", "side": "cohomology"}),
    "volume": ("volume.h5", {"construction": "cells", "superlevel": True}),
    "volume-periodic": ("volume.h5", {"periodic": [0, 2]}),
    "volume-whole": ("volume.h5", {"side": "homology"}),
    "scan": ("scan.nii", {}),
    "rips": ("cloud.h5", {"max_dim": 2}),
    "rips-box": ("cloud.h5", {"max_dim": 2, "box": 1, "threshold": 0.45}),
    "alpha": ("cloud.h5", {"filtration": "alpha"}),
}
#: That release reduced the whole Rips complex. Lunes may name other cells among those that tie.
WHOLE = {name: {"side": "cohomology"} for name in ("rips", "rips-box")}
#: What a file of cycles has beyond that release's.
LATER_ARRAYS = re.compile(rb'<DataArray type="Int64" Name="size".*\n|<PointData>\n(.*\n)*</PointData>\n')


def assert_same_datasets(result, stored):
    assert result.complete and result._datasets.keys() == stored._datasets.keys()
    for name, array in stored._datasets.items():
        assert_array_equal(result._datasets[name], array, err_msg=name, strict=True)


@pytest.mark.parametrize("name", RUNS)
def test_checkpoint_resumes_to_the_stored_result(name, tmp_path):
    path, options = RUNS[name]
    folder = shutil.copytree(DATA / name / "checkpoint", tmp_path / "saved")
    saved_at = json.loads((folder / "checkpoint.json").read_text())["iterations"]
    result = pms_mpi.persistence(DATA / path, **options, cycles=2, checkpoint=folder, resume=True)
    assert result.iterations > result.attributes["resumed_at"] == saved_at > 0
    assert_same_datasets(result, pms_mpi.load(DATA / name / "result.h5"))


@pytest.mark.parametrize("name", RUNS)
def test_old_and_new_results_export_as_that_release_did(name, tmp_path, monkeypatch):
    (path, options), stored = RUNS[name], DATA / name / "result.h5"
    limits.lower(monkeypatch, BRICK_POINTS=8, BRICK_SAMPLES=30)
    fresh = commands.saved(tmp_path, DATA / path, **options | WHOLE.get(name, {}), cycles=2)
    assert_same_datasets(pms_mpi.load(fresh), pms_mpi.load(stored))
    for export in ["bars.diagram"] + ["cycles.vtu"] * (path != "matrix.h5"):
        for result in (stored, fresh):
            commands.output("convert", result, tmp_path / export)
            assert (
                LATER_ARRAYS.sub(b"", (tmp_path / export).read_bytes()) == (DATA / name / export).read_bytes()
            )


@pytest.mark.parametrize("name", RUNS)
def test_old_result_is_shown_and_drawn_as_a_new_one(name, tmp_path, monkeypatch):
    (path, options), stored = RUNS[name], DATA / name / "result.h5"
    limits.lower(monkeypatch, BRICK_POINTS=8, BRICK_SAMPLES=30)
    monkeypatch.chdir(DATA)
    fresh = commands.saved(tmp_path, path, **options | WHOLE.get(name, {}), cycles=2)
    shown = commands.output("show", fresh).replace(f"warning: {INFINITE}\n", "")  # that release lacks it
    assert commands.output("show", stored) == shown
    picture = ["--kind", "barcode"] if path == "matrix.h5" else ["--kind", "cycles", "--input", path]
    for result, figure in ((stored, "old.png"), (fresh, "new.png")):
        commands.output("plot", result, *picture, "-o", tmp_path / figure)
    assert (tmp_path / "old.png").read_bytes() == (tmp_path / "new.png").read_bytes()


@pytest.mark.parametrize("name", WHOLE)
def test_lunes_find_the_bars_of_that_release(name):
    path, options = RUNS[name]
    result, stored = pms_mpi.persistence(DATA / path, **options), pms_mpi.load(DATA / name / "result.h5")
    assert_same_diagrams(result.diagrams, stored.diagrams)
    assert result.attributes["last_value"] == stored.attributes["last_value"]
