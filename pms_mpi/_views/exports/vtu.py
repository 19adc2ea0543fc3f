"""An unstructured grid in VTK's XML format, which ParaView opens."""

import base64
from typing import BinaryIO, NamedTuple
from xml.sax.saxutils import quoteattr

import numpy as np

from ..._arrays import Array
from ..._files.atomic import replacing
from ..._words import printable

_TYPES = {"<f8": "Float64", "<i8": "Int64", "<i4": "Int32", "|u1": "UInt8"}
_PIECE = 3 * 2**20  # bytes that are encoded at a time; base64 pads all but multiples of three


class Grid(NamedTuple):
    """The first array of the cell data is the one that ParaView colours by."""

    points: Array  # with up to three coordinates
    connectivity: Array  # the numbers of the points of all cells, one cell after another
    sizes: Array  # how many points each cell has
    types: Array  # VTK's type of each cell
    cell_data: dict[str, Array]
    point_data: dict[str, Array]
    field_data: dict[str, int]


def write(path: str, grid: Grid) -> None:
    """Arrays are binary, since VTK reads an infinite death as a double but not as text."""
    with replacing(path) as temporary, open(temporary, "wb") as file:
        file.write(
            b'<?xml version="1.0"?>\n'
            b'<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
            b'header_type="UInt64">\n<UnstructuredGrid>\n'
        )
        if grid.field_data:
            file.write(b"<FieldData>\n")
            for name, number in grid.field_data.items():
                _array(file, name, np.array([number], "<i4"), ' NumberOfTuples="1"')
            file.write(b"</FieldData>\n")
        file.write(b'<Piece NumberOfPoints="%d" NumberOfCells="%d">\n' % (len(grid.points), len(grid.types)))
        file.write(b"<Points>\n")
        points = np.pad(grid.points, [(0, 0), (0, 3 - grid.points.shape[1])]).astype("<f8", copy=False)
        _array(file, "points", points, ' NumberOfComponents="3"')
        file.write(b"</Points>\n<Cells>\n")
        _array(file, "connectivity", grid.connectivity.astype("<i8", copy=False))
        _array(file, "offsets", grid.sizes.cumsum(dtype=np.int64))
        _array(file, "types", grid.types.astype("|u1"))
        file.write(b"</Cells>\n")
        _section(file, "CellData", grid.cell_data, f' Scalars="{next(iter(grid.cell_data))}"')
        if grid.point_data:
            _section(file, "PointData", grid.point_data)
        file.write(b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def _section(file: BinaryIO, tag: str, arrays: dict[str, Array], attributes: str = "") -> None:
    file.write(f"<{tag}{attributes}>\n".encode())
    for name, values in arrays.items():
        _array(file, name, values)
    file.write(f"</{tag}>\n".encode())


def _array(file: BinaryIO, name: str, values: Array, attributes: str = "") -> None:
    """Write an array as one run of base64: the number of its bytes, and then the bytes."""
    dtype = np.dtype("|u1" if values.dtype == bool else values.dtype).newbyteorder("<").str
    content = np.ascontiguousarray(values, dtype).reshape(-1).view(np.uint8).data
    name = quoteattr(printable(name))
    file.write(f'<DataArray type="{_TYPES[dtype]}" Name={name}{attributes} format="binary">'.encode())
    file.write(base64.b64encode(len(content).to_bytes(8, "little") + content[:1]))
    for start in range(1, len(content), _PIECE):
        file.write(base64.b64encode(content[start : start + _PIECE]))
    file.write(b"</DataArray>\n")
