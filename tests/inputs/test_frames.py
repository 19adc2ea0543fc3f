"""Data frames are read whole or by the chosen columns, and edge lists in them as in text."""

import numpy as np
import pandas as pd
import pytest

from pms_mpi import InputError
from pms_mpi._inputs.frames import frame_source
from pms_mpi._options import Options
from support.texts import content

R = [[0, 0], [3, 0], [3, 4], [0, 4]]
EDGES = [[0, 1, 1], [1, 2, 2], [2, 3, 3], [3, 0, 4]]
SQUARE = [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


def read(kind, frame, **options):
    return frame_source(kind, frame, Options(**options))


@pytest.mark.parametrize("dtype", ["int64", "uint8", "float32", "Int64", "Float64", "object", "category"])
@pytest.mark.parametrize(("kind", "table"), [("points", R), ("image", R), ("distances", SQUARE)])
def test_any_type_of_number(kind, table, dtype):
    source = read(kind, pd.DataFrame(table).astype(dtype))
    assert content(source) == (kind, table) and not source.doubts


@pytest.mark.parametrize(
    ("kind", "table", "header"),
    [
        ("points", R, ["id", "label"]),
        ("points", EDGES, ["source", "target", "length"]),
        ("points", [[0, True], [1, False], [2, True], [3, True]], None),
        ("distances", SQUARE, ["u", "v", "w"]),
        ("distances", [[0, 1], [1, 0]], ["node1", "node2"]),
        ("distances", [[2]], None),
    ],
)
def test_frame_of_numbers_is_read_as_its_array(kind, table, header):
    assert content(read(kind, pd.DataFrame(table, columns=header))) == (kind, table)


def test_text_column_is_refused_unless_it_is_left_out():
    frame = pd.DataFrame(R, columns=["x", "y"]).convert_dtypes().assign(species=list("aabb"))
    with pytest.raises(InputError, match=r"column 'species'.*--columns"):
        read("points", frame)
    source = read("points", frame, columns=["x", "y"])
    assert content(source) == ("points", R) and "text column 'species' left out" in source.origin


def test_class_among_the_coordinates_is_doubted():
    frame = pd.DataFrame(R, columns=["a", "b"]).assign(**{"class": [0, 0, 1, 1]})
    assert "'class'" in read("points", frame).doubts[0]


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (pd.DataFrame({"x": pd.array([1, None], "Int64")}), {}, "row 1, column 'x': a value is missing"),
        (pd.DataFrame({"x": [1, 2], "day": pd.date_range("2024", periods=2)}), {}, "column 'day'"),
        (pd.DataFrame({"x": [1, 2], "z": [1j, 2]}), {"columns": "z"}, "column 'z' must hold real numbers"),
        (pd.DataFrame(R), {"dataset": "a"}, "--dataset"),
    ],
)
def test_refusal(frame, options, message):
    with pytest.raises(InputError, match=message):
        read("points", frame, **options)


def test_index_gives_names():
    assert read("points", pd.DataFrame(R, index=list("abcd"))).names == list("abcd")
    assert read("distances", pd.DataFrame(SQUARE, list("abc"), list("abc"))).names == list("abc")
    assert read("points", pd.DataFrame(R)).names is None


@pytest.mark.parametrize("names", [np.arange(4), np.arange(4) + 2**60, np.array(["007", "NA", "a,b", "7"])])
def test_edge_list(names):
    first, second, lengths = np.transpose(EDGES)
    frame = pd.DataFrame({"weight": lengths, "target": names[second], "source": names[first]})
    unnamed = frame.set_axis(list("cba"), axis=1)
    for source in (read("distances", frame.convert_dtypes()), read("distances", unnamed, columns="a,b,c")):
        assert content(source) == ("triplets", EDGES) and not source.doubts
        assert source.names == (None if names[0] == 0 else list(map(str, names)))
