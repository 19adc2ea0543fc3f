"""For each target, a valid file made from the fuzzer's bytes, with what it holds."""

import gzip
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

T = TypeVar("T")


class Sample(NamedTuple):
    data: bytes
    #: A kind and nested lists; or "graph", and the length for each set of two names.
    content: tuple[str, Any]
    options: dict[str, Any]


class Draw:
    """Choices, a byte for each. When the bytes run out, they are all the first."""

    def __init__(self, data: bytes) -> None:
        self._bytes = itertools.chain(data, itertools.repeat(0))
        self._gap = self.one_of([" ", "\t", "   "])

    def one_of(self, choices: Sequence[T]) -> T:
        return choices[next(self._bytes) % len(choices)]

    def maybe(self, *items: T) -> list[T]:
        return list(items) * self.one_of([0, 1])

    def value(self) -> float:
        """Eighths, which every spelling and type keeps exactly."""
        return self.one_of(range(256)) / 8 * self.one_of([1, -1, 8, -24])

    def points(self, dimension: int = 3, least: int = 1) -> list[list[float]]:
        return [[self.value() for _ in range(dimension)] for _ in range(self.one_of(range(least, 10)))]

    def shuffled(self, items: Iterable[T]) -> list[T]:
        return sorted(items, key=lambda _: next(self._bytes))

    def spelled(self, value: Any) -> str:
        if not isinstance(value, float):
            return str(value)
        return format(value, self.one_of(["", ".12g", ".4f", ".9e", ".9E", "+"]))

    def row(self, *fields: Any) -> str:
        return self._gap.join(map(self.spelled, fields)) + self.one_of(["", "", " "])

    def file(self, lines: Iterable[str]) -> bytes:
        end = self.one_of(["\n", "\n", "\r\n", "\r"])
        data = (end.join(lines) + end * self.one_of([1, 0, 2])).encode(
            self.one_of(["utf-8", "utf-8", "utf-8-sig", "utf-16"])
        )
        return gzip.compress(data, mtime=0) if self.one_of(range(8)) == 7 else data


def table(draw: Draw) -> Sample:
    dimension, delimiter = draw.one_of([2, 3]), draw.one_of([",", ";", "\t", " ", ", ", "|"])
    points = draw.points(dimension, least=2)
    rows = [list(map(draw.spelled, point)) for point in points]
    header = list("xyz"[:dimension])
    if draw.maybe(True):
        header, rows = ["name", *header], [[f"p{number}", *row] for number, row in enumerate(rows)]
    octave = ["# name: cloud", "# type: matrix", f"# rows: {len(rows)}", f"# columns: {len(header)}"]
    lines = [*draw.one_of([[], ["# measured in May"], octave, ["P1"], ["P2"]]), delimiter.join(header)]
    lines += draw.maybe(delimiter.join("-" if name == "name" else "[mm]" for name in header))
    for row in rows:
        lines += [delimiter.join(row), *draw.one_of([[], [], [], [""], ["# checked"]])]
    return Sample(draw.file(lines), ("points", points), {})


def _graph(draw: Draw) -> dict[tuple[int, int], float]:
    """A path, so that every vertex is used, and some more edges. The higher vertex comes first."""
    count = draw.one_of(range(2, 8))
    pairs = [(a, b) for a in range(count) for b in range(a) if a == b + 1 or draw.maybe(True)]
    return {pair: abs(draw.value()) for pair in draw.shuffled(pairs)}


def _named(graph: dict[tuple[int, int], float], name: str = "{}") -> tuple[str, Any]:
    return "graph", {frozenset(map(name.format, pair)): length for pair, length in graph.items()}


def edges(draw: Draw) -> Sample:
    graph, name = _graph(draw), draw.one_of(["{}", "n{}", "gène_{}"])
    header = draw.one_of([("source", "target", "length"), ("from", "to", "distance"), ("i", "j", "d")])
    if not draw.maybe(True):
        order = draw.shuffled(range(3))
    else:
        header, order, graph = ("source", "target"), [0, 1], dict.fromkeys(graph, 1.0)
    rows = [header] + [(*map(name.format, draw.shuffled(pair)), length) for pair, length in graph.items()]
    delimiter = draw.one_of([",", ";", "\t", " "])
    blank = "-" if delimiter == " " else draw.one_of(["", "-"])
    rows[1:1] = draw.maybe((blank, blank, draw.one_of(["-", "mm", "[1/s]"])))
    lines = [delimiter.join(draw.spelled(row[column]) for column in order) for row in rows]
    return Sample(draw.file(draw.maybe("# a graph") + lines), _named(graph, name), {})


