"""NRRD volumes, with their samples attached or in a file of their own. pynrrd reads the header."""

import io
import os
import re
from typing import Any

import numpy as np

from ..._arrays import Lazy
from ..._errors import InputError, about
from ..._extras import require
from ..._files.opening import read_head
from ..binary import Layout, decoding
from ..sources import ImageSource
from ..unpacking import deferred, samples_at
from . import channels

_COMPRESSIONS = {"raw": "", "gzip": "gzip", "gz": "gzip", "bzip2": "bzip2", "bz2": "bzip2"}
_TEXT = ("ascii", "text", "txt")
_EXTENTS = ("domain", "space", "time", "list", "???", "none")  # the other kinds of axis are channels


def read_nrrd(path: str) -> ImageSource:
    """With the axes in the order of the header's sizes, fastest first, as pynrrd gives them."""
    nrrd = require("nrrd", "formats")
    with decoding("NRRD"), open(path, "rb") as stream:
        header = nrrd.read_header(stream)
        for field in ("dimension", "type", "encoding", "sizes"):
            if field not in header:
                raise InputError(f"is damaged: its NRRD header has no field {field}")
        if len(header["sizes"]) != header["dimension"]:
            axes, sizes = header["dimension"], header["sizes"]
            raise InputError(f"is damaged: it has {axes} axes, but the sizes {sizes}")
        samples = _samples(nrrd, path, header, stream.tell())
    kinds = [str(kind).lower() for kind in header.get("kinds", ())][: len(samples.shape)]
    for axis in reversed(range(len(kinds))):
        if kinds[axis] not in _EXTENTS and len(samples.shape) > 1:
            samples = channels.grey(samples, axis, has_alpha=kinds[axis] == "rgba-color")
            channels.probe(samples)
    doubts = [
        f"axis {axis} is a list of {extent} volumes, and counts as an axis; to reduce one, save it alone"
        for axis, (kind, extent) in enumerate(zip(kinds, header["sizes"], strict=False))
        if kind == "list" and extent > 1
    ]
    origin = "NRRD, axes in the order of its sizes"
    return ImageSource.of(samples, [origin], doubts, data_file=_data_file(path, header))


def _field(header: dict[str, Any], name: str) -> Any:
    """NRRD allows a field's name to be written without its space."""
    return header.get(name, header.get(name.replace(" ", ""), 0))


def _data_file(path: str, header: dict[str, Any]) -> str:
    name = _field(header, "data file")
    return os.path.join(os.path.dirname(path), name) if name else ""


def _samples(nrrd: Any, path: str, header: dict[str, Any], start: int) -> Lazy:
    shape, encoding = tuple(map(int, header["sizes"])), header["encoding"].lower()
    one = {"dimension": 1, "sizes": np.array([1]), "type": header["type"], "encoding": "raw"}
    if "endian" in header or encoding in _TEXT:
        one["endian"] = header.get("endian", "little")
    dtype = nrrd.read_data(one, io.BytesIO(bytes(8))).dtype  # pynrrd knows the many names of the types
    layout, detached = Layout(dtype, shape, "F"), _field(header, "data file")
    lines, skip = _field(header, "line skip"), _field(header, "byte skip")
    if detached and re.match(r"LIST\b|\S*%\d*d\S* +-?\d+ +-?\d+ ", detached):
        raise InputError("keeps its samples in several files; join them with unu save -f nrrd")
    holder = _data_file(path, header) or path
    with about(f"its data file {holder}" if detached else None):
        read_head(holder, 0)
        if encoding in _TEXT:
            return deferred("the image", "NRRD", layout, lambda: nrrd.read(path)[0])
        if encoding not in _COMPRESSIONS:
            raise InputError(f"has the encoding {encoding}; save it as raw or gzip")
        with open(holder, "rb") as stream:
            stream.seek(0 if detached else start)
            if lines < 0 or not all(stream.readline() for _ in range(lines)):
                raise InputError(f"is damaged: it has no {lines} lines to skip")
            start = stream.tell()
        if skip == -1 and encoding == "raw":  # the samples are at the end
            skip = max(0, os.path.getsize(holder) - start - layout.nbytes)
        if skip < 0:
            raise InputError(f"is damaged: {encoding} samples cannot have a byte skip of {skip}")
        return samples_at(holder, "NRRD", _COMPRESSIONS[encoding], skip, layout, start, is_last=True)
