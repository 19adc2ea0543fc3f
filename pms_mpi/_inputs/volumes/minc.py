"""The image of a MINC file. MINC 1 is classic NetCDF, and MINC 2 is HDF5."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._arrays import Array, Lazy
from ..._errors import InputError
from ..binary import require_memory
from ..boxes import Variable, chunks_of, described, slices_of
from ..conventions import text_of
from ..dimensions import Dimension
from ..placement import Axis, Placement, along, finite

LIMITS = ("image-min", "image-max")
#: The attributes of the image and its dimensions that are looked at, beside those of any NetCDF variable.
ATTRIBUTES = ("varid", "step", "start", "spacing")

_SPACE = ("xspace", "yspace", "zspace")

#: For each of the `LIMITS` that the file has, its values and the names of its dimensions.
Limits = Mapping[str, tuple[Any, Sequence[str]]]


def image(
    data: Any, attributes: Mapping[str, Any], dimensions: Sequence[Dimension], limits: Limits
) -> Variable:
    """The real values. Integers are mapped from their valid range to each slice's own least and greatest."""
    names = [dimension.name for dimension in dimensions]
    if len(names) != len(data.shape):
        raise InputError(f"is damaged: its MINC image has shape {data.shape}, but the dimensions {names}")
    notes: tuple[str, ...] = ("MINC", f"axes ({', '.join(names)})")
    variable = described(data, kind="image", notes=notes, placement=_placement(dimensions))
    if data.dtype.kind not in "iu":
        return variable
    is_unsigned = data.dtype.kind == "u" or data.dtype.itemsize == 1
    sign = {"unsigned": "u", "signed__": "i"}.get(text_of(attributes.get("signtype", "")))
    meant = np.dtype(f"{sign or 'iu'[is_unsigned]}{data.dtype.itemsize}")
    ends = attributes.get("valid_min", np.iinfo(meant).min), attributes.get("valid_max", np.iinfo(meant).max)
    valid = np.sort(np.ravel(attributes.get("valid_range", np.hstack(ends))).astype(np.float64))
    if len(valid) != 2 or not valid[0] < valid[1]:
        raise InputError(f"is damaged: the valid range of its MINC image is {text_of(valid)}")
    least, most = (_limit(key, limits, names, data.shape) for key in LIMITS)
    slope = (most - least) / (valid[1] - valid[0])
    slopes, shifts = (np.broadcast_to(each, data.shape) for each in (slope, least - valid[0] * slope))

    def read(box: Any) -> Array:
        parts = slices_of(box, len(names))
        samples = np.asarray(data[parts]).astype(meant)
        values = samples * slopes[parts] + shifts[parts]
        values[(samples < valid[0]) | (samples > valid[1])] = np.inf
        return values

    scaled = Lazy(tuple(data.shape), np.dtype(np.float64), read, chunks=chunks_of(data))
    notes += (f"scaled from {valid[0]:g} to {valid[1]:g} by image-min and image-max",)
    return described(scaled, kind="image", notes=notes, placement=variable.placement, has_mask=True)


def _limit(key: str, limits: Limits, names: list[str], shape: tuple[int, ...]) -> Array:
    """A limit, with an axis for each of the image's. Without the variables, the real values span 0 to 1."""
    if key not in limits:
        return np.full((1,) * len(shape), float(LIMITS.index(key)))
    data, own = limits[key]
    own = list(own[: len(data.shape)] or names[: len(data.shape)])
    extents = [extent if name in own else 1 for name, extent in zip(names, shape, strict=True)]
    if tuple(data.shape) != tuple(extent for name, extent in zip(names, shape, strict=True) if name in own):
        raise InputError(f"is damaged: its {key} has shape {data.shape}, which does not fit the image's")
    require_memory(key, 8 * int(np.prod(extents)))
    return np.asarray(data[()], np.float64).reshape(extents)


def _placement(dimensions: Sequence[Dimension]) -> Placement:
    axes, origin, unit = [], [0.0] * 3, ""
    for dimension in dimensions:
        if dimension.name not in _SPACE:
            axes.append(Axis(dimension.meaning))
            continue
        direction, unit = _SPACE.index(dimension.name), dimension.text("units") or unit
        step, start = (finite(np.ravel(dimension.attributes.get(key, 0))[0]) for key in ("step", "start"))
        is_regular = dimension.text("spacing") != "irregular"
        axes.append(Axis(spacing=abs(step) * is_regular, step=along(direction, step)))
        origin[direction] = start
    return Placement(tuple(axes), tuple(origin), unit or "mm")
