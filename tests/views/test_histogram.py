"""plot --kind histogram, of one result and of several."""

import tracemalloc

import numpy as np
import pytest
from matplotlib.figure import Figure

import pms_mpi
from pms_mpi import _limits
from pms_mpi._cli import plot
from support import complexes, jobs
from support.commands import RECTANGLE, call, output, stored

pytestmark = pytest.mark.filterwarnings("error")
CLOUDS = np.random.default_rng(0).random((3, 60, 2))
HISTOGRAM = ["--kind", "histogram"]


def clouds(folder, **options):
    results = [pms_mpi.persistence(points=points, filtration="alpha", **options) for points in CLOUDS]
    return [stored(folder / f"{k}.h5", result) for k, result in enumerate(results)]


def counts(paths, *options):
    output("plot", *paths, *HISTOGRAM, "-o", paths[0].with_name("mean.npz"), *options)
    with np.load(paths[0].with_name("mean.npz")) as arrays:
        return arrays["counts"], arrays["birth_edges"], arrays["death_edges"]


def finite_bars(paths, degree):
    bars = np.concatenate([pms_mpi.load(path).diagrams[degree] for path in paths])
    return bars[np.isfinite(bars).all(axis=1)]


@pytest.fixture
def figures(monkeypatch):
    """The figures that the command would have written."""
    drawn = []
    monkeypatch.setattr(plot, "_save", lambda figure, *_, **__: drawn.append(figure))
    return drawn


@pytest.mark.parametrize("degree", [0, 1])
@pytest.mark.parametrize(
    ("span", "ends"), [(":", {}), ("-0.05:0.1", {0: -0.05, -1: 0.1}), (":0.08", {-1: 0.08})]
)
def test_counts_are_numpys_mean(tmp_path, monkeypatch, degree, span, ends):
    paths = clouds(tmp_path, radii=np.linspace(0, 0.06, 60))
    monkeypatch.setattr(_limits, "SLAB", 7)
    found, births, deaths = counts(paths, "--degrees", degree, "--bins", 9, "--range", span)
    bars = finite_bars(paths, degree)
    assert np.array_equal(found, np.histogram2d(*bars.T, [births, deaths])[0] / 3) and found.shape == (9, 9)
    assert all(births[k] == deaths[k] == end for k, end in ends.items())
    assert found.any() and (ends or found.sum() == pytest.approx(len(bars) / 3))


@pytest.mark.parametrize(("levels", "width"), [(10, 1), (256, 2)])
def test_whole_numbers_get_bins_that_fit(tmp_path, levels, width):
    image = np.random.default_rng(0).integers(-3, levels - 3, (30, 30))
    paths = [stored(tmp_path / "one.h5", pms_mpi.persistence(image=image, superlevel=True))]
    found, edges, _ = counts(paths, "--degrees", 0)
    assert set(np.diff(edges)) == {width} and edges[0] % 1 == 0.5
    assert np.array_equal(found, np.histogram2d(*finite_bars(paths, 0).T, [edges, edges])[0])
    assert found.sum() == len(finite_bars(paths, 0)) and not np.triu(found, 1).any()
    job = call("plot", *paths, *HISTOGRAM, "--degrees", 0, "--bins", 101, "-o", tmp_path / "x.npz")
    assert job.returncode == 0 and "stripes" in job.stderr


def test_births_run_across_on_a_logarithmic_colour_bar(tmp_path, figures):
    paths = clouds(tmp_path)
    output("plot", *paths, *HISTOGRAM, "--bins", 20, "-o", tmp_path / "mean.png")
    assert len(figures[0].axes) == 2
    for degree, ax in enumerate(figures[0].axes):
        (image,), (found, edges, _) = ax.images, counts(paths, "--degrees", degree, "--bins", 20)
        assert np.array_equal(image.get_array().filled(0), found.T) and image.origin == "lower"
        assert image.get_array().count() == np.count_nonzero(found)
        assert list(image.get_extent()) == [edges[0], edges[-1]] * 2
        assert image.colorbar.ax.get_yscale() == "log" and image.norm.vmin == 1 / 3
        assert ax.texts[0].get_text().startswith(f"H{degree}, mean of 3 results")


@pytest.mark.parametrize(("suffix", "mark"), [(".svg", b"<image"), (".pdf", b"/Image")])
def test_vector_formats_and_an_empty_degree(tmp_path, suffix, mark):
    path = stored(tmp_path / "one.h5", pms_mpi.persistence(points=RECTANGLE, max_dim=2))
    output("plot", path, *HISTOGRAM, "--degrees", "1,2", "-o", tmp_path / f"mean{suffix}")
    assert mark in (tmp_path / f"mean{suffix}").read_bytes()
    found, edges, _ = counts([path], "--degrees", 2)
    assert not found.any() and (np.diff(edges) > 0).all()


