"""The modules of scripts/benchmark, on tiny inputs. Nothing here asserts a time."""

import json
import re
import shutil
import signal
from importlib import import_module
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from support import paths


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.syspath_prepend(paths.SCRIPTS)
    names = ("answers", "filtrations", "ours", "peers", "records", "samples", "timing", "workloads")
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
    suite("scaling noise-4 --ranks 2 --rounds 1")
    saved = suite("scaling torus-8 --ranks 1 --rounds 1")
    assert set(saved) == {"noise-4 on 1", "noise-4 on 2", "torus-8 on 1"}
    assert saved["noise-4 on 2"]["difference"] == ""
    assert "read" in saved["noise-4 on 2"]["modelled_phases"]
    assert (tmp_path / "results" / "scaling.png").exists()
    assert not list(tmp_path.glob("*.phat"))
    capsys.readouterr()
    assert suite("scaling --saved") == saved
    assert "noise-4" in capsys.readouterr().out


def test_locality_gives_the_growth_between_two_sizes(suite, capsys):
    saved = suite("locality noise-4 noise-30 --ranks 1 2")
    small, large = saved["noise-4 on 2"], saved["noise-30 on 2"]
    assert large["difference"] == "" and large["traffic"] > 10 * small["traffic"]
    growth = (large["worker_memory"] - small["worker_memory"]) / (large["cells"] - small["cells"])
    assert re.search(rf"noise-4 \| noise-30 \| +2 \| +{growth:.3f} ", capsys.readouterr().out)


def test_large_models_every_round_from_reading_to_writing(suite):
    saved = suite("large scan-6 --ranks 2 --rounds 2")
    alone, both = saved["scan-6 on 1"], saved["scan-6 on 2"]
    assert both["modelled_speed_up"] == pytest.approx(sum(both["modelled_speed_up_range"]) / 2)
    assert alone["difference"] == both["difference"] == ""
    assert {"read", "write"} <= set(both["modelled_phases"])
    assert sum(both["modelled_phases"].values()) == pytest.approx(both["modelled_seconds"], abs=0.01)


def test_scaling_takes_ratios_within_a_round(suite, monkeypatch):
    order, costs = [], {1: iter([8, 40, 12]), 64: iter([1, 4, 6])}

    def run_on(source, ranks, settings):
        order.append(ranks)
        names = ("seconds", "modelled_seconds", "work_seconds", "memory", "worker_memory")
        return dict.fromkeys(names, next(costs[ranks])) | {
            "ranks": ranks,
            "digest": "",
            "modelled_phases": {},
        }

    monkeypatch.setattr("benchmarks.suites.scaling.run_on", run_on)
    monkeypatch.setattr("benchmarks.suites.scaling.cores", lambda: 2)
    many = suite("scaling noise-3 --ranks 64")["noise-3 on 64"]
    assert order == [1, 64, 64, 1, 1, 64]
    assert (many["modelled_speed_up"], many["modelled_speed_up_range"]) == (8, [2, 10])
    assert many["work_ratio"] == many["worker_share"] == 1 / 8
    assert many["speed_up"] is None


def test_the_model_is_held_against_both_transports(suite):
    saved = suite("model noise-12 --rounds 1")
    shared, tcp = saved["noise-12 on 2 over shared memory"], saved["noise-12 on 2 over TCP"]
    assert tcp["loopback_bytes"] > 10_000
    assert shared["difference"] == tcp["difference"] == ""
    assert tcp["fitted_ratio"] == tcp["fitted_seconds"] / tcp["seconds"]


def test_several_seeds_give_medians_and_keep_a_difference(bench, tmp_path, capsys):
    (tmp_path / "results").mkdir()
    for stem, speed_up, difference in (("", 3.0, ""), ("-seed1", 9.0, "row 7"), ("-seed2", 4.25, "")):
        record = {"workload": "noise-4", "ranks": 2, "rounds": 1, "machine": "", "speed_up": speed_up}
        bench.records.save(
            tmp_path / "results" / f"matrix{stem}.json", "", record | {"difference": difference}
        )
    assert bench.main(["--saved", "--seed", "0", "1", "2", "--folder", str(tmp_path)]) == 0
    assert re.search(r"noise-4 +\| +2 \| +4.25 \| \*\*DIFFER(?s:.*)seeds: 3", capsys.readouterr().out)


