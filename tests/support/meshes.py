"""Small meshes in tiny bricks, and their diagrams by GUDHI and by the textbook."""

import math
import random
from dataclasses import dataclass, field
from itertools import combinations, product

import numpy as np
from numpy.testing import assert_array_equal

import pms_mpi

from . import limits, textbook
from .filtration import Filtration

SIMPLICIAL = ("graph", "surface", "tetrahedra", "torus", "soup")
FAMILIES = (*SIMPLICIAL, "quads", "hexahedra", "mixture", "collapsed")
#: The corners of a unit cube in VTK's order, and ways to fill it, as places among those.
CUBE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)])
FILLINGS = {
    "hexahedron": [range(8)],
    "wedge": [(0, 1, 2, 4, 5, 6), (0, 2, 3, 4, 6, 7)],
    "pyramid": [(0, 1, 2, 3, 6), (0, 1, 5, 4, 6), (0, 3, 7, 4, 6)],
    "tetra": [(0, a, b, 6) for a, b in [(1, 2), (1, 5), (3, 2), (3, 7), (4, 5), (4, 7)]],
    "quad": [(0, 1, 2, 3), (0, 3, 7, 4)],
    "triangle": [(0, 1, 2), (0, 2, 3)],
    "line": [(0, 6)],
}
#: How solvers that know only hexahedra and quadrilaterals write the other cells.
COLLAPSED = {
    "wedge": ("hexahedron", [0, 1, 2, 2, 3, 4, 5, 5]),
    "pyramid": ("hexahedron", [0, 1, 2, 3, 4, 4, 4, 4]),
    "tetra": ("hexahedron", [0, 1, 2, 2, 3, 3, 3, 3]),
    "triangle": ("quad", [0, 1, 1, 2]),
    "line": ("tetra", [0, 1, 0, 1]),
}


def _simplex(vertices):
    return {frozenset(c): k for k in range(len(vertices)) for c in combinations(vertices, k + 1)}


def _prism(faces, above):
    """The product of a cell with an edge. `above` maps its vertices to their copies."""
    lifted = {frozenset(map(above.get, face)): dim for face, dim in faces.items()}
    return faces | lifted | {face | frozenset(map(above.get, face)): dim + 1 for face, dim in faces.items()}


def faces_of(cell_type, row):
    """The dimension of each face of a cell, by its vertices. Polytopes are built as products and cones."""
    if cell_type == "quad":
        return _prism(_simplex(row[:2]), {row[0]: row[3], row[1]: row[2]})
    if cell_type in ("wedge", "hexahedron"):
        half = len(row) // 2
        base = faces_of("quad" if half == 4 else "triangle", row[:half])
        return _prism(base, dict(zip(row[:half], row[half:], strict=True)))
    if cell_type == "pyramid":
        base = faces_of("quad", row[:4])
        return base | {frozenset(row[4:]): 0} | {face | {row[4]}: dim + 1 for face, dim in base.items()}
    return _simplex(set(row))


@dataclass
class Mesh:
    cells: list  # pairs of a type and its rows
    values: np.ndarray
    points: np.ndarray | None = None
    options: dict = field(default_factory=dict)
    is_collapsed: bool = False

    def arguments(self):
        named = {}
        for name, rows in self.cells:
            name, corners = (
                COLLAPSED[name] if self.is_collapsed and name in COLLAPSED else (name, slice(None))
            )
            named.setdefault(name, []).append(rows[:, corners])
        simplices = named.pop("simplex", None)
        cells = {name: np.concatenate(parts) for name, parts in named.items()}
        return {"simplices": simplices, "cells": cells, "values": self.values, "points": self.points}

    def solve(self, **options):
        return pms_mpi.persistence(**self.arguments(), **self.options | options)

    @property
    def sign(self):
        return -1 if self.options.get("superlevel") else 1

    def swept(self):
        return np.where(self.values == math.inf, math.inf, self.sign * self.values)

    def faces(self):
        """Each face that ever enters, with its dimension and its facets."""
        faces = (
            {}
            if self.options.get("drop_isolated")
            else {frozenset([v]): (0, []) for v in range(len(self.values))}
        )
        for name, rows in self.cells:
            for own in (faces_of(name, row) for row in rows.tolist()):
                for face in own.keys() - faces.keys():
                    faces[face] = own[face], [f for f in own if f < face and own[f] == own[face] - 1]
        masked = set(np.flatnonzero(self.swept() == math.inf).tolist())
        return {face: known for face, known in faces.items() if not face & masked}

    def filtration(self, values):
        """The faces, and the filtration in which each has the value of its latest vertex."""
        faces = self.faces()
        numbers = {face: number for number, face in enumerate(faces)}
        columns = [[numbers[facet] for facet in facets] for _, facets in faces.values()]
        entries = [max(values[v] for v in face) for face in faces]
        return [*faces], Filtration(columns, [dim for dim, _ in faces.values()], entries)

    def named_filtration(self):
        return self.filtration(self.swept().tolist())

    name_of = frozenset  # of a row of a cycle

    def textbook(self, max_dim):
        """For each degree, rows of a birth's and a death's vertex. Ties go by the vertices' numbers."""
        order = np.argsort(self.swept(), kind="stable")
        filtration, levels = (
            self.filtration(np.argsort(order).tolist())[1],
            np.append(self.swept()[order], np.inf),
        )
        for bars in textbook.barcode(filtration, max_dim=max_dim).diagrams:
            rows = np.minimum(bars, len(order)).astype(np.int64)
            with np.errstate(invalid="ignore"):
                is_long = levels[rows[:, 1]] - levels[rows[:, 0]] > self.options.get("min_persistence", 0)
            yield np.append(order, -1)[rows[is_long]]

    def gudhi(self, max_dim):
        import gudhi

        tree, values = gudhi.SimplexTree(), self.swept()
        for face in self.faces():
            tree.insert([*face], max(values[v] for v in face))
        tree.compute_persistence(2, self.options.get("min_persistence", 0), True)
        for degree in range(max_dim + 1):
            bars = tree.persistence_intervals_in_dimension(degree).reshape(-1, 2)
            yield self.sign * bars[bars[:, 0] < bars[:, 1]]


