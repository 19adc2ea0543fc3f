"""The types of cell that a mesh may have, under meshio's names for them."""

from collections.abc import Iterable
from typing import Any

from ..._errors import InputError
from ..._words import listed
from ..sources import CELL_TYPES, Block, StoredArray

_SIMPLICES = {"vertex": 1, "line": 2, "triangle": 3, "tetra": 4}


def blocks_of(named: Iterable[tuple[str, str, Any]], are_loaded: bool = False) -> list[Block]:
    """From the type, the name and the rows of each array. The order is the same however they are given."""
    blocks = []
    for cell_type, name, data in named:
        if cell_type not in (*_SIMPLICES, *CELL_TYPES):
            raise lacking(cell_type)
        rows = StoredArray(name, data, data.nbytes if are_loaded else 0)
        if not rows.shape[0]:
            continue
        corners = _SIMPLICES.get(cell_type) or CELL_TYPES[cell_type].corners
        if len(rows.shape) != 2 or not rows.shape[1] or corners not in (0, rows.shape[1]):
            wanted = f"the {corners} vertices" if corners else "the vertices"
            raise InputError(f"{name} must have a row for {wanted} of each cell, but has shape {rows.shape}")
        if rows.dtype.kind == "b":
            raise InputError(f"{name} must hold the numbers of vertices, but its type is bool")
        blocks.append(Block("simplex" if cell_type in _SIMPLICES else cell_type, rows))
    return sorted(blocks, key=lambda block: (block.type, block.rows.shape[1]))


def lacking(cell_type: str) -> InputError:
    known = listed(name for name in (*_SIMPLICES, *CELL_TYPES) if name != "simplex")
    return InputError(
        f"has cells of the type {cell_type}, which is not read; the types are {known}. "
        "Split the cells into those, as ParaView's filter Tetrahedralize does"
    )
