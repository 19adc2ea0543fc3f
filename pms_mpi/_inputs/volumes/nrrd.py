"""NRRD volumes, with their samples attached or in a file of their own. pynrrd reads the header."""

import io
import os
import re
from typing import Any, BinaryIO

import numpy as np

from ..._arrays import Array, Lazy
from ..._errors import InputError, about
from ..._extras import require
from ..._files.opening import read_head
from ..binary import Layout, decoding
from ..placement import TIME, Axis, Placement, along, finite, in_one_unit
from ..sources import ImageSource
from ..unpacking import AT_END, deferred, samples_at, surplus
from . import channels

_COMPRESSIONS = {"raw": "", "gzip": "gzip", "gz": "gzip", "bzip2": "bzip2", "bz2": "bzip2"}
_TEXT = ("ascii", "text", "txt")
_EXTENTS = ("domain", "space", "time", "list", "???", "none")  # the other kinds of axis are channels
_CASELESS = ("type", "encoding", "endian", "kinds", "space directions")
_LEFT_HANDED = ("left-anterior-superior", "LAS", "3D-left-handed")  # as VTK spells them


def read_nrrd(path: str) -> ImageSource:
    """With the axes in the order of the header's sizes, fastest first, as pynrrd gives them."""
    nrrd = require("nrrd", "formats")
    with decoding("NRRD"), open(path, "rb") as stream:
        header = nrrd.read_header(_fields(stream))
        for field in ("dimension", "type", "encoding", "sizes"):
            if field not in header:
                raise InputError(f"is damaged: its NRRD header has no field {field}")
        if len(header["sizes"]) != header["dimension"]:
            axes, sizes = header["dimension"], header["sizes"]
            raise InputError(f"is damaged: it has {axes} axes, but the sizes {sizes}")
        samples, doubts = _samples(nrrd, path, header, stream.tell())
        kinds, placement = _each(header, "kinds", "none"), _placement(header)
    for axis in reversed(range(len(kinds))):
        if kinds[axis] not in _EXTENTS and len(samples.shape) > 1:
            samples = channels.grey(samples, axis, has_alpha=kinds[axis] == "rgba-color")
            placement = placement.without(axis)
            channels.probe(samples)
    least, most = (finite(_field(header, name)) for name in ("old min", "old max"))
    if least != most and samples.dtype.kind in "iu":
        doubts.append(
            f"the samples were quantised from the range {least:g} to {most:g} (old min and old max), but the "
            "stored integers are used; unu unquantize restores the values"
        )
    origin = "NRRD, axes in the order of its sizes"
    return ImageSource.of(samples, [origin], doubts, data_file=_data_file(path, header), placement=placement)


def _fields(stream: BinaryIO) -> list[str]:
    """The header's lines as pynrrd needs them: it knows only lower case, and takes users' keys for fields."""
    lines = [os.fsdecode(stream.readline())]
    while line := os.fsdecode(stream.readline()).strip():
        name, colon, value = line.partition(":")
        name = name.lower()
        if name.replace(" ", "") == "datafile" and re.match(r" *(LIST\b|\S*%\d*d\S* +-?\d+ +-?\d+ )", value):
            raise InputError("keeps its samples in several files; join them with unu save -f nrrd")
        if not value.startswith("=") and (value.startswith(" ") or ":=" not in value):
            lines.append(name + colon + (value.lower() if name in _CASELESS else value))
    return lines


def _field(header: dict[str, Any], name: str) -> Any:
    """NRRD allows a field's name to be written without its space."""
    return header.get(name, header.get(name.replace(" ", ""), 0))


def _each(header: dict[str, Any], name: str, default: Any) -> list[Any]:
    """A field's value for every axis."""
    return [*header.get(name, ()), *[default] * header["dimension"]][: header["dimension"]]


def _data_file(path: str, header: dict[str, Any]) -> str:
    name = _field(header, "data file")
    return os.path.join(os.path.dirname(path), name) if name else ""


