"""HDF5 inputs, among them NetCDF-4 and MATLAB's of version 7.3."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

import h5py

from .._errors import InputError
from .._files.opening import open_hdf5, read_head
from .._options import Options
from . import arrays, boxes, conventions, dimensions, matlab, placement
from .binary import Layout, decoding
from .dimensions import Dimension
from .raw import RawFile
from .sources import Source
from .storage import require_stored

_CACHE_SLOTS = 10007  # a prime, well above the number of chunks that the cache usually holds
_MINC = "minc-2.0"
_NO_VARIABLE = "This is a netCDF dimension but not a netCDF variable"


@contextmanager
def open_source(path: str, options: Options) -> Iterator[Source]:
    with open_hdf5(path) as file:
        with decoding("HDF5"):
            is_netcdf = _is_netcdf(file)
            root = _Group(file, is_netcdf)
            is_result = "dim_0" in root and str(file.attrs.get("format")) == "pms-mpi/pairs"
            if options.dataset is None and _MINC in root:
                options = replace(options, dataset=f"{_MINC}/image/0/image")
        if is_result and options.dataset is None:
            raise InputError("is a result of pms-mpi, not an input; look at it with pms-mpi show or plot")
        origin = "MATLAB 7.3" if read_head(path, 6) == b"MATLAB" else "NetCDF-4" if is_netcdf else "HDF5"
        yield arrays.choose(root, options, origin)


def _is_netcdf(file: h5py.File) -> bool:
    """An old NetCDF-4 file has no attribute at its root, only on its dimensions."""
    if "_NCProperties" in file.attrs:
        return True
    names = [name for name in islice(file, 16) if isinstance(file.get(name, getlink=True), h5py.HardLink)]
    return any(h5py.h5a.exists(file.id, b"_Netcdf4Dimid", obj_name=os.fsencode(name)) for name in names)


class _Group(Mapping[str, Any]):
    """Hands out only datasets that hold what they declare, and variables as MATLAB or NetCDF shows them."""

    def __init__(self, group: h5py.Group, is_netcdf: bool = False) -> None:
        self._group, self._is_netcdf = group, is_netcdf

    def __iter__(self) -> Iterator[str]:
        with decoding("HDF5"):
            names = [name for name in self._group if name not in ("#refs#", "#subsystem#")]
            if not self._is_netcdf:
                return iter(names)
            members, auxiliary = {name: self._group[name] for name in names if name in self}, set()
            for name, member in members.items():
                auxiliary |= conventions.referred_to(member.attrs)
                if isinstance(member, h5py.Dataset) and (member.is_scale or not member.shape):
                    auxiliary.add(name)
            return iter([name for name in members if name not in auxiliary] or members)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        with decoding("HDF5"):
            if not name or name not in self._group:
                return False
            return not (self._is_netcdf and _NO_VARIABLE in str(self._group[name].attrs.get("NAME")))

    def __getitem__(self, name: str) -> Any:
        with decoding("HDF5"):
            try:
                found = self._group[name]
            except (KeyError, OSError) as error:
                raise InputError(f"{name} cannot be opened: {error}") from None
            keys = (*matlab.ATTRIBUTES, *conventions.ATTRIBUTES)
            attributes = {key: found.attrs[key] for key in keys if key in found.attrs}
            matlab.require_array(name, attributes)
            if isinstance(found, h5py.Group):
                group, rows = _Group(found, self._is_netcdf), found.attrs.get("MATLAB_sparse")
                return group if rows is None else matlab.sparse_variable(name, group, int(rows))
            if not isinstance(found, h5py.Dataset):
                raise InputError(f"{name} is not a dataset")
            require_stored(name, found)
            if found.name.startswith(f"/{_MINC}/image/") and name == "image":
                return _minc_image(self._group, found)
            axes, stored = _dimensions(found, self._is_netcdf), found.attrs.get(placement.ATTRIBUTE)
            data = _for_boxes(self._group, name, found)
            if "MATLAB_class" in attributes:
                return matlab.dense_variable(data, attributes)
            data = dimensions.located(conventions.unpacked(name, data, attributes, self._is_netcdf), axes)
            if (
                name == "image" and isinstance(stored, str) and '"is_one_frame"' in stored
            ):  # `convert` wrote it
                return boxes.described(data, placement=placement.Placement.from_json(stored, data.shape))
            return data


def _dimensions(variable: h5py.Dataset, is_netcdf: bool) -> list[Dimension]:
    """NetCDF's dimensions are HDF5's dimension scales. Plain HDF5 may also label its axes."""
    if not is_netcdf:
        labels = variable.attrs.get("DIMENSION_LABELS", ())
        return [Dimension(conventions.text_of(label) or "?") for label in labels]
    found = []
    for scales in variable.attrs.get("DIMENSION_LIST", ()):
        if not len(scales):
            found.append(Dimension("?"))
            continue
        scale = variable.file[scales[0]]
        has_values = _NO_VARIABLE not in str(scale.attrs.get("NAME"))
        found.append(Dimension(scale.name.rpartition("/")[2], scale.attrs, scale if has_values else None))
    return found


def _minc_image(group: h5py.Group, image: h5py.Dataset) -> boxes.Variable:
    from .volumes import minc

    def names(dataset: h5py.Dataset) -> list[str]:
        return conventions.text_of(dataset.attrs.get("dimorder", "")).replace(",", " ").split()

    known = group.file[_MINC].get("dimensions", {})
    axes = [Dimension(name, known[name].attrs if name in known else {}) for name in names(image)]
    limits = {key: (group[key], names(group[key])) for key in minc.LIMITS if key in group}
    attributes = {"signtype": "unsigned" if image.dtype.kind == "u" else "signed__", **image.attrs}
    return minc.image(_for_boxes(group, "image", image), attributes, axes, limits)


def _for_boxes(group: h5py.Group, name: str, dataset: h5py.Dataset) -> Any:
    """The dataset in a form that is fast to read in boxes.

    HDF5 reads 64 KiB for each row, however short, so a plain dataset is read by position instead. A chunked
    one gets a cache that is large enough to keep the chunks which a box shares with the next.
    """
    if sum(extent > 1 for extent in dataset.shape or ()) < 2 or dataset.dtype.kind not in "iuf":
        return dataset
    if dataset.chunks:
        access = dataset.id.get_access_plist()
        access.set_chunk_cache(_CACHE_SLOTS, boxes.CACHE_BYTES, 0.0)
        dataset.id.close()  # an open dataset keeps the cache that it has
        return h5py.Dataset(h5py.h5d.open(group.id, name.encode(errors="surrogateescape"), access))
    if _is_plain(dataset):
        layout = Layout(dataset.dtype, dataset.shape)
        return RawFile(dataset.file.filename).array(dataset.id.get_offset(), layout)
    return dataset


def _is_plain(dataset: h5py.Dataset) -> bool:
    """Whether all its bytes are in one stretch of its file, as NumPy would lay them out."""
    return bool(
        dataset.id.get_offset() is not None
        and not dataset.external
        and dataset.id.get_storage_size() == dataset.nbytes
        and dataset.id.get_type() == h5py.h5t.py_create(dataset.dtype)
        and (dataset.file.driver, dataset.file.mode) == ("sec2", "r")  # else HDF5 may hold newer data
    )
