"""The result file: root attributes, and datasets named by their paths."""

import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import h5py
import numpy as np

from .._arrays import Array
from .._errors import InputError
from .._files.atomic import replacing
from .._files.hdf5_out import create_hdf5
from .._files.opening import open_hdf5

FORMAT = "pms-mpi/pairs"
FORMAT_VERSION = 1


class Stream(NamedTuple):
    """A dataset whose rows arrive in slabs."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    slabs: Iterator[Array]


class Room(NamedTuple):
    """A dataset of at least one byte, whose rows are written in place once HDF5 has closed the file."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]


def write(
    path: str,
    attributes: dict[str, Any],
    datasets: Mapping[str, Array | Stream | Room],
    fill_rooms: Callable[[str, dict[str, int]], None] | None = None,
) -> None:
    """If there are rooms, `fill_rooms` is given the file's temporary name, and the offset of each."""
    offsets: dict[str, int] = {}

    def fill(file: h5py.File) -> Iterator[object]:
        file.attrs.update(attributes)
        for name, data in datasets.items():
            if isinstance(data, Room):
                offsets[name] = _reserve(file, name, data)
            elif isinstance(data, Stream):
                dataset, start = file.create_dataset(name, data.shape, data.dtype), 0
                for slab in data.slabs:
                    dataset[start : start + len(slab)] = slab
                    start += len(slab)
                    yield dataset
            else:
                yield file.create_dataset(
                    name, data=data, dtype=h5py.string_dtype() if data.dtype == object else None
                )

    with replacing(path) as temporary:
        # In the oldest layout of HDF5 an attribute has at most 64 KiB, which the periods may exceed.
        create_hdf5(temporary, fill, track_order=len(attributes.get("periods", ())) > 8000)
        if fill_rooms and offsets:
            fill_rooms(temporary, offsets)


def _reserve(file: h5py.File, name: str, room: Room) -> int:
    plan = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    plan.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    plan.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    return int(file.create_dataset(name, room.shape, room.dtype, dcpl=plan).id.get_offset())


def read_attributes(path: str) -> dict[str, Any]:
    """Of a result of any format version."""
    import shlex

    advice = f"If it is an input, reduce it first: pms-mpi {shlex.quote('./' * path.startswith('-') + path)}"
    if os.path.isdir(path) or (os.path.isfile(path) and os.access(path, os.R_OK) and not h5py.is_hdf5(path)):
        raise InputError(f"is not an HDF5 file, so it is not a pms-mpi result. {advice}")
    with open_hdf5(path) as file:
        try:
            attributes = {
                k: v if isinstance(v, str) else np.asarray(v).tolist() for k, v in file.attrs.items()
            }
        except (OSError, KeyError, RuntimeError, TypeError) as error:
            raise InputError(f"is damaged: {error}") from None
    if str(attributes.get("format")) != FORMAT:
        raise InputError(f"is not a pms-mpi result: its format attribute is not {FORMAT!r}. {advice}")
    return attributes


def read(path: str) -> tuple[dict[str, Any], dict[str, Array]]:
    attributes = read_attributes(path)
    datasets: dict[str, Array] = {}

    def keep(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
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
