"""Choosing and checking the field of a mesh."""

import math
from collections.abc import Sequence
from typing import Any

from ..._errors import InputError
from ..._options import Options, label
from ..._words import counted, listed
from ..sources import Vector, require_numbers


def values_of(field: str, data: Any, points: int | None) -> Vector:
    """One number for each vertex, and so for each of the `points` if there are any."""
    name = f"the field {field}" if field else "values"
    require_numbers(name, data)
    require_scalar(name, data.shape)
    values = Vector("values", data)
    if points not in (None, len(values)):
        raise InputError(
            f"{name} has {counted(len(values), 'number')}, but there are {points:,} points; a field lies "
            "on the vertices, not on the cells"
        )
    return values


def require_scalar(name: str, shape: Sequence[int]) -> None:
    if sum(extent > 1 for extent in shape) > 1:
        raise InputError(
            f"{name} is a vector, with {math.prod(shape[1:]):,} components; a filtration needs one number "
            "at each vertex, so save a component or the magnitude, as ParaView's Calculator does"
        )


def hint(fields: Sequence[str], options: Options) -> list[str]:
    """The doubt about a mesh that is taken for its points, if it has fields and no option has settled it."""
    if not fields or options.kind or options.columns or options.filtration != Options.filtration:
        return []
    return [
        f"this mesh is taken for its points alone; for a field on it, give {label('field')} with one of: "
        f"{listed(fields)}; to confirm the points, give --kind points"
    ]
