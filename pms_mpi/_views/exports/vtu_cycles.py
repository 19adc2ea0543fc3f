"""A result's cycles as an unstructured grid in VTK's XML format, which ParaView opens."""

import base64
from typing import BinaryIO

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._files.atomic import replacing
from ..._results import summaries
from ..._results.diagrams import Diagrams
from ..._words import counted, listed
from ..cycles import Cycle, Space, drawable

#: By degree and number of corners: VTK's cell type, and our corners in its order.
_CELLS = {
    (1, 2): (3, [0, 1]),
    (2, 3): (5, [0, 1, 2]),
    (2, 4): (9, [0, 1, 3, 2]),
    (3, 4): (10, [0, 1, 2, 3]),
    (3, 8): (12, [0, 1, 3, 2, 4, 5, 7, 6]),
}
_MIRRORED = [0, 2, 1, 3, 4, 6, 5, 7]
_TYPES = {"<f8": "Float64", "<i8": "Int64", "<i4": "Int32", "|u1": "UInt8"}
_FIELDS = {"degree": "<i4", "row": "<i8", "birth": "<f8", "death": "<f8", "essential": "|u1"}
_PIECE = 3 * 2**20  # bytes that are encoded at a time; base64 pads all but multiples of three


def write(path: str, result: Diagrams) -> str:
    """Arrays are binary, since VTK reads an infinite death as a double but not as text."""
    found, places = drawable(result)
    space = Space(places, found)
    highest = 3 if len(space.names) == 3 else 2
    cycles = [cycle for cycle in found if cycle.degree <= highest]
    beyond = listed(f"H{degree}" for degree in sorted({cycle.degree for cycle in found[len(cycles) :]}))
    reason = f"VTK has no cells for {beyond} in {len(space.names)} coordinates"
    if not cycles:
        raise InputError(f"has no cycle that can be written: {reason}; take the cells from Result.cycles")
    order = slice(None, None, 1 if places.starts_with_x else -1)

    def corners(cycle: Cycle) -> Array:
        if places.overlay:
            return places.overlaid(places.corners(cycle.degree, cycle.cells))
        return space.corners(cycle)[..., order]

    meshes = [_mesh(cycle, corners(cycle)) for cycle in cycles]
    with replacing(path) as temporary, open(temporary, "wb") as file:
        _grid(file, cycles, meshes)
    axes = ", ".join(f"{x} is {name}" for x, name in zip("xyz", space.names[order], strict=False))
    remarks = [
        f"{counted(len(cycles), 'cycle')} of {counted(sum(len(c.cells) for c in cycles), 'cell')}, for VTK",
        space.shape and (places.overlay or axes),
        space.note,
        beyond and f"some are left out, since {reason}",
        summaries.omitted_note(result.attributes).lower(),
    ]
    return "; ".join(remark for remark in remarks if remark)


def _mesh(cycle: Cycle, corners: Array) -> tuple[Array, Array, int]:
    """The distinct points, the numbers of those of each cell, and the cells' type."""
    count, each, width = corners.shape
    kind, order = _CELLS[cycle.degree, each]
    if cycle.degree == 3:  # VTK takes a solid to have a positive volume
        is_inverted = np.linalg.slogdet(corners[:, [1, 2, 3 if each == 4 else 4]] - corners[:, :1])[0] < 0
        corners[is_inverted] = corners[is_inverted][:, _MIRRORED[:each]]
    places = corners.reshape(-1, width)
    ranking = np.lexsort(places.T)
    places = places[ranking]
    is_new = np.concatenate([[True], (places[1:] != places[:-1]).any(axis=1)])
    numbers = np.empty(len(places), np.int64)
    numbers[ranking] = is_new.cumsum() - 1
    return np.pad(places[is_new], [(0, 0), (0, 3 - width)]), numbers.reshape(count, each)[:, order], kind


def _grid(file: BinaryIO, cycles: list[Cycle], meshes: list[tuple[Array, Array, int]]) -> None:
    points, cells, kinds = zip(*meshes, strict=True)
    sizes, firsts = [len(some) for some in cells], np.cumsum([0, *map(len, points)])
    file.write(
        b'<?xml version="1.0"?>\n'
        b'<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        b'<UnstructuredGrid>\n<Piece NumberOfPoints="%d" NumberOfCells="%d">\n<Points>\n'
        % (firsts[-1], sum(sizes))
    )
    _array(file, "points", np.concatenate(points), "<f8")
    file.write(b"</Points>\n<Cells>\n")
    numbers = [some.ravel() + first for some, first in zip(cells, firsts, strict=False)]
    _array(file, "connectivity", np.concatenate(numbers), "<i8")
    _array(file, "offsets", np.repeat([some.shape[1] for some in cells], sizes).cumsum(), "<i8")
    _array(file, "types", np.repeat(kinds, sizes), "|u1")
    file.write(b'</Cells>\n<CellData Scalars="cycle">\n')
    _array(file, "cycle", np.repeat(np.arange(len(cycles)), sizes), "<i4")
    for name, dtype in _FIELDS.items():
        _array(file, name, np.repeat([getattr(cycle, name) for cycle in cycles], sizes), dtype)
    file.write(b"</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def _array(file: BinaryIO, name: str, values: Array, dtype: str) -> None:
    """Write an array as one run of base64: the number of its bytes, and then the bytes."""
    content = np.ascontiguousarray(values, dtype).reshape(-1).view(np.uint8).data
    components = ' NumberOfComponents="3"' * (values.ndim == 2)
    file.write(f'<DataArray type="{_TYPES[dtype]}" Name="{name}"{components} format="binary">'.encode())
    file.write(base64.b64encode(len(content).to_bytes(8, "little") + content[:1]))
    for start in range(1, len(content), _PIECE):
        file.write(base64.b64encode(content[start : start + _PIECE]))
    file.write(b"</DataArray>\n")
