"""Text as people save it is read as the clean file is, or is refused with the place and the cause."""

import bz2
import gzip
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import squareform

from pms_mpi import InputError
from pms_mpi._inputs.text import body
from support.texts import content, read

POINTS = [[1.5, -2], [0.25, 40], [3, 0.5]]
CLEAN = "1.5,-2\n0.25,40\n3,0.5\n"
MATRIX = [[0, 1, 2, 4], [1, 0, 3, 5], [2, 3, 0, 6.5], [4, 5, 6.5, 0]]


FORMS = {
    "commas": (CLEAN, "text table, commas"),
    "commas and spaces": (CLEAN.replace(",", " , "), "commas"),
    "commas and tabs": (CLEAN.replace(",", ",\t"), "commas"),
    "semicolons": (CLEAN.replace(",", ";"), "semicolons"),
    "tabs": (CLEAN.replace(",", "\t"), "tabs"),
    "bars": (CLEAN.replace(",", "|"), "bars"),
    "aligned": ("  1.5   -2 \n 0.25\t40\n    3  0.5", "spaces"),
    "decimal commas": ("1,5;-2\n0,25;40\n3;0,5\n", "semicolons, decimal commas"),
    "decimal commas and spaces": ("1,5 -2\n0,25 40\n3 0,5\n", "spaces, decimal commas"),
    "decimal commas and tabs": ("1,500\t-2\n0,250\t40\n3\t0,500\n", "tabs, decimal commas"),
    "decimal commas in quotes": ('"1,5",-2\n"0,25",40\n3,"0,5"\n', "commas, decimal commas"),
    "all in quotes": ('"x","y"\n"1.5","-2"\n"0.25","40"\n"3","0.5"\n', "1 header line skipped"),
    "trailing commas": (CLEAN.replace("\n", ",\n"), "commas"),
    "rows of MATLAB": ("1.5 -2;\n0.25 40;\n3 0.5;\n", "spaces"),
    "header": ("x,y\n" + CLEAN, "1 header line skipped"),
    "title": ("Run 7; by A, B and C\n2024-05-01\n\nx,y\nmm,mm\n" + CLEAN, "4 header lines skipped"),
    "title of one word": ("Points\n" + CLEAN, "1 header line skipped"),
    "Excel's delimiter line": ("sep=,\n" + CLEAN, "1 header line skipped"),
    "margins of a sheet": (
        ",Survey,\n,,\n,x,y\n,1.5,-2\n,0.25,40\n,,\n,3,0.5\n,,\n",
        "2 header lines skipped",
    ),
    "comments": ("# 1,2\n% a\n1.5,-2 # b\n  // c\n0.25,40\n! d\n3,0.5\n#", "comments skipped"),
    "blank lines": ("\n \n" + CLEAN.replace("\n", "\n\t\n"), "commas"),
    "pandas": (",x,y\n0,1.5,-2\n1,0.25,40\n2,3,0.5\n", "columns 'x' and 'y' used, column 0 left out"),
    "pandas without names": (",0,1\n7,1.5,-2\n1,0.25,40\n4,3,0.5\n", "column 0 left out"),
    "pandas twice": (
        ",Unnamed: 0,x,y\n0,0,1.5,-2\n1,1,0.25,40\n2,2,3,0.5\n",
        "columns 0 and 'Unnamed: 0' left out",
    ),
    "pandas printed": ("     x   y\n0  1.5  -2\n1 0.25  40\n2    3 0.5\n", "column 0 left out"),
    "R's write.csv": ('"","x","y"\n"1",1.5,-2\n"2",0.25,40\n"3",3,0.5\n', "column 0 left out"),
    "R's write.csv2": ('"";"x";"y"\n"1";1,5;-2\n"2";0,25;40\n"3";3;0,5\n', "column 0 left out"),
    "R's write.table": ('"V1" "V2"\n"1" 1.5 -2\n"5" 0.25 40\n"3" 3 0.5\n', "column 0 left out"),
    "named rows": ('name,x,y\n"A, 1.",1.5,-2\nb 2,0.25,40\nd,3,0.5\n', "text column 'name' left out"),
    "named rows without header": ("p1 1.5 -2\np2 0.25 40\np3 3 0.5\n", "column 0 left out"),
    "id last": ("x,y,ID\n1.5,-2,9\n0.25,40,4\n3,0.5,6\n", "column 'ID' left out"),
    "NumPy's header": ("# id x y\n1 1.5 -2\n2 0.25 40\n3 3 0.5\n", "column 'id' left out"),
    "byte-order mark": (CLEAN.encode("utf-8-sig"), "commas"),
    "UTF-16": (CLEAN.encode("utf-16"), "UTF-16"),
    "UTF-16 without mark": (CLEAN.encode("utf-16-be"), "UTF-16"),
    "UTF-32": (CLEAN.encode("utf-32"), "UTF-32"),
    "Western code page": (("Höhe…,µm\n" + CLEAN).encode("cp1252"), "legacy code page"),
    "Japanese code page": (("横,縦\n" + CLEAN).encode("shift_jis"), "legacy code page"),
    "Windows line ends": (CLEAN.replace("\n", "\r\n") + "\x1a", "commas"),
    "old Mac line ends": (CLEAN.replace("\n", "\r"), "commas"),
    "typographic signs": ("1.5\xa0\N{MINUS SIGN}2\n0.25 40\n3 0.5", "spaces"),
    "full-width digits": (CLEAN.replace("40", "\uff14\uff10"), "commas"),
    "pasted from Markdown": (f"```csv\n{CLEAN}```", "comments skipped"),
    "empty cells": (CLEAN + ",\n,\n", "rows of empty cells skipped"),
    "names like exponents": ("E1,E2\n" + CLEAN, "1 header line skipped"),
    "Fortran": (" 1.5D+00 -0.2d1\n 2.5D-01 +4.E1\n 3. .5\n", "spaces"),
    "gzip": (gzip.compress(CLEAN.encode("utf-16")), "gzip, UTF-16"),
    "bzip2": (bz2.compress(CLEAN.encode()), "bzip2"),
}


