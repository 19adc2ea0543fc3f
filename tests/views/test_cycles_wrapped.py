"""Cycles in a space that wraps round, in show, plot and convert."""

import json

import meshio
import numpy as np
import pytest
from matplotlib.figure import Figure

import pms_mpi
from pms_mpi._results.wrapping import Lattice
from support import jobs
from support.commands import call, output, saved

pytestmark = pytest.mark.filterwarnings("error")

ANGLES = np.arange(12) * np.pi / 6
RING = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def listed(path, degree):
    return json.loads(output("show", path, "--json"))["degrees"][degree]["cycles"]


def exported(path, kind):
    """The corners of the cells of a kind in the .vtu."""
    output("convert", path, path.with_suffix(".vtu"))
    mesh = meshio.read(path.with_suffix(".vtu"))
    return mesh.points[mesh.cells_dict[kind]]


def drawn(path, data, **choices):
    ax = pms_mpi.load(path).plot("cycles", Figure().add_subplot(), input=data, **choices)
    return ax, " ".join(" ".join(text.get_text() for text in ax.texts).split())


@pytest.mark.parametrize(("construction", "side"), [("vertices", 2), ("cells", 1)])
def test_a_shell_across_the_seams_is_in_one_piece(construction, side, tmp_path):
    image = np.full((6, 7, 8), 2)
    image[np.ix_(*[[-1, 0, 1]] * 3)], image[0, 0, 0] = 0, 1
    path = saved(tmp_path, image=image, construction=construction, periodic="all", cycles=4)
    *walls, shell = listed(path, 2)
    assert np.ptp(shell["extent"], axis=1).tolist() == [side] * 3
    assert (np.mean(shell["extent"], axis=1) % image.shape == 0).all()
    assert all((np.ptp(wall["extent"], axis=1) == image.shape).sum() >= 2 for wall in walls)
    for kind in ("line", "quad", "hexahedron"):
        assert np.ptp(exported(path, kind), axis=1).max() == 1


def test_a_picture_repeats_as_far_as_its_cycles_reach(tmp_path):
    image = np.random.default_rng(0).random((6, 7))
    path = saved(tmp_path, image=image, periodic="all", cycles=2)
    ax, caption = drawn(path, image)
    left, right, bottom, top = (int(edge + 0.5) for edge in ax.images[0].get_extent())
    assert bottom - top > 6 and right - left > 7
    expected = image.take(range(top, bottom), 0, mode="wrap").take(range(left, right), 1, mode="wrap")
    assert np.array_equal(ax.images[0].get_array(), expected)
    assert "H2 fills the box, and is left out" in caption and not ax.collections
    assert len(drawn(path, image, degrees=2)[0].collections[0].get_paths()) == image.size


@pytest.mark.parametrize("box", [5, (5, 7)])
@pytest.mark.parametrize("spread", [0, 3])
def test_a_ring_across_the_faces_is_in_one_piece(box, spread, tmp_path):
    laps = np.random.default_rng(0).integers(-spread, spread + 1, RING.shape)
    points = (RING + 0.1) % box + laps * box
    path = saved(tmp_path, points=points, box=box, threshold=2, cycles=1)
    assert np.ptp(listed(path, 1)[0]["extent"], axis=1) == pytest.approx([2, 2])
    edges = exported(path, "line")
    assert len(np.unique(edges.reshape(-1, 3), axis=0)) == 12
    assert np.linalg.norm(edges[:, 0] - edges[:, 1], axis=1) == pytest.approx(2 * np.sin(np.pi / 12))
    dots = drawn(path, points)[0].lines[0].get_xydata()
    assert np.abs(edges[:, :1, :2] - dots).max(axis=2).min(axis=1) == pytest.approx(0)


def test_a_ring_within_the_box_keeps_the_users_coordinates(tmp_path):
    path = saved(tmp_path, points=RING - 20, box=5, threshold=2, cycles=1)
    assert listed(path, 1)[0]["extent"] == [[-21, -19], [-21, -19]]


def test_a_loop_round_the_box_has_only_short_edges(tmp_path):
    points = np.column_stack([np.arange(10) * 0.7, np.zeros(10)])
    path = saved(tmp_path, points=points, box=7, threshold=1, cycles=1)
    assert np.ptp(exported(path, "line")[..., 0], axis=1) == pytest.approx([0.7] * 10)
    assert np.ptp(listed(path, 1)[0]["extent"], axis=1) == pytest.approx([7, 0])


def test_a_series_is_measured_but_not_drawn(tmp_path):
    path = saved(tmp_path, image=np.arange(5), periodic="all", cycles=1)
    assert listed(path, 1)[0]["extent"] == [[0, 5]]
    jobs.assert_refused(call("plot", path, "--kind", "cycles"), "periodic series")


TILTED = [
    [[1, 0, 0], [0.45, 0.9, 0], [-0.4, 0.4, 0.85]],
    [[1, 0, 0], [3.3, 1, 0], [-2, 5, 1]],
    [[1, 0, 0.2], [0.5, 1, 0], [0, 0, 0]],
    [[1, 0, 0], [0, 0, 0], [0, 0, 1.2]],
]


@pytest.mark.parametrize("box", TILTED)
@pytest.mark.parametrize("spread", [0, 2])
def test_in_any_box_edges_are_shortest_and_small_cycles_are_closed(box, spread, tmp_path):
    rng, box = np.random.default_rng(0), np.array(box, float)
    points = rng.random((400, 3)) @ (box + np.diag(~box.any(axis=1)))
    points += rng.integers(-spread, spread + 1, points.shape) @ box
    window = {"cycles": 40, "deaths": (None, 0.13), "cycle_slack": 0.5}
    path = saved(tmp_path, points=points, box=box, filtration="alpha", max_dim=1, **window)
    output("convert", path, tmp_path / "out.vtu")
    mesh = meshio.read(tmp_path / "out.vtu")
    edges, shifts = mesh.cells_dict["line"], mesh.points - points[mesh.point_data["vertex"]]
    assert np.round(shifts @ np.linalg.pinv(box)) @ box == pytest.approx(shifts) and shifts.any()
    lengths = np.linalg.norm(np.diff(mesh.points[edges], axis=1)[:, 0], axis=1)
    assert (lengths <= 2 * mesh.cell_data["death"][0]).all()
    assert len(set(mesh.cell_data["cycle"][0])) == 40 and not (np.bincount(edges.ravel()) % 2).any()
    ax = pms_mpi.load(path).plot("cycles", Figure().add_subplot(projection="3d"), input=points)
    dots = np.transpose(ax.lines[0].get_data_3d())
    assert np.abs(mesh.points[:, None] - dots).max(axis=2).min(axis=1) == pytest.approx(0, abs=1e-9)


def test_the_nearest_image_is_found_where_rounding_misses_it():
    rng, box = np.random.default_rng(0), np.array(TILTED[0])
    points, steps = rng.normal(size=(500, 3)), (np.indices((15,) * 3).reshape(3, -1).T - 7) @ box
    found = np.linalg.norm(Lattice(box).nearest(points, np.zeros(3)), axis=1)
    assert found == pytest.approx(np.linalg.norm(points[:, None] + steps, axis=2).min(axis=1))
