"""No column or line of a table is used, left out or skipped without being named."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import pms_mpi
from pms_mpi import InputError
from support.public import DATA, needs_data
from support.texts import content, read

POINTS = [[1.5, -2], [0.25, 40], [3, 0.5]]
CLEAN = "1.5,-2\n0.25,40\n3,0.5\n"


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("1.5,-2,rose\n0.25,40,rose\n3,0.5,Iris setosa", "text column 2 left out"),
        ("x,kind,y\n1.5,a,-2\n0.25,b,40\n3,NA,0.5", "columns 'x' and 'y' used, text column 'kind' left out"),
        ('x,y,note\n1.5,-2,\n0.25,40,"a, ""b"""\n3,0.5,', "text column 'note' left out"),
        ('x,y,part\n1.5,-2,nail\n0.25,40,long" nail\n3,0.5,bolt', "text column 'part' left out"),
        (
            "day;x;y;at\n2024-05-01;1,5;-2;9:30\n2024-05-02;0,25;40;9:45\n2024-05-03;3;0,5;9:50",
            "'day' and 'at'",
        ),
        ("site\tx\ty\nGate 1\t1.5\t-2\nGate 2\t0.25\t40\nGate 3\t3\t0.5", "text column 'site' left out"),
        ("0,1,2\n1.5,-2,rose\n0.25,40,rose\n3,0.5,iris", "text column '2' left out"),
        ("point index,a,b\n0,1.5,-2\n1,0.25,40\n2,3,0.5", "column 'point index' left out"),
        ("Points of the survey\nx,y\n" + CLEAN, "2 header lines skipped ('Points of the survey')"),
    ],
)
def test_what_is_left_out_is_named(text, note):
    source = read(text)
    assert content(source) == ("points", POINTS)
    assert note in source.origin and not source.doubts


@pytest.mark.parametrize("mass", [22.5, 22])
def test_body_mass_index_is_data(mass):
    source = read(f"age,body mass index,glucose\n50.5,{mass},5.5\n31.5,27,6.1\n44.5,31,4.9")
    assert content(source) == ("points", [[50.5, mass, 5.5], [31.5, 27, 6.1], [44.5, 31, 4.9]])
    assert not source.doubts


@pytest.mark.parametrize(
    ("text", "named", "columns"),
    [
        ("timestamp,x,y\n17.5,1.5,-2\n18.5,0.25,40\n19.5,3,0.5", "'timestamp'", "x,y"),
        ("# timestamp x y\n17.5 1.5 -2\n18.5 0.25 40\n19.5 3 0.5", "'timestamp'", "x,y"),
        ("a,b,class\n1.5,-2,0\n0.25,40,0\n3,0.5,1", "'class'", "a,b"),
        ("x,y,intensity\n1.5,-2,7\n0.25,40,8\n3,0.5,1", "'intensity'", "0,1"),
        ("a,b,label\n1.5,-2,0\n0.25,40,0\n3,0.5,1", "'label'", "A,B"),
        ("p 1.5 -2\np 0.25 40\nq 3 0.5", "column 0", "1,2"),
        ("a,1.5,-2\nb,0.25,40\nTotal,3,0.5", "line 3", "1,2"),
        ("a,b,size\n1.5,-2,big\n0.25,40,7\n3,0.5,small", "'size'", "a,b"),
        ("3 2\nx y\n" + CLEAN.replace(",", " "), "line 1 ('3 2')", "x,y"),
        ("POINTS\nx,y\n" + CLEAN, "line 1 ('POINTS')", "x,y"),
        ("0,1,2\n1.5,-2.0,1.0\n0.25,40.0,1.0\n3.0,0.5,1.0", "line 1", "0,1"),
    ],
)
def test_columns_settle_a_doubt(text, named, columns):
    assert any(named in doubt and "--columns" in doubt for doubt in read(text).doubts)
    source = read(text, columns=columns)
    assert content(source) == ("points", POINTS) and not source.doubts


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("3 2\n1.5 -2\n0.25 40\n3 0.5", "may count the rows"),
        ("400,450\n1.5,2.5\n0.25,4.5\n3.5,0.5", "may be a header"),
        ("1.5,2.5,0\n.5,4.5,0\n3.5,.5,1\n.1,.2,1", "include column 2"),
        ("0 1\n1 2\n2 0\n3 0\n3 1", "--kind distances"),
        ("u,v\n0,5\n7,2\n2,1", "--kind distances"),
        ("1 2 3 4 5\n9 9 2 0 1", "--kind image"),
        ("3\n5\n4\n4\n5\n3", "--triangle"),
    ],
)
def test_points_that_may_be_something_else(text, doubt):
    source = read(text)
    assert source.kind == "points" and doubt in " ".join(source.doubts)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("y,gap,x\n-2,NA,1.5\n40,,0.25\n0.5,1,3", "x,y"),
        ("y,gap,x\n-2,NA,1.5\n40,,0.25\n0.5,1,3", (2, "y")),
        ("x,y,note\n1.5,-2,\n0.25,40,\n3,0.5,", "x,y"),
        (",0,1\n0,1.5,-2\n1,0.25,40\n2,3,0.5", "0,1"),
        ("2020,2021,2022\n1.5,7,-2\n0.25,7,40\n3,7,0.5", "2020,2022"),
        ("# b a\n-2 1.5\n40 0.25\n0.5 3", "a,b"),
        ("X,x,y\n7,1.5,-2\n7,0.25,40\n7,3,0.5", "x,y"),
    ],
)
def test_chosen_columns(text, columns):
    assert content(read(text, columns=columns)) == ("points", POINTS)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x,y\n" + CLEAN, {"columns": "x,z"}, "asks for 'z', but the table has columns 'x' and 'y'"),
        (CLEAN, {"columns": "2"}, "asks for '2'.*no header"),
        ("x,y\n" + CLEAN, {"columns": "x,0"}, "column 'x' twice"),
        ("x,x\n" + CLEAN, {"columns": "x"}, "several columns.* 0 or 1"),
        ("x,s\n1,a\n2,b", {"columns": "x,s"}, "line 2, column 2: 'a' is not a number"),
        ("x,y,s\n1,2,a\n3,4\n5,6,b", {}, "line 3 has 2 values"),
        ("1,2.5mm\n3,4.5mm", {}, "line 1, column 2: '2.5mm'.*--columns"),
        ("(1,2,3)\n(4,5,6)", {}, "line 1, column 3"),
        ("0\n0\n1 0 1", {"columns": "0"}, "columns.*PHAT"),
        (CLEAN, {"frame": 0}, "--frame"),
        (CLEAN, {"kind": "points", "triangle": "lower"}, "--triangle"),
        ("0 1\n1 0", {"drop_isolated": True}, "--drop-isolated"),
        ("0 1\n1 0", {"triangle": "lower"}, "one line or one column"),
        ("1\n2 3\n4 5 6", {"triangle": "upper"}, "the lower triangle"),
        ("0 947.05 1000\n946.95 0 1200\n1000 1200 0", {}, r"\(0, 1\) is 947.05"),
        ("0 2 4\n3 0 5\n4 5 0", {}, r"\(0, 1\) is 2"),
    ],
)
def test_refusal(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ('name,x,y\n007,1,2\nNA,3,4\n"a, b",5,7', ["007", "NA", "a, b"]),
        ("id,x,y\n17,1,2\n4,3,4", ["17", "4"]),
        (",x,y\n0,1,2\n1,3,4", None),
        ("s,x,y\na,1,2\na,3,4", None),
        (",u,v,w\nu,0,1,2\nv,1,0,3\nw,2,3,0", ["u", "v", "w"]),
        ("Oslo,Bonn\n0,1\n1,0", ["Oslo", "Bonn"]),
        ("a 0\nb 1 0\nc 2 3 0", ["a", "b", "c"]),
    ],
)
def test_names_of_rows(text, names):
    assert read(text).names == names


