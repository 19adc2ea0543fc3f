"""A result's cycles for ParaView."""

import re
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._results import summaries
from ..._results.diagrams import Diagrams
from ..._words import counted, listed
from ..cycles import Cycle, drawable, outlines, species_of
from ..space import Space
from . import vtu

_LINE, _TRIANGLE, _QUAD, _TETRAHEDRON, _HEXAHEDRON = 3, 5, 9, 10, 12
#: By degree and number of corners: VTK's cell type, and our corners in its order.
_CELLS = {
    (1, 2): (_LINE, [0, 1]),
    (2, 3): (_TRIANGLE, [0, 1, 2]),
    (2, 4): (_QUAD, [0, 1, 3, 2]),
    (3, 4): (_TETRAHEDRON, [0, 1, 2, 3]),
    (3, 8): (_HEXAHEDRON, [0, 1, 3, 2, 4, 5, 7, 6]),
}
_MIRRORED = [0, 2, 1, 3, 4, 6, 5, 7]
_FIELDS = {"degree": "<i4", "row": "<i8", "birth": "<f8", "death": "<f8", "essential": "|u1"}
_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class _Mesh(NamedTuple):
    """The cycles of one degree. Each has points of its own."""

    points: Array
    cells: Array  # rows of the numbers of the points
    type: int
    vertices: Array | None  # the input's number of each point, unless they lie on a grid
    species: Array | None


def write(path: str, result: Diagrams) -> str:
    found, places = drawable(result)
    space = Space(places, outlines(places, found))
    highest = 3 if len(space.names) == 3 else 2
    cycles = [cycle for cycle in found if cycle.degree <= highest]
    beyond = listed(f"H{degree}" for degree in sorted({cycle.degree for cycle in found[len(cycles) :]}))
    reason = f"VTK has no cells for {beyond} in {len(space.names)} coordinates"
    if not cycles:
        raise InputError(f"has no cycle that can be written: {reason}; take the cells from Result.cycles")
    meshes = [_mesh(result, space, list(some)) for _, some in groupby(cycles, lambda cycle: cycle.degree)]
    point_data, codes = _point_data(result, meshes)
    vtu.write(path, _grid(cycles, meshes, point_data, codes))
    remarks = [
        f"{counted(len(cycles), 'cycle')} of {counted(sum(len(c.cells) for c in cycles), 'cell')}, for VTK",
        *space.vtk_notes(),
        listed(f"species {code} is {name}" for name, code in codes.items()),
        beyond and f"some are left out, since {reason}",
        summaries.omitted_note(result.attributes).lower(),
    ]
    return "; ".join(remark for remark in remarks if remark)


def _mesh(result: Diagrams, space: Space, cycles: list[Cycle]) -> _Mesh:
    degree = cycles[0].degree
    corners = np.concatenate([space.in_vtk(space.places.corners(degree, cycle.cells)) for cycle in cycles])
    count, each, width = corners.shape
    places = corners.reshape(-1, width)
    keys = [*places.T, np.repeat(np.arange(len(cycles)), [each * len(cycle.cells) for cycle in cycles])]
    vertices = None
    if not space.shape:
        vertices = space.places.ordered(degree, np.concatenate([cycle.cells for cycle in cycles])).ravel()
        keys.insert(0, vertices)
    ranking, is_new = np.lexsort(keys), np.arange(len(places)) == 0
    for key in keys:
        is_new[1:] |= np.diff(key[ranking]) != 0
    numbers, firsts = np.empty((count, each), np.int64), ranking[is_new]
    numbers.ravel()[ranking] = is_new.cumsum() - 1
    kind, order = _CELLS[degree, each]
    if degree == 3:  # VTK takes a solid to have a positive volume
        is_inverted = np.linalg.slogdet(corners[:, [1, 2, 3 if each == 4 else 4]] - corners[:, :1])[0] < 0
        numbers[is_inverted] = numbers[is_inverted][:, _MIRRORED[:each]]
    if vertices is None:
        return _Mesh(places[firsts], numbers[:, order], kind, None, None)
    vertices = vertices[firsts]
    return _Mesh(places[firsts], numbers[:, order], kind, vertices, species_of(result, degree, vertices))


def _point_data(result: Diagrams, meshes: list[_Mesh]) -> tuple[dict[str, Array], dict[str, int]]:
    """All are numbers, since ParaView selects by those. Species that are words get codes, given second."""
    if meshes[0].vertices is None:
        return {}, {}
    data, codes = {"vertex": np.concatenate([mesh.vertices for mesh in meshes])}, {}
    if names := result.vertex_names:
        vertices, positions = np.unique(data["vertex"], return_inverse=True)
        ids = [names[vertex] for vertex in vertices.tolist()]
        if all(map(_NUMBER.fullmatch, ids)):
            data["id"] = np.array([*map(int, ids)], np.int64)[positions]
    if meshes[0].species is not None:
        kinds, positions = np.unique(np.concatenate([mesh.species for mesh in meshes]), return_inverse=True)
        if not all(map(_NUMBER.fullmatch, kinds)):
            codes = {name: code for code, name in enumerate(kinds)}
        data["species"] = np.array([codes[name] if codes else int(name) for name in kinds], np.int64)[
            positions
        ]
    return data, codes


def _cells(mesh: _Mesh) -> tuple[Array, Array, Array]:
    """The points of all cells in a row, how many each has, and its type.

    Among quadrilaterals, a result gives a triangle with its last corner twice.
    """
    is_kept = np.ones(mesh.cells.shape, bool)
    if mesh.type == _QUAD:
        is_kept[:, 3] = mesh.cells[:, 3] != mesh.cells[:, 2]
    return mesh.cells[is_kept], is_kept.sum(axis=1), np.where(is_kept[:, -1], mesh.type, _TRIANGLE)


def _grid(
    cycles: list[Cycle], meshes: list[_Mesh], point_data: dict[str, Array], codes: dict[str, int]
) -> vtu.Grid:
    sizes = [len(cycle.cells) for cycle in cycles]
    numbers, counts, types = zip(*map(_cells, meshes), strict=True)
    firsts = np.cumsum([0, *(len(mesh.points) for mesh in meshes)])
    cell_data = {"cycle": np.repeat(np.arange(len(cycles), dtype="<i4"), sizes)}
    for name, dtype in _FIELDS.items():
        cell_data[name] = np.repeat(np.array([getattr(cycle, name) for cycle in cycles], dtype), sizes)
    cell_data["size"] = np.repeat(np.array(sizes, np.int64), sizes)
    return vtu.Grid(
        np.concatenate([mesh.points for mesh in meshes]),
        np.concatenate([some + first for some, first in zip(numbers, firsts, strict=False)]),
        np.concatenate(counts),
        np.concatenate(types),
        cell_data,
        point_data,
        {f"species {name}": code for name, code in codes.items()},
    )
