"""Writing any input in our own HDF5 layout, a slab at a time."""

import math
from collections.abc import Iterator

import h5py
import numpy as np

from .. import _limits
from .._arrays import texts
from .._files.atomic import replacing
from .._files.hdf5_out import create_hdf5
from .._words import storable
from . import placement
from .sources import ImageSource, PointsSource, Source, StoredArray, Vector

_SLABS_A_BOX = 16


def write(path: str, source: Source) -> str:
    """Numbers are copied as they are. What the main command would refuse in them, it refuses in the copy."""
    with replacing(path) as temporary:
        create_hdf5(temporary, lambda file: _copy(file, source))
    return source.describe()


def _copy(file: h5py.File, source: Source) -> Iterator[None]:
    """Yields after each slab."""
    contents = source.contents()
    group = "distances/" if "vertices" in contents else ""  # sparse distances are a group of datasets
    if source.names is not None:
        file.create_dataset(f"{group}names", data=texts(source.names), dtype=h5py.string_dtype())
    for name, part in contents.items():
        if isinstance(part, StoredArray):
            yield from _copy_array(file, name, part)
        elif isinstance(part, Vector):
            dataset = file.create_dataset(group + name, (len(part),), part.dtype)
            for position, slab in part.slabs(0, len(part)):
                dataset[position : position + len(slab)] = slab
                yield
        elif part is not None:
            file[group + name] = part
    if isinstance(source, PointsSource):
        yield from _copy_beside(file, source)
    if isinstance(source, ImageSource) and source.placement.axes:
        file["image"].attrs[placement.ATTRIBUTE] = source.placement.to_json()


def _copy_beside(file: h5py.File, source: PointsSource) -> Iterator[None]:
    if source.species is not None:
        kinds, which = np.unique(source.species, return_inverse=True)
        file["species"] = np.array([name.encode() for name in texts(kinds.tolist())], "S")[which]
    if source.box is not None:
        file["box"] = source.box
    if source.unit:
        file["unit"] = storable(source.unit)
    if source.radii is not None:
        yield from _copy_array(file, "radii", source.radii)


def _copy_array(file: h5py.File, name: str, array: StoredArray) -> Iterator[None]:
    """Boxes are cut along the source's slowest axis. If that is the last, chunks keep the writes long."""
    shape, size = array.shape, math.prod(array.shape)
    if not size:
        file.create_dataset(name, shape, np.float64)
        return
    axis = len(shape) - 1 if array.is_fortran else 0
    step = _even(shape[axis], _SLABS_A_BOX * _limits.SLAB * shape[axis] // size)
    chunks = None
    if axis and step < shape[axis]:
        side = int((_limits.SLAB / step) ** (1 / axis))
        chunks = (*(_even(extent, side) for extent in shape[:-1]), step)
    is_wide = array.dtype.kind in "iu" and array.dtype.itemsize == 8  # doubles cannot hold all of these
    is_wide |= name.startswith(("simplices", "cells/"))  # and the numbers of vertices stay as they are
    dataset = file.create_dataset(name, shape, array.dtype if is_wide else np.float64, chunks=chunks)
    for start in range(0, shape[axis], step):
        box = (slice(None),) * axis + (slice(start, min(start + step, shape[axis])),)
        dataset[box] = array.stored(box) if is_wide else array.read(box)
        yield


def _even(extent: int, most: int) -> int:
    """The length of equal pieces of an axis, as long as `most` allows, and at least one."""
    return math.ceil(extent / math.ceil(extent / max(1, most)))
