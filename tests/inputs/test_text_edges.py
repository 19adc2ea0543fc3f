"""Edge lists, however their columns are ordered and their vertices are called."""

import networkx
import pytest

from pms_mpi import InputError
from support.texts import content, read

EDGES = [[0, 1, 1], [1, 2, 2], [2, 3, 3], [3, 0, 4]]
UNIT = [[*edge[:2], 1] for edge in EDGES]


def written(header, row, names="0123"):
    return "\n".join([header, *(row.format(a=names[a], b=names[b], d=d) for a, b, d in EDGES)])


@pytest.mark.parametrize(
    ("header", "row", "options", "edges"),
    [
        ("source_id,target_id,distance", "{a},{b},{d}", {}, EDGES),
        ("length,target,source", "{d},{b},{a}", {}, EDGES),
        ("Source;Target;Type;Id;Weight", "{a};{b};Undirected;1{a};{d}", {}, EDGES),
        ('"","from","to","weight"', '"{d}","{a}","{b}",{d}', {}, EDGES),
        (",node1,node2,dist", "{a},{a},{b},{d}", {}, EDGES),
        ("d\tu\tv", "{d}\t{a}\t{b}", {}, EDGES),
        ("Roads\nfrom,to,length\n-,-,km", "{a},{b},{d}", {}, EDGES),
        ("source,target", "{a},{b}", {}, UNIT),
        ("# Nodes: 4\n# FromNodeId\tToNodeId", "{a}\t{b}", {}, UNIT),
        ("", "{a} {b}", {"kind": "distances"}, UNIT),
        ("", "7 {d} {b} {a}", {"kind": "distances", "columns": "3,2,1"}, EDGES),
        ("p,year,q,r", "{a},NA,{b},{d}", {"kind": "distances", "columns": "p,q,r"}, EDGES),
        ("p,q", "{a},{b}", {"kind": "distances", "columns": "p,q"}, UNIT),
        ("from,to,weight", "{a},{b},{d}", {"columns": "from,to"}, UNIT),
    ],
)
@pytest.mark.parametrize("names", ["0123", "pqrs".upper(), ["007", "NA", "x1", "nan"]], ids=str)
def test_columns_in_any_order(header, row, options, edges, names):
    source = read(written(header, row, names), **options)
    assert content(source) == ("triplets", edges)
    assert source.names == (None if names == "0123" else list(names)) and not source.doubts


@pytest.mark.parametrize(
    ("row", "names"),
    [
        ("{a} {b} {d}", ["t", "u", "v", "w"]),
        ("{a} {b}", ["t", "u", "v", "w"]),
        ("{a},{b},{d}", ["New York", "Route 66", "Zürich", "Gate 1 A"]),
        ("{a}\t{b}", ["New York", "Route 66", "Zürich", "Bonn"]),
        ('"{a}","{b}",{d}', ["Smith, J.", "a;b", "#tag", "Apt # 5"]),
        ('"{a}" "{b}" {d}', ["Smith, J.", "a b", "c", "d"]),
        ("{a} {b} {d}", ["C#", "F#", "Java", "Go"]),
    ],
)
def test_named_vertices_need_no_header(row, names):
    source = read(written("", row, names))
    assert content(source) == ("triplets", EDGES if "{d}" in row else UNIT)
    assert source.names == names and not source.doubts


@pytest.mark.parametrize(("numbers", "unused"), [([1, 2, 3, 4], 1), ([0, 10, 20, 30], 27)])
def test_unused_numbers_are_components_unless_dropped(numbers, unused):
    text = written("source,target,length", "{a},{b},{d}", numbers)
    kept, dropped = read(text), read(text, drop_isolated=True)
    assert kept.vertices == 4 + unused and kept.names is None
    assert [f" {unused} vertex" in doubt and "--drop-isolated" in doubt for doubt in kept.doubts] == [True]
    assert content(dropped) == ("triplets", EDGES) and dropped.vertices == 4
    assert dropped.names == list(map(str, numbers)) and not dropped.doubts


