"""Gmsh's meshes. meshio reads the nodes and the elements.

It takes a field's values to be in the order of the nodes, whatever their tags say, and keeps only its last
step. So the sections with fields are read here.
"""

import io
import re
from contextlib import redirect_stderr
from tempfile import TemporaryFile
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._extras import require
from ..._files.opening import read_head
from ..._options import Options
from ..selection import choose_frame
from ..sources import Source
from .loaded import Loaded, source_of

_SECTION = re.compile(
    rb"^\$(NodeData|ElementData|ElementNodeData|Entities|PhysicalNames|Periodic)\r?\n", re.MULTILINE
)


class _Data(NamedTuple):
    """One step of a field. Its `rows`, each a tag and the `components`, are the `body`."""

    is_on_nodes: bool
    name: str
    components: int
    rows: int
    body: bytes


def count_steps(path: str, options: Options) -> int:
    return max(1, sum(data.name == options.field for data in _split(read_head(path, -1))[1]))


def read(path: str, options: Options) -> Source:
    meshio = require("meshio", "meshes")
    bare, sections = _split(read_head(path, -1))
    bare = re.sub(rb"(\$MeshFormat\s+4)(?=\s)", rb"\1.0", bare, count=1)  # meshio would take 4 for 4.1
    header = re.search(rb"\$MeshFormat\s+(\S+)\s+(\d)\s+(\d+)", bare)
    if header is None:
        raise ValueError("its section MeshFormat is damaged")
    version, is_text = header[1].decode(), header[2] == b"0"
    with TemporaryFile() as file, redirect_stderr(io.StringIO()):  # meshio warns of tags that we do not use
        file.write(bare)
        file.seek(0)
        mesh = meshio.gmsh.main.read_buffer(file)
        file.seek(bare.index(b"\n", bare.index(b"\n$Nodes") + 1) + 1)
        tags = _node_tags(meshio, file, version, is_text, int(header[3]))
    steps = [data for data in sections if data.is_on_nodes and data.name == options.field]
    step, notes = choose_frame(max(1, len(steps)), options, "Gmsh", "time step")
    fields = {data.name: np.empty((0,) * min(2, data.components)) for data in sections if data.is_on_nodes}
    fields |= {data.name: _on_nodes(data, tags, is_text) for data in steps[step : step + 1]}
    cells = [(block.type, block.data) for block in mesh.cells]
    cell_fields = [data.name for data in sections if not data.is_on_nodes]
    return source_of(Loaded(mesh.points, lambda: cells, fields, cell_fields, ["Gmsh", *notes]), options)


def _split(content: bytes) -> tuple[bytes, list[_Data]]:
    """The file without its fields, and those. Groups go too: meshio fails if only some cells are in one."""
    bare, sections, position = [], [], 0
    stream = io.BytesIO(content)
    while start := _SECTION.search(content, position):
        end = content.find(b"$End" + start[1], start.end())
        if end < 0:
            raise ValueError(f"its section {start[1].decode()} has no end")
        if start[1].endswith(b"Data"):
            stream.seek(start.end())
            names, _, numbers = ([stream.readline() for _ in range(int(stream.readline()))] for _ in range(3))
            name, body = names[0].decode(errors="replace").strip().strip('"'), content[stream.tell() : end]
            sections.append(_Data(start[1] == b"NodeData", name, int(numbers[1]), int(numbers[2]), body))
        bare.append(content[position : start.start()])
        position = content.find(b"\n", end) + 1 or len(content)
    return b"".join([*bare, content[position:]]), sections


def _node_tags(meshio: Any, file: BinaryIO, version: str, is_text: bool, size: int) -> Array:
    """From the start of the section Nodes. The mesh that meshio gives lacks them."""
    if version.startswith("2"):
        return np.asarray(meshio.gmsh._gmsh22._read_nodes(file, is_text)[1])
    if version == "4.0":
        return np.asarray(meshio.gmsh._gmsh40._read_nodes(file, is_text)[1])
    return np.asarray(meshio.gmsh._gmsh41._read_nodes(file, is_text, size)[1]) + 1


def _on_nodes(data: _Data, tags: Array, is_text: bool) -> Array:
    if is_text:
        table = np.array(data.body.split(), np.float64).reshape(data.rows, 1 + data.components)
        own, values = table[:, 0], table[:, 1:]
    else:
        records = np.frombuffer(data.body, [("tag", "i4"), ("values", "f8", (data.components,))], data.rows)
        own, values = records["tag"], records["values"]
    order = np.argsort(own)
    places = order.take(np.searchsorted(own[order], tags), mode="clip") if data.rows else order
    for tag in tags[own[places] != tags][:1] if data.rows else tags[:1]:
        raise InputError(f"the field {data.name} has no value at node {int(tag)}, and every node needs one")
    return values[places, 0] if data.components == 1 else values[places]
