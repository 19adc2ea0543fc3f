"""The faces of each type of cell. The corners of a polytope are numbered as VTK numbers them."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ... import _limits
from ..._arrays import Array
from ..._inputs.sources import MeshSource

Face = tuple[int, ...]

_MOST_HEIGHT = 15  # the number of a brick is kept in 16 bits

#: The polygons of each polytope, with their corners in order round them.
_POLYGONS: dict[str, list[Face]] = {
    "quad": [(0, 1, 2, 3)],
    "pyramid": [(0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)],
    "wedge": [(0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "hexahedron": [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
}
#: By their number of corners, the solids as hexahedra in which some corners coincide.
_AS_HEXAHEDRON = {
    4: (0, 1, 2, 2, 3, 3, 3, 3),
    5: (0, 1, 2, 3, 4, 4, 4, 4),
    6: (0, 1, 2, 2, 3, 4, 5, 5),
    8: (0, 1, 2, 3, 4, 5, 6, 7),
}


class Shape:
    """A cell's faces, itself included, each in a slot that comes after those of its own faces.

    A face of a simplex is in the slot whose bits are its corners, so slot 0 is empty.
    """

    def __init__(self, faces: Sequence[Face], dims: Sequence[int]) -> None:
        self.faces, self.dims = faces, dims
        self.masks = [sum(1 << corner for corner in face) for face in faces]

    def facets(self, slot: int) -> list[int]:
        """The slots of the faces that make up the boundary of one."""
        mask, dim = self.masks[slot], self.dims[slot]
        return [k for k in range(slot) if self.dims[k] == dim - 1 >= 0 and not self.masks[k] & ~mask]

    def corners(self, dim: int, width: int) -> Array:
        """For each slot of a dimension, the corners of its face. Some are repeated to fill the `width`."""
        table = np.zeros((len(self.faces), width), np.int64)
        for slot, face in enumerate(self.faces):
            if self.dims[slot] == dim:
                is_solid = (dim, width) == (3, 8)
                table[slot] = np.take(
                    face, _AS_HEXAHEDRON[len(face)] if is_solid else range(width), mode="clip"
                )
        return table


@cache
def shape_of(cell_type: str, corners: int) -> Shape:
    faces: list[Face]
    if cell_type not in _POLYGONS:
        faces = [tuple(k for k in range(corners) if mask >> k & 1) for mask in range(1 << corners)]
        return Shape(faces, [len(face) - 1 for face in faces])
    polygons = _POLYGONS[cell_type]
    edges = sorted({tuple(sorted((face[k - 1], face[k]))) for face in polygons for k in range(len(face))})
    solid = [tuple(range(corners))] * (len(polygons) > 1)
    by_dim: list[list[Face]] = [[(k,) for k in range(corners)], edges, polygons, solid]
    faces = [face for some in by_dim for face in some]
    return Shape(faces, [dim for dim, some in enumerate(by_dim) for _ in some])


def slots_of(source: MeshSource) -> int:
    """The faces of all top cells, each counted once for every cell that has it. The work follows that."""
    return sum(rows.shape[0] * len(shape_of(name, rows.shape[1]).faces) for name, rows in source.blocks)


def plan_height(source: MeshSource) -> int:
    """How often a mesh is halved into bricks."""
    slots = max(1, slots_of(source), len(source.values))
    return min(max(0, math.ceil(math.log2(slots / _limits.BRICK_FACES))), _MOST_HEIGHT)
