"""pms-mpi plot and Result.plot."""

import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import pms_mpi
from support import complexes, jobs
from support.commands import RECTANGLE, call, output, saved
from support.filtration import Filtration

pytestmark = pytest.mark.filterwarnings("error")
KINDS = ["diagram", "barcode", "betti", "convergence"]
NOISE = np.random.default_rng(0).random((9, 9))


def drawn(result, kind):
    return result.plot(kind, ax=Figure().subplots())


def texts(ax):
    return [text.get_text() for text in ax.texts]


@pytest.mark.parametrize(("suffix", "mark"), [(".png", b"PNG"), (".SVG", b"<svg"), (".pdf", b"%PDF")])
def test_formats_with_a_name_that_looks_like_mathematics(tmp_path, suffix, mark):
    source = jobs.write_input(tmp_path / "a$_{b$ 云.h5", {"points": RECTANGLE})
    output("plot", saved(tmp_path, source), "-o", tmp_path / f"figure{suffix}")
    assert mark in (tmp_path / f"figure{suffix}").read_bytes()[:400]


def test_the_command_needs_no_display_and_no_backend(tmp_path):
    jobs.succeed("plot", saved(tmp_path, points=RECTANGLE), env={"DISPLAY": "", "MPLBACKEND": "absent"})
    assert (tmp_path / "result.png").exists()


@pytest.mark.parametrize("superlevel", [False, True])
def test_infinite_bars_end_on_a_line_beyond_all_values(superlevel):
    result = pms_mpi.persistence(image=NOISE, superlevel=superlevel)
    ax = drawn(result, "diagram")
    finite, ((birth, end),) = (points.get_offsets() for points in ax.collections[:2])
    assert finite.tolist() == result.diagrams[0][1:].tolist()
    assert birth == result.diagrams[0][0, 0]
    assert end < finite.min() if superlevel else end > finite.max()
    assert ax.get_ylim()[0] < end == ax.lines[-1].get_ydata()[0] < ax.get_ylim()[1]
    assert texts(ax) == ["\N{MINUS SIGN}" * superlevel + "∞"]
    bars = drawn(result, "barcode").collections[0].get_segments()
    assert len(bars) == len(result.diagrams[0]) and bars[0][:, 0].tolist() == [birth, end]


@pytest.mark.parametrize("superlevel", [False, True])
def test_betti_curves_agree_with_betti(superlevel):
    result = pms_mpi.persistence(image=NOISE, superlevel=superlevel)
    for degree, line in enumerate(drawn(result, "betti").lines):
        assert line.get_ydata().tolist() == [result.betti(value)[degree] for value in line.get_xdata()]


@pytest.mark.parametrize("kind", KINDS)
def test_a_partial_result_is_marked(kind):
    ax = drawn(pms_mpi.persistence(**complexes.noise(0).arguments(), max_iterations=0, history=True), kind)
    assert any("PARTIAL" in text for text in texts(ax))
    assert ("lower bound" in ax.get_ylabel()) == (kind == "betti")


@pytest.mark.parametrize("kind", KINDS[:3])
@pytest.mark.parametrize("values", [[], [5, 5, 5], [-np.inf, np.inf, np.inf], [-1.7e308, 0, 1.7e308]])
def test_degenerate_values(kind, values):
    edge = Filtration([[], [], [0, 1]][: len(values)], [0, 0, 1][: len(values)], values)
    ax = drawn(pms_mpi.persistence(**edge.arguments(), all_pairs=True), kind)
    assert np.isfinite(ax.get_xticks()).all() and len(set(ax.get_xlim())) == 2


def test_a_million_bars_make_few_marks():
    diagram = np.random.default_rng(0).random((10**6, 2)).cumsum(axis=1)
    diagram[::10, 1] = np.inf
    pairs = np.where(np.isinf(diagram), -1, 0)
    result = pms_mpi.Result({"complete": True}, {"dim_0/diagram": diagram, "dim_0/pairs": pairs})
    ax = drawn(result, "diagram")
    assert len(ax.images) == 1 and sum(len(points.get_offsets()) for points in ax.collections) < 500
    ax = drawn(result, "barcode")
    assert len(ax.collections[0].get_segments()) == 60 and "the longest 60" in texts(ax)[0]
    assert len(drawn(result, "betti").lines[0].get_xdata()) < 5000


def test_without_axes_it_uses_pyplot_and_changes_no_setting():
    from matplotlib import pyplot

    pyplot.switch_backend("svg")
    before = dict(matplotlib.rcParams)
    ax = pms_mpi.persistence(points=RECTANGLE).plot()
    assert ax.figure is pyplot.gcf() and dict(matplotlib.rcParams) == before
    pyplot.close(ax.figure)


