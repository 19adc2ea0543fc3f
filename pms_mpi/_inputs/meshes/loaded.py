"""A mesh that a library has loaded, as an input: one of its fields, or else its points."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._options import Options, label
from ..._words import listed
from ..selection import refuse_options
from ..sources import MeshSource, PointsSource, Source, StoredArray
from .cells import blocks_of
from .fields import hint, values_of

_COORDINATES = ("x", "y", "z")


class Loaded(NamedTuple):
    points: Array
    cells: Callable[[], Iterable[tuple[str, Array]]]  # types and rows. A type may come several times
    fields: Mapping[str, Array]  # on the vertices
    cell_fields: Sequence[str]
    notes: Sequence[str]


def source_of(mesh: Loaded, options: Options) -> Source:
    scalars = [name for name, values in mesh.fields.items() if values.ndim == 1]
    if options.field is None and options.kind != "mesh":
        refuse_options(options, "a mesh that is taken for its points", "drop_isolated")
        return PointsSource.of(mesh.points, [*mesh.notes, "cells and data left out"], hint(scalars, options))
    field, notes = options.field or "", [*mesh.notes]
    if field in mesh.fields:
        values = mesh.fields[field]
    elif field in mesh.cell_fields:
        raise InputError(
            f"the field {field} lies on the cells, and a lower-star filtration needs it on the vertices; "
            "move it there, as ParaView's filter Cell Data to Point Data does"
        )
    elif field in _COORDINATES[: mesh.points.shape[1]]:
        values = mesh.points[:, _COORDINATES.index(field)]
        notes.append(f"{field} is the coordinate")
    else:
        choice = listed(dict.fromkeys([*scalars, *_COORDINATES[: mesh.points.shape[1]]]))
        cause = f"has no field {field} on its vertices" if field else "is a mesh only with a field"
        raise InputError(f"{cause}; choose with {label('field')} among {choice}")
    vector = values_of(field, values, len(mesh.points))
    by_type: dict[str, list[Array]] = {}
    for cell_type, rows in mesh.cells():
        by_type.setdefault(cell_type, []).append(rows)
    joined = {name: parts[0] if len(parts) == 1 else np.concatenate(parts) for name, parts in by_type.items()}
    blocks = blocks_of(((name, f"the {name} cells", rows) for name, rows in joined.items()), are_loaded=True)
    points = StoredArray("points", mesh.points, mesh.points.nbytes)
    return MeshSource(blocks, vector, points, field, origin=", ".join(notes))