@pytest.mark.parametrize("name", FORMS)
def test_form_of_a_table(name):
    text, note = FORMS[name]
    source = read(text)
    assert content(source) == ("points", POINTS)
    assert note in source.origin


@pytest.mark.parametrize(
    "text",
    [
        "0 1 2 4\n1 0 3 5\n2 3 0 6.5\n4 5 6.5 0",
        "\n1,\n2,3,\n4,5,6.5",
        "1,2,3,4,5,6.5,",
        "1;;\n2;3;\n4;5;6,5",
        "0\n1 0\n2 3 0\n4 5 6.5 0",
        "1 2 4\n3 5\n6.5",
        "0 1 2 4\n0 3 5\n0 6.5\n0",
        ",a,b,c,d\na,0,1,2,4\nb,1,0,3,5\nc,2,3,0,6.5\nd,4,5,6.5,0",
        ",5,6,8,9\n5,0,1,2,4\n6,1,0,3,5\n8,2,3,0,6.5\n9,4,5,6.5,0",
        "0,1,2,3\n0,1,2,4\n1,0,3,5\n2,3,0,6.5\n4,5,6.5,0",
        "1,0,1,2,4\n2,1,0,3,5\n3,2,3,0,6.5\n4,4,5,6.5,0",
        '"1" "2" "3" "4"\n"1" 0 1 2 4\n"2" 1 0 3 5\n"3" 2 3 0 6.5\n"4" 4 5 6.5 0',
        "b 1\nc 2 3\nd 4 5 6.5",
    ],
)
@pytest.mark.parametrize("kind", [None, "distances"])
def test_form_of_distances(text, kind):
    assert content(read(text, kind)) == ("distances", MATRIX)


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3\n4 5 6\n7 8 9",
        "0 0 0\n1 0 0\n0 1 0",
        "1 0 0\n0 1 0\n0 0 1",
        "0 0 0\n1 0 0\n0 1 0\n0 0 1",
        "0 0 0\n3 0 0\n3 4 0\n0 4 0",
        "0 0 0.5\n0 1 0.7\n1 0 0.2\n1 1 0.9",
        "0,0\n1,1\n2,0",
        "0,1\n1,0\n0,-1\n-1,0",
        "120,345\n7,200\n64,128",
        "0 0\n1 0",
        "1 2 3",
    ],
)
def test_ordinary_coordinates_need_no_option(text):
    table = [list(map(float, re.split("[ ,]", line))) for line in text.splitlines()]
    assert content(read(text)) == ("points", table)


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("i,j,d\n0,1,2.5\n1,2,3", None, ("triplets", [[0, 1, 2.5], [1, 2, 3]])),
        ("x,y,z\n0,1,2.5\n1,2,3", None, ("points", [[0, 1, 2.5], [1, 2, 3]])),
        ("0 1 3\n1 2 4\n0 2 5", "distances", ("triplets", [[0, 1, 3], [1, 2, 4], [0, 2, 5]])),
        ("0 1\n1 0", "points", ("points", [[0, 1], [1, 0]])),
        ("1 .5\n2 .5\n3 .5", "points", ("points", [[1, 0.5], [2, 0.5], [3, 0.5]])),
        ("x y\n1 .5\n2 .5\n3 .5", None, ("points", [[1, 0.5], [2, 0.5], [3, 0.5]])),
        ("0,1,2\n1.0,2.5,3.0\n4.0,5.0,6.5", None, ("points", [[1, 2.5, 3], [4, 5, 6.5]])),
        ("3,05\n1,5\n2", None, ("points", [[3.05], [1.5], [2]])),
        ("0\n0\n", None, ("boundary", [[0], [0]])),
        ("", "boundary", ("boundary", [])),
        ("x,y", "points", ("points", [])),
    ],
)
def test_option_or_header_settles_the_reading(text, kind, expected):
    assert content(read(text, kind)) == expected


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("0 1 3\n1 2 4\n0 2 5\n2 3 3", None, "--kind distances or --kind points"),
        ("0 7 0.5\n3 9 0.25", None, "--kind distances or --kind points"),
        ("0 0 0\n1 0 0\n2 3 0", None, r"distance matrix, but \(0, 1\) is 0.0.*--kind points"),
        ("1 .2 .3\n.2 1 .4\n.3 .4 1", None, "below the diagonal.*--kind points"),
        ("1 .5 .2\n2 .1 .7\n3 .4 .4", None, "index or a coordinate.*--kind points.*header"),
        ("0,1\n0.5,0.25\n0.75,1.5", None, "line 1 may be the point.*pandas"),
        ("5\t6\n1,234\t7\n8\t9", None, "'1,234' on line 2 may have a decimal comma"),
        ("1,5;2\n3;4.5\n1;1", None, "line 1 has a comma.*line 2 has a point"),
        ("1;2\n1.234,5;4\n1;1", None, "line 2, column 1.*thousands"),
        ("1\t2\n1 234\t4\n1\t1", None, "line 2, column 1.*thousands"),
        ("1\n2\n3\n4\n5\n6", "distances", "Ripser's order or in SciPy's"),
        ("0 1 5", "distances", "one triplet or the distances of three points"),
        ("0 9 2 3 4\n9 0 5 6 7\n2 5 0 8 9\n3 6 8 0 1", None, "starts like a distance matrix.*4 rows of 5"),
        ('1,2\n"3,4\n5,6', None, "line 2"),
        ("1 2 3 4", "distances", "there are 4 distances"),
        ("1 2 3 4\n5 6 7 8", "distances", "2 rows of 4"),
        ("0 1 1\n0 2 1\n1 2.5 1\n2 3 1", "distances", "line 3: 2.5 cannot be the number of a vertex"),
        ("# a\r\n\r\n1,2,3\r\n4,,6\r\n7,8,9", None, "line 4, column 2: a value is missing"),
        ("1\t2\t3\n4\t\t6\n7\t8\t9", None, "line 2, column 2: a value is missing"),
        (",0\n3,0\n3,4\n0,4", None, "line 1, column 1: a value is missing"),
        ("NA NA\n3 4\n5 6", None, "line 1, column 1: a value is missing"),
        ("1 2\n3 nan\n5 6", "image", "line 2, column 2: a value is missing"),
        ("1,2\n#N/A,4\n5,6", None, "line 2, column 1: a value is missing"),
        ("x,y,z\n1,2,\n3,4,", None, "line 2 has 2 values, but the header names 3"),
        ("1,2.x\n3,4\n5,6", None, "line 1, column 2: '2.x' is not a number"),
        ("1 2\n3,4\n5,6\n7,8", None, "line 1, column 1"),
        ("1 2\n3 1e999\n5 6", None, "line 2, column 2: 1e999 is too large"),
        ("1 2\n3 4\n5 6\nTotal 12", None, "line 4, column 1: 'Total'"),
        ("1 2\n3 4 5\n6 7 8", None, "line 1 has 2 values, but line 2 has 3"),
        ("1\n2 3\n4 5\n6 7 8 9\n1 2 3 4 5", None, "line 3 has 2 values.*lower triangle needs 3"),
        ("0\n0\n\n1 1 2", None, "line 4: cell 2 has the face 2.*numbered from 0"),
        ("0\n0\n1 0 -1", None, "line 3: -1 cannot be"),
        ("3\n1 3\n2 4\n5 6", None, "a result, not an input"),
        ("", None, "empty"),
        ("Dear reader,\nhello.", None, "format is not recognised"),
        (bytes(range(256)), None, "format is not recognised"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], None, "gzip data is damaged"),
        (CLEAN.encode("utf-16")[:-1], None, "UTF-16 text is damaged"),
    ],
)
def test_refusal(text, kind, message):
    with pytest.raises(InputError, match=message):
        read(text, kind)


