"""plot --kind cycles, and Result.plot("cycles")."""

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import pms_mpi
from pms_mpi._arrays import Lazy
from pms_mpi._views.plots.cycles import backdrop, meshes, scene
from support import jobs
from support.commands import RECTANGLE, call, output, saved
from support.shapes import OCTAHEDRON, cross_polytope, peaks, rings

pytestmark = pytest.mark.filterwarnings("error")


def drawn(result, projection=None, **choices):
    """The axes of the cycles, and those of their bars."""
    return result.plot("cycles", Figure().add_subplot(projection=projection), **choices).figure.axes


def loops(ax):
    return [line for line in ax.lines if line.get_linestyle() == "-" and line.get_color() != "white"]


def words(ax):
    return " ".join(" ".join(text.get_text() for text in ax.texts).split())


def counting(array, reads):
    def read(box):
        reads.append(array[box].size)
        return array[box]

    return Lazy(array.shape, array.dtype, read)


def test_loops_lie_over_the_points_in_the_colours_of_their_bars():
    points = rings(1, 3, 2)
    result = pms_mpi.persistence(points=points, cycles=3)
    ax, beside = drawn(result, input=points.tolist(), top=2)
    assert np.array_equal(ax.lines[0].get_xydata(), points)
    (bars,), rows = beside.collections, list(result.cycles[1])[:2]
    assert [line.get_color() for line in loops(ax)] == [to_hex(colour) for colour in bars.get_colors()]
    for line, bar, row in zip(loops(ax), bars.get_segments(), rows, strict=True):
        assert np.array_equal(line.get_xydata().reshape(-1, 3, 2)[:, :2], points[result.cycles[1][row]])
        assert np.array_equal(bar[:, 0], result.diagrams[1][row])
    assert [text.get_text() for text in beside.get_yticklabels()] == words(ax).split() == [*map(str, rows)]


def test_a_picture_has_its_rows_running_down():
    image = peaks((3, 1, 5), (1, 0, 3))
    image[0, 0, 0] = np.inf
    ax, _ = drawn(pms_mpi.persistence(image=image, cycles=1), input=np.ma.masked_invalid(image))
    assert np.array_equal(ax.images[0].get_array().filled(np.inf), image[:, 0])
    assert (ax.get_xlim(), ax.get_ylim(), ax.get_xlabel()) == ((-0.5, 4.5), (2.5, -0.5), "axis 2")
    assert np.nanmax(loops(ax)[0].get_xydata(), axis=0).tolist() == [4, 2]


def test_shells_are_translucent_and_degrees_can_be_chosen():
    points = np.concatenate([OCTAHEDRON, np.pad(RECTANGLE, [(0, 0), (0, 1)])])
    result = pms_mpi.persistence(points=points, max_dim=2, cycles=1)
    ax, _ = drawn(result, "3d", degrees=2)
    colours = ax.collections[0].get_facecolor()
    assert len(colours) == 8 and (colours[:, 3] < 0.6).all() and not loops(ax)
    ax, _ = drawn(result, "3d", degrees=[1])
    assert len(loops(ax)) == 1 and not ax.collections
    with pytest.raises(pms_mpi.InputError, match="projection='3d'"):
        drawn(result)


def test_many_coordinates_get_a_labelled_projection():
    points = cross_polytope(4)
    ax, _ = drawn(pms_mpi.persistence(points=points, max_dim=3, cycles=1), "3d", input=points)
    assert ax.get_zlabel() == "principal axis 3" and "4 coordinates projected" in words(ax)
    assert "75%" in words(ax) and len(ax.collections[0].get_facecolor()) == 16 * 4


def test_of_a_volume_only_slices_are_read(monkeypatch):
    monkeypatch.setitem(scene._MOST_PIXELS, 3, 4)
    image, reads = peaks((20, 20, 20), (slice(4, 15),) * 3), []
    ax, _ = drawn(pms_mpi.persistence(image=image, cycles=1), "3d", input=counting(image, reads))
    assert sum(reads) == 3 * 4 * 20 + 2 and len(ax.collections[0].get_facecolor()) == 3 * 4 * 4
    assert "slices at axis 0 = " in words(ax)


def test_of_a_large_cloud_only_a_sample_is_read(monkeypatch):
    monkeypatch.setattr(backdrop, "MOST_POINTS", 50)
    points, reads = np.concatenate([RECTANGLE, np.arange(2000).reshape(-1, 2) + 100]), []
    result = pms_mpi.persistence(points=points, threshold=6, cycles=1)
    ax, _ = drawn(result, input=counting(points, reads))
    assert sum(reads) == 2 * (50 + 4) and "50 of 1,004 points A close-up" in words(ax)
    assert ax.get_xlim()[1] < 10


