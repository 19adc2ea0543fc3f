"""Result.cycles, and cycles in show and convert."""

import json

import meshio
import nibabel
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import pms_mpi
from pms_mpi import _limits
from pms_mpi._views.exports import vtu
from support import complexes, jobs
from support.commands import RECTANGLE, call, output, saved
from support.shapes import OCTAHEDRON, cross_polytope, peaks, rings


def listed(path, degree):
    return json.loads(output("show", path, "--json"), parse_constant=pytest.fail)["degrees"][degree]["cycles"]


def converted(path):
    said = output("convert", path, path.with_suffix(".vtu"))
    return meshio.read(path.with_suffix(".vtu")), said


def test_cycles_go_by_row_and_survive_saving(tmp_path):
    result = pms_mpi.load(saved(tmp_path, points=rings(1, 3, 2), cycles=2))
    assert result.cycles[0] == {}
    assert [set(edges.ravel() // 12) for edges in result.cycles[1].values()] == [{1}, {2}]
    assert result.diagrams[1][list(result.cycles[1]), 1] == pytest.approx(np.sqrt([27, 12]))
    assert pms_mpi.persistence(points=RECTANGLE).cycles == [{}, {}]


def test_show_gives_size_and_extent(tmp_path):
    path = saved(tmp_path, points=RECTANGLE, cycles=1)
    lines = [" ".join(line.split()) for line in output("show", path, "--top", 0).splitlines()]
    assert lines[-3:] == ["1 cycle:", "row birth death cells extent", "0 4 5 4 [0, 3] x [0, 4]"]
    (cycle,) = listed(path, 1)
    assert (cycle["row"], cycle["death"], cycle["size"], cycle["extent"]) == (0, 5, 4, [[0, 3], [0, 4]])
    assert listed(path, 0) == []


@pytest.mark.parametrize(("construction", "reach"), [("vertices", 1), ("cells", 0.5)])
def test_an_images_extent_is_in_samples(tmp_path, monkeypatch, construction, reach):
    path = saved(tmp_path, image=peaks((3, 1, 3), (1, 0, 1)), construction=construction, cycles=1)
    monkeypatch.setattr(_limits, "SLAB", 3)
    (cycle,) = listed(path, 1)
    assert cycle["extent"][1] == [0, 0]
    assert all(low <= 1 - reach and low + high == 2 for low, high in cycle["extent"][::2])
    assert cycle["extent"][0] == cycle["extent"][2] and "extent in samples" in output("show", path)


@pytest.mark.parametrize("source", [{"distances": pdist(RECTANGLE)}, complexes.noise(0).arguments()])
def test_without_coordinates_only_the_size_is_known(tmp_path, source):
    path = saved(tmp_path, **source, cycles=1)
    (cycle,), (cells,) = listed(path, 1), pms_mpi.load(path).cycles[1].values()
    assert (cycle["size"], cycle["extent"]) == (len(cells), None) and "extent" not in output("show", path)


def test_a_result_that_lacks_only_cycles_is_not_said_to_lack_bars(tmp_path):
    whole = pms_mpi.persistence(points=RECTANGLE)
    stop = {"complete": False, "lacks_only_cycles": True, "stopped_by": "time-limit"}
    counts = {"estimate/essential_counts": np.array([[1, 1], [0, 0]])}
    result = pms_mpi.Result(whole.attributes | stop, whole._datasets | counts)
    result.save(tmp_path / "result.h5")
    assert "no bar is missing" in output("show", tmp_path / "result.h5")
    assert "only its cycles" in result.plot(ax=Figure().subplots()).texts[-1].get_text()


def test_vtu_has_each_cycles_cells_and_bar(tmp_path, monkeypatch):
    monkeypatch.setattr(vtu, "_PIECE", 6)
    points = rings(1, 3)
    path = saved(tmp_path, points=points, threshold=2, cycles=2)
    result, (mesh, said) = pms_mpi.load(path), converted(path)
    data = {name: values for name, (values,) in mesh.cell_data.items()}
    assert "2 cycles of 24 cells" in said and len(mesh.points) == 24 and not mesh.points[:, 2].any()
    assert data["cycle"].tolist() == [0] * 12 + [1] * 12 and set(data["degree"]) == {1}
    assert data["essential"].tolist() == np.isinf(data["death"]).tolist() == [True] * 12 + [False] * 12
    assert np.array_equal(result.diagrams[1][data["row"]].T, [data["birth"], data["death"]])
    edges = np.concatenate(list(result.cycles[1].values()))
    assert np.array_equal(mesh.points[mesh.cells_dict["line"], :2], points[edges])


def test_vtu_of_triangles(tmp_path):
    mesh, _ = converted(saved(tmp_path, points=OCTAHEDRON, max_dim=2, cycles=1))
    assert len(mesh.cells_dict["triangle"]) == 8 and sorted(mesh.points.tolist()) == sorted(
        OCTAHEDRON.tolist()
    )


@pytest.mark.parametrize("form", ["npy", "nii"])
def test_vtu_quads_are_rings_and_x_is_the_files_fastest_axis(tmp_path, form):
    image, source = peaks((3, 5, 7), (1, 2, 4)), tmp_path / f"volume.{form}"
    np.save(source, image) if form == "npy" else nibabel.save(nibabel.Nifti1Image(image, np.eye(4)), source)
    path = saved(tmp_path, source, construction="cells", cycles=1)
    mesh, said = converted(path)
    quads, order = mesh.points[mesh.cells_dict["quad"]], 1 if form == "nii" else -1
    assert (np.abs(quads - np.roll(quads, 1, axis=1)).sum(axis=2) == 1).all()
    bounds = np.column_stack([mesh.points.min(axis=0), mesh.points.max(axis=0)])
    assert bounds[::order].tolist() == listed(path, 2)[0]["extent"]
    assert f"x is axis {1 - order}" in said and len(mesh.points) == len(quads) + 2  # a sphere


def test_vtu_solids_are_upright_in_a_named_projection(tmp_path):
    mesh, said = converted(
        saved(tmp_path, points=cross_polytope(4) * [1, 1.1, 1.2, 1.3], max_dim=3, cycles=1)
    )
    solids = mesh.points[mesh.cells_dict["tetra"]]
    assert len(solids) == 16 and (np.linalg.det(solids[:, 1:] - solids[:, :1]) > 0).all()
    assert "4 coordinates projected" in said


def test_vtu_names_the_degrees_that_it_cannot_hold(tmp_path):
    path = saved(tmp_path, points=cross_polytope(5), max_dim=4, cycles=1)
    jobs.assert_refused(call("convert", path, tmp_path / "out", "--to", "vtu"), "no cells for H4")
    points = np.concatenate([cross_polytope(5), np.pad(RECTANGLE, [(0, 0), (0, 3)]) + 50])
    mesh, said = converted(saved(tmp_path, points=points, max_dim=4, cycles=1, min_persistence=0.1))
    assert list(mesh.cells_dict) == ["line"] and "no cells for H4" in said and "up to 0.1" in said


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ({"points": RECTANGLE, "cycles": None}, "--cycles"),
        ({"points": RECTANGLE[:3]}, "no bar above H0"),
        ({"points": RECTANGLE, "max_dim": 0}, "--max-dim"),
        ({"image": np.random.default_rng(0).random((9, 9)), "max_iterations": 0}, "finish the run"),
        ({"distances": pdist(RECTANGLE)}, "distances, so its cycles have no coordinates"),
        (complexes.noise(0, (3, 3)).arguments(), "matrix, so its cycles have no coordinates"),
        ({"image": peaks((3, 3, 3, 3), (1, 1, 1, 1))}, "4 axes"),
    ],
)
def test_what_cannot_be_drawn_is_refused(tmp_path, source, cause):
    path = saved(tmp_path, **{"cycles": 1} | source)
    jobs.assert_refused(call("convert", path, tmp_path / "out.vtu"), "result.h5", cause)
    jobs.assert_refused(call("plot", path, "--kind", "cycles"), "result.h5", cause)
    assert list(tmp_path.iterdir()) == [path] and "H0: " in output("show", path)


def test_vtu_spares_the_input(tmp_path):
    source = jobs.write_input(tmp_path / "input.h5", {"points": RECTANGLE})
    jobs.assert_refused(
        call("convert", saved(tmp_path, source, cycles=1), source, "--to", "vtu"), "the input"
    )


def test_an_empty_window_is_named_as_the_cause(tmp_path):
    path = saved(tmp_path, points=RECTANGLE, cycles="all", births=(9, None))
    jobs.assert_refused(call("convert", path, tmp_path / "out.vtu"), "window", "--births")
