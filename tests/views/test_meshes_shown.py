"""The views of a field on a mesh."""

import json

import meshio
import numpy as np
import pytest
from matplotlib.figure import Figure

import pms_mpi
from support import jobs, meshes
from support.commands import call, output, saved

pytestmark = pytest.mark.filterwarnings("error")


def hollow(filling):
    """The arguments for a cube of 3^3 vertices, whose middle one enters last."""
    points, cells = meshes.grid((3, 3, 3), lambda corner: filling)
    values = np.random.default_rng(0).random(27) + 5 * (points == 1).all(axis=1)
    return {"cells": dict(cells), "values": values, "points": 2 * points + 10}


@pytest.mark.parametrize(
    ("filling", "faces"), [("tetra", {"triangle"}), ("hexahedron", {"quad"}), ("wedge", {"triangle", "quad"})]
)
def test_a_shell_is_a_closed_surface_of_the_meshs_own_faces(tmp_path, filling, faces):
    arguments = hollow(filling)
    path, points = saved(tmp_path, **arguments, cycles=1), arguments["points"]
    (cycle,) = json.loads(output("show", path, "--json"))["degrees"][2]["cycles"]
    assert cycle["extent"] == [[10, 14]] * 3 and cycle["death_cell"] == [13] and 13 not in cycle["vertices"]
    output("convert", path, tmp_path / "out.vtu")
    mesh = meshio.read(tmp_path / "out.vtu")
    assert np.array_equal(mesh.points, points[mesh.point_data["vertex"]])
    polygons = [row for block in mesh.cells if block.type != "line" for row in block.data.tolist()]
    sides = np.sort([(row[k - 1], row[k]) for row in polygons for k in range(len(row))], axis=1)
    assert set(np.unique(sides, axis=0, return_counts=True)[1]) == {2} and len(polygons) == cycle["size"]
    assert set(mesh.cells_dict) - {"line"} == faces
    ax = pms_mpi.load(path).plot("cycles", Figure().add_subplot(projection="3d"), input=points, degrees=2)
    assert len(ax.collections[0].get_facecolor()) == cycle["size"]


def test_bars_join_the_vertices_that_hold_their_values(tmp_path):
    arguments = hollow("tetra")
    arguments["simplices"] = arguments.pop("cells")["tetra"]
    path = saved(tmp_path, jobs.write_input(tmp_path / "mesh.h5", arguments), superlevel=True)
    output("convert", path, tmp_path / "out.vtu", "--to", "vtu-bars")
    mesh = meshio.read(tmp_path / "out.vtu")
    vertices = (mesh.points - 10) / 2 @ [9, 3, 1]
    assert np.array_equal(arguments["values"][vertices.astype(int)], mesh.point_data["value"])
    assert sum(map(len, mesh.cells)) == sum(map(len, pms_mpi.load(path).diagrams))


def test_a_graph_without_points_is_shown_but_not_placed(tmp_path):
    path = saved(tmp_path, simplices=[[0, 1], [1, 2], [0, 2]], values=[0, 1, 2], cycles=1)
    assert json.loads(output("show", path, "--json"))["degrees"][1]["cycles"][0]["vertices"] == [0, 1, 2]
    for words in (["plot", path, "--kind", "cycles"], ["convert", path, tmp_path / "a", "--to", "vtu-bars"]):
        jobs.assert_refused(call(*words), "without points")
