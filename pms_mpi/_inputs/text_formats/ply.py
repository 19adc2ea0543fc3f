"""The vertices of a PLY file: text, or binary in either byte order."""

import os
import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ..._errors import InputError
from ..._files.opening import read_head
from ..._options import Options
from ..._primitives.polling import polled
from ..._words import counted
from ..binary import require_length, require_memory
from ..meshes.fields import hint
from ..selection import allow_only, choose_columns, is_count
from ..sources import PointsSource, Source
from ..text import read_text
from .lines import Lines

_HEADER_BYTES = 2**20
_END = re.compile(rb"\n[ \t]*end_header[ \t]*\r?\n")
_BINARY = re.compile(rb"\n[ \t]*format[ \t]+binary")
_NO_FIELD = re.compile(r"(?i)n?[xyz]|(diffuse_)?(red|green|blue|alpha)|(texture_)?[stuv]")
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_ALIASES = {"char": "int8", "short": "int16", "int": "int32", "float": "float32", "double": "float64"}
_ALIASES |= {"uchar": "uint8", "ushort": "uint16", "uint": "uint32"}
_NAMES = (*_ALIASES, *_ALIASES.values(), "int64", "uint64", "float16")
_TYPES = {name: np.dtype(_ALIASES.get(name, name)) for name in _NAMES}


class _Property(NamedTuple):
    name: str
    dtype: np.dtype
    length_bytes: int = 0  # if it is a list, the size of the count that starts it


@dataclass
class _Element:
    name: str
    count: int
    line: int
    properties: list[_Property] = field(default_factory=list)

    def __str__(self) -> str:
        plural = {"vertex": "vertices", "face": "faces"}.get(self.name)
        return counted(self.count, self.name if plural else f"{self.name[:40]} element", plural or "")


class _Header:
    def __init__(self, text: bytes, options: Options) -> None:
        """`text` starts with a line feed."""
        allow_only(options, "PLY", "columns")
        end = _END.search(text, 0, _HEADER_BYTES)
        if end is None:
            raise InputError("the header of this PLY file has no line end_header")
        lines = Lines(text[: end.end()], "PLY")
        self.lines, self.bytes = lines.last, end.end() - 1
        self.order = ""
        self.elements: list[_Element] = []
        for line in lines.filled()[1:-1]:
            if not self._take(lines.fields(line), int(line)):
                raise lines.fault(line, f"{' '.join(lines.fields(line))[:60]!r} cannot stand in its header")
        found = [element for element in self.elements if element.name == "vertex"]
        if len(found) != 1:
            raise InputError(f"this PLY file declares the element vertex {len(found)} times, not once")
        self.vertices = vertices = found[0]
        if any(item.length_bytes for item in vertices.properties):
            raise lines.fault(vertices.line, "vertices with lists are not read; save them without")
        names = [item.name for item in vertices.properties]
        usual = [name for name in names if name.lower() in ("x", "y", "z")]
        self.columns, self.notes = choose_columns(names, sorted(usual) * (len(usual) > 1), options, "PLY")
        self.notes += [f"{item} left out" for item in self.elements if item.count and item is not vertices]
        has_faces = any(element.name == "face" and element.count for element in self.elements)
        self.doubts = hint([name for name in names if has_faces and not _NO_FIELD.fullmatch(name)], options)

    def _take(self, fields: list[str], line: int) -> bool:
        match fields:
            case ["format", form, _] if form in _ORDERS:
                self.order = _ORDERS[form]
            case ["element", name, count] if is_count(count):
                self.elements.append(_Element(name, int(count), line))
            case ["property", kind, name] if self.elements and kind in _TYPES:
                self.elements[-1].properties.append(_Property(name, _TYPES[kind]))
            case ["property", "list", length, kind, name] if self.elements and kind in _TYPES:
                if length not in _TYPES or _TYPES[length].kind not in "iu":
                    return False
                self.elements[-1].properties.append(_Property(name, _TYPES[kind], _TYPES[length].itemsize))
            case _:
                return fields[0] not in ("format", "element", "property") and not is_count(fields[0])
        return True


def declared(path: str) -> dict[str, tuple[int, list[str]]]:
    """The count and the properties of each element."""
    header = _Header(b"\n" + read_head(path, _HEADER_BYTES), Options())
    return {each.name: (each.count, [item.name for item in each.properties]) for each in header.elements}


def read_ply(path: str, options: Options) -> Source:
    """Read a file that starts with the line `ply`. Unless it is binary, it may be a table with that title."""
    head = b"\n" + read_head(path, _HEADER_BYTES)
    if not _BINARY.search(head):
        return read_text(path, options)
    header = _Header(head, options)
    require_memory("this PLY file", os.path.getsize(path))
    data = read_head(path, -1)
    starts = _starts(header, data, trusting=True) or _starts(header, data, trusting=False)
    vertices = header.vertices
    record = np.dtype([("", header.order + item.dtype.str[1:]) for item in vertices.properties])
    records = np.frombuffer(data, record, vertices.count, starts[header.elements.index(vertices)])
    points = np.empty((vertices.count, len(header.columns)))
    with np.errstate(invalid="ignore"):
        for axis, column in enumerate(header.columns):
            points[:, axis] = records[f"f{column}"]
    return PointsSource.of(points, ["binary PLY", *header.notes], header.doubts)


def read(text: bytes, options: Options) -> Source:
    header, lines = _Header(text, options), Lines(text, "PLY")
    if header.order:
        raise InputError("is a binary PLY file that was packed or saved as text; give the original file")
    rows, vertices = lines.filled(header.lines + 1), header.vertices
    counts = [element.count * bool(element.properties) for element in header.elements]
    declared = " and ".join(str(item) for item in header.elements if item.count or item is vertices)
    lines.require_count(rows, sum(counts), header.lines, declared)
    rows = rows[sum(counts[: header.elements.index(vertices)]) :][: vertices.count]
    points = lines.table(rows, [len(vertices.properties)], header.columns)
    return PointsSource.of(points, ["PLY", *header.notes], header.doubts)


def _starts(header: _Header, data: bytes, trusting: bool) -> list[int]:
    """Where each element starts. They must fill the file, or a wrong count would make points of other bytes.

    Walking lists is slow, so at first those after the vertices are trusted to be as long as in their first
    record. If that does not lead to the file's end, the answer is empty.
    """
    starts, position = [], header.bytes
    order: Literal["big", "little"] = "big" if header.order == ">" else "little"
    for element in header.elements:
        starts.append(position)
        sizes = [(item.length_bytes, item.dtype.itemsize) for item in element.properties]
        is_even = not any(length for length, _ in sizes) or (trusting and element.line > header.vertices.line)
        for _ in polled(range(min(element.count, 1) if is_even else element.count)):
            for length, size in sizes:
                items = int.from_bytes(data[position : position + length], order) if length else 1
                position += length + items * size
            if position > len(data):
                break
        if is_even:
            position = starts[-1] + (position - starts[-1]) * element.count
    if position <= len(data) <= position + 2 and not data[position:].strip():
        return starts
    if trusting:
        return []
    require_length(position, len(data))
    cause = f"its PLY header declares {position:,} bytes, but it goes on to {len(data):,}"
    raise InputError(f"is damaged: {cause}")
