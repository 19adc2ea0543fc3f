"""Graphs and metrics from Python, and the user's names for vertices in all that we write."""

import csv
import json
from math import inf

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import pms_mpi
from pms_mpi._cli import serial
from pms_mpi._inputs.sources import StoredArray
from support import limits
from support.compare import assert_same_diagrams
from support.computed import assert_identical
from support.computed_cases import RECTANGLE
from support.jobs import write_input

SQUARE = [[(0, 1), (0, 2), (0, 3), (0, inf)], [(4, inf)]]
NAMES = ["=1+1", "007", 'a, "b"\n', "\x1b[2Jé"]
pytestmark = pytest.mark.filterwarnings("error::pms_mpi.InputWarning")


def square(kind=nx.Graph, attribute="weight"):
    graph = kind()
    graph.add_edges_from((NAMES[k], NAMES[(k + 1) % 4], {attribute: k + 1}) for k in range(4))
    return graph


def test_graph_without_lengths():
    for result in (pms_mpi.persistence(distances=nx.cycle_graph(6)), pms_mpi.persistence(nx.cycle_graph(6))):
        assert_same_diagrams(result.diagrams, [[(0, 1)] * 5 + [(0, inf)], [(1, inf)]])
    assert pms_mpi.persistence(nx.empty_graph(3)).betti(9) == [3, 0]


@pytest.mark.parametrize("attribute", ["weight", "length"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_graph_with_lengths_and_names(kind, attribute):
    graph = square(kind, attribute)
    graph.add_edge("007", "007", **{attribute: 9})
    with pytest.warns(pms_mpi.InputWarning, match="loop"):
        result = pms_mpi.persistence(distances=graph)
    assert_same_diagrams(result.diagrams, SQUARE)
    assert result.vertex_names == NAMES
    assert f"lengths from {attribute}" in result.attributes["taken_for"]


@pytest.mark.parametrize("data", [{"weight": 0.5}, {}])
def test_loops_are_left_out_with_a_warning(data):
    graph = nx.Graph([(0, 1, {"weight": 2}), (1, 1, data)])
    with pytest.warns(pms_mpi.InputWarning, match="without its 1 loop"):
        assert_same_diagrams(pms_mpi.persistence(graph).diagrams, [[(0, 2), (0, inf)], []])


def test_doubts_about_a_graph():
    with pytest.warns(pms_mpi.InputWarning, match="have km, and each has the length 1; columns="):
        pms_mpi.persistence(square(attribute="km"))
    assert_same_diagrams(pms_mpi.persistence(square(attribute="km"), columns="km").diagrams, SQUARE)
    graph = square(nx.MultiDiGraph)
    graph.add_edge(NAMES[1], NAMES[0], weight=7)
    with pytest.warns(pms_mpi.InputWarning, match="shortest counts"):
        assert_same_diagrams(pms_mpi.persistence(graph).diagrams, SQUARE)


@pytest.mark.parametrize("data", [{}, {"weight": "far"}, {"weight": -1}, {"weight": np.nan}])
def test_edge_without_a_length_is_refused(data):
    graph = square()
    graph.add_edge("x", "y", **data)
    with pytest.raises(pms_mpi.InputError, match="from 'x' to 'y'"):
        pms_mpi.persistence(graph)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"points": nx.cycle_graph(3)}, "as distances="),
        ({"points": RECTANGLE, "frame": 0}, "frame .* does not apply to points"),
    ],
)
def test_what_has_no_meaning_is_refused(arguments, cause):
    with pytest.raises(pms_mpi.InputError, match=cause):
        pms_mpi.persistence(**arguments)


def test_names_stay_text(tmp_path, capsys):
    path, table = str(tmp_path / "r.h5"), str(tmp_path / "bars.csv")
    pms_mpi.persistence(square()).save(path)
    assert pms_mpi.load(path).vertex_names == NAMES

    assert serial.run("show", [path, "--json"]) == 0
    loop = json.loads(capsys.readouterr().out)["degrees"][1]["essential_classes"][0]
    assert (loop["birth_names"], loop["death_names"]) == ([NAMES[0], NAMES[3]], None)
    assert serial.run("show", [path]) == 0
    assert r"(=1+1, \x1b[2Jé)" in capsys.readouterr().out

    assert serial.run("convert", [path, table]) == 0
    with open(table, encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 5
    for row in rows:
        for end in ("birth", "death"):
            assert json.loads(row[f"{end}_names"] or "[]") == [
                NAMES[int(k)] for k in row[f"{end}_cell"].split()
            ]
            assert row[f"{end}_names"][:1] in ("[", "")


def test_zeros_on_diagonals():
    result = pms_mpi.persistence(distances=scipy.sparse.diags([[-1.0, 0, -2], [0.0, 0]], [0, 1]))
    assert_same_diagrams(result.diagrams, [[(-2, inf), (-1, 0)], []])
    padded = scipy.sparse.coo_array(([1.0, 2.0], ([0, 2], [1, 3])), (4, 4)).todia()
    with pytest.warns(pms_mpi.InputWarning, match="1 zero .* padding"):
        assert pms_mpi.persistence(distances=padded).betti(5) == [2, 0]


def test_diagonal_of_inf_is_refused():
    matrix = nx.to_numpy_array(square(), nonedge=inf)
    with pytest.raises(pms_mpi.InputError, match="diagonal is all inf"):
        pms_mpi.persistence(distances=matrix)
    np.fill_diagonal(matrix, 0)
    assert_same_diagrams(pms_mpi.persistence(distances=matrix).diagrams, SQUARE)


@pytest.mark.parametrize("metric", ["manhattan", "L1", lambda a, b: abs(a - b).sum()])
def test_other_ways_to_name_a_metric(metric, tmp_path):
    result = pms_mpi.persistence(points=RECTANGLE, metric=metric, checkpoint=tmp_path, checkpoint_every=0)
    assert result.diagrams[1].tolist() == [[4, 7]]


@pytest.mark.parametrize("threshold", [None, 0.5])
@pytest.mark.parametrize("chunks", [(2, 30), (30, 3), (7, 9)])
def test_wide_chunks_are_unpacked_twice_at_most(chunks, threshold, tmp_path, monkeypatch):
    limits.lower(monkeypatch, TILE=4)
    draw, sizes, stored = np.random.default_rng(0), [], StoredArray.stored
    upper = np.triu(draw.random((30, 30)), 1)
    matrix = upper + upper.T * (1 + 1e-7 * draw.normal(size=upper.shape))
    expected = pms_mpi.persistence(distances=matrix, threshold=threshold)
    path = write_input(tmp_path / "a.h5", {"distances": matrix}, chunks=chunks, compression="gzip")
    monkeypatch.setattr(
        StoredArray, "stored", lambda table, box: sizes.append(matrix[box].size) or stored(table, box)
    )
    assert_identical(pms_mpi.persistence(path, threshold=threshold), expected)
    assert len(sizes) <= 2 * 8

    for place, value in (((3, 27), 0.01), ((27, 3), 0.01), ((27, 3), np.nan), ((3, 27), np.nan)):
        damaged = matrix.copy()
        damaged[3, 27] = damaged[27, 3] = 0.9
        damaged[place] = value
        write_input(path, {"distances": damaged}, chunks=chunks)
        with pytest.raises(pms_mpi.InputError, match=rf"\({place[0]}, {place[1]}\)( is 0.01|; for)"):
            pms_mpi.persistence(path, threshold=threshold)
