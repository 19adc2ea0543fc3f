"""pms-mpi convert."""

import csv

import h5py
import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_array_equal
from scipy.spatial.distance import pdist, squareform

import pms_mpi
from pms_mpi import _limits
from pms_mpi._inputs import input_file, memory
from support import complexes, jobs, textbook
from support.commands import RECTANGLE, call, output, saved
from support.filtration import Filtration
from support.public import DATA, needs_data

POINTS = np.random.default_rng(0).random((13, 3))
VOLUME = np.random.default_rng(0).random((5, 6, 7))
SHUFFLED = complexes.shuffled(complexes.noise(0, (3, 3)), 0)


def assert_same(result, expected):
    for name in ("diagrams", "pairs", "birth_cells", "death_cells"):
        for ours, theirs in zip(getattr(result, name), getattr(expected, name), strict=True):
            assert_array_equal(ours, theirs)


def dipha_triples(result):
    output("convert", result, result.with_suffix(".diagram"))
    return np.fromfile(result.with_suffix(".diagram"), "<i8,<f8,<f8", offset=24).tolist()


@pytest.mark.parametrize(
    "source",
    [
        SHUFFLED,
        complexes.without_values(complexes.without_dims(complexes.noise(0, (3, 3)))),
        Filtration([], []),
        {"points": POINTS},
        {"points": POINTS[:0]},
        {"distances": pdist(POINTS)},
        {"distances": squareform(pdist(POINTS))},
        {"image": (255 * VOLUME).astype(np.uint8)},
    ],
)
def test_a_converted_input_gives_the_same_result(tmp_path, monkeypatch, source):
    monkeypatch.setattr(_limits, "SLAB", 2)
    original = jobs.write_input(tmp_path / "in.h5", source)
    output("convert", original, tmp_path / "out.h5")
    assert_same(pms_mpi.persistence(tmp_path / "out.h5"), pms_mpi.persistence(original))


@pytest.mark.parametrize("slab", [4, 2**18])
def test_an_array_in_fortran_order(tmp_path, monkeypatch, slab):
    monkeypatch.setattr(_limits, "SLAB", slab)
    input_file.write(str(tmp_path / "out.h5"), memory.array_source("image", np.asfortranarray(VOLUME)))
    with h5py.File(tmp_path / "out.h5") as file:
        assert_array_equal(file["image"], VOLUME)


def test_sparse_distances_stay_sparse(tmp_path):
    sparse = scipy.sparse.coo_array(([1, 0, 2, 3.5], ([0, 1, 2, 0], [1, 2, 3, 3])), shape=(5000, 5000))
    scipy.sparse.save_npz(tmp_path / "in.npz", sparse)
    output("convert", tmp_path / "in.npz", tmp_path / "out.h5")
    assert (tmp_path / "out.h5").stat().st_size < 20_000
    assert_same(pms_mpi.persistence(tmp_path / "out.h5"), pms_mpi.persistence(distances=sparse))


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("rows", [0, 3], r"rows\[1\] is 3"),
        ("columns", [-1, 2], r"columns\[0\] is -1"),
        ("columns", [1, 1.5], r"columns\[1\] is 1.5"),
        ("lengths", [1], "equally long"),
        ("vertices", [3, 3], "one whole number"),
        ("vertices", np.nan, "one whole number"),
        ("vertices", None, "no dataset vertices"),
    ],
)
def test_bad_sparse_distances(tmp_path, name, data, message):
    parts = {"rows": [0, 1], "columns": [1, 2], "lengths": [1, 1], "vertices": 3, name: data}
    path = jobs.write_input(
        tmp_path / "in.h5", {f"distances/{k}": v for k, v in parts.items() if v is not None}
    )
    with pytest.raises(pms_mpi.InputError, match=message):
        pms_mpi.persistence(path)


def test_kind_and_dataset_choose_the_input(tmp_path):
    source = jobs.write_input(tmp_path / "in.h5", {"scan/first": POINTS, "scan/second": VOLUME})
    output("convert", source, tmp_path / "out", "--to", "hdf5", "--kind", "image", "--dataset", "scan/first")
    assert_same(pms_mpi.persistence(tmp_path / "out"), pms_mpi.persistence(image=POINTS))


