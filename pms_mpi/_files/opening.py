"""Opening a file to read it, or saying why that cannot be done."""

import os
from contextlib import suppress

import h5py

from .._errors import InputError


def read_head(path: str, count: int) -> bytes:
    """The first bytes of a file, or the reason why it cannot be opened."""
    if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
        raise InputError("is a pipe or a device; write its contents to a file first")
    try:
        with open(path, "rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"cannot be opened: {os.strerror(error.errno or 0).lower()}") from None


def open_hdf5(path: str) -> h5py.File:
    read_head(path, 0)
    if not h5py.is_hdf5(path):
        raise InputError("is not an HDF5 file")
    try:
        return open_unlocked(path)
    except OSError as error:
        raise InputError(f"cannot be read as HDF5: {error}") from None


def open_unlocked(path: str) -> h5py.File:
    """Open HDF5 for reading, without a lock if that can be done: locks fail on some cluster file systems.

    HDF5 opens the sources of virtual datasets and links as it opened their file, and refuses a source that
    this process has open in another way. So if the caller holds locked files, this one is locked like them.
    """
    if locking := _callers_locking():
        with suppress(OSError):
            return h5py.File(path, "r", locking=locking)
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if "locking" not in str(error):
            raise
        return h5py.File(path, "r")  # this process has the file open already, with a lock


def _callers_locking() -> bool | str:
    """The `locking` of a file that this process holds locked, or False. An open member keeps a file open."""
    for member in h5py.h5f.get_obj_ids(types=h5py.h5f.OBJ_FILE | h5py.h5f.OBJ_GROUP | h5py.h5f.OBJ_DATASET):
        with suppress(OSError, RuntimeError, TypeError, ValueError):  # another thread may have closed it
            locks, is_optional = h5py.h5i.get_file_id(member).get_access_plist().get_file_locking()
            if locks:
                return "best-effort" if is_optional else True
    return False