def test_a_large_shell_is_coarsened_and_keeps_its_place(monkeypatch):
    monkeypatch.setattr(scene, "_MOST_PIECES", 0)
    result = pms_mpi.persistence(image=peaks((14, 14, 14), (slice(1, 13),) * 3), cycles=1)
    ax, _ = drawn(result, "3d")
    assert 100 < len(ax.collections[0].get_facecolor()) <= 500 and "coarser" in words(ax)
    angles = np.linspace(0, 2 * np.pi, 1001)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    edges = meshes.coarsened(np.stack([circle[:-1], circle[1:]], axis=1), 50)
    assert 20 < len(edges) <= 50 and np.linalg.norm(edges, axis=2) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("kind", "data", "cause"),
    [
        ("points", RECTANGLE[:3], "at least 4 points"),
        ("points", RECTANGLE[::-1], "other coordinates for point 0"),
        ("points", "cloud.csv", "not an array of numbers, but a str"),
        ("image", np.zeros((3, 4)), r"had \(3, 3\)"),
        ("image", np.zeros((3, 3)), r"has 0.0 at \(1, 1\)"),
    ],
)
def test_an_input_that_does_not_fit_is_left_out(kind, data, cause):
    result = pms_mpi.persistence(**{kind: RECTANGLE if kind == "points" else peaks((3, 3), (1, 1))}, cycles=1)
    with pytest.warns(pms_mpi.InputWarning, match=cause):
        ax, _ = drawn(result, input=data)
    assert len(loops(ax)) == 1 and "o" not in [line.get_marker() for line in ax.lines] and not ax.images


def test_the_command_reads_the_input_as_the_run_did(tmp_path, monkeypatch):
    source, moved = tmp_path / "a$_{b$.csv", tmp_path / "moved.png"
    source.write_text("w,x,y\n" + "".join(f"7,{x},{y}\n" for x, y in RECTANGLE))
    plot = "plot", saved(tmp_path, source, columns="x,y", cycles=1), "--kind", "cycles"
    output(*plot)
    assert b"PNG" in (tmp_path / "result.png").read_bytes()[:4]

    figures = []
    monkeypatch.setattr(
        Figure, "savefig", lambda figure, path, **_: figures.append(figure) or open(path, "w").close()
    )
    source.rename(moved)
    assert "no such file" in (job := call(*plot)).stderr and "--input" in job.stderr and job.returncode == 0
    output(*plot, "--input", moved)
    jobs.assert_refused(call(*plot, "--input", moved, "-o", moved), "drawn over")
    moved.write_text(moved.read_text().replace("3", "2"))
    assert "moved.png: has other coordinates" in call(*plot, "--input", moved).stderr
    monkeypatch.setattr("pms_mpi._cli.reopening.WHOLE_BYTES", 10)
    assert "can only be read whole" in call(*plot, "--input", moved).stderr
    assert [len(figure.axes[0].lines) for figure in figures] == [1, 2, 1, 1]


def test_the_command_draws_a_volume_that_was_reduced_in_memory(tmp_path):
    image = peaks((4, 4, 4), (1, 1, 1))
    np.save(tmp_path / "volume.npy", np.asfortranarray(image))
    plot = "plot", saved(tmp_path, image=image, cycles=1), "--kind", "cycles", "-o", tmp_path / "figure.svg"
    assert "array in memory" in call(*plot, "--degrees", 1).stderr
    output(*plot, "--input", tmp_path / "volume.npy")
    assert "the slices at" in (tmp_path / "figure.svg").read_text()


def test_bad_choices(tmp_path):
    source = jobs.write_input(tmp_path / "input.h5", {"points": RECTANGLE})
    plot = "plot", saved(tmp_path, source, cycles=1)
    jobs.assert_refused(call(*plot, "--kind", "cycles", "--degrees", "1,2"), "cycles in H1", "--degrees")
    jobs.assert_refused(call(*plot, "--kind", "cycles", "--degrees", "H1"), "--degrees", "whole numbers")
    jobs.assert_refused(call(*plot, "--kind", "cycles", "--top", 0), "--top", "from 1 up")
    jobs.assert_refused(call(*plot, "--input", source), "--input", "kind cycles")


def test_a_picture_and_its_loops_are_in_the_units_of_the_spacing():
    image = peaks((3, 5), (1, 3))
    (plain, _), (spaced, _) = (
        drawn(pms_mpi.persistence(image=image, cycles=1, spacing=each), input=image)
        for each in (None, (2, 0.5))
    )
    assert (
        list(spaced.images[0].get_extent())
        == [*spaced.get_xlim(), *spaced.get_ylim()]
        == [-0.25, 2.25, 5, -1]
    )
    np.testing.assert_array_equal(loops(spaced)[0].get_xydata(), loops(plain)[0].get_xydata() * [0.5, 2])


def test_the_cycles_of_signed_distances_lie_over_the_scan():
    scan = peaks((7, 7), (slice(2, 5),) * 2)
    ax, beside = drawn(pms_mpi.persistence(image=scan, filtration="distance", phase=0, cycles=1), input=scan)
    assert np.array_equal(ax.images[0].get_array(), scan) and "signed distance" in beside.get_xlabel()