def circle_distances(triangle):
    angles = np.linspace(0, 2 * np.pi, 20, endpoint=False)
    square = squareform(pdist(np.column_stack([np.cos(angles), np.sin(angles)]))).round(5)
    return square, square[np.tril_indices(20, -1) if triangle == "lower" else np.triu_indices(20, 1)]


@pytest.mark.parametrize("triangle", ["lower", "upper"])
@pytest.mark.parametrize("delimiter", [",", "\n"])
def test_order_of_a_sequence(triangle, delimiter):
    square, values = circle_distances(triangle)
    text = delimiter.join(map(str, values))
    told, guessed = read(text, triangle=triangle), read(text, "distances")
    assert content(told) == content(guessed) == ("distances", square.tolist())
    assert not told.doubts and "triangle inequality" in guessed.origin
    assert ["--triangle" in doubt for doubt in guessed.doubts] == [True] * (triangle == "upper")


def test_pdist_on_one_line_gives_one_loop(tmp_path):
    np.savetxt(tmp_path / "line.txt", circle_distances("upper")[1][None])
    assert len(pms_mpi.persistence(tmp_path / "line.txt").diagrams[1]) == 1


def test_order_that_cannot_be_told():
    source = read("10,11,12,13,14,15")
    assert content(source)[1][3] == [13, 14, 15, 0] and "--triangle" in source.doubts[0]
    with pytest.raises(InputError, match="--triangle"):
        read(" ".join(map(str, pdist([[0], [1], [3], [7], [15]]))))


@pytest.mark.parametrize("form", ["%.5g", "%.2f", "%.4e", "%.0f"])
def test_asymmetry_in_the_last_printed_digit(form):
    generator = np.random.default_rng(0)
    square = squareform(pdist(generator.random((30, 3)) * 2000))
    square *= 1 + (2e-4 if form == "%.0f" else 3e-6) * generator.random(square.shape)
    printed = np.char.mod(form, square)
    upper = np.triu(printed.astype(float))
    source = read("\n".join(map(" ".join, printed)))
    assert content(source) == ("distances", (upper + upper.T).tolist())
    assert "taken for rounding" in source.origin and not source.doubts


@needs_data
def test_public_matrix_with_rounding():
    path = DATA / "roadmap/fractal_9_5_2_linear_distmat.txt"
    upper = np.triu(np.loadtxt(path))
    assert content(read(path.read_bytes())) == ("distances", (upper + upper.T).tolist())
