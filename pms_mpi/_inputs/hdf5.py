"""HDF5 inputs, among them NetCDF-4 and MATLAB's of version 7.3."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import Any

import h5py

from .._errors import InputError
from .._files.opening import open_hdf5, read_head
from .._options import Options
from . import arrays, boxes, conventions, matlab
from .binary import Layout, decoding
from .raw import RawFile
from .sources import Source
from .storage import require_stored

_CACHE_SLOTS = 10007  # a prime, well above the number of chunks that the cache usually holds
_NO_VARIABLE = "This is a netCDF dimension but not a netCDF variable"


@contextmanager
def open_source(path: str, options: Options) -> Iterator[Source]:
    with open_hdf5(path) as file:
        with decoding("HDF5"):
            is_netcdf = _is_netcdf(file)
            root = _Group(file, is_netcdf)
            is_result = "dim_0" in root and str(file.attrs.get("format")) == "pms-mpi/pairs"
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
            axes = _axes(found) if self._is_netcdf else []
            data = _for_boxes(self._group, name, found)
            if "MATLAB_class" in attributes:
                return matlab.dense_variable(data, attributes)
            if attributes or self._is_netcdf:
                return conventions.unpacked(name, data, attributes, axes, self._is_netcdf)
            return data


def _axes(variable: h5py.Dataset) -> list[str]:
    scales = variable.attrs.get("DIMENSION_LIST", ())
    return [variable.file[some[0]].name.rpartition("/")[2] if len(some) else "?" for some in scales]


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
