"""Checks that an HDF5 dataset holds what it declares. HDF5 itself reads whatever is missing as zeros."""

import math
import os

import h5py

from .._errors import InputError
from .._words import size

_SMALL = 2**28  # bytes; a smaller dataset may be left mostly unwritten, as the background of a mask is
_LEAST_SHARE = 0.01


def require_stored(name: str, dataset: h5py.Dataset, depth: int = 0) -> None:
    if dataset.shape is None:
        return
    declared = math.prod(dataset.shape) * dataset.dtype.itemsize
    if dataset.is_virtual:
        stored = _virtual_bytes(name, dataset, depth)
    elif dataset.external:
        stored = _external_bytes(name, dataset, declared)
    elif declared <= _SMALL:
        return
    elif dataset.chunks:
        stored = dataset.id.get_num_chunks() * math.prod(dataset.chunks) * dataset.dtype.itemsize
    else:
        stored = dataset.id.get_storage_size()
    if declared > _SMALL and stored < _LEAST_SHARE * declared:
        raise InputError(
            f"{name} declares {size(declared)}, but only {size(stored)} of it was ever written; "
            "the file is incomplete, so write it again"
        )


def _virtual_bytes(name: str, dataset: h5py.Dataset, depth: int) -> int:
    if depth > 8:
        raise InputError(f"{name} is a virtual dataset whose sources lead in a circle")
    stored = 0
    sources = dataset.id.get_create_plist()
    for file_name, path in {
        (sources.get_virtual_filename(k), sources.get_virtual_dsetname(k))
        for k in range(sources.get_virtual_count())
    }:
        try:
            with h5py.File(_locate(file_name, dataset), "r", locking=False) as file:
                require_stored(name, file[path], depth + 1)
                stored += math.prod(file[path].shape) * dataset.dtype.itemsize
        except (OSError, KeyError, AttributeError):
            raise InputError(
                f"{name} is a virtual dataset, and its source {path} in {file_name} is missing or unreadable"
            ) from None
    return stored


def _locate(file_name: str, dataset: h5py.Dataset) -> str:
    """The places where HDF5 looks for the source of a virtual dataset, in its order."""
    here = dataset.file.filename
    if file_name == ".":
        return str(here)
    relative = os.path.basename(file_name) if os.path.isabs(file_name) else file_name
    origin = os.path.dirname(here)
    prefixes = os.environ.get("HDF5_VDS_PREFIX", "").replace("${ORIGIN}", origin).split(os.pathsep)
    places = [os.path.join(folder, relative) for folder in (*filter(None, prefixes), origin, "")]
    return next(filter(os.path.exists, [file_name] * os.path.isabs(file_name) + places), file_name)


def _external_bytes(name: str, dataset: h5py.Dataset, declared: int) -> int:
    left = declared
    for file_name, offset, room in dataset.external:
        needed = min(left, room)
        if needed and (not os.path.isfile(file_name) or os.path.getsize(file_name) < offset + needed):
            raise InputError(f"{name} is stored in {file_name}, which is missing or too short")
        left -= needed
    return declared - left