def _placement(header: dict[str, Any]) -> Placement:
    """VTK moves the volume to its origin and scales it, but does not turn it."""
    space, axes, direction = header.get("space", ""), list[Axis](), 0
    has_time = space.lower().endswith(("time", "ast", "pst"))
    fields = {"kinds": "none", "labels": "", "spacings": np.nan, "space directions": None}
    for kind, name, spacing, vector in zip(*(_each(header, *item) for item in fields.items()), strict=True):
        has_direction = vector is not None and not np.isnan(vector).all()
        size = finite(np.linalg.norm(vector) if has_direction else spacing)
        if kind == "time" or name.lower() in ("t", "time") or (has_time and has_direction and vector[-1]):
            axes.append(Axis(TIME))
        elif kind == "list":
            axes.append(Axis(f"a list of {header['sizes'][len(axes)]} volumes"))
        elif kind not in _EXTENTS or ("space directions" in header and not has_direction):
            axes.append(Axis("without a direction in space"))
        else:
            axes.append(Axis(spacing=abs(size), step=along(direction, size)))
            direction += 1
    if len(axes) == 3 and axes[2].meaning and direction == 2:  # VTK stacks these layers along z
        axes[2] = axes[2]._replace(step=along(2, _each(header, "spacings", np.nan)[2]))
    origin = tuple(map(finite, [*header.get("space origin", ()), 0, 0, 0][:3]))
    vectors = [() if vector is None else vector for vector in _each(header, "space directions", None)]
    units = _each(header, "units", "")
    if space_units := header.get("space units"):  # an axis has the unit of the coordinate that it runs along
        runs = [int(np.argmax([*map(abs, map(finite, vector)), 0])) for vector in vectors]
        units = [space_units[min(k, len(space_units) - 1)] for k in runs]
    sizes, unit = in_one_unit([axis.spacing for axis in axes], units)
    axes = [axis._replace(spacing=size) for axis, size in zip(axes, sizes, strict=True)]
    placement = Placement(tuple(axes), origin, unit).directed(vectors)
    for number, axis in enumerate(axes):
        if axis.step[1] and space in _LEFT_HANDED and not _COMPRESSIONS.get(header["encoding"]):
            placement = placement.mirrored(number, int(header["sizes"][number]))
    return placement


def _samples(nrrd: Any, path: str, header: dict[str, Any], start: int) -> tuple[Lazy, list[str]]:
    """The samples, and any doubt about what follows them."""
    shape, encoding = tuple(map(int, header["sizes"])), header["encoding"]
    one = {"dimension": 1, "sizes": np.array([1]), "type": header["type"], "encoding": "raw"}
    if "endian" in header or encoding in _TEXT:
        one["endian"] = header.get("endian", "little")
    dtype = nrrd.read_data(one, io.BytesIO(bytes(8))).dtype  # pynrrd knows the many names of the types
    layout, detached = Layout(dtype, shape, "F"), _field(header, "data file")
    lines, skip = _field(header, "line skip"), _field(header, "byte skip")
    holder = _data_file(path, header) or path

    def parse() -> Array:
        with open(holder, "rb") as stream:
            stream.seek(start + skip)
            text = {name: header[name] for name in ("dimension", "sizes", "type", "encoding")}
            samples: Array = nrrd.read_data(text, stream)
        return samples

    with about(f"its data file {holder}" if detached else None):
        read_head(holder, 0)
        if encoding not in (*_COMPRESSIONS, *_TEXT):
            raise InputError(f"has the encoding {encoding}; save it as raw or gzip")
        with open(holder, "rb") as stream:
            stream.seek(0 if detached else start)
            if lines < 0 or not all(stream.readline() for _ in range(lines)):
                raise InputError(f"is damaged: it has no {lines} lines to skip")
            start = stream.tell()
        if skip < 0 and (skip != AT_END or encoding in _TEXT):
            raise InputError(f"is damaged: {encoding} samples cannot have a byte skip of {skip}")
        if encoding in _TEXT:
            return deferred("the image", "NRRD", layout, parse), []
        compression, end = _COMPRESSIONS[encoding], start + skip + layout.nbytes
        samples = samples_at(holder, "NRRD", compression, skip, layout, start)
        return samples, [] if skip == AT_END else surplus(holder, "NRRD", compression, end)