def test_images_can_run_the_peer_once(suite):
    pytest.importorskip("cripser")
    saved = suite("images binary-6 --rounds 2 --peer-once --main-peer-only")
    both = saved["binary-6 on 2"]
    assert (both["peer_runs"], both["difference"], both["others"]) == (1, "", [])
    assert both["over_one_rank"] > 0
    assert saved["binary-6 on 1"]["over_one_rank"] is None


def test_gudhis_slow_path_is_not_shown_for_a_picture(suite):
    others = suite("images pixels-5 --ranks 1 --rounds 1")["pixels-5 on 1"]["others"]
    (gudhi,) = (other for other in others if other["peer"] == "GUDHI")
    assert "speed_up" not in gudhi
    assert "calls" in gudhi["note"]


@pytest.mark.parametrize(
    ("name", "module", "peer"),
    [
        ("smooth2d-65", "gudhi.sklearn.cubical_persistence", "GUDHI"),
        ("walk-5000", "gudhi.sklearn.cubical_persistence", "GUDHI"),
        ("noise2d-5", "cripser", "CubicalRipser"),
    ],
)
def test_calls_agree_with_the_peer(suite, name, module, peer):
    pytest.importorskip(module)
    record = suite(f"calls {name} --rounds 1")[f"{name} on 1"]
    assert record["peer"].startswith(peer)
    assert record["difference"] == ""
    assert record["bars"] > 1


def test_a_race_names_the_best_peer_and_notes_an_absent_one(suite, monkeypatch):
    monkeypatch.setattr("benchmarks.suites.race.PEERS", {"GUDHI": "gudhi", "nobody": "no_such_module"})
    record = suite("race ring-30-H2-0.9 --rounds 1")["ring-30-H2-0.9 on 1"]
    assert (record["peer"], record["max_dim"], record["difference"]) == ("GUDHI", 2, "")
    assert record["others"][1]["note"] == "absent"


def test_h0_alone_has_a_ripser_that_can_compute_it(bench, tmp_path):
    import pms_mpi

    peer, workload = bench.peers.COMPONENT_PEERS[0], bench.workloads.Workload.named("cube-30-H0", tmp_path)
    job = peer.job(workload, tmp_path)
    bench.timing.measure(job, 60)
    ours = pms_mpi.persistence(workload.source().path, max_dim=0).diagrams
    assert bench.answers.diagram_difference(ours, peer.read(job.output), peer.tolerance) is None


def test_a_slow_peer_is_cut_off_and_runs_in_no_later_round_or_seed(bench, suite, monkeypatch):
    race, turns = import_module("benchmarks.suites.race"), []

    def run(runner, limit=0):
        turns.append((runner.name, limit))
        seconds = {"pms-mpi": 1, "RedZeD": 9, "Perseus": 19, "GUDHI": 3, "ripser.py": 20}[runner.name]
        if 0 < limit < seconds:
            raise bench.timing.RunError("", 128 + signal.SIGALRM)
        runner.seconds.append(seconds)
        runner.answer = [np.array([[0, np.inf]])]

    monkeypatch.setattr(race.Runner, "run", run)
    monkeypatch.setattr(race, "find_spec", bool)
    monkeypatch.setattr(race, "cut_off", {})
    record = suite("race cube-200 --rounds 2 --seed 0 1")["cube-200 on 1"]
    peers = [turn for turn in turns if turn[0] != "pms-mpi"]
    assert peers == [("RedZeD", 0), ("Perseus", 18), ("GUDHI", 18), ("ripser.py", 6), *[("GUDHI", 0)] * 3]
    assert (record["peer"], record["speed_up"]) == ("GUDHI", 3)
    assert record["others"][3]["note"] == "cut off at 6,000.00 ms"