def off(draw: Draw) -> Sample:
    keyword, extra = draw.one_of([("OFF", 0), ("COFF", 4), ("NOFF", 3), ("CNOFF", 7), ("nOFF", 0)])
    dimension = draw.one_of(range(1, 6)) if keyword == "nOFF" else 3
    points, faces = draw.points(dimension), draw.one_of(range(3))
    counts = draw.row(len(points), faces, 0)
    header = [keyword, *[str(dimension)] * (keyword == "nOFF"), counts]
    lines = [*draw.maybe("# a mesh"), *draw.one_of([header, [" ".join(header)]]), *draw.maybe("")]
    lines += [draw.row(*point, *[0.5] * extra, *draw.maybe("# 1 2")) for point in points]
    return Sample(draw.file(lines + [draw.row(3, 0, 0, 0)] * faces), ("points", points), {})


def obj(draw: Draw) -> Sample:
    points, lines = draw.points(), draw.maybe("# a mesh", "mtllib a.mtl", "o Cube")
    others = ["vn 0 0 1", "vt 0.5 0.5", "g side", "s off", "f 1/1/1 1/1/1 -1//1", "l 1 1", "", "# v 1 2 3"]
    for point in points:
        lines += [draw.row("v", *point, *draw.maybe(0.5, 0.5, 1.0)), *draw.maybe(draw.one_of(others))]
    return Sample(draw.file(lines), ("points", points), {})


def ply(draw: Draw) -> Sample:
    form, order = draw.one_of([("ascii", ""), ("binary_little_endian", "<"), ("binary_big_endian", ">")])
    points, (kind, code) = draw.points(), draw.one_of([("float", "f4"), ("double", "f8"), ("float32", "f4")])
    names = draw.shuffled(["x", "y", "z", *draw.maybe("nx", "ny", "nz")])
    rows = [[point["xyz".index(name)] if name in "xyz" else 1.0 for name in names] for point in points]
    faces = [[0] * draw.one_of([3, 4]) for _ in range(draw.one_of(range(4)))]
    vertex_part = (
        [f"element vertex {len(points)}", *(f"property {kind} {name}" for name in names)],
        [draw.row(*row) for row in rows],
        np.array(rows, order + code).tobytes(),
    )
    face_part = (
        [f"element face {len(faces)}", "property list uchar int vertex_indices"],
        [draw.row(len(face), *face) for face in faces],
        b"".join(bytes([len(face)]) + bytes(4 * len(face)) for face in faces),
    )
    first, second = draw.shuffled([vertex_part, face_part])
    header = ["ply", f"format {form} 1.0", *draw.maybe("comment a scan"), *first[0], *second[0], "end_header"]
    if order:
        data = "\n".join([*header, ""]).encode() + first[2] + second[2]
    else:
        data = draw.file(header + first[1] + second[1])
    return Sample(data, ("points", points), {})


def vtk(draw: Draw) -> Sample:
    points, width = draw.points(), draw.one_of([3, 9, 1, 4])
    values = [value for point in points for value in point]
    lines = ["# vtk DataFile Version 3.0", draw.one_of(["a mesh", ""]), "ASCII", "DATASET POLYDATA"]
    lines.append(draw.row("POINTS", len(points), "float"))
    lines += [draw.row(*values[start : start + width]) for start in range(0, len(values), width)]
    return Sample(draw.file(lines + draw.maybe("", "VERTICES 1 2", "1 0")), ("points", points), {})


def _frames(draw: Draw, write: Callable[[list[list[float]]], list[str]]) -> Sample:
    frames = [draw.points() for _ in range(draw.one_of([1, 1, 2, 3]))]
    chosen = draw.one_of(range(len(frames)))
    data = draw.file([line for points in frames for line in write(points)])
    return Sample(data, ("points", frames[chosen]), {"frame": chosen} if len(frames) > 1 else {})


def xyz(draw: Draw) -> Sample:
    extended = 'Lattice="9 0 0 0 9 0 0 0 9" Properties=species:S:1:pos:R:3:charge:R:1'
    extended += draw.one_of(["", ' pbc="1 1 0"', " pbc=[T, F, T]"])
    comment = draw.one_of(["", "water", "# step 1", "12", "-76.4 0.5", "properties = none", extended])
    charge = [0.5] if comment == extended else draw.maybe(0.5)

    def write(points: list[list[float]]) -> list[str]:
        atoms = [draw.row(draw.one_of(["C", "Na", "O1", "6"]), *point, *charge) for point in points]
        vectors = [draw.row(f"VEC{edge + 1}", 9.0, 0.0, 1.0) for edge in range(draw.one_of([0, 0, 1, 3]))]
        return [draw.row(len(points) + len(draw.maybe(*vectors))), comment, *atoms, *vectors]

    return _frames(draw, write)


