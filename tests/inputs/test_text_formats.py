"""Text with the marks of another format is read as that format, or refused by its name."""

import gzip
import random
import re
import struct

import ase
import ase.io
import gudhi
import meshio
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import pms_mpi
from pms_mpi import InputError
from pms_mpi._inputs.formats import open_source
from pms_mpi._inputs.text_formats import lines, read_text_format, signatures
from pms_mpi._options import Options
from support import paths
from support.compare import assert_same_diagrams
from support.peers import gudhi_diagrams
from support.texts import INF, R

CORNERS = [[0, 0, 0], [3, 0, 0], [3, 4, 0], [0, 4, 0]]
CLOUD = np.random.default_rng(0).normal(size=(7, 3)).round(3) * 10
G = [[[0, 1], [0, 2], [0, 3], [0, INF]], [[4, INF]]]


def rows(form):
    """A line for each corner. In the texts of this file, | ends a line."""
    return "".join(form.format(*point, n=n) + "|" for n, point in enumerate(CORNERS, 1))


OFF = "OFF|4 0 0|" + rows("{} {} {}")
OBJ = rows("v {} {} {}") + "f 1 2 3|"
PLY = (
    "ply|format ascii 1.0|element vertex 4|"
    + "".join(f"property float {name}|" for name in ("x", "y", "z", "nx", "red"))
    + "element face 1|property list uchar int vertex_indices|end_header|"
    + rows("{} {} {} 0.{n} 2{n}")
    + "3 0 1 2|"
)
XYZ = "4||" + rows("C {} {} {}")
PDB = rows("ATOM  {n:5}  CA  ALA A{n:4}    {:8.3f}{:8.3f}{:8.3f}  1.00  0.00           C")
DUMP = (
    "ITEM: TIMESTEP|0|ITEM: NUMBER OF ATOMS|4|ITEM: BOX BOUNDS ff ff ff|0 9|0 9|0 9|"
    "ITEM: ATOMS id type x y z|" + rows("{n} 1 {} {} {}")
)
VTK = "# vtk DataFile Version 3.0|a|ASCII|DATASET POLYDATA|POINTS 4 float|" + rows("{} {} {}")
PERSEUS = "2|3|3|1|1|1|1|9|1|1|1|1"
MARKET = "%%MatrixMarket matrix coordinate real symmetric|%|4 4 4|2 1 1|3 2 2|4 3 3|4 1 4|"
PATTERN = "%%MatrixMarket matrix coordinate pattern general|"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input"


def saved(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.replace("|", "\n").encode())
    return path


def read(path, content=None, **options):
    with open_source(str(path if content is None else saved(path, content)), Options(**options)) as source:
        return source


def array(source):
    return getattr(source, source.kind).read(slice(None))


RECTANGLES = {
    "OFF": (OFF, "OFF"),
    "counts beside the keyword": (OFF.replace("OFF|", "OFF "), "OFF"),
    "counts that touch it, as in ModelNet": (OFF.replace("OFF|", "OFF"), "OFF"),
    "OFF under a title": ("Offset mesh|" + OFF, "1 line above the keyword skipped"),
    "COFF": ("# a|COFF|# b|4 1 4||" + rows("{} {} {} 9 9 {n} 1 # c") + "3 0 1 2", "colours left out, 1 face"),
    "NOFF": ("NOFF|4 0 0|" + rows("{} {} {} 0 0 {n}"), "normals left out"),
    "nOFF": ("nOFF|3|4 0 0|" + rows("{} {} {}"), "OFF"),
    "OBJ": (OBJ, "OBJ, 1 face left out"),
    "OBJ with more": (
        "# a|mtllib a.mtl|o A|" + rows("  v {} {} {} 1 0 0.{n}|vn 0 0 1") + "s off|f 1//1 \\|2//1 \\|3//1",
        "colours left out, 4 normals left out, 1 face left out",
    ),
    "PLY": (PLY, "PLY, columns x, y and z used, nx and red left out, 1 face left out"),
    "VTK": (VTK, "VTK"),
    "XYZ": (XYZ, "XYZ, unit of length not stated"),
    "XYZ from Fortran": ("4|# 1 2 3|" + rows(" 6 {}.0D0 {}.0D0 {}.0D0 {n}"), "1 further column left out"),
    "PDB": ("HEADER    A|" + "REMARK   1|" * 9000 + PDB + "END", "PDB, 4 ATOM and 0 HETATM records"),
    "LAMMPS": (DUMP, "LAMMPS dump, columns x, y and z used, species from column type"),
}