@pytest.mark.parametrize("source", [{"points": POINTS}, {"image": VOLUME}, SHUFFLED.arguments()])
def test_csv_loses_nothing(tmp_path, monkeypatch, source):
    result = pms_mpi.load(saved(tmp_path, **source))
    monkeypatch.setattr(_limits, "SLAB", 5)
    output("convert", tmp_path / "result.h5", tmp_path / "bars.csv")
    table = list(csv.DictReader((tmp_path / "bars.csv").read_text().splitlines()))
    for degree, diagram in enumerate(result.diagrams):
        rows = [row for row in table if row["degree"] == str(degree)]
        assert [[float(row["birth"]), float(row["death"])] for row in rows] == diagram.tolist()
        deaths = result.pairs[degree][:, 1:] if result.pairs else result.death_cells[degree]
        assert [list(map(int, row["death_cell"].split())) for row in rows] == [
            cell[cell >= 0].tolist() for cell in deaths
        ]


def test_dipha_diagrams_follow_its_conventions(tmp_path):
    line = [[0], [2], [6]]  # the enclosing radius is 4
    assert dipha_triples(saved(tmp_path, points=line)) == [(-1, 0, 3), (0, 0, 1), (0, 0, 2)]
    assert dipha_triples(saved(tmp_path, points=line, threshold=3)) == [(-1, 0, 1), (-1, 0, 1), (0, 0, 1)]
    assert dipha_triples(saved(tmp_path, points=line, threshold=1)) == [(-1, 0, 0)] * 3
    assert dipha_triples(saved(tmp_path, image=[5, 2, 3, 1], superlevel=True)) == [(-1, -5, -1), (0, -3, -2)]
    assert dipha_triples(saved(tmp_path, points=POINTS[:0])) == []
    pair = [[0, 0], [6, 0]]  # alpha values are radii already
    assert dipha_triples(saved(tmp_path, points=pair, filtration="alpha")) == [(-1, 0, 3), (0, 0, 3)]
    loop = Filtration([[], [], [0, 1], [0, 1]], [0, 0, 1, 1], [0, 1, 1, 7])
    assert dipha_triples(saved(tmp_path, **loop.arguments(), all_pairs=True)) == [(-1, 0, 7)]


@pytest.mark.parametrize("source", [SHUFFLED, {"points": POINTS}, {"image": VOLUME}])
def test_the_last_value_is_taken_over_all_ranks(tmp_path, source):
    path = jobs.write_input(tmp_path / "in.h5", source)
    jobs.succeed(path, ranks=3)
    assert dipha_triples(tmp_path / "in.pairs.h5") == dipha_triples(saved(tmp_path, path))


@needs_data
@pytest.mark.parametrize(
    ("complex_", "max_dim", "diagram"),
    [
        ("primal_explicit", None, "explicit"),
        ("dual_explicit", None, "explicit"),
        ("noise_3_16", None, "noise_3_16_def"),
        ("smooth_16", None, "smooth_def"),
        ("sphere_3_32", 2, "sphere_3"),
        ("sphere_3_32_0.5", 1, "sphere_2_0.5"),
    ],
)
def test_dipha_diagrams_equal_the_given_ones(tmp_path, complex_, max_dim, diagram):
    output("convert", DATA / "dipha" / f"{complex_}.complex", tmp_path / "in.h5")
    output("convert", saved(tmp_path, tmp_path / "in.h5", max_dim=max_dim), tmp_path / "out.diagram")
    assert (tmp_path / "out.diagram").read_bytes() == (DATA / "dipha" / f"{diagram}.diagram").read_bytes()


@needs_data
@pytest.mark.parametrize("suffix", [".dat", ".bin"])
def test_phat_pairs_equal_the_given_ones(tmp_path, suffix):
    output("convert", saved(tmp_path, DATA / "phat" / f"single_triangle{suffix}"), tmp_path / f"out{suffix}")
    given = (DATA / "phat" / f"single_triangle_persistence_pairs{suffix}").read_bytes()
    assert (tmp_path / f"out{suffix}").read_bytes() == given.replace(b"\r\n", b"\n")


