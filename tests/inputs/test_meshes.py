"""Meshes from arrays and from files, as VTK and meshio write them, and what is refused."""

import struct
import sys
from contextlib import nullcontext
from itertools import cycle

import h5py
import meshio
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules import vtkIOLegacy, vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import (
    vtkCellArray,
    vtkImageData,
    vtkPolyData,
    vtkStructuredGrid,
    vtkUnstructuredGrid,
)

import pms_mpi
from pms_mpi import InputError, InputWarning
from support import commands, jobs, meshes
from support.computed import assert_identical

RNG, TYPES = np.random.default_rng(0), cycle([*meshes.FILLINGS, *["hexahedron"] * 6])
POINTS, CELLS = meshes.grid((5, 4, 4), lambda _: next(TYPES))
CELLS.append(
    ("line", np.column_stack([np.arange(1, 80), np.arange(79)]))
)  # so that every vertex is in a cell
VALUES = RNG.random(80).round(5)  # as VTK writes them in text
NUMBERS = {"line": 3, "triangle": 5, "quad": 9, "tetra": 10, "hexahedron": 12, "wedge": 13, "pyramid": 14}
SURFACE = [(name, rows) for name, rows in meshes.grid((5, 4, 4), lambda c: ["quad", "triangle"][c[0] % 2])[1]]


def expected(cells=CELLS, **options):
    return meshes.Mesh(cells, VALUES).solve(**options)


def with_fields(dataset, **fields):
    for name, values in fields.items():
        (array := numpy_to_vtk(values, deep=True)).SetName(name)
        (dataset.GetCellData() if name == "stress" else dataset.GetPointData()).AddArray(array)
    return dataset


def with_points(dataset, points=POINTS):
    dataset.SetPoints(vtkPoints())
    dataset.GetPoints().SetData(numpy_to_vtk(points, deep=True))
    return dataset


def unstructured(cells=CELLS, values=VALUES):
    grid = with_points(vtkUnstructuredGrid())
    for name, rows in cells:
        for row in rows.tolist():
            grid.InsertNextCell(NUMBERS.get(name, name), len(row), row)
    return with_fields(grid, velocity=POINTS, pressure=values, stress=np.zeros(grid.GetNumberOfCells()))


def by_vtk(path, dataset, writer="vtkXMLDataSetWriter", **settings):
    writer = getattr(vtkIOXML if "XML" in writer else vtkIOLegacy, writer)()
    for name, value in settings.items():
        getattr(writer, f"Set{name}")(value)
    writer.SetFileName(str(path))
    writer.SetInputData(dataset)
    assert writer.Write()
    return path


def by_meshio(path, form, cells=CELLS, **settings):
    fields = {"velocity": POINTS, "pressure": VALUES} if form != "ply" else {"pressure": VALUES}
    cells = [(name, rows.astype(np.int32)) for name, rows in cells]
    meshio.write(path, meshio.Mesh(POINTS, cells, fields), form, **settings)
    return path