@pytest.mark.parametrize("name", RECTANGLES)
def test_rectangle(path, name, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_LINES", 3)
    text, origin = RECTANGLES[name]
    source = read(path, text)
    assert origin in source.origin and not source.doubts
    assert_same_diagrams(pms_mpi.persistence(path).diagrams, R)
    from_windows = (text.replace("|", "\r\n").encode(encoding) for encoding in ("utf-16", "utf-8-sig"))
    for data in (*from_windows, gzip.compress(path.read_bytes())):
        assert array(read(path, data)).tolist() == CORNERS


@pytest.mark.parametrize("dimension", [1, 2, 3, 5])
def test_off_from_gudhi(path, dimension):
    points = np.random.default_rng(dimension).normal(size=(6, dimension))
    gudhi.write_points_to_off_file(path, points)
    assert_array_equal(array(read(path)), points)


@pytest.mark.parametrize(
    ("form", "options"), [("off", {}), ("obj", {}), ("ply", {"binary": False}), ("ply", {"binary": True})]
)
def test_meshes_from_meshio(path, form, options):
    cells = [("triangle", np.int32([[0, 1, 2], [1, 2, 3]]))] + [("quad", np.int32([[3, 4, 5, 6]]))] * (
        form != "off"
    )
    meshio.write(path, meshio.Mesh(CLOUD, cells, {"nx": CLOUD[:, 0] + 1}), form, **options)
    source = read(path)
    assert_array_equal(array(source), CLOUD)
    assert "faces left out" in source.origin


def test_vtk_from_meshio(path):
    meshio.write(path, meshio.Mesh(CLOUD, [("triangle", [[0, 1, 2]])]), "vtk", binary=False)
    source = read(path)
    assert_array_equal(array(source), CLOUD)
    assert "cells and data left out" in source.origin


def test_big_endian_ply_and_its_counts(path):
    header = PLY[: PLY.index("end_header")].replace("ascii", "binary_big_endian") + "end_header|"
    body = b"".join(struct.pack(">5f", *point, 7, 8) for point in CORNERS) + struct.pack(">B3i", 3, 0, 1, 2)
    data = header.replace("|", "\n").encode() + body
    assert array(read(path, data)).tolist() == CORNERS
    assert array(read(path, columns="red,1")).tolist() == [[8, y] for _, y, _ in CORNERS]
    for count in (b"3", b"5", b"9" * 17):
        with pytest.raises(InputError, match="damaged"):
            read(path, data.replace(b"vertex 4", b"vertex " + count))
    for length in range(4, len(data), 7):
        with pytest.raises(InputError):
            read(path, data[:length])


@pytest.mark.parametrize("form", ["xyz", "extxyz", "proteindatabank"])
@pytest.mark.parametrize("periodic", [False, True])
def test_frames_from_ase(path, form, periodic):
    frames = [ase.Atoms("C7", CLOUD * n, cell=[50] * 3, pbc=periodic) for n in (1, 2, 3)]
    ase.io.write(path, frames, format=form)
    for number, frame in enumerate(frames):
        source = read(path, frame=number)
        assert_allclose(array(source), frame.positions, atol=1e-8)
        assert len(source.doubts) == (periodic and form != "xyz")
        assert f"{number} of 0 to 2" in source.origin
    for frame in (None, 3):
        with pytest.raises(InputError, match=r"(?=.*--frame).*holds 3 (frames|models)"):
            read(path, frame=frame)


def test_columns_of_extended_xyz(path):
    ase.io.write(path, ase.Atoms("C7", CLOUD, momenta=2 * CLOUD), format="extxyz")
    assert "used, momenta_0, momenta_1 and momenta_2 left out" in read(path).origin
    assert_allclose(array(read(path, columns="z,momenta_0")), CLOUD[:, [2, 0]] * [1, 2])


def test_pdb_with_touching_fields_and_alternate_locations(path):
    atoms = [("ATOM", "A", 1), ("ATOM", "B", 1), ("HETATM", " ", 2), ("ATOM", "B", 3), ("ATOM", "C", 3)]
    text = "CRYST1    1.000    1.000    1.000  90.00  90.00  90.00 P 1|" + "".join(
        f"{record:6}1000{n}  CA {location}ALA A{residue:4}    -100.00{n}-200.0001000.500|"
        for n, (record, location, residue) in enumerate(atoms)
    )
    source = read(path, text)
    assert array(source).tolist() == [[x, -200, 1000.5] for x in (-100, -100.002, -100.003)]
    assert "2 ATOM and 1 HETATM records, 2 alternate locations left out" in source.origin
    assert not source.doubts


@pytest.mark.parametrize("name", ["upright", "triclinic", "general"])
def test_scaled_atoms_from_lammps(path, name):
    """LAMMPS wrote each atom in two ways. With other names for x, y and z, the scaled ones are read."""
    text = (paths.DATA / "lammps" / f"{name}.dump").read_text()
    source = read(path, text)
    table = np.loadtxt(path, skiprows=9)
    assert table[:, 0].tolist() != sorted(table[:, 0])
    assert_array_equal(array(source), table[np.argsort(table[:, 0]), 1:4])
    assert list(source.names) == [f"{number:.0f}" for number in sorted(table[:, 0])]
    assert "periodic" in source.doubts[0]
    assert_allclose(array(read(path, text.replace(" x y z ", " a b c "))), array(source), atol=1e-4)


def test_frames_and_columns_of_a_dump(path):
    text = DUMP + DUMP.replace("x y z", "zu yu xu")
    assert array(read(path, text, frame=1)).tolist() == [point[::-1] for point in CORNERS]
    assert array(read(path, text, frame=0, columns="y,2")).tolist() == [[y, x] for x, y, _ in CORNERS]


def test_perseus_is_an_image_of_top_cells(path):
    assert_same_diagrams(pms_mpi.persistence(saved(path, PERSEUS)).diagrams, [[[1, INF]], [[1, 9]]])
    assert array(read(path, kind="points")).shape == (12, 1)


@pytest.mark.parametrize("shape", [(12,), (3, 7), (2, 5, 4)])
def test_perseus_as_gudhi_reads_it(path, shape):
    values = np.random.default_rng(1).choice([-1, 0.5, 2, 3, 4, 7, INF], np.prod(shape))
    source = read(path, "|".join(map(str, [len(shape), *shape, *values])))
    theirs = gudhi.CubicalComplex(perseus_file=str(path))
    assert_array_equal(array(source), theirs.top_dimensional_cells())
    ours = pms_mpi.persistence(path)
    assert_same_diagrams(ours.diagrams, gudhi_diagrams(theirs)[: len(shape)])


@pytest.mark.parametrize(
    ("text", "kind", "doubt"),
    [
        ("1|3|5|7|9", "points", "3 cells"),
        (PERSEUS[:-2], "points", "3 x 3 cells, but has 8 values"),
        ("2|90|90|" + "0.5|" * 20, "points", "90 x 90 cells, but has 20 values"),
        (PERSEUS.replace("9", "-1"), "image", "-1 is read as a value"),
        ("OFF|4 0 0|" + rows("{} {} {} 7"), "points", "nOFF"),
        (PATTERN + "3 3 2|1 3|2 3", "distances", "may be a boundary matrix"),
        (MARKET.replace("4 4 4", "7 7 4"), "distances", "3 vertices.*--drop-isolated"),
    ],
)
def test_doubts(path, text, kind, doubt):
    source = read(path, text)
    assert source.kind == kind and re.search(doubt, " ".join(source.doubts))


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_graph_from_scipy(path, symmetry):
    ends = [1, 2, 3, 3, 4], [0, 1, 2, 0, 3]
    matrix = scipy.sparse.coo_array(([1.0, 2, 3, 4, 0] * 2, (ends[0] + ends[1], ends[1] + ends[0])))
    for field, diagrams in (("real", G), ("pattern", [[[0, 1]] * 4 + [[0, INF]], [[1, INF]]])):
        with path.open("wb") as file:
            scipy.io.mmwrite(file, matrix, field=field, symmetry=symmetry)
        assert_same_diagrams(pms_mpi.persistence(path).diagrams, diagrams)


def test_loops_and_isolated_vertices_of_a_pattern(path):
    source = read(path, PATTERN + "9 9 3|5 2|5 5|9 5", drop_isolated=True)
    assert (source.vertices, list(source.names), source.doubts) == (3, ["2", "5", "9"], ())
    assert (source.rows.tolist(), source.columns.tolist()) == ([1, 2], [0, 1])
    assert "1 loop left out" in source.origin


def test_boundary_matrix_from_scipy(path):
    matrix = scipy.sparse.csc_array(([1, -1] * 3, [0, 1, 0, 2, 1, 2], [0, 0, 0, 0, 2, 4, 6]), (6, 6))
    with path.open("wb") as file:
        scipy.io.mmwrite(file, matrix)
    diagrams = pms_mpi.persistence(path, kind="boundary").diagrams
    assert_same_diagrams(diagrams, [[[0, INF], [1, 3], [2, 4]], [[5, INF]]])


@pytest.mark.parametrize(
    ("matrix", "symmetry", "kind"),
    [
        (CLOUD, "general", None),
        (np.abs(CLOUD[:, :1] - CLOUD[:, 0]), "symmetric", None),
        (CLOUD[:, :1] - CLOUD[:, 0], "skew-symmetric", "image"),
    ],
)
def test_arrays_from_scipy(path, matrix, symmetry, kind):
    with path.open("wb") as file:
        scipy.io.mmwrite(file, matrix, symmetry=symmetry)
    assert_allclose(array(read(path, kind=kind)), matrix)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (OFF.replace("4 0 0", "5 0 0"), {}, "line 2 .*5 vertices.*4 lines"),
        (OFF + OFF, {}, "line 2 .*too many is line 7"),
        (OFF.replace("4 0 0", "4,0,0"), {}, "line 2 .*counts"),
        (OFF.replace("3 4 0", "3 4"), {}, "line 5 .*2 fields instead of 3"),
        (OFF.replace("3 4 0", "3 4,5 0"), {}, "line 5 .*'4,5'"),
        (OFF.replace("3 4 0", "3 nan 0"), {}, "line 5 .*'nan'"),
        ("nOFF|99999999999 1 0 0|1 2", {}, "line 2 .*dimension"),
        ("OFF BINARY|", {}, "binary OFF"),
        (OFF, {"columns": "0,1"}, "--columns.* OFF"),
        (OFF, {"frame": 0}, "--frame.* OFF"),
        (OFF, {"kind": "image"}, "--kind.*points"),
        (OBJ + "1 2 3", {}, "line 6 .*not a statement"),
        ("A mesh|" + OBJ, {}, "line 1 .*not a statement"),
        (OBJ + "v 1 2", {}, "line 6 .*3 fields"),
        (PLY.replace("vertex 4", "vertex 5"), {}, "line 11 .*5 vertices and 1 face"),
        (PLY.replace("float y", "real y"), {}, "line 5 .*header"),
        (PLY.replace("end_header", ""), {}, "end_header"),
        (PLY, {"columns": "x,w"}, "no column w; its columns are x, y, z, nx and red"),
        (PLY, {"columns": "x,0"}, "twice"),
        (VTK.replace("S 4", "S 5"), {}, "line 5 .*5 points.*12 numbers"),
        ("5" + XYZ[1:], {}, "line 1 .*5 atoms"),
        ("3" + XYZ[1:], {}, "line 6 .*line 1 declares 3 atoms"),
        (XYZ.replace("||", "|"), {}, "line 1 .*4 atoms after a comment"),
        (XYZ, {"columns": "x,y"}, "--columns.* XYZ"),
        (XYZ.replace("||", "|Properties=pos:R:x|"), {}, "line 2 .*Properties"),
        (PDB + "END|" + PDB, {}, "2 models.*--frame"),
        (PDB.replace("A   2 ", "A   2"), {}, "line 2 .*columns 31 to 54"),
        (PDB.replace("4.000", "4.0x0"), {}, "line 3 .*'4.0x0'"),
        (re.sub(" +", " ", PDB), {}, "line 1 of this PDB"),
        (PDB.replace("ATOM      2", "ATM       2"), {}, "line 2 .*name of a record"),
        (PDB.replace("|ATOM", "| ATOM"), {}, "line 2 .*name of a record"),
        (DUMP * 2, {}, "2 frames.*--frame"),
        (DUMP.replace("ATOMS|4", "ATOMS|5"), {}, "line 9 .*5 atoms of line 4"),
        (DUMP.replace("x y z", "x y zu"), {}, "id, type, x, y and zu.*--columns"),
        (DUMP.replace("OF ATOMS", "OF ENTRIES"), {}, "local dump"),
        (PERSEUS.replace("9", "x"), {}, "line 8 .*'x'"),
        (PERSEUS[:-2], {"kind": "image"}, "line 3 .*8 values"),
        (MARKET.replace("4 4 4", "4 4 99999999999999"), {}, "line 3 .*entries"),
        (MARKET.replace("4 4 4", "9999999999 9999999999 4"), {}, "line 3 .*too many"),
        (PATTERN + "999999999 999999999 0", {"kind": "boundary"}, "line 2 .*too many"),
        ("%%MatrixMarket matrix array real general|99999999 99999999|1", {}, "line 2 "),
        (MARKET.replace("4 4 4", "4 5 4"), {}, "square"),
        (MARKET.replace("3 2 2", "3 0 2"), {}, "line 5 .*0 is not an index from 1 to 4"),
        (MARKET.replace("3 2 2", "3 2 2,5"), {}, "line 5 .*'2,5'"),
        (MARKET.replace("real", "complex"), {}, "complex"),
        (MARKET, {"triangle": "upper"}, "--triangle"),
    ],
)
def test_refusals(path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(path, text, **options)


FROM_MESHIO = {
    "STL": ("stl", {}),
    "Medit": ("medit", {}),
    "Abaqus": ("abaqus", {}),
}
FROM_ASE = {"Gaussian cube": "cube", "XSF": "xsf"}
TYPED = {
    "legacy VTK": "|# vtk DataFile Version 3.0|a|ASCII|DATASET STRUCTURED_POINTS|DIMENSIONS 1 1 1",
    "Gmsh": "$NOD|1|1 0 0 0|$ENDNOD",
    "GraphML": '<?xml version="1.0"?>|<graphml xmlns="x">|</graphml>',
    "GEXF": '<gexf version="1.2">|</gexf>',
    "HTML": "||<!DOCTYPE html>|<p>404</p>",
    "is XML": "<points>|<p>1 2</p>|</points>",
    "JSON": '{"points": [[0, 0], [3, 0]]}',
    "printed array": "[[0. 0.]| [3. 0.]]",
    "PCD": "# .PCD v0.7|VERSION 0.7|FIELDS x y z rgb|SIZE 4 4 4 4|POINTS 1|DATA ascii|1 2 3 4",
    "MOL2": "# a|@<TRIPOS>MOLECULE|water",
    "SDF": "water|  program||  3  2  0  0  0  0  0  0  0  0999 V2000|",
    "Pajek": '*Vertices 2|1 "a"|2 "b"|*Edges|1 2',
    "GML": "graph [|  node [|    id 0|  ]|]",
    "DOT": "// a|strict digraph G {|0 -> 1;|}",
    "DIMACS": "c a|c|p edge 2 1|e 1 2",
    "TSPLIB": "NAME : a|DIMENSION : 2|NODE_COORD_SECTION|1 0 0|2 3 0|EOF",
    "ESRI": "ncols 2|nrows 1|xllcorner 0|yllcorner 0|cellsize 1|NODATA_value -9999|1 -9999",
    "Surfer": "DSAA|2 2|0 1|0 1|1 4|1 2|3 4",
    "OpenDX": "# a|object 1 class gridpositions counts 1 1 1|",
    "PGM": "P2|# a|2 2|255|1 2|3 4",
    "PBM": "P1|3 1|0 1 0",
    "PHYLIP": "3|A 0.0 1 2|B 1 0.0 3|C 2 3 0.0",
    "Tinker": "2 water|1 O 0 0 0 1 2|2 H 1 0 0 2 1",
}
REFUSED = [*FROM_MESHIO, *FROM_ASE, *TYPED]


@pytest.mark.parametrize("name", REFUSED)
def test_other_formats_are_refused_by_name(path, name):
    if name in FROM_MESHIO:
        form, options = FROM_MESHIO[name]
        meshio.write(path, meshio.Mesh(CLOUD, [("triangle", [[0, 1, 2]])]), form, **options)
    elif name in FROM_ASE:
        ase.io.write(path, ase.Atoms("C7", CLOUD, cell=[50] * 3, pbc=True), format=FROM_ASE[name])
    else:
        saved(path, TYPED[name])
    with pytest.raises(InputError, match=f"{name}.*which is not read; .{{10}}"):
        read(path)


def test_every_refused_format_is_tried():
    assert not [form for form in signatures.REFUSED if not any(name in f"is {form}" for name in REFUSED)]


TITLES = [
    "OFF",
    "ply",
    "solid",
    "P1",
    "P2",
    "MODEL 3",
    "TITLE a",
    "HEADER b",
    "ATOM  X Y Z",
    "data_1",
    "graph",
]
TITLES += ["[mm]", "<x> <y> <z>", "v x y", "ncols 3", "NAME: a", "c", "*", "{a}", "# 4 atoms", "# v 1 2 3"]


def test_table_under_the_title_ply(path):
    assert array(read(path, "ply|" + rows("{} {} {}"), kind="points")).tolist() == CORNERS


def test_tables_have_no_marks():
    texts = [f"{title}|{rows('{}.5 {} {}')}" for title in TITLES]
    texts += [f"{name} 1 2 3|{rows('w {} {} {}')}" for name in ("v", "OFF", "P2", "ATOM", "MODEL", "p", "o")]
    texts += ["OFF|1|2|3", "P1|3 3|100 200", "v 1.5 2 3|s 2.5 1 1|v 1 1 1", "1|2|3.5", "2|3|5|7|11|13", "7"]
    texts += ["1|4 3|4 5 6", "3||4 5|6 7 8", "0|0|2 0 1 2", "0|0|0|1 0 1", "0 A 1 2 3 4|1 B 1 2 3 4"]
    texts += [
        "Laser|OFF|1 2 3|4 5 6",
        "Laser|OFF|1,2|3,4",
        "v 1.5 2 3|" * 3 + "f 2.5 1 1",
        "v 1 2 3|m 1 2 4|f 1 1 1|" * 3,
    ]
    generator = random.Random(0)
    for _ in range(300):
        width, height = generator.randrange(2, 7), generator.randrange(1, 12)
        widths = generator.choice([[width] * height, range(1, height + 1), range(height, 0, -1)])
        table = [" ".join(str(generator.randrange(5)) for _ in range(count)) for count in widths]
        texts.append("|".join(["x y z"] * generator.randrange(3) + table))
    for text in texts:
        assert read_text_format(f"|{text}|".replace("|", "\n").encode(), Options()) is None, text
