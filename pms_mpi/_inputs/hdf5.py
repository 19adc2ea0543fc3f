"""HDF5 inputs, among them MATLAB's of version 7.3."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import h5py

from .._errors import InputError
from .._files.opening import open_hdf5, read_head
from . import arrays, boxes, matlab
from .binary import decoding
from .raw import RawFile
from .sources import Source
from .storage import require_stored

_CACHE_SLOTS = 10007  # a prime, well above the number of chunks that the cache usually holds


@contextmanager
def open_source(path: str, kind: str | None, dataset: str | None) -> Iterator[Source]:
    with open_hdf5(path) as file:
        root = _Group(file)
        with decoding("HDF5"):
            is_result = "dim_0" in root and str(file.attrs.get("format")) == "pms-mpi/pairs"
        if is_result and dataset is None:
            raise InputError("is a result of pms-mpi, not an input; look at it with pms-mpi show or plot")
        origin = "MATLAB 7.3" if read_head(path, 6) == b"MATLAB" else "HDF5"
        yield arrays.choose(root, kind, dataset, origin)


class _Group(Mapping[str, Any]):
    """Hands out only datasets that hold what they declare, and MATLAB's variables as MATLAB shows them."""

    def __init__(self, group: h5py.Group) -> None:
        self._group = group

    def __iter__(self) -> Iterator[str]:
        with decoding("HDF5"):
            return iter([name for name in self._group if name not in ("#refs#", "#subsystem#")])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        with decoding("HDF5"):
            return bool(name) and name in self._group

    def __getitem__(self, name: str) -> Any:
        with decoding("HDF5"):
            try:
                found = self._group[name]
            except (KeyError, OSError) as error:
                raise InputError(f"{name} cannot be opened: {error}") from None
            if isinstance(found, h5py.Group):
                rows = found.attrs.get("MATLAB_sparse")
                return (
                    _Group(found) if rows is None else matlab.sparse_variable(name, _Group(found), int(rows))
                )
            if not isinstance(found, h5py.Dataset):
                raise InputError(f"{name} is not a dataset")
            require_stored(name, found)
            attributes = {key: found.attrs[key] for key in matlab.ATTRIBUTES if key in found.attrs}
            data = _for_boxes(self._group, name, found)
            return matlab.dense_variable(name, data, attributes) if "MATLAB_class" in attributes else data


def _for_boxes(group: h5py.Group, name: str, dataset: h5py.Dataset) -> Any:
    """HDF5 reads 64 KiB for a row however short, and forgets the chunks that a box shares with the next."""
    if sum(extent > 1 for extent in dataset.shape or ()) < 2 or dataset.dtype.kind not in "iuf":
        return dataset
    if dataset.chunks:
        access = dataset.id.get_access_plist()
        access.set_chunk_cache(_CACHE_SLOTS, boxes.CACHE_BYTES, 0.0)
        dataset.id.close()  # an open dataset keeps the cache that it has
        return h5py.Dataset(h5py.h5d.open(group.id, name.encode(errors="surrogateescape"), access))
    if _is_plain(dataset):
        return RawFile(dataset.file.filename).array(dataset.id.get_offset(), dataset.dtype, dataset.shape)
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
