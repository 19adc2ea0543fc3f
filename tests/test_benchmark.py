"""The modules of scripts/benchmark, on tiny inputs. Nothing here asserts a time."""

import json
import shutil
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "scripts")
    names = ("answers", "filtrations", "peers", "timing", "workloads")
    modules = {name: import_module(f"benchmarks.{name}") for name in names}
    return SimpleNamespace(main=import_module("benchmarks.__main__").main, **modules)


@pytest.fixture
def suite(bench, tmp_path):
    """Runs a command line that must succeed, and returns all of the suite's saved records."""

    def run(line):
        assert bench.main([*line.split(), "--folder", str(tmp_path), "--timeout", "60"]) == 0
        return json.loads((tmp_path / "results" / f"{line.split()[0]}.json").read_text())

    return run


@pytest.mark.skipif(shutil.which("phat") is None, reason="phat is not installed")
def test_matrix_remembers_phats_variant(suite, tmp_path):
    (tmp_path / "phat-variants.json").write_text('{"sphere-8": "--chunk"}')
    saved = suite("matrix sphere-8 --ranks 1 2 --rounds 1")
    assert saved["sphere-8 on 2"]["variant"] == "--chunk"
    assert saved["sphere-8 on 2"]["difference"] == ""
    assert saved["sphere-8 on 2"]["over_one_rank"] > 0


def test_scaling_adds_up_over_invocations(suite, tmp_path, capsys):
    suite("scaling noise-4 --ranks 2")
    saved = suite("scaling torus-8 --ranks 1")
    assert set(saved) == {"noise-4 on 1", "noise-4 on 2", "torus-8 on 1"}
    assert saved["noise-4 on 2"]["difference"] == ""
    assert "read" in saved["noise-4 on 2"]["modelled_phases"]
    assert (tmp_path / "results" / "scaling.png").exists()
    assert not list(tmp_path.glob("*.phat"))
    capsys.readouterr()
    assert suite("scaling --saved") == saved
    assert "noise-4" in capsys.readouterr().out


def test_growth_counts_cells(suite):
    assert suite("growth noise-3 --ranks 1 --rounds 1")["noise-3 on 1"]["cells"] == 125


@pytest.mark.parametrize(
    "line", ["rips noise-4", "cloud-9", "noise-1", "scaling --rounds 2", "large --saved"]
)
def test_bad_usage_is_refused(bench, tmp_path, line):
    with pytest.raises(SystemExit, match="2"):
        bench.main([*line.split(), "--folder", str(tmp_path)])


def test_ripsers_answer_is_read(bench, tmp_path):
    ripser = bench.peers.Ripser()
    if not ripser.is_installed():
        pytest.skip("ripser is not installed")
    import pms_mpi

    workload = bench.workloads.Workload.named("sphere-14", tmp_path)
    job = ripser.job(workload, tmp_path)
    bench.timing.measure(job, 60)
    ours = pms_mpi.persistence(workload.matrix().path, max_dim=2).diagrams
    assert bench.answers.diagram_difference(ours, ripser.read(job.output), ripser.tolerance) is None


@pytest.mark.parametrize(
    ("theirs", "agree"),
    [
        ([[1, 2], [0, np.inf], [1, 2.000001]], True),
        ([[1, 2], [0, np.inf], [1, 2], [1.5, 1.500001]], True),
        ([[1, 2], [0, np.inf]], False),
        ([[1, 2], [0, np.inf], [1, 2], [1, 2]], False),
        ([[1, 2], [0, np.inf], [1, 2.01]], False),
        ([[1, 2], [0, 2], [1, 2]], False),
    ],
)
def test_diagrams_are_matched_within_a_tolerance(bench, theirs, agree):
    both = [np.array([[0, np.inf], [1, 2], [1, 2]])], [np.array(theirs, float)]
    assert (bench.answers.diagram_difference(*both, 1e-5) is None) == agree
    assert bench.answers.diagram_difference(*both) is not None


def test_the_cubical_matrix_of_a_square(bench):
    square = bench.filtrations.cubical(np.array([[0.0, 1.0], [2.0, 1.0]]))
    assert square.dims.tolist() == [0, 0, 0, 1, 1, 0, 1, 1, 2]
    assert square.values.tolist() == [0, 1, 1, 1, 1, 2, 2, 2, 2]
    assert square.indices.tolist() == [0, 1, 1, 2, 0, 5, 2, 5, 3, 4, 6, 7]
