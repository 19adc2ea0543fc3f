"""Writing any input in our own HDF5 layout, a slab at a time."""

import math
from collections.abc import Iterator

import h5py
import numpy as np

from .. import _limits
from .._arrays import texts
from .._files.atomic import replacing
from .._files.hdf5_out import create_hdf5
from .._words import counted
from .sources import BoundarySource, ImageSource, Source, SparseSource, StoredArray, Vector

_SLABS_A_BOX = 16


def write(path: str, source: Source) -> str:
    """Numbers are copied as they are. What the main command would refuse in them, it refuses in the copy."""
    with replacing(path) as temporary:
        create_hdf5(temporary, lambda file: _copy(file, source))
    if isinstance(source, BoundarySource):
        return f"boundary matrix of {counted(source.cells, 'cell')}"
    if isinstance(source, SparseSource):
        return f"sparse distances between {counted(source.vertices, 'point')}"
    return f"{source.kind} of shape {' x '.join(map(str, getattr(source, source.kind).shape))}"


def _copy(file: h5py.File, source: Source) -> Iterator[None]:
    """Yields after each slab."""
    vectors: dict[str, Vector | None]
    if (names := getattr(source, "names", None)) is not None:
        place = "distances/names" if isinstance(source, SparseSource) else "names"
        file.create_dataset(place, data=texts(names), dtype=h5py.string_dtype())
    if isinstance(source, BoundarySource):
        vectors = {name: getattr(source, name) for name in ("indptr", "indices", "dims", "values")}
    elif isinstance(source, SparseSource):
        file["distances/vertices"] = source.vertices
        vectors = {f"distances/{k}": Vector(k, getattr(source, k)) for k in ("rows", "columns", "lengths")}
    else:
        yield from _copy_table(file, source.kind, getattr(source, source.kind))
        if isinstance(source, ImageSource) and source.construction:
            file["construction"] = source.construction
        return
    for name, vector in vectors.items():
        if vector is not None:
            dataset = file.create_dataset(name, (len(vector),), vector.dtype)
            for position, slab in vector.slabs(0, len(vector)):
                dataset[position : position + len(slab)] = slab
                yield


def _copy_table(file: h5py.File, name: str, table: StoredArray) -> Iterator[None]:
    """Boxes are cut along the source's slowest axis. If that is the last, chunks keep the writes long."""
    shape, size = table.shape, math.prod(table.shape)
    if not size:
        file.create_dataset(name, shape, np.float64)
        return
    axis = len(shape) - 1 if table.is_fortran else 0
    step = _even(shape[axis], _SLABS_A_BOX * _limits.SLAB * shape[axis] // size)
    chunks = None
    if axis and step < shape[axis]:
        side = int((_limits.SLAB / step) ** (1 / axis))
        chunks = (*(_even(extent, side) for extent in shape[:-1]), step)
    dataset = file.create_dataset(name, shape, np.float64, chunks=chunks)
    for start in range(0, shape[axis], step):
        box = tuple(
            slice(start, min(start + step, extent)) if k == axis else slice(None)
            for k, extent in enumerate(shape)
        )
        dataset[box] = table.read(box)
        yield


def _even(extent: int, most: int) -> int:
    """The length of equal pieces of an axis, as long as `most` allows, and at least one."""
    return math.ceil(extent / math.ceil(extent / max(1, most)))