def test_refusals(tmp_path, monkeypatch):
    path = saved(tmp_path, points=RECTANGLE)
    jobs.assert_refused(call("plot", path, "--kind", "convergence"), "result.h5", "--history")
    jobs.assert_refused(call("plot", path, "-o", tmp_path / "figure.doc"), "figure.doc", ".svg")
    jobs.assert_refused(call("plot", path, "-o", tmp_path / "absent" / "figure.png"), "cannot be written")
    with pytest.raises(pms_mpi.InputError, match="barcode"):
        pms_mpi.load(path).plot("bars")
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    jobs.assert_refused(call("plot", path), "pip install", "[plot]")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("kind", ["barcode", "cycles"])
def test_a_bar_thinner_than_a_pixel_leaves_a_mark(kind):
    ring = np.pad([[1 + 1e-9]], 1, constant_values=1)
    large = np.pad([[5.0]], 1)
    result = pms_mpi.persistence(image=np.hstack([large, np.ones((3, 1)), ring]), cycles=2)
    ax = drawn(result, kind).figure.axes[-1]
    (lines,) = (some for some in ax.collections if len(some.get_segments()) == 2)
    thin = int(np.argmin([np.ptp(bar[:, 0]) for bar in lines.get_segments()]))
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    x, y = ax.transData.transform(lines.get_segments()[thin][0]).round().astype(int)
    near = np.asarray(canvas.buffer_rgba())[::-1][y - 1 : y + 2, x - 2 : x + 3] / 255
    assert np.abs(near - np.resize(lines.get_colors(), (2, 4))[thin]).max(axis=2).min() < 0.1


@pytest.mark.parametrize("superlevel", [False, True])
def test_degrees_and_a_range_choose_the_bars(superlevel):
    result = pms_mpi.persistence(image=NOISE - 0.5, superlevel=superlevel, cycles=99)
    bars, (low, high) = result.diagrams[1], (-0.45, -0.15) if superlevel else (0.15, 0.36)
    within = bars[((low <= bars) & (bars <= high)).all(axis=1)]
    meeting = bars[(bars.max(axis=1) >= low) & (bars.min(axis=1) <= high)]
    assert 0 < len(within) < len(meeting) < len(bars)
    axes = {
        kind: result.plot(kind, Figure().subplots(), degrees=1, range=(low, high)).figure.axes[-1]
        for kind in ("diagram", "barcode", "betti", "cycles")
    }
    assert all(sorted(ax.get_xlim()) == [low, high] for ax in axes.values())
    assert axes["diagram"].collections[0].get_offsets().tolist() == within.tolist()
    assert f"({len(within)} in the range)" in axes["diagram"].get_legend().texts[0].get_text()
    for kind in ("barcode", "cycles"):
        ends = [bar[:, 0].tolist() for bar in axes[kind].collections[0].get_segments()]
        assert sorted(ends) == sorted(meeting.clip(low, high).tolist())
    (line,) = axes["betti"].lines
    assert line.get_ydata().tolist() == result.betti(line.get_xdata())[:, 1].tolist()


def test_a_negative_range_as_typed_and_choices_that_cannot_be_met(tmp_path):
    path = saved(tmp_path, points=RECTANGLE, history=True)
    output("plot", path, "--range", "-20:5", "--degrees", "0,1")
    jobs.assert_refused(call("plot", path, "--degrees", 2), "H0 and H1")
    jobs.assert_refused(call("plot", path, "--kind", "convergence", "--range", ":5"), "not convergence")
    jobs.assert_refused(call("plot", path, "--bins", 5), "histogram")


@pytest.mark.parametrize(
    ("options", "label"),
    [
        ({"points": RECTANGLE}, "birth (nm)"),
        ({"points": RECTANGLE, "metric": "sqeuclidean"}, "birth"),
        ({"points": RECTANGLE, "filtration": "alpha"}, "birth (radius, nm)"),
        ({"points": RECTANGLE, "filtration": "alpha", "squared": True}, "birth (squared radius, nm²)"),
        ({"points": RECTANGLE, "filtration": "alpha", "radii": [1, 0, 0, 0]}, "birth (signed √\u03b1, nm)"),
        ({"image": NOISE, "spacing": 2}, "birth"),
    ],
)
def test_only_values_that_are_lengths_get_the_unit(options, label):
    result = pms_mpi.persistence(**options)
    result = pms_mpi.Result(result.attributes | {"unit": "nanometer"}, result._datasets)
    assert drawn(result, "diagram").get_xlabel() == drawn(result, "histogram").get_xlabel() == label