def test_phat_pairs_are_all_pairs(tmp_path):
    pairs = np.concatenate(textbook.barcode(SHUFFLED, all_pairs=True).pairs)
    pairs = sorted(pairs[pairs[:, 1] >= 0].tolist())
    path = saved(tmp_path, **SHUFFLED.arguments(), all_pairs=True, max_dim=1)
    output("convert", path, tmp_path / "out.dat")
    output("convert", path, tmp_path / "out.dat2", "--to", "phat-binary")
    assert (tmp_path / "out.dat").read_text() == f"{len(pairs)}\n" + "".join(f"{b} {d}\n" for b, d in pairs)
    assert np.fromfile(tmp_path / "out.dat2", "<i8").tolist() == [len(pairs), *np.ravel(pairs)]


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (SHUFFLED.arguments(), "with --all-pairs"),
        (SHUFFLED.arguments() | {"all_pairs": True, "max_dim": 0}, "without --max-dim"),
        ({"points": RECTANGLE}, "boundary matrix"),
    ],
)
def test_phat_pairs_are_refused_where_some_are_missing(tmp_path, options, advice):
    jobs.assert_refused(call("convert", saved(tmp_path, **options), tmp_path / "out.dat"), advice)
    assert not (tmp_path / "out.dat").exists()


@pytest.mark.parametrize("name", ["out.csv", "out.diagram", "out.dat"])
def test_a_partial_result_converts_only_on_request(tmp_path, name):
    path = saved(tmp_path, **complexes.noise(0).arguments(), all_pairs=True, max_iterations=0)
    jobs.assert_refused(call("convert", path, tmp_path / name), "PARTIAL", "--allow-partial")
    job = call("convert", path, tmp_path / name, "--allow-partial")
    assert job.returncode == 0 and "PARTIAL" in job.stderr and (tmp_path / name).exists()


def test_refusals_leave_every_file_as_it_was(tmp_path):
    source, result = jobs.write_input(tmp_path / "in.h5", {"points": POINTS}), saved(tmp_path, points=POINTS)
    (tmp_path / "link.h5").symlink_to(source)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    jobs.assert_refused(call("convert", source, tmp_path / "link.h5"), "the input itself")
    jobs.assert_refused(call("convert", result, result, "--to", "csv"), "the input itself")
    jobs.assert_refused(call("convert", source, tmp_path / "out.csv"), "not a pms-mpi result", "hdf5")
    jobs.assert_refused(call("convert", result, tmp_path / "out.h5"), "result.h5: is a")
    jobs.assert_refused(call("convert", result, tmp_path / "out.xyz"), "--to")
    jobs.assert_refused(call("convert", result, tmp_path / "out.csv", "--kind", "points"), "--kind")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_failed_write_leaves_nothing(tmp_path):
    source = jobs.write_input(tmp_path / "in.h5", {"image": np.zeros((200, 200))})
    prelude = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (10**5, 10**5))"
    jobs.assert_failed(jobs.run("convert", source, tmp_path / "out.h5", prelude=prelude), "out.h5")
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize("squared", [False, True])
def test_dipha_keeps_the_values_of_weighted_alpha_and_says_what_they_are(tmp_path, squared):
    points = 9 * np.random.default_rng(0).random((20, 2))
    path = saved(tmp_path, points=points, filtration="alpha", radii=np.linspace(0.5, 1, 20), squared=squared)
    said = output("convert", path, tmp_path / "out.diagram")
    assert "not radii" in said and ("signed" in said) != squared
    essential, *finite = np.fromfile(tmp_path / "out.diagram", "<i8,<f8,<f8", offset=24).tolist()
    bars = [(k, *bar) for k, some in enumerate(pms_mpi.load(path).diagrams) for bar in some.tolist()]
    assert finite == sorted(bar for bar in bars if bar[2] < np.inf)
    assert essential[:2] == (-1, -1) and essential[2] >= max(bar[2] for bar in finite)
