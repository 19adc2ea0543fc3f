"""The result file: root attributes, and datasets named by their paths."""

import os
from collections.abc import Callable, Iterator
from typing import Any

import h5py
import numpy as np

from .._arrays import Array
from .._errors import InputError
from .._files.atomic import replacing
from .._files.hdf5_out import create_hdf5
from .._files.opening import open_hdf5
from . import direct
from .spread import Spread

FORMAT = "pms-mpi/pairs"
FORMAT_VERSION = 1


def write(path: str, attributes: dict[str, Any], arrays: dict[str, Array], spread: dict[str, Spread]) -> None:
    """On rank 0. The other ranks that have rows of the `spread` datasets call `contribute` meanwhile.

    Small datasets pass through rank 0. For large ones it reserves room, which all ranks then fill.
    """
    large, offsets = direct.chosen(spread), {}

    def fill(file: h5py.File) -> Iterator[object]:
        file.attrs.update(attributes)
        for name, array in arrays.items():
            dtype = h5py.string_dtype() if array.dtype == object else None
            yield file.create_dataset(name, data=array, dtype=dtype)
        for name, data in spread.items():
            if name not in large:
                dataset, start = file.create_dataset(name, data.shape, data.rows.dtype), 0
                for slab in data.through_root():
                    dataset[start : start + len(slab)] = slab
                    start += len(slab)
                    yield dataset
        for name, data in large.items():
            offsets[name] = _reserve(file, name, data)

    with replacing(path) as temporary:
        # In the oldest layout of HDF5 an attribute has at most 64 KiB, which the periods may exceed.
        create_hdf5(temporary, fill, track_order=len(attributes.get("periods", ())) > 8000)
        if large:
            direct.write(path, large, temporary, offsets)


def contribute(path: str, spread: dict[str, Spread]) -> None:
    """What every other rank does while rank 0 is in `write`."""
    large = direct.chosen(spread)
    for name, data in spread.items():
        if name not in large:
            list(data.through_root())
    if large:
        direct.write(path, large, "", {})


def _reserve(file: h5py.File, name: str, data: Spread) -> int:
    """Allocate a dataset without writing it. Returns its offset in the file."""
    plan = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    plan.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    plan.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    return int(file.create_dataset(name, data.shape, data.rows.dtype, dcpl=plan).id.get_offset())


def read_attributes(path: str) -> dict[str, Any]:
    """The root attributes of a result, whatever its format version."""
    import shlex

    advice = f"If it is an input, reduce it first: pms-mpi {shlex.quote('./' * path.startswith('-') + path)}"
    if os.path.isdir(path) or (os.path.isfile(path) and os.access(path, os.R_OK) and not h5py.is_hdf5(path)):
        raise InputError(f"is not an HDF5 file, so it is not a pms-mpi result. {advice}")
    with open_hdf5(path) as file:
        try:
            stored = file.attrs.items()
            attributes = {k: v if isinstance(v, str) else np.asarray(v).tolist() for k, v in stored}
        except (OSError, KeyError, RuntimeError, TypeError) as error:
            raise InputError(f"is damaged: {error}") from None
    if str(attributes.get("format")) != FORMAT:
        raise InputError(f"is not a pms-mpi result: its format attribute is not {FORMAT!r}. {advice}")
    return attributes


def read(path: str, is_wanted: Callable[[str], bool] = bool) -> tuple[dict[str, Any], dict[str, Array]]:
    """The attributes and the datasets. One whose name is not wanted is left unread, and has no rows."""
    attributes = read_attributes(path)
    datasets: dict[str, Array] = {}

    def keep(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not is_wanted(name):
            datasets[name] = np.empty((0, *item.shape[1:]), item.dtype)
        elif isinstance(item, h5py.Dataset):
            datasets[name] = item.asstr()[()] if item.dtype == object else item[()]

    with open_hdf5(path) as file:
        if attributes.get("format_version") != FORMAT_VERSION:
            raise InputError(
                f"has result format version {attributes.get('format_version')}, "
                f"and this release reads version {FORMAT_VERSION}; upgrade pms-mpi"
            )
        try:
            file.visititems(keep)
        except (OSError, KeyError, RuntimeError, TypeError, UnicodeError) as error:
            raise InputError(f"is damaged: {error}") from None
    if "dim_0/diagram" not in datasets or "complete" not in attributes:
        raise InputError("is damaged: it lacks dim_0/diagram or the attribute complete")
    return attributes, datasets