def assert_right(result, mesh):
    """The vertices of every bar are the textbook's, and the diagram of a simplicial mesh is GUDHI's."""
    top = len(result.diagrams) - 1
    assert top == mesh.options.get("max_dim", result.attributes["top_dim"]) and result.complete
    values = np.append(mesh.values, mesh.sign * math.inf)
    for degree, expected in enumerate(mesh.textbook(top)):
        found = np.hstack([result.birth_cells[degree], result.death_cells[degree]])
        assert sorted(found.tolist()) == sorted(expected.tolist()), f"H{degree}"
        assert_array_equal(result.diagrams[degree], values[found])
    if all(name == "simplex" for name, _ in mesh.cells):
        for mine, theirs in zip(result.diagrams, mesh.gudhi(top), strict=True):
            assert sorted(mine.tolist()) == sorted(theirs.tolist())


def grid(shape, fillings, wraps=False):
    """The points of a grid, and by type the cells that `fillings` gives for the corner of each cube."""
    numbers, cells = np.arange(math.prod(shape)).reshape(shape), {}
    for corner in product(*(range(extent - (not wraps)) for extent in shape)):
        if name := fillings(corner):
            cube = numbers[tuple(((CUBE + corner) % shape).T)]
            cells.setdefault(name, []).extend(cube[[*places]] for places in FILLINGS[name])
    points = np.stack(np.unravel_index(numbers.ravel(), shape), axis=1).astype(float)
    return points, [(name, np.array(rows)) for name, rows in cells.items()]


def _cells(family, rng, draw):
    if family in ("graph", "soup"):  # far from a manifold, with repeated cells and vertices
        count, widths = rng.randint(1, 40), [2] if family == "graph" else rng.sample(range(1, 7), 3)
        sizes = {width: rng.randint(0, 3 * count if width < 4 else count // 2) for width in widths}
        return count, None, [("simplex", draw.integers(count, size=(n, width))) for width, n in sizes.items()]
    if family == "surface":  # a torus, or a Klein bottle
        side, is_twisted = rng.randint(3, 8), rng.random() < 0.5
        numbers = np.pad(np.arange(side * side).reshape(side, side), [(0, 1), (0, 1)], "wrap")
        numbers[-1] = numbers[-1, :: -1 if is_twisted else 1]
        a, b, c, d = (numbers[i:, j:][:side, :side].ravel() for i, j in product((0, 1), repeat=2))
        return side * side, None, [("simplex", np.array([[*a, *a], [*b, *c], [*d, *d]]).T)]
    choices = {"tetrahedra": ["tetra"], "torus": ["tetra"], "quads": ["quad"], "hexahedra": ["hexahedron"]}
    names, holes = choices.get(family, [*FILLINGS]), rng.choice([0, 0, 0.2])
    wraps = family == "torus" or rng.random() < 0.25
    shape = tuple(rng.randint(3, 4 if "tetra" in names else 5) for _ in range(3))
    points, cells = grid(shape, lambda _: rng.random() >= holes and rng.choice(names), wraps)
    return len(points), points, [("simplex" if family in SIMPLICIAL else name, rows) for name, rows in cells]


def porous_torus():
    """Cells of all types, with essential classes in several degrees."""
    rng = random.Random(0)
    points, cells = grid((4, 4, 3), lambda _: rng.choice([*FILLINGS, "hexahedron"]), wraps=True)
    return Mesh(cells, np.random.default_rng(0).random(len(points)).round(1), points, {"superlevel": True})


def random_mesh(family, seed, monkeypatch):
    """A shuffled mesh with a field and options, under random limits."""
    rng, draw = random.Random(f"mesh {family} {seed}"), np.random.default_rng(seed)
    limits.lower(
        monkeypatch,
        BRICK_FACES=rng.choice([40, 150, 400, 2**21]),
        FEW_CLUSTERS=rng.choice([2, 10, 2**14]),
        CLUSTERS_A_BRICK=rng.choice([1, 256]),
        SPARE_ENTRIES=rng.choice([0, 2**18, 2**18]),
        LOCAL_WORK=rng.choice([0, 0.3, 1000, 1000]),
        ENTRIES_PER_RANK=rng.choice([1, 2**20]),
    )
    count, points, cells = _cells(family, rng, draw)
    renamed, values = draw.permutation(count), draw.normal(size=count).round(rng.choice([0, 1, 9, 9]))
    cells = [(name, draw.permutation(renamed[rows])) for name, rows in cells]
    for extreme in (math.inf, -math.inf):
        values[draw.random(count) < rng.choice([0, 0, 0, 0.1])] = extreme
    options = {"superlevel": rng.random() < 0.4, "drop_isolated": rng.random() < 0.3}
    options |= rng.choice([{}, {}, {}, {"max_dim": rng.randint(0, 4)}, {"min_persistence": 0.45}])
    points = None if points is None else points[np.argsort(renamed)]
    return Mesh(cells, values, points, options, family == "collapsed")


def read_with_vtk(path):
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()
