"""HDF5 inputs."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import h5py

from .._errors import InputError
from .sources import ARRAY_SOURCES, BoundarySource, Source, Table, Vector
from .storage import require_stored


def open_hdf5(path: str) -> h5py.File:
    """Open for reading, without a lock: locks fail on some cluster file systems."""
    try:
        with open(path, "rb"):
            pass
    except OSError as error:
        raise InputError(f"cannot be opened: {os.strerror(error.errno or 0).lower()}") from None
    if not h5py.is_hdf5(path):
        raise InputError("is not an HDF5 file")
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if "locking" in str(error):  # this process has the file open already, with a lock
            return h5py.File(path, "r")
        raise InputError(f"cannot be read as HDF5: {error}") from None


@contextmanager
def open_source(path: str) -> Iterator[Source]:
    with open_hdf5(path) as file:
        found = [name for name in ("indptr", *ARRAY_SOURCES) if name in file]
        if len(found) > 1:
            raise InputError(f"holds more than one input: {' and '.join(found)}")
        if found and found[0] in ARRAY_SOURCES:
            yield ARRAY_SOURCES[found[0]](Table(found[0], _dataset(file, found[0])))
            return
        if not found or "indices" not in file:
            raise InputError(
                "has no datasets indptr and indices, nor points, distances or image; "
                f"it holds: {', '.join(list(file)[:12]) or 'nothing'}"
            )
        names = [name for name in ("indptr", "indices", "dims", "values") if name in file]
        yield BoundarySource(**{name: Vector(name, _dataset(file, name)) for name in names})


def _dataset(group: h5py.Group, name: str) -> h5py.Dataset:
    try:
        found = group[name]
    except (KeyError, OSError) as error:
        raise InputError(f"{name} cannot be opened: {error}") from None
    if not isinstance(found, h5py.Dataset):
        raise InputError(f"{name} is a group, not a dataset")
    require_stored(name, found)
    return found
