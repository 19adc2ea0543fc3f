"""DIPHA's files: 64-bit words that begin with a magic number and a type."""

import math
from collections.abc import Iterator

import numpy as np

from .. import _limits
from .._arrays import Array, Lazy, offsets_of
from .._errors import InputError
from .binary import Layout
from .raw import Words
from .sources import BoundarySource, DistancesSource, ImageSource, Source, SparseSource, Vector

_DOUBLE = np.dtype("<f8")
_MOST_AXES = 32
_BY_RADIUS = "; values are diameters, twice those that DIPHA reports"
_PASSES = 8  # over a file of coboundaries; each pass transposes about that fraction of the entries


def read_dipha(path: str) -> Source:
    file = Words(path)
    code = int(file.read(1, 1)[0])
    if code == 2:
        raise InputError("is a DIPHA persistence diagram, which is a result and not an input")
    readers = {0: _matrix, 1: _image, 7: _distances, 8: _sparse_distances}
    if code not in readers:
        raise InputError(f"is a DIPHA file of type {code}, and the types of input are 0, 1, 7 and 8")
    return readers[code](file)


def _counts(file: Words, start: int, count: int) -> list[int]:
    numbers: list[int] = file.read(start, count).tolist()
    if min(numbers) < 0:
        raise InputError(f"is damaged: its DIPHA header declares a count of {min(numbers)}")
    return numbers


def _matrix(file: Words) -> Source:
    form, cells = _counts(file, 2, 2)
    if form > 1:
        raise InputError(f"is damaged: it declares the form {form}, not 0 (boundaries) or 1 (coboundaries)")
    (entries,) = _counts(file, 5 + 3 * cells, 1)
    file.require_end(6 + 3 * cells + entries)
    indptr = Vector("indptr", file.lazy(5 + 2 * cells, cells + 1))  # the entry count follows the offsets
    indices = Vector("indices", file.lazy(6 + 3 * cells, entries))
    if form:
        indptr, indices = _transposed(indptr, indices)
    dims, values = Vector("dims", file.lazy(5, cells)), Vector("values", file.lazy(5 + cells, cells, "f8"))
    origin = "DIPHA coboundaries" if form else "DIPHA boundaries"
    return BoundarySource(indptr, indices, dims, values, origin=origin)


def _transposed(indptr: Vector, indices: Vector) -> tuple[Vector, Vector]:
    """Only the offsets are held. Each range of entries that is asked for takes a pass over the file."""
    sizes = np.zeros(len(indptr) - 1, np.int64)
    for _, cofaces in _incidences(indptr, indices):
        np.add.at(sizes, cofaces, 1)
    offsets = offsets_of(sizes)

    def read(start: int, stop: int) -> Array:
        first, last = np.searchsorted(offsets, [start, stop - 1], "right") - 1
        rows, columns = [], []
        for faces, cofaces in _incidences(indptr, indices):
            wanted = (cofaces >= first) & (cofaces <= last)
            rows.append(faces[wanted])
            columns.append(cofaces[wanted])
        order = np.argsort(np.concatenate(columns), kind="stable")
        return np.concatenate(rows)[order[start - offsets[first] : stop - offsets[first]]]

    chunk = max(16 * _limits.SLAB, len(indices) // _PASSES)
    return Vector("indptr", offsets), Vector("indices", Lazy.vector(len(indices), "i8", read, chunk))


def _incidences(indptr: Vector, indices: Vector) -> Iterator[tuple[Array, Array]]:
    """The entries of a coboundary matrix, a slab of columns at a time, as cells and their cofaces."""
    cells = len(indptr) - 1
    if indptr.item(0):
        raise InputError(f"is damaged: its offsets start at {indptr.item(0)}, not at 0")
    for start in range(0, cells, _limits.SLAB):
        offsets = indptr.read(start, min(start + _limits.SLAB, cells) + 1)
        wrong = (offsets[1:] < offsets[:-1]) | (offsets[1:] > len(indices))
        if wrong.any():
            raise InputError(f"is damaged: the offset of cell {start + np.argmax(wrong) + 1} is out of order")
        faces = np.repeat(np.arange(start, start + len(wrong)), np.diff(offsets))
        cofaces = indices.read(int(offsets[0]), int(offsets[-1]))
        for k in np.flatnonzero((cofaces < 0) | (cofaces >= cells))[:1]:
            raise InputError(f"cell {faces[k]} names the coface {cofaces[k]}, of {cells}")
        yield faces, cofaces


def _image(file: Words) -> Source:
    samples, axes = _counts(file, 2, 2)
    if not 1 <= axes <= _MOST_AXES:
        raise InputError(f"is damaged: it declares an image with {axes} axes")
    shape = tuple(_counts(file, 4, axes))
    if math.prod(shape) != samples or not samples:
        raise InputError(f"is damaged: it declares {samples:,} samples for an image of shape {shape}")
    file.require_end(4 + axes + samples)
    image = file.array(8 * (4 + axes), Layout(_DOUBLE, shape, "F"))
    return ImageSource.of(image, ["DIPHA image"])


def _distances(file: Words) -> Source:
    (count,) = _counts(file, 2, 1)
    file.require_end(3 + count**2)
    matrix = file.array(8 * 3, Layout(_DOUBLE, (count, count)))
    return DistancesSource.of(matrix, [f"DIPHA distances{_BY_RADIUS}"])


def _sparse_distances(file: Words) -> Source:
    (count,) = _counts(file, 2, 1)
    sizes = file.read(3, count)
    for row in np.flatnonzero((sizes < 0) | (sizes > file.count))[:1]:
        raise InputError(f"is truncated or damaged: row {row} declares {sizes[row]:,} entries")
    entries = int(sizes.sum())
    file.require_end(3 + count + 2 * entries)
    rows = np.repeat(np.arange(count), sizes)
    columns = file.read(3 + count, entries)
    for k in np.flatnonzero((columns < 0) | (columns >= count))[:1]:
        raise InputError(f"row {rows[k]} names column {columns[k]}, of {count}")
    lengths = file.read(3 + count + entries, entries, "f8")
    return SparseSource(count, rows, columns, lengths, origin=f"DIPHA sparse distances{_BY_RADIUS}")