def test_in_python_degrees_with_finite_bars_share_the_axes():
    result = pms_mpi.persistence(points=RECTANGLE, max_dim=2)
    first, second = result.plot("histogram", Figure().subplots(), range=(None, 4.5)).figure.axes
    assert first.images[0].get_array().sum() == 3 and first.get_xlim() == (-0.5, 4.5)
    assert not second.images and second.texts[0].get_text().endswith("1 outside the range")


def test_results_whose_values_do_not_compare_are_refused(tmp_path):
    first, *_ = clouds(tmp_path)
    alpha = pms_mpi.load(first)
    others = {
        "kind: alpha in": pms_mpi.persistence(points=CLOUDS[0]),
        "--squared: not given in": pms_mpi.persistence(points=CLOUDS[0], filtration="alpha", squared=True),
    }
    for cause, result in others.items():
        job = call("plot", first, stored(tmp_path / "odd.h5", result), *HISTOGRAM, "-o", tmp_path / "a.png")
        jobs.assert_refused(job, cause, "0.h5", "odd.h5")
    paths = [stored(tmp_path / f"{unit}.h5", alpha, unit=unit) for unit in ("nm", "pm")]
    jobs.assert_refused(call("plot", *paths, *HISTOGRAM, "-o", tmp_path / "a.png"), "nm in", "pm.h5")
    assert not (tmp_path / "a.png").exists()


def test_other_differences_are_named_and_marked(tmp_path, figures):
    paths = clouds(tmp_path)
    odd = pms_mpi.persistence(points=CLOUDS[0], filtration="alpha", min_persistence=0.01, box=1)
    job = call(
        "plot", *paths, stored(tmp_path / "odd.h5", odd), paths[0], *HISTOGRAM, "-o", tmp_path / "a.png"
    )
    assert job.returncode == 0 and "more than once" in job.stderr
    assert f"0.01 in {tmp_path}/odd.h5" in job.stderr and f"2 in {tmp_path}/odd.h5" in job.stderr
    assert (
        "differ in the number of periodic axes and --min-persistence"
        in figures[0].axes[0].texts[-1].get_text()
    )


def test_boxes_methods_and_spellings_may_differ_without_a_word(tmp_path, figures):
    choices = {"box": 1, "cycles": 1}, {"box": [[1.1, 0], [0.3, 1]], "max_dim": 1, "history": True}
    results = [pms_mpi.persistence(points=CLOUDS[0], filtration="alpha", **each) for each in choices]
    paths = [stored(tmp_path / f"{k}.h5", results[k], unit=unit) for k, unit in enumerate(["um", "micron"])]
    output("plot", *paths, *HISTOGRAM, "-o", tmp_path / "a.png")
    jobs.assert_refused(
        call("plot", *paths, *HISTOGRAM, "--degrees", 2, "-o", tmp_path / "a.png"), "H0 and H1"
    )


def test_a_partial_result_is_named_and_marked(tmp_path, figures):
    matrix = complexes.noise(0).arguments()
    paths = [stored(tmp_path / f"{n}.h5", pms_mpi.persistence(**matrix, max_iterations=n)) for n in (None, 0)]
    job = call("plot", *paths, *HISTOGRAM, "-o", tmp_path / "a.png")
    assert job.returncode == 0 and job.stderr.endswith(f"PARTIAL: {paths[1]}\n")
    assert "1 PARTIAL result" in figures[0].axes[0].texts[-1].get_text()


def test_memory_follows_one_diagram(tmp_path, monkeypatch):
    diagram = np.random.default_rng(0).random((100_000, 2))
    datasets = {"dim_0/diagram": diagram, "dim_0/pairs": np.zeros(diagram.shape, np.int64)}
    result = pms_mpi.Result(pms_mpi.persistence(points=RECTANGLE).attributes, datasets)
    paths = [stored(tmp_path / f"{k}.h5", result) for k in range(5)]
    monkeypatch.setattr(_limits, "SLAB", 5000)
    counts(paths[:1], "--bins", 8)  # imports take memory too
    tracemalloc.start()
    total = counts(paths, "--bins", 8)[0].sum()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total == len(diagram) and peak < 1.6 * diagram.nbytes


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-o a.png", "--kind histogram"),
        ("--kind histogram", "-o mean.png"),
        ("--kind histogram -o a.npz", "choose among H0 and H1"),
        ("--kind histogram -o a.png --bins 0", "--bins"),
        ("--kind histogram -o a.png --range 2:2", "differ"),
        ("--kind histogram -o a.png --range 3:1", "LOW:HIGH"),
        ("--kind histogram -o a.png --top 3", "of the kind cycles"),
    ],
)
def test_refusals(tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    jobs.assert_refused(call("plot", *clouds(tmp_path), *words.split()), cause)
    assert len(list(tmp_path.iterdir())) == 3