def test_lines_are_counted_across_blocks(monkeypatch):
    monkeypatch.setattr(body, "BLOCK_BYTES", 16)
    assert content(read((CLEAN + "\n" * 40) * 5)) == ("points", POINTS * 5)
    with pytest.raises(InputError, match="line 151, column 2"):
        read(CLEAN * 50 + "1,x\n" + CLEAN)
    with pytest.raises(InputError, match="line 151 has 1 value"):
        read(CLEAN * 50 + "1\n" + CLEAN)


NUMBERS = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-3, 2000).map(float)
TABLES = st.integers(2, 5).flatmap(
    lambda width: st.lists(st.lists(NUMBERS, min_size=width, max_size=width), min_size=3, max_size=7)
)


@st.composite
def styles(draw):
    """A function that saves rows of fields, one to a line."""
    delimiter = draw(st.sampled_from([",", ", ", ";", "\t", " ", "   "]))
    mark = "." if "," in delimiter else draw(st.sampled_from(".,"))
    exponent, end = draw(st.sampled_from("eED")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    top = draw(st.sampled_from(["", "# Größe 1,5", "Messung, Größe und Lage der Punkte im Raum"]))

    def spell(field):
        return field if isinstance(field, str) else repr(field).replace(".", mark).replace("e", exponent)

    return lambda table: end.join([top, *(delimiter.join(map(spell, row)) for row in table)]).encode(encoding)


@settings(max_examples=60)
@given(table=TABLES, save=styles(), header=st.booleans(), index=st.booleans())
def test_any_table_is_read_exactly(table, save, header, index):
    fields = [["id"] * index + list("xyzuv"[: len(table[0])])] * (header or index)
    fields += [[number] * index + row for number, row in enumerate(table)]
    try:
        assert content(read(save(fields), "points")) == ("points", table)
    except InputError as error:
        assert "comma between thousands" in str(error)


@given(table=TABLES, save=styles(), gap=st.sampled_from(["NA", "nan", "1.2.3", None]), data=st.data())
def test_any_damaged_row_is_refused_with_its_line(table, save, gap, data):
    row, column = data.draw(st.integers(0, len(table) - 1)), data.draw(st.integers(0, len(table[0]) - 1))
    table[row][column : column + 1] = [gap] if gap else []
    with pytest.raises(InputError, match=rf"line {row + 2}\b|between thousands"):
        read(save(table), "points")


@given(side=st.integers(4, 9), seed=st.integers(0, 99), save=styles(), data=st.data())
def test_any_distances_are_recognised(side, seed, save, data):
    matrix = squareform(np.random.default_rng(seed).random(side * (side - 1) // 2)).tolist()
    lower = [row[:k] for k, row in enumerate(matrix)]
    upper = [row[k + 1 :] for k, row in enumerate(matrix)]
    form = data.draw(st.sampled_from([matrix, lower, upper, [[value for row in lower for value in row]]]))
    assert content(read(save(form))) == ("distances", matrix)


@given(edges=st.lists(st.lists(st.integers(0, 4), min_size=2, max_size=2), min_size=1), save=styles())
def test_any_graph_in_phat_text_is_recognised(edges, save):
    cells = [[0]] * 5 + [[1, *edge] for edge in edges]
    assert content(read(save(cells))) == ("boundary", cells)


@settings(max_examples=150)
@given(
    pieces=st.lists(st.sampled_from([*'0012\n\n\n,,;\t  .-"#e|x\x00é', "inf", "id", "1,234"]), max_size=25),
    kind=st.sampled_from([None, "boundary", "points", "distances", "image"]),
)
def test_any_text_is_read_or_refused(pieces, kind):
    with suppress(InputError):
        read("".join(pieces), kind)
