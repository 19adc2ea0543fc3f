"""What a file of arrays may hold beside its points: `species`, `radii`, `box` and `unit`."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from .._arrays import Array, Lazy
from .._errors import InputError
from .._options import Options, label
from .binary import require_memory
from .periodic import Cell, box_of
from .selection import about_radii, columns_of, is_count, radii_name
from .sources import PointsSource, StoredArray, Vector


def points_source(table: StoredArray, group: Mapping[str, Any], options: Options) -> PointsSource:
    """The points in the chosen columns of a table, with what the `group` holds about them.

    The radii are a column by its number, or a dataset of the group by its name.
    """
    name, columns, notes, doubts = radii_name(options), options.columns, list[str](), list[str]()
    points, radii = table, None
    if name is not None and str(name) not in group and is_count(str(name)):
        radii = StoredArray("radii", _column(table, int(name)))
        others = [column for column in range(table.shape[1]) if column != int(name)]
        columns = columns or tuple(others)
        if not columns:
            raise InputError(f"{label('radii')} names the only column of {table.name}")
    if columns:
        points, note = columns_of(table, columns)
        notes.append(note)
    axes = [*map(int, columns)] if columns else [*range((*table.shape, 1)[1])]
    if radii is not None:
        notes.append(about_radii(int(str(name)), str(name), axes)[0])
        axes = [axis - (axis > int(str(name))) for axis in axes]
    elif name is not None:
        radii = _radii(group, str(name), table)
        notes.append(f"radii from {name}")
    source = PointsSource(points, radii=radii)
    if table.name.rpartition("/")[2] == "points":
        source = _furnished(source, group, notes)
        if "box" in group and (cell := _cell(group["box"], options, notes)):
            source.box, doubts = box_of(cell, [axis if axis < 3 else None for axis in axes], options)
    return replace(source, origin=", ".join(notes), doubts=tuple(doubts))


def texts_in(group: Mapping[str, Any], name: str, shape: tuple[int, ...]) -> list[str] | None:
    """The texts of a dataset of this shape, or None if it is anything else."""
    with suppress(InputError, OSError):  # the input does not depend on them
        dataset = group[name]
        dtype = getattr(dataset, "dtype", np.dtype(float))
        if (dtype.kind in "SUT" or h5py.check_string_dtype(dtype)) and dataset.shape == shape:
            require_memory(name, (*shape, 1)[0] * dtype.itemsize)
            items = np.ravel(dataset[()]).tolist()
            return [item.decode(errors="replace") if isinstance(item, bytes) else item for item in items]
    return None


def _column(table: StoredArray, number: int) -> Lazy:
    column = columns_of(table, (number,), "radii")[0]

    def read(start: int, stop: int) -> Array:
        return column.stored((slice(start, stop), slice(None)))[:, 0]

    return Lazy.vector(table.shape[0], table.dtype, read, table.chunks[0])


def _radii(group: Mapping[str, Any], name: str, table: StoredArray) -> StoredArray:
    if name not in group or not hasattr(data := group[name], "dtype") or hasattr(data, "tocoo"):
        raise InputError(
            f"{label('radii')} names {name}, which is neither the number of a column of {table.name} "
            "nor a dataset beside it"
        )
    radii = StoredArray(name, data)
    if radii.shape in ((table.shape[0], 1), (1, table.shape[0])):  # as MATLAB stores a vector
        row = Vector(name, data)
        return StoredArray(name, Lazy.vector(len(row), row.dtype, row.read, row.chunk))
    if radii.shape != table.shape[:1]:
        raise InputError(f"{name} must have a radius for each point, but has shape {radii.shape}")
    return radii


def _furnished(source: PointsSource, group: Mapping[str, Any], notes: list[str]) -> PointsSource:
    count = source.points.shape[0]
    if source.radii is None and "radii" in group:  # for `convert`; a run takes them only if it is told to
        with suppress(InputError):
            source.radii = _radii(group, "radii", source.points)
    if "species" in group:
        source.species = _species(group, count)
        notes += ["species left out as they are not one text or whole number a point"] * (
            source.species is None
        )
    if "unit" in group and (unit := texts_in(group, "unit", ())):
        source.unit = unit[0]
        notes.append(f"unit of length: {source.unit}")
    return source


def _species(group: Mapping[str, Any], count: int) -> Array | None:
    with suppress(InputError, OSError):
        data = group["species"]
        if getattr(data, "shape", None) == (count,) and data.dtype.kind in "iu":
            return StoredArray("species", data).stored(slice(None)).astype(str)
    texts = texts_in(group, "species", (count,))
    return None if texts is None else np.array(texts, str)


def _cell(data: Any, options: Options, notes: list[str]) -> Cell | None:
    """A box is its sides, of which inf does not wrap, or its vectors as rows."""
    shape = getattr(data, "shape", None)
    if shape not in [(size,) * axes for size in (1, 2, 3) for axes in (1, 2)] or data.dtype.kind not in "iuf":
        if options.box == "file":
            raise InputError("box must hold up to three sides, or the vectors as the rows of a square matrix")
        notes.append("box left out as it holds neither sides nor vectors")
        return None
    numbers = StoredArray("box", data).read(slice(None))
    vectors = np.diag(np.where(numbers == np.inf, 0, numbers)) if numbers.ndim == 1 else numbers
    return Cell(np.pad(vectors, (0, 3 - len(vectors))))