def test_memory_has_an_allowance_and_an_estimate(suite):
    record = suite("memory smooth32-6")["smooth32-6 on 2"]
    assert record["bars"] > 0
    assert record["allowance"] == 4 * 6**3 + 64 * record["bars"]
    assert record["estimate"] > record["root_estimate"] > 0
    assert record["difference"] is None


def test_cycles_are_set_beside_the_plain_run_and_the_peers(suite):
    pytest.importorskip("cripser")
    record = suite("cycles noise-6 --ranks 1 --rounds 1")["noise-6 on 1"]
    (peer,) = record["others"]
    assert record["difference"] == peer["difference"] == ""
    assert record["memory_ratio"] == record["memory"] / record["plain_memory"]
    assert 10 < record["cycles"] == len(peer["sizes"]) < peer["peer_cycles"]
    assert record["cycle_cells"] == sum(bar["cells"] for bar in peer["sizes"].values())
    assert all(bar["equal_bars"] == 1 and bar["peer_cells"] >= 4 for bar in peer["sizes"].values())


@pytest.mark.parametrize("name", ["noise-5", "cube-40", "alpha-30"])
def test_false_cycles_are_found(bench, tmp_path, name):
    import pms_mpi

    suite = import_module("benchmarks.suites.cycles")
    source = suite.prepare(bench.workloads.Workload.named(name, tmp_path))
    result = pms_mpi.persistence(source.path, max_dim=1, cycles=2)
    true = result.cycles[1]
    row, cells = next(iter(true.items()))

    def fault(cycles, shift=0):
        return suite.fault(source, [bars + shift for bars in result.diagrams], [{}, cycles], 2)

    assert fault(true) is None
    assert "has a boundary" in fault(true | {row: cells[1:]})
    assert "repeats" in fault(true | {row: np.concatenate([cells, cells])})
    assert "enters at" in fault(true, shift=0.5)
    assert "longest" in fault({})


def test_estimates_are_summed_over_the_ranks(bench):
    plan = "Estimated:\n  rank 0: 1.5 GB\n  each other rank: 45 MB\n  and once for each node: 2 kB\n"
    assert bench.ours.estimates(plan, 3) == (1.5e9, 1.5e9 + 90e6 + 2e3)
    with pytest.raises(bench.timing.RunError, match="each other rank"):
        bench.ours.estimates("  rank 0: 12 bytes\n", 2)


def test_a_digest_covers_every_piece(bench, tmp_path, monkeypatch):
    def digest(last):
        bench.workloads.write_hdf5(
            tmp_path / "r.h5", {"dim_0/diagram": np.array([[0, 1], [0, 2], [0, last]])}
        )
        return bench.ours.digest(tmp_path / "r.h5")

    whole = digest(3)
    monkeypatch.setattr(bench.ours, "ROWS_AT_ONCE", 2)
    assert bench.ours.disagreement([whole, digest(3)]) == ""
    assert bench.ours.disagreement([whole, digest(4)])


def test_a_seed_has_its_own_files(bench, tmp_path):
    images = []
    assert (
        bench.main(["images", "scan-5", "--generate-only", "--seed", "0", "7", "--folder", str(tmp_path)])
        == 0
    )
    for stem in ("scan-5", "scan-5-seed7"):
        with h5py.File(tmp_path / f"{stem}.source.h5") as file:
            images.append(file["image"][()])
    assert images[0].dtype == np.uint8
    assert not np.array_equal(*images)


@pytest.mark.parametrize(("family", "dtype"), [("smooth", np.float64), ("smooth32", np.float32)])
def test_a_field_made_in_place_is_scipys(bench, family, dtype):
    expected = gaussian_filter(np.random.default_rng(3).normal(size=(11, 11, 11)), 4, mode="wrap")
    np.testing.assert_array_equal(bench.samples.generate(family, 11, 3), expected.astype(dtype), strict=True)