WRITERS = {
    "appended and compressed": lambda path: by_vtk(path, unstructured()),
    "raw, as ParaView saves": lambda path: by_vtk(
        path, unstructured(), EncodeAppendedData=0, CompressorType=0
    ),
    "LZ4": lambda path: by_vtk(path, unstructured(), CompressorType=2, HeaderType=64),
    "XML text": lambda path: by_vtk(path, unstructured(), DataMode=0),
    "legacy binary": lambda path: by_vtk(path, unstructured(), "vtkDataSetWriter", FileType=2),
    "legacy 4.2": lambda path: by_vtk(path, unstructured(), "vtkDataSetWriter", FileType=2, FileVersion=42),
    "legacy text": lambda path: by_vtk(path, unstructured(), "vtkDataSetWriter"),
    "meshio's VTU": lambda path: by_meshio(path, "vtu"),
    "meshio's legacy text": lambda path: by_meshio(path, "vtk", binary=False),
    "XDMF": lambda path: by_meshio(path, "xdmf"),
    "Gmsh 2.2": lambda path: by_meshio(path, "gmsh22", binary=True),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_a_file_gives_the_bars_of_its_arrays_or_else_its_points(writer, tmp_path):
    path = WRITERS[writer](tmp_path / "mesh")
    assert_identical(pms_mpi.persistence(path, field="pressure"), expected())
    with pytest.warns(InputWarning, match="taken for its points.*one of: pressure;"):
        assert_identical(pms_mpi.persistence(path, max_dim=0), pms_mpi.persistence(points=POINTS, max_dim=0))
    with pytest.raises(InputError, match="velocity is a vector, with 3 components"):
        pms_mpi.persistence(path, field="velocity")
    with pytest.raises(InputError, match=r"no field heat on its vertices.* among pressure, x, y and z"):
        pms_mpi.persistence(path, field="heat")


@pytest.mark.parametrize("writer", WRITERS)
def test_a_truncated_file_is_refused(writer, tmp_path):
    path = WRITERS[writer](tmp_path / "mesh")
    content = path.read_bytes()
    for share in (0.1, 0.5, 0.8):
        path.write_bytes(content[: int(share * len(content))])
        with pytest.raises(InputError):
            pms_mpi.persistence(path, field="pressure")


@pytest.mark.parametrize("binary", [False, True])
def test_ply(binary, tmp_path):
    path = by_meshio(tmp_path / "mesh", "ply", SURFACE, binary=binary)
    options = {"drop_isolated": True, "superlevel": True}
    assert_identical(pms_mpi.persistence(path, field="pressure", **options), expected(SURFACE, **options))
    with pytest.warns(InputWarning, match="one of: pressure;"):
        pms_mpi.persistence(path, max_dim=0)


def test_ply_with_bytes_and_properties_of_faces(tmp_path):
    header = "ply|format binary_little_endian 1.0|element vertex 4|property float x|property float y|"
    header += "property float z|property uchar red|element face 2|property list uchar int vertex_index|"
    header += "property short part|end_header|"
    vertices = b"".join(struct.pack("<3fB", k, k % 2, 0, red) for k, red in enumerate([10, 200, 250, 20]))
    faces = struct.pack("<B3ihB3ih", 3, 0, 1, 2, 7, 3, 1, 2, 3, 8)
    (path := tmp_path / "mesh.ply").write_bytes(header.replace("|", "\n").encode() + vertices + faces)
    assert pms_mpi.persistence(path, field="red").diagrams[0].tolist() == [[10, np.inf], [20, 200]]
    assert pms_mpi.persistence(path, field="x").diagrams[0].tolist() == [[0, np.inf]]
    with pytest.raises(InputError, match="part lies on the cells"):
        pms_mpi.persistence(path, field="part")


GMSH = {
    "2.2": "$Nodes|3|7 0 0 0|2 1 0 0|5 2 0 0|$EndNodes|$Elements|2|1 1 2 0 1 7 2|2 1 2 0 1 2 5|$EndElements",
    "4": "$Nodes|1 3|1 1 0 3|7 0 0 0|2 1 0 0|5 2 0 0|$EndNodes|"
    "$Elements|1 2|1 1 1 2|1 7 2|2 2 5|$EndElements",
    "4.1": "$Nodes|2 3 2 7|0 1 0 1|7|0 0 0|1 1 0 2|2|5|1 0 0|2 0 0|$EndNodes|"
    "$Elements|1 2 1 2|1 1 1 2|1 7 2|2 2 5|$EndElements",
}


@pytest.mark.parametrize("version", GMSH)
def test_gmsh_fields_go_by_their_tags_and_steps(version, tmp_path):
    steps = [f'$NodeData|1|"heat"|1|{k}|3|{k}|1|3|2 {9 + k}|5 1|7 2|$EndNodeData|' for k in range(2)]
    others = (
        '$NodeData|1|"part"|0|3|0|1|1|2 1|$EndNodeData|$ElementData|1|"flux"|0|3|0|1|1|1 1|$EndElementData|'
    )
    text = f"$MeshFormat|{version} 0 8|$EndMeshFormat|{GMSH[version]}|{''.join(steps)}{others}"
    (path := tmp_path / "mesh.msh").write_text(text.replace("|", "\n"))
    results = pms_mpi.frames(path, field="heat")
    assert [result.diagrams[0].tolist() for result in results] == [[[1, np.inf], [2, top]] for top in (9, 10)]
    assert results[0].birth_cells[0].tolist() == [[2], [0]]
    for field, cause in {
        "heat": "2 time steps",
        "part": "no value at node 7",
        "flux": "on the cells",
    }.items():
        with pytest.raises(InputError, match=cause):
            pms_mpi.persistence(path, field=field)


def test_xdmf_has_steps_and_its_data_file_is_not_overwritten(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with meshio.xdmf.TimeSeriesWriter("flow.xdmf") as writer:
        writer.write_points_cells(POINTS, SURFACE[:1])
        for step in range(3):
            writer.write_data(step / 2, point_data={"pressure": VALUES + step - 1})
    results = pms_mpi.frames("flow.xdmf", field="pressure", drop_isolated=True)
    assert len(results) == 3
    assert_allclose(results[2].diagrams[0], expected(SURFACE[:1], drop_isolated=True).diagrams[0] + 1)
    job = commands.call("convert", "flow.xdmf", "flow.h5", "--field", "pressure", "--frame", 0)
    jobs.assert_refused(job, "data file")


def test_xdmf_without_a_precision_is_not_rounded(tmp_path):
    path = by_meshio(tmp_path / "flow.xdmf", "xdmf")
    path.write_text(path.read_text().replace(' Precision="8"', "").replace(' DataType="Float"', ""))
    assert_identical(pms_mpi.persistence(path, field="pressure"), expected())
    path.with_suffix(".h5").unlink()
    with pytest.raises(InputError, match=r"flow\.h5, which is missing"):
        pms_mpi.persistence(path, field="pressure")


@pytest.mark.parametrize("header", ["SCALARS p double|LOOKUP_TABLE default", "FIELD data 1|p 1 3 double"])
@pytest.mark.parametrize(
    ("numbers", "cause"),
    [
        ("1 5 2", ""),
        ("1 inf 2", ""),
        ("1 nan 2", "NaN"),
        ("1 NaN 2", "NaN"),
        ("1 5", "VTK|damaged"),
        ("1 x 2", "VTK|damaged"),
    ],
)
def test_numbers_in_legacy_text_are_right_or_refused(header, numbers, cause, tmp_path):
    text = "# vtk DataFile Version 3.0|a|ASCII|DATASET POLYDATA|POINTS 3 float|0 0 0 1 0 0 2 0 0|"
    text += "LINES 1 4|3 0 1 2|"
    (path := tmp_path / "line.vtk").write_text(f"{text}POINT_DATA 3|{header}|{numbers}|".replace("|", "\n"))
    with pytest.raises(InputError, match=cause) if cause else nullcontext():
        bars = pms_mpi.persistence(path, field="p").diagrams[0].tolist()
        assert bars == [[1, np.inf], [2, float(numbers.split()[1])]]


def test_pixels_voxels_strips_and_grids_are_cells_as_they_stand(tmp_path):
    cubes, order = meshes.grid((5, 4, 4), lambda _: "hexahedron")[1], [0, 1, 3, 2, 4, 5, 7, 6]
    grid = with_fields(with_points(vtkStructuredGrid()), pressure=VALUES)
    grid.SetDimensions(4, 4, 5)
    for dataset in (unstructured([(11, cubes[0][1][:, order])]), grid):
        assert_identical(
            pms_mpi.persistence(by_vtk(tmp_path / "a", dataset), field="pressure"), expected(cubes)
        )
    surface, lists = (
        with_fields(with_points(vtkPolyData()), pressure=VALUES),
        [vtkCellArray() for _ in range(3)],
    )
    rows = [[*range(80)], [0, 10, 20, 30, 40], [0, 1, 50, 51]]
    for cells, row, put in zip(
        lists, rows, (surface.SetLines, surface.SetStrips, surface.SetPolys), strict=True
    ):
        cells.InsertNextCell(len(row), row)
        put(cells)
    cells = [
        CELLS[-1],
        ("triangle", np.array([[0, 10, 20], [10, 20, 30], [20, 30, 40]])),
        ("quad", np.array(rows[2:])),
    ]
    assert_identical(pms_mpi.persistence(by_vtk(tmp_path / "b", surface), field="pressure"), expected(cells))


@pytest.mark.parametrize("writer", ["vtkXMLDataSetWriter", "vtkDataSetWriter"])
@pytest.mark.parametrize("field", ["pressure", "stress"])
def test_a_regular_grid_is_an_image_whose_bars_lie_where_vtk_has_it(field, writer, tmp_path):
    grid, is_on_cells = vtkImageData(), field == "stress"
    grid.SetExtent(2, 6 + is_on_cells, 0, 3 + is_on_cells, -1, 2 + is_on_cells)
    grid.SetOrigin(5, 6, 7)
    grid.SetSpacing(0.5, 1, 2)
    samples = np.arange(80.0)[np.argsort(VALUES)]
    path = by_vtk(tmp_path / "grid", with_fields(grid, **{field: samples}), writer)
    result = pms_mpi.persistence(path, spacing="file")
    construction = "cells" if is_on_cells else "vertices"
    assert_identical(result, pms_mpi.persistence(image=samples.reshape(4, 4, 5), construction=construction))
    result.save(tmp_path / "out.h5")
    commands.output("convert", tmp_path / "out.h5", tmp_path / "bars.vtu", "--to", "vtu-bars")
    bars = meshes.read_with_vtk(tmp_path / "bars.vtu")
    for k, value in enumerate(vtk_to_numpy(bars.GetPointData().GetArray("value"))):
        number = int(np.flatnonzero(samples == value)[0])
        middle = np.reshape(grid.GetCell(number).GetBounds(), (3, 2)).mean(axis=1) if is_on_cells else None
        assert_allclose(bars.GetPoint(k), middle if is_on_cells else grid.GetPoint(number))


def test_bars_and_cycles_lie_on_the_mesh_in_vtks_reader(tmp_path):
    path, result = by_vtk(tmp_path / "mesh.vtu", unstructured()), tmp_path / "mesh.pairs.h5"
    assert not commands.main(path, "--field", "pressure", "--superlevel", "--cycles", "all").returncode
    commands.output("convert", result, tmp_path / "bars.vtu", "--to", "vtu-bars")
    commands.output("convert", result, tmp_path / "cycles.vtu")
    bars, cycles = (meshes.read_with_vtk(tmp_path / f"{name}.vtu") for name in ("bars", "cycles"))
    numbers = {tuple(point): number for number, point in enumerate(POINTS.tolist())}
    ends = [numbers[bars.GetPoint(k)] for k in range(bars.GetNumberOfPoints())]
    assert_array_equal(vtk_to_numpy(bars.GetPointData().GetArray("value")), VALUES[ends])
    faces, sizes = meshes.Mesh(CELLS, VALUES).faces(), set()
    for k in range(cycles.GetNumberOfCells()):
        ids = cycles.GetCell(k).GetPointIds()
        corners = [numbers[cycles.GetPoint(ids.GetId(j))] for j in range(ids.GetNumberOfIds())]
        sides = [frozenset(both) for both in zip(corners, np.roll(corners, 1).tolist(), strict=True)]
        assert all(face in faces for face in [frozenset(corners), *sides])
        sizes.add(len(set(corners)))
    assert sizes == {2, 3, 4} and len(ends) > 20


@pytest.mark.parametrize(
    ("dataset", "field", "cause"),
    [
        (unstructured(), "stress", "the field stress lies on the cells"),
        (
            unstructured(values=np.where(np.arange(80) == 9, np.nan, 0)),
            "pressure",
            "pressure holds NaN at vertex 9",
        ),
        (unstructured([(24, np.arange(10)[None])]), "pressure", "type vtkQuadraticTetra, with 10 vertices"),
        (unstructured([(7, np.arange(5)[None])]), "pressure", "type vtkPolygon, with 5 vertices"),
        (unstructured([("line", np.array([[0, 80]]))]), "pressure", "names vertex 80, which is out of range"),
    ],
)
def test_a_file_is_refused_by_name(dataset, field, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        pms_mpi.persistence(by_vtk(tmp_path / "mesh.vtu", dataset), field=field)


def test_a_mesh_in_pieces_is_refused(tmp_path):
    path = by_vtk(tmp_path / "mesh.vtu", unstructured(), "vtkXMLUnstructuredGridWriter", NumberOfPieces=2)
    with pytest.raises(InputError, match="in 2 pieces"):
        pms_mpi.persistence(path, field="pressure")


def test_the_extra_is_named_and_text_needs_none(tmp_path, monkeypatch):
    path = by_meshio(tmp_path / "mesh", "vtk", binary=False)
    monkeypatch.setitem(sys.modules, "vtkmodules.vtkIOLegacy", None)
    assert len(pms_mpi.persistence(path, kind="points", max_dim=0).diagrams[0]) == 80
    with pytest.raises(InputError, match='extra "meshes"'):
        pms_mpi.persistence(path, field="pressure")


def test_convert_writes_our_layout(tmp_path):
    path, copy = by_vtk(tmp_path / "mesh.vtu", unstructured()), tmp_path / "mesh.h5"
    commands.output("convert", path, copy, "--field", "pressure")
    with h5py.File(copy) as file:
        assert_array_equal(file["cells/wedge"], dict(CELLS)["wedge"])
        assert {*file} == {"simplices", "cells", "values", "points", "field"}
    for options in ({}, {"field": "pressure"}):
        assert_identical(result := pms_mpi.persistence(copy, **options), expected())
        assert "sets of pressure" in result.attributes["taken_for"]
    for options in ({"kind": "points"}, {"filtration": "alpha"}):
        assert pms_mpi.persistence(copy, **options, max_dim=0).attributes["kind"] == "points"
    with pytest.raises(InputError, match=r"no field heat.*among: pressure"):
        pms_mpi.persistence(copy, field="heat")


def test_datasets_with_other_names_are_fields(tmp_path):
    path = jobs.write_input(
        tmp_path / "mesh.h5", {"simplices": CELLS[-1][1], "points": POINTS, "heat": VALUES}
    )
    assert_identical(pms_mpi.persistence(path, field="heat"), expected(CELLS[-1:]))
    with pytest.warns(InputWarning, match="one of: heat;"):
        pms_mpi.persistence(path, max_dim=0)


def test_simplices_may_be_rows_of_any_lengths_or_a_graph_of_networkx():
    ragged, values = [[0, 1, 2], [2, 3], (3, 0)], [0, 1, 2, 3]
    for simplices in (
        ragged,
        [np.array(ragged[:1], float), np.array(ragged[1:], np.uint8), np.empty((0, 4))],
    ):
        assert pms_mpi.persistence(simplices=simplices, values=values).diagrams[1].tolist() == [[3, np.inf]]
    graph = nx.path_graph("abc")
    nx.set_node_attributes(graph, {"a": 1, "b": 5, "c": 2}, "height")
    result = pms_mpi.persistence(graph, field="height")
    assert result.diagrams[0].tolist() == [[1, np.inf], [2, 5]] and [*result.vertex_names] == [*"abc"]


def test_vertices_in_no_cell_are_components_unless_they_are_dropped():
    given = {"simplices": [[0, 1, 2]], "values": [1, 2, 3, 0]}
    with pytest.warns(InputWarning, match="lie in no cell"):
        assert pms_mpi.persistence(**given).diagrams[0].tolist() == [[0, np.inf], [1, np.inf]]
    given["values"][3] = np.nan
    assert pms_mpi.persistence(**given, drop_isolated=True).diagrams[0].tolist() == [[1, np.inf]]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"simplices": [[1, 2, 3]]}, "row 0 of simplices names vertex 3.*numbered from 1, subtract 1"),
        ({"simplices": [[0, 1], [0, -1]]}, "row 1 of simplices names vertex -1"),
        ({"simplices": [[0, 2**32]]}, "names vertex 4294967296"),
        ({"simplices": [[0, 0.5]]}, "names vertex 0.5"),
        ({"simplices": [[0, np.nan]]}, "names vertex nan"),
        ({"simplices": [0, 1, 2]}, r"a row for the vertices of each cell, but has shape \(3,\)"),
        ({"simplices": np.zeros((3, 50), int)}, "transpose it"),
        ({"cells": {"quad": [[0, 1, 2]]}}, "a row for the 4 vertices"),
        ({"cells": {"tetra10": [[0] * 10]}}, "type tetra10"),
        ({"cells": [[0, 1, 2]]}, "maps each type"),
        ({"values": None}, "needs values="),
        ({"values": np.eye(3)}, "values is a vector"),
        ({"values": [0, np.nan, 1]}, "values holds NaN at vertex 1"),
        ({"points": np.eye(4)}, "3 numbers, but there are 4 points"),
        ({"image": np.eye(2)}, "give one of"),
        ({"method": "twist"}, "only ever reduced in bricks"),
        ({"threshold": 1}, "this is mesh input"),
    ],
)
def test_arrays_are_refused_by_name(change, cause):
    with pytest.raises(InputError, match=cause):
        pms_mpi.persistence(**{"simplices": [[0, 1, 2]], "values": [0, 1, 2]} | change)