@pytest.mark.parametrize(
    "numbers",
    [
        [-5, -1, 0, 7],
        [1, 2, 3, 10**9],
        [1, 2, 2**31, 2**40],
        [2**64 + k for k in range(4)],
        ["07", "7", "08", "9"],
    ],
)
def test_numbers_that_cannot_be_kept_become_names(numbers):
    source = read(written("", "{a} {b} {d}", numbers), "distances")
    assert content(source) == ("triplets", EDGES) and source.names == list(map(str, numbers))
    assert "renumbered" in source.origin or "named as written" in source.origin


@pytest.mark.parametrize(
    ("text", "lengths", "doubt"),
    [
        ("from,to\na,b\nb,a\na,b\nb,b", [1, 1, 1, 0], None),
        ("i,j,d\n0,1,2\n1,0,2\n1,1,0", [2, 2, 0], None),
        ("i,j,d\n0,1,2\n1,0,3\n1,2,5", [2, 2, 5], "line 3 has the length 3.0, but elsewhere 2.0"),
        ("i,j,d\n0,1,2\n1,1,0.5", [2, 0.5], "taken for the vertex's value"),
        ("i,j,d\n0,1,2\n1,1,7", [2, 0], "left out"),
        ("from,to,year\na,b,1999\nb,c,2001", [1999, 2001], "'year' is taken for the edges' lengths"),
        ("from,to,year,length\na,b,1999,2\nb,c,2001,3", [2, 3], "without column 'year'"),
        ("person,friend\na,b\nb,c\nc,a", [1, 1, 1, 1], "line 1 is taken for an edge, but may be a header"),
        ("from,to\n0,1\n1,NA\n2,3", [1, 1, 1], "'NA' on line 3"),
        ("a b 1\n#c b 2\nb d 3\nd a 1", [1, 3, 1], "line 2 ('#c b 2') is skipped as a comment"),
        ("a b\nb c 2\nc a 3\nc d 3", [2, 3, 3], "line 1 ('a b')"),
        ("user_id,friend_id,d\n0,1,2\n1,2,3", [2, 3], "--kind distances"),
    ],
)
def test_irregular_edges(text, lengths, doubt):
    source = read(text)
    assert source.lengths.tolist() == lengths
    assert [doubt in found for found in source.doubts] == [True] * (doubt is not None)


def test_first_line_that_counts_the_edges_is_doubted():
    assert "may count the vertices" in read(written("4 4", "{a} {b}"), "distances").doubts[0]


@pytest.mark.parametrize("header", ["u,v,w", "V1,V2,V3", "from,to,z"])
def test_fractions_are_no_vertices(header):
    assert content(read(header + "\n.5,.2,1\n.1,.7,2")) == ("points", [[0.5, 0.2, 1], [0.1, 0.7, 2]])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("from,to,a,b\n0,1,2,3\n1,2,3,4", {}, "any of the columns 'a' and 'b'.*--columns"),
        ("from,to,length\na,b,1\nb,,2", {}, "line 3: the vertex in column 'to' is missing"),
        ("from,to,length\na,b,1\nb,c,", {}, "line 3, column 3: a value is missing"),
        ("from,to,length\na,b,far\nb,c,2\nc,d,1", {"columns": "to,from,length,0"}, "twice"),
        ("from,to,length\na,b,\nb,c,2\nc,a,1", {}, "line 2, column 3: a value is missing"),
        ("from,to,length\na,b,about 3\nb,c,2\nc,a,1", {}, "line 2, column 3: 'about 3' is not"),
        ("a b\nc d", {}, "--kind distances"),
        ("0 1 {'colour': 'red'}", {}, "line 1 has other attributes"),
    ],
)
def test_refusal(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("data", "weighted"), [(True, True), (True, False), (["weight"], True), (False, False)]
)
@pytest.mark.parametrize("names", [range(4), "abcd"])
def test_file_from_networkx(data, weighted, names, tmp_path):
    graph = networkx.Graph([(names[a], names[b], {"weight": d} if weighted else {}) for a, b, d in EDGES])
    networkx.write_edgelist(graph, tmp_path / "graph", data=data)
    source = read((tmp_path / "graph").read_bytes(), None if data is True else "distances")
    known = source.names or "0123"
    found = {(frozenset((known[int(a)], known[int(b)])), d) for a, b, d in content(source)[1]}
    assert found == {(frozenset(map(str, ends)), d) for *ends, d in graph.edges(data="weight", default=1)}
