"""A mesh that is given as arrays: by a Python caller, or as the datasets of a file."""

from collections.abc import Iterator, Mapping, Sized
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from ..._errors import InputError
from ..._options import Options, label
from ..._words import listed
from ..memory import as_array
from ..sources import MeshSource, PointsSource, Source, StoredArray
from .cells import blocks_of
from .fields import hint, values_of

Group = Mapping[str, Any]


def memory_source(simplices: Any, cells: Any, values: Any, points: Any) -> MeshSource:
    if values is None:
        raise InputError("a mesh needs values=, a number for each vertex")
    if cells is not None and not isinstance(cells, Mapping):
        raise InputError('cells= maps each type of cell to its rows, as in {"hexahedron": rows}')
    named = [("simplex", name, rows) for name, rows in _simplex_arrays(simplices)]
    named += [(str(key), f"cells[{key!r}]", as_array("cells", rows)) for key, rows in (cells or {}).items()]
    stored = None if points is None else StoredArray("points", as_array("points", points))
    count = stored.shape[0] if stored else None
    return MeshSource(blocks_of(named), values_of("", as_array("values", values), count), stored)


def _simplex_arrays(simplices: Any) -> Iterator[tuple[str, Any]]:
    """One array, a list of arrays, or a list of simplices that may differ in their dimension."""
    if not isinstance(simplices, list | tuple):
        yield from [] if simplices is None else [("simplices", as_array("simplices", simplices))]
    elif not any(map(_is_table, simplices)):
        by_length: dict[int, list[Any]] = {}
        for row in simplices:
            by_length.setdefault(len(row) if isinstance(row, Sized) else -1, []).append(row)
        for length, rows in by_length.items():
            name = "simplices" if len(by_length) == 1 else f"the simplices with {length} vertices"
            yield from [(name, as_array(name, rows))] * bool(length)
    else:
        yield from ((f"simplices[{k}]", as_array("simplices", rows)) for k, rows in enumerate(simplices))


def _is_table(item: Any) -> bool:
    return getattr(item, "ndim", 0) > 1 or (
        isinstance(item, list | tuple) and any(map(np.iterable, item[:1]))
    )


def group_source(group: Group, options: Options, origin: str) -> MeshSource:
    """The field is the dataset `values`, or the one that the option names."""
    named = []
    for key in (key for key in ("simplices", "cells") if key in group):
        if isinstance(item := group[key], Mapping):
            named += [
                ("simplex" if key == "simplices" else name, f"{key}/{name}", item[name]) for name in item
            ]
        elif key == "simplices":
            named.append(("simplex", key, item))
    field = options.field or _recorded_field(group)
    name = field if field in group and options.field else "values"
    if name not in group or (name == "values" and field not in ("values", _recorded_field(group))):
        fields = listed(_recorded_field(group) or key if key == "values" else key for key in _fields(group))
        raise InputError(
            f"has no field {field or 'values'} on its vertices; choose with {label('field')} among: "
            f"{fields or 'nothing'}"
        )
    for _, path, item in [*named, *((key, key, group[key]) for key in (name, "points") if key in group)]:
        if isinstance(item, Mapping) or hasattr(item, "tocoo"):
            raise InputError(f"{path} is a group or a sparse matrix, not a dataset")
    points = StoredArray("points", group["points"]) if "points" in group else None
    values = values_of(field, group[name], points.shape[0] if points else None)
    return MeshSource(blocks_of(named), values, points, field, origin=origin)


def hinted(source: Source, group: Group, options: Options) -> Source:
    """Points that have cells and fields beside them get a doubt, unless an option has asked for them."""
    if not isinstance(source, PointsSource) or options.dataset:
        return source
    return replace(source, doubts=(*source.doubts, *hint(_fields(group, source.points.shape[0]), options)))


def _fields(group: Group, count: int | None = None) -> list[str]:
    shapes = {name: getattr(group[name], "shape", None) or () for name in group if name != "simplices"}
    return [name for name, shape in shapes.items() if len(shape) == 1 and count in (None, *shape)]


def _recorded_field(group: Group) -> str:
    """The name that `convert` has noted beside the values."""
    note: Any = "field" in group and group["field"]
    is_text = isinstance(note, h5py.Dataset) and note.shape == () and note.dtype == object
    return str(note[()].decode(errors="replace")) if is_text else ""