def pdb(draw: Draw) -> Sample:
    start, end = draw.one_of([(["MODEL        1"], ["ENDMDL"]), ([], ["END"]), (["REMARK   1"], ["END   "])])

    def write(points: list[list[float]]) -> list[str]:
        lines = []
        for number, point in enumerate(points, 1):
            record, rest = draw.one_of(["ATOM", "HETATM"]), draw.one_of(["", "  1.00 20.00           C"])
            for location in draw.one_of([" ", " ", "AB", "CD"]):
                x, y, z = point
                atom = f"{record:6}{number:5}  C{number} {location}ALA A{number // 3:4}"
                lines.append(f"{atom}    {x:8.3f}{y:8.3f}{z:8.3f}{rest}")
                point = [1.0, 1.0, 1.0]
            lines += draw.maybe("TER")
        return start + lines + end

    return _frames(draw, write)


def pqr(draw: Draw) -> Sample:
    points, lines = draw.points(), draw.maybe("REMARK   1 charges and radii")
    width, chain = draw.one_of(["8.3f", " .3f", " 10.4f"]), draw.one_of("A ")
    for number, point in enumerate(points, 1):
        place = "".join(" " * (width != "8.3f") + format(value, width) for value in point)
        lines.append(
            f"ATOM  {number:5}  CA  ALA {chain}{number:4}    {place} {draw.one_of([-0.3, 1]):7.4f} 1.8500"
        )
    return Sample(draw.file(lines + draw.maybe("TER", "END")), ("points", points), {})


def lammps(draw: Draw) -> Sample:
    choices, tilt = draw.one_of([("", "s"), ("u", "su")]), draw.one_of([0, 4, -4])
    suffixes = {axis: draw.one_of(choices) for axis in "xyz"}

    def write(points: list[list[float]]) -> list[str]:
        names = draw.shuffled(["id", "type", "x", "y", "z"])
        lines = ["ITEM: TIMESTEP", "100", "ITEM: NUMBER OF ATOMS", str(len(points))]
        lines.append(f"ITEM: BOX BOUNDS {'xy xz yz ' * bool(tilt)}pp pp ff")
        lines += [draw.row(*bounds[: 2 + bool(tilt)]) for bounds in _bounds(tilt)]
        lines.append("ITEM: ATOMS " + " ".join(name + suffixes.get(name, "") for name in names))
        for number, (x, y, z) in draw.shuffled(enumerate(points, 1)):
            fields: dict[str, Any] = {"id": number, "type": 1}
            fractions = (x - 1 - tilt * (y - 2) / 8) / 8, (y - 2) / 8, (z - 3) / 8
            for axis, length, fraction in zip("xyz", (x, y, z), fractions, strict=True):
                fields[axis] = repr(fraction if "s" in suffixes[axis] else length)
            lines.append(draw.row(*map(fields.get, names)))
        return lines

    return _frames(draw, write)


def _bounds(tilt: int) -> list[tuple[int, int, int]]:
    """Of a box with sides of 8, whose corner is (1, 2, 3)."""
    return [(1 + min(tilt, 0), 9 + max(tilt, 0), tilt), (2, 10, 0), (3, 11, 0)]


def perseus(draw: Draw) -> Sample:
    shape = [draw.one_of(range(1, 5)) for _ in range(draw.one_of([2, 3, 1]))]
    values = [draw.one_of([draw.value(), draw.value(), math.inf]) for _ in range(math.prod(shape))]
    lines = [draw.row(number) for number in (len(shape), *shape, *values)]
    image = np.reshape(values, shape[::-1]).T.tolist()
    return Sample(
        draw.file(lines), ("image", image), {} if min(shape) > 1 < len(shape) else {"kind": "image"}
    )


def matrix_market(draw: Draw) -> Sample:
    form = draw.one_of(["coordinate real", "coordinate pattern", "array real"])
    symmetry = "general" if "array" in form else draw.one_of(["symmetric", "general"])
    lines = [f"%%MatrixMarket matrix {form} {symmetry}", *draw.maybe("% a comment", "")]
    if "array" in form:
        points = draw.points()
        lines += [draw.row(len(points), 3), *(draw.row(point[axis]) for axis in range(3) for point in points)]
        return Sample(draw.file(lines), ("points", points), {"kind": "points"})
    graph = _graph(draw) if "real" in form else dict.fromkeys(_graph(draw), 1.0)
    count = max(graph)[0] + 1
    lines.append(draw.row(count, count, len(graph)))
    lines += [draw.row(a + 1, b + 1, *[length] * ("real" in form)) for (a, b), length in graph.items()]
    return Sample(draw.file(lines), _named(graph), {})


Writer = Callable[[Draw], Sample]

WRITERS: dict[str, Writer] = {
    writer.__name__.replace("_", "-"): writer
    for writer in (table, edges, off, obj, ply, vtk, xyz, pdb, pqr, lammps, perseus, matrix_market)
}


def any_of(targets: Sequence[str]) -> Writer:
    return lambda draw: WRITERS[draw.one_of(targets)](draw)
