"""Zarr arrays and groups, of version 2 or 3, in a folder or a zip file; among them OME's and xarray's."""

import base64
import math
import os
import struct
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array, Lazy
from ..._errors import InputError
from ..._extras import require
from ..._options import Options, label
from .. import arrays, conventions
from ..binary import decoding, require_memory
from ..boxes import Variable, ranges_of, slices_of
from ..signatures import ZARR_METADATA
from ..sources import Source
from . import channels


class _Pyramid(NamedTuple):
    """An OME image at several scales."""

    levels: list[str]  # their paths in the store, the finest first
    axes: list[tuple[str, str]]  # the name and the type of each


@contextmanager
def open_zarr(path: str, options: Options) -> Iterator[Source]:
    zarr = require("zarr", "formats")
    with decoding("Zarr", quiet=True):
        if os.path.isdir(path):
            store, top = zarr.storage.LocalStore(path, read_only=True), ""
        else:
            store, top = zarr.storage.ZipStore(path, mode="r"), _top(path)
        root = zarr.open(store=store, path=top, mode="r")
    with closing(store):
        with decoding("Zarr", quiet=True):
            item = _item("the array", root, None)
        if isinstance(item, arrays.Members):
            yield arrays.choose(item, options, "Zarr")
        elif options.dataset is not None:
            raise InputError(f"{label('dataset')} is for a group, but this is a single Zarr array")
        else:
            yield arrays.interpret("the array", item, options.kind, "Zarr", options=options)


def _top(path: str) -> str:
    """A zip file may hold the store's folder, instead of what is in it."""
    with zipfile.ZipFile(path) as file:
        folders = {
            os.path.dirname(name) for name in file.namelist() if os.path.basename(name) in ZARR_METADATA
        }
    top = min(folders, key=len)
    if top and not all(f"{folder}/".startswith(f"{top}/") for folder in folders):
        raise InputError("is a zip file of several Zarr stores; unpack it first")
    return top


def _item(name: str, node: Any, pyramid: _Pyramid | None) -> Any:
    if hasattr(node, "shape"):
        data = _samples(name, node)
        if pyramid and node.path in pyramid.levels:
            return _level(data, pyramid, pyramid.levels.index(node.path))
        return _variable(name, data, node)
    pyramid = _pyramid(node) or pyramid
    members, auxiliary = dict(sorted(node.members())), set()
    for key, member in members.items():
        auxiliary |= conventions.referred_to(member.attrs)
        is_coarse = pyramid and not f"{pyramid.levels[0]}/".startswith(f"{member.path}/")
        if is_coarse or (hasattr(member, "shape") and (not member.shape or _axes(member) == [key])):
            auxiliary.add(key)

    def opened(key: str) -> Any:
        with decoding("Zarr", quiet=True):
            return _item(key, members[key], pyramid)

    return arrays.Members(list(members), opened, auxiliary)


def _samples(name: str, array: Any) -> Lazy:
    description = {key: value for key, value in array.metadata.to_dict().items() if key != "attributes"}
    if "pickle" in str(description).lower():
        raise InputError(f"{name} holds pickled Python objects, which are never loaded; save it as numbers")
    shape, dtype = tuple(array.shape), np.dtype(array.dtype)
    require_memory(f"a chunk of {name}", math.prod(array.chunks) * dtype.itemsize)

    def read(box: Any) -> Array:
        extents = [len(along) for along in ranges_of(box, shape)]
        if not all(extents):
            return np.empty(extents, dtype)
        with decoding("Zarr", quiet=True):
            return np.asarray(array[slices_of(box, len(shape))], dtype)

    return Lazy(shape, dtype, read, chunks=tuple(array.chunks))


def _axes(array: Any) -> list[str]:
    names = getattr(array.metadata, "dimension_names", None) or array.attrs.get("_ARRAY_DIMENSIONS", ())
    return list(map(str, names))


def _variable(name: str, data: Lazy, array: Any) -> Any:
    """xarray stores _FillValue as Zarr 2's own fill value. In Zarr 3 it writes a floating one in Base64."""
    attributes = dict(array.attrs)
    if "_ARRAY_DIMENSIONS" in attributes and array.metadata.zarr_format == 2 and array.fill_value is not None:
        attributes.setdefault("_FillValue", array.fill_value)
    if isinstance(fill := attributes.get("_FillValue"), str) and len(fill) == 12 and fill.endswith("="):
        attributes["_FillValue"] = struct.unpack("<d", base64.b64decode(fill))[0]
    return conventions.unpacked(name, data, attributes, _axes(array))


def _pyramid(group: Any) -> _Pyramid | None:
    scales = group.attrs.get("ome", group.attrs).get("multiscales")
    if not isinstance(scales, list) or not scales or "datasets" not in scales[0]:
        return None
    levels = [f"{group.path}/{level['path']}".strip("/") for level in scales[0]["datasets"]]
    types = {"c": "channel", "t": "time"}
    axes = [{"name": axis} if isinstance(axis, str) else axis for axis in scales[0].get("axes", "tczyx")]
    typed = [(axis["name"], axis.get("type") or types.get(axis["name"], "")) for axis in axes]
    return _Pyramid(levels, typed)


def _level(data: Lazy, pyramid: _Pyramid, number: int) -> Variable:
    """Channels are no axis of the image, and neither is a single time."""
    axes = pyramid.axes[-len(data.shape) :]
    for axis in reversed(range(len(axes))):
        if axes[axis][1] == "channel" or (axes[axis][1] == "time" and data.shape[axis] == 1):
            data = channels.grey(data, axis)
            del axes[axis]
    which = f"level {number}" if number else "the finest"
    notes = f"{which} of {len(pyramid.levels)} OME scales", f"axes ({', '.join(name for name, _ in axes)})"
    return Variable(**vars(data), notes=notes, kind="image")
