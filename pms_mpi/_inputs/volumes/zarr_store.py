"""Zarr arrays and groups, of version 2 or 3, in a folder or a zip file; among them OME's and xarray's."""

import base64
import math
import os
import struct
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import numpy as np

from ..._arrays import Array, Lazy
from ..._errors import InputError
from ..._extras import require
from ..._options import Options, label
from .. import arrays, conventions, dimensions
from ..binary import decoding, require_memory
from ..boxes import described, ranges_of, slices_of
from ..dimensions import Dimension
from ..signatures import ZARR_METADATA
from ..sources import Source
from . import ome_zarr
from .ome_zarr import Pyramid

_LEVEL_DEPTH = 3  # folders between an OME image and one of its levels, at most


@contextmanager
def open_zarr(path: str, options: Options) -> Iterator[Source]:
    zarr = require("zarr", "formats")
    with decoding("Zarr", quiet=True):
        if os.path.isdir(path):
            folder, top, pyramid = _enclosing(zarr, path)
            store = zarr.storage.LocalStore(folder, read_only=True)
        else:
            store, top, pyramid = zarr.storage.ZipStore(path, mode="r"), _top(path), None
        root = zarr.open(store=store, path=top, mode="r")
    with closing(store):
        with decoding("Zarr", quiet=True):
            item = _item("the array", root, pyramid, {})
        if isinstance(item, arrays.Members):
            yield arrays.choose(item, options, "Zarr")
        elif options.dataset is not None:
            raise InputError(f"{label('dataset')} is for a group, but this is a single Zarr array")
        else:
            yield arrays.interpret("the array", item, options.kind, "Zarr", options=options)


def _enclosing(zarr: Any, path: str) -> tuple[str, str, Pyramid | None]:
    """The store's folder and the path in it. A level of an OME image is described by a group above it."""
    folder = path = os.path.realpath(path)
    for _ in range(_LEVEL_DEPTH):
        folder = os.path.dirname(folder)
        if not any(os.path.isfile(os.path.join(folder, name)) for name in ZARR_METADATA):
            break
        pyramid = ome_zarr.pyramid_of(zarr.open(zarr.storage.LocalStore(folder, read_only=True), mode="r"))
        if pyramid and (top := os.path.relpath(path, folder)) in pyramid.levels:
            return folder, top, pyramid
    return path, "", None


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


def _item(name: str, node: Any, pyramid: Pyramid | None, siblings: dict[str, Any]) -> Any:
    if hasattr(node, "shape"):
        data = _samples(name, node)
        if pyramid and node.path in pyramid.levels:
            return ome_zarr.level(data, pyramid, node.path)
        return _variable(name, data, node, siblings)
    pyramid = ome_zarr.pyramid_of(node) or pyramid
    members, auxiliary = dict(sorted(node.members())), ome_zarr.auxiliary(node)
    for key, member in members.items():
        auxiliary |= conventions.referred_to(member.attrs)
        is_coarse = pyramid and not f"{pyramid.levels[0]}/".startswith(f"{member.path}/")
        if is_coarse or (hasattr(member, "shape") and (not member.shape or _axes(member) == [key])):
            auxiliary.add(key)

    def opened(key: str) -> Any:
        with decoding("Zarr", quiet=True):
            return _item(key, members[key], pyramid, members)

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


def _variable(name: str, data: Lazy, array: Any, siblings: dict[str, Any]) -> Any:
    """xarray stores _FillValue as Zarr 2's own fill value. In Zarr 3 it writes a floating one in Base64."""
    attributes = dict(array.attrs)
    if "_ARRAY_DIMENSIONS" in attributes and array.metadata.zarr_format == 2 and array.fill_value is not None:
        attributes.setdefault("_FillValue", array.fill_value)
    if isinstance(fill := attributes.get("_FillValue"), str) and len(fill) == 12 and fill.endswith("="):
        attributes["_FillValue"] = struct.unpack("<d", base64.b64decode(fill))[0]
    variable = described(conventions.unpacked(name, data, attributes))
    if "_FillValue" not in array.attrs and attributes.get("_FillValue") == 0:
        doubt = (
            f"the zeros of {name} are masked, as xarray does where Zarr's fill value is 0; "
            "if they are samples, set fill_value to null in its .zarray"
        )
        variable = described(variable, doubts=(*variable.doubts, doubt))
    return dimensions.located(variable, [_dimension(axis, siblings.get(axis)) for axis in _axes(array)])


def _dimension(name: str, coordinates: Any) -> Dimension:
    if not hasattr(coordinates, "shape") or _axes(coordinates) != [name]:
        return Dimension(name)
    is_numeric = np.dtype(coordinates.dtype).kind in "iuf"
    return Dimension(name, coordinates.attrs, _samples(name, coordinates) if is_numeric else None)
