"""The metadata by which OME-Zarr makes one image of several arrays."""

from typing import Any, NamedTuple

from ..._arrays import Lazy
from ..._words import counted
from ..boxes import Variable, described
from ..placement import TIME, Axis, Placement, finite, in_one_unit
from . import channels

_TYPES = {"c": "channel", "t": "time"}  # of the axes of early versions, which have only names


class Pyramid(NamedTuple):
    """An OME image at several scales."""

    levels: list[str]  # their paths in the store, the finest first
    scales: list[dict[str, Any]]  # the group's `multiscales`, of which the first is read


def pyramid_of(group: Any) -> Pyramid | None:
    scales = group.attrs.get("ome", group.attrs).get("multiscales")
    if not isinstance(scales, list) or not scales or "datasets" not in scales[0]:
        return None
    return Pyramid([f"{group.path}/{level['path']}".strip("/") for level in scales[0]["datasets"]], scales)


def auxiliary(group: Any) -> set[str]:
    """bioformats2raw puts a group of metadata beside the images."""
    return {"OME"} if "bioformats2raw.layout" in group.attrs.get("ome", group.attrs) else set()


def level(data: Lazy, pyramid: Pyramid, path: str) -> Variable:
    """Channels are no axis of the image, and neither is a single time."""
    number, scales, count = pyramid.levels.index(path), pyramid.scales[0], len(data.shape)
    axes = [{"name": axis} if isinstance(axis, str) else axis for axis in scales.get("axes", "tczyx")]
    axes = ([{"name": "?"}] * count + axes)[-count:]
    types = [axis.get("type") or _TYPES.get(axis["name"], "space") for axis in axes]
    sizes = _voxel_size(count, scales, scales["datasets"][number])
    sizes = [size * (kind == "space") for size, kind in zip(sizes, types, strict=True)]
    sizes, unit = in_one_unit(sizes, [str(axis.get("unit", "")) for axis in axes])
    placed = [
        Axis(spacing=size) if kind == "space" else Axis(TIME if kind == "time" else f"of the type {kind}")
        for kind, size in zip(types, sizes, strict=True)
    ]
    placement = Placement(tuple(placed), unit=unit)
    for axis in reversed(range(count)):
        if types[axis] == "channel" or (types[axis] == "time" and data.shape[axis] == 1):
            data, placement = channels.grey(data, axis), placement.without(axis)
            del axes[axis]
    which = f"level {number}" if number else "the finest"
    names = ", ".join(axis["name"] for axis in axes)
    others = len(pyramid.scales) - 1
    doubt = f"the first OME image is read, and {counted(others, 'other')} left out; choose with --dataset"
    notes = f"{which} of {len(pyramid.levels)} OME scales", f"axes ({names})"
    return described(data, notes=notes, doubts=(doubt,) * bool(others), kind="image", placement=placement)


def _voxel_size(count: int, *holders: dict[str, Any]) -> list[float]:
    """The product of the scales of the whole image and of one level; zeros if neither has one."""
    sizes = [0.0] * count
    for holder in holders:
        for change in holder.get("coordinateTransformations") or ():
            if len(scale := change.get("scale", ())) == count:
                sizes = [abs(finite(factor)) * (size or 1) for factor, size in zip(scale, sizes, strict=True)]
    return sizes
