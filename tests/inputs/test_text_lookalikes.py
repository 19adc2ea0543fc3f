"""Text that would pass for a plain table of points, but is not one."""

import numpy as np
import pytest

import pms_mpi
from pms_mpi import InputError
from support.texts import R_TEXT, content, read

POINTS = ("points", [[0, 0], [3, 0], [3, 4], [0, 4]])
CREATED = "# Created by Octave 9.2.0, Mon May 06 10:00:00 2024 UTC\n"
MATRIX = "# name: {}\n# type: matrix\n# rows: 4\n# columns: 2\n" + R_TEXT + "\n\n"
SCALAR = "# name: n\n# type: scalar\n4\n\n\n"


@pytest.mark.parametrize(
    "text",
    [CREATED + MATRIX.format("a"), "# name: survey\n# type: points\n" + R_TEXT],
    ids=["Octave", "notes"],
)
def test_one_matrix_under_its_name_is_a_table(text):
    for end in ("\n", "  \n"):
        source = read(text.replace("\n", end))
        assert content(source) == POINTS and not source.doubts


@pytest.mark.parametrize(
    ("text", "held"),
    [
        (MATRIX.format("a") + MATRIX.format("b"), r"a \(matrix\) and b \(matrix\)"),
        (SCALAR + MATRIX.format("b"), r"n \(scalar\) and b"),
        ("# name: v\n# type: matrix\n# ndims: 3\n 1 1 2\n 5\n 6\n", r"v \(matrix\)"),
        ("# name: v\n# type: uint8 matrix\n# ndims: 2\n 2 1\n 5\n 6\n", "uint8 matrix"),
        ("# name: s\n# type: sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n1 2 5\n", "sparse matrix"),
        ("# name: d\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n1\n1\n", "diagonal matrix"),
        ("# name: r\n# type: double_range\n# base, limit, increment\n1 9 1\n", "double_range"),
    ],
)
def test_octaves_other_files_are_refused(text, held):
    for start in ("", CREATED):
        with pytest.raises(InputError, match=f"Octave.*{held}.*save -v7.*--dataset"):
            read(start + text)


@pytest.mark.parametrize(
    "text",
    [
        "P1\n2 4\n0 1\n1 0\n1 1\n0 0\n",
        "P1\n# a\n2 2\n01\n10\n",
        "P1 1 3\n0\n1\n1\n",
        "P1\n2\n1\n0\n1\n" * 2,
        "P2\n3 2 9\n1 2 3\n4 5 6\n",
        "P2\n1\n2\n9\n4\n5\n",
        "P3 1 2 255\n1 2 3\n4 5 6\n",
    ],
)
def test_netpbm_in_any_layout_is_refused_by_name(text):
    with pytest.raises(InputError, match="Netpbm"):
        read(text)


def test_table_of_bits_under_the_title_p1():
    assert content(read("P1\n1 1\n0 1\n0 0\n1 0\n", "points")) == ("points", [[1, 1], [0, 1], [0, 0], [1, 0]])


GENERATOR = np.random.default_rng(0)
CLOUD, OTHER = GENERATOR.normal(size=(2, 30, 3))
COLOURS = GENERATOR.integers(256, size=(30, 3))


@pytest.mark.parametrize(
    ("name", "parts", "doubt"),
    [
        ("scan.xyz", [COLOURS], "colours"),
        ("scan.txt", [COLOURS], "like colours"),
        ("scan.txt", [COLOURS / 255], "like colours"),
        ("scan.txt", [OTHER[:, :1], COLOURS], "like colours"),
        ("scan.txt", [OTHER / np.linalg.norm(OTHER, axis=1, keepdims=True)], "like normals"),
        ("scan.xyz", [OTHER[:, :1]], "named .xyz"),
    ],
)
def test_attributes_of_a_scan_are_doubted(name, parts, doubt, tmp_path):
    np.savetxt(tmp_path / name, np.hstack([CLOUD, *parts]))
    with pytest.warns(pms_mpi.InputWarning, match=f"{doubt}.*--columns 0,1,2"):
        pms_mpi.persistence(tmp_path / name, max_dim=0)
    result = pms_mpi.persistence(tmp_path / name, max_dim=0, columns="0,1,2")
    assert np.array_equal(result.diagrams[0], pms_mpi.persistence(points=CLOUD, max_dim=0).diagrams[0])
    assert not result.attributes["doubts"]


def test_six_coordinates_are_not_doubted():
    assert not read("\n".join(" ".join(map(str, row)) for row in np.hstack([CLOUD, OTHER]))).doubts


@pytest.mark.parametrize("units", [",,-", ",,mm", "-,-,m2", ",,[1/s]", "[-],[-],[km]", ",,mm\n---,---,---"])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("names", ["0123", "abcd"])
@pytest.mark.parametrize("order", [1, -1])
def test_units_under_the_header_of_edges(units, delimiter, names, order):
    edges = [f"{names[k]},{names[(k + 1) % 4]},{k + 1}.5" for k in range(4)]

    def written(*lines):
        return "\n".join(delimiter.join(line.split(",")[::order]) for line in lines)

    source = read(written("source,target,length", *units.split("\n"), *edges))
    assert content(source) == ("triplets", [[k, (k + 1) % 4, k + 1.5] for k in range(4)])
    assert not source.doubts


@pytest.mark.parametrize("header", ["id,x,y\n,mm,mm", "id,east,north\n,ft,ft", "id,a,b\n-,[m],[m]"])
def test_units_under_the_header_of_points(header):
    source = read(f"{header}\n7,0,0\n5,3,0\n9,3,4\n2,0,4\n")
    assert content(source) == POINTS and source.names == list("7592") and not source.doubts


@pytest.mark.parametrize("name", ["", "Summe"])
def test_row_of_totals_is_doubted(name):
    text = f"name,x,y\na,0.1,2\nb,3.2,5\nc,7,-1\n{name},10.3,6\n"
    assert "line 5 is taken for a point, but holds the sums" in read(text).doubts[0]
    assert not read(text, columns="x,y").doubts
    assert not read("x,y\n0,0\n3,0\n0,4\n3,4\n").doubts


@pytest.mark.parametrize("name", ["SAN JOSÉ", "San José.", "San  José", "San Jose\N{COMBINING ACUTE ACCENT}"])
def test_vertices_that_are_spelled_alike_are_doubted(name):
    text = f"source,target\nSan José,Lima\nLima,Quito\nQuito,{name}\n"
    source = read(text)
    assert source.vertices == 4 and "on line 4, are taken for two vertices" in source.doubts[0]
    assert not read(text, columns="source,target").doubts


def test_line_break_within_a_field_is_named():
    with pytest.raises(InputError, match="quote does not close on line 2"):
        read('source,target,length\na,"b\nc",1\nc,d,2\nd,a,3\n')


def test_vertices_in_brackets_are_no_units():
    source = read('source,target\n"(0, 0)","(0, 1)"\n"(0, 1)","(1, 1)"\n')
    assert content(source) == ("triplets", [[0, 1, 1], [1, 2, 1]]) and not source.doubts