def test_alpha_agrees_with_gudhi_and_counts_whole_processes(suite):
    record = suite("alpha clumps-400 --ranks 1 --rounds 1")["clumps-400 on 1"]
    (default,) = record["others"]
    assert record["difference"] == default["difference"] == ""
    assert record["memory_ratio"] == record["memory"] / record["peer_memory"] > 0.1


def test_frames_agree_among_the_ranks_and_an_absent_peer_is_noted(suite, monkeypatch):
    monkeypatch.setattr("benchmarks.suites.frames.FRAMES", 2)
    monkeypatch.setenv("HOMCLOUD_PYTHON", "false")
    one, two = suite("frames silica-2 --rounds 1").values()
    assert (two["frames"], two["difference"]) == (2, "") and two["over_one_rank"] > 0
    assert [(other["difference"], other["note"]) for other in one["others"]] == [
        ("", "HomCloud is not installed")
    ]


def test_pores_agree_with_scipy_and_cubical_ripser(suite):
    pytest.importorskip("cripser")
    record = suite("pores scan-24 --ranks 1 --rounds 1")["scan-24 on 1"]
    assert record["difference"] == "" and "signed distances to the phase :128" in record["printed"]


def test_the_transform_agrees_with_edt(suite):
    pytest.importorskip("edt")
    record = suite("transform scan-24 --rounds 1")["scan-24 on 1"]
    assert record["difference"] == "" and record["labels_speed_up"] > 0


def test_a_mesh_agrees_with_gudhi_and_among_the_ranks(suite):
    record = suite("mesh delaunay-6000 --rounds 1")["delaunay-6000 on 1"]
    assert record["difference"] == "" and record["bars"] > 2 and record["tetrahedra"] > 300
    assert suite("mesh-large tetranoise-600 --ranks 2 --rounds 1")["tetranoise-600 on 2"]["difference"] == ""


def test_alpha_growth_counts_points(suite):
    record = suite("alpha-growth cube-30 --ranks 1")["cube-30 on 1"]
    assert record["points"] == 30 and "alpha" in record["printed"].lower()


@pytest.mark.parametrize(
    ("theirs", "agree"),
    [
        ([[0, np.inf], [1e-5, 2e-5], [1, 2.000001], [1, 1 + 1e-12], [1e-15, 2e-15]], True),
        ([[0, np.inf], [1e-5, 2.001e-5], [1, 2]], False),
        ([[0, np.inf], [1, 2]], False),
        ([[0, 1e9], [1e-5, 2e-5], [1, 2]], False),
    ],
)
def test_radii_are_matched_by_their_size(bench, theirs, agree):
    both = [np.array([[0, np.inf], [1e-5, 2e-5], [1, 2]])], [np.array(theirs)]
    assert (bench.answers.radius_difference(*both, 1e-6) is None) == agree


def test_growth_counts_cells(suite):
    assert suite("growth noise-3 --ranks 1 --rounds 1")["noise-3 on 1"]["cells"] == 125


@pytest.mark.parametrize(
    "line",
    [
        "rips noise-4",
        "images noise-4-H1",
        "cloud-9",
        "noise-1",
        "calls --ranks 2",
        "calls noise-4",
        "--seed -1",
        "large --saved",
        "alpha cube-9-H1",
    ],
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


def test_weighted_silica_agrees_with_gudhi(suite):
    saved = suite("weighted silica-2 --ranks 1 --rounds 1")["silica-2 on 1"]
    assert (saved["atoms"], saved["difference"]) == (192, "")


def test_slack_tightens_the_rings_of_silica(suite, monkeypatch):
    monkeypatch.setattr("benchmarks.suites.glass.SLACKS", (0.1,))
    (tight,) = suite("rings silica-3 --rounds 1")["silica-3 on 1"]["others"]
    assert tight["cycles"] > 50 and tight["share_within"] >= 0.95
