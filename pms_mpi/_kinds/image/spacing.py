"""The size of a voxel: that which the option gives, or that which the file states."""

import math
from typing import NamedTuple

from ..._errors import InputError
from ..._inputs.sources import ImageSource
from ..._option_types import SPACING
from ..._options import label

_SINGLE_PRECISION = 1e-6  # sizes in a header that differ by less than this share are one size, rounded twice


class Spacing(NamedTuple):
    sizes: tuple[float, ...]  # by axis; 0 where a file states none
    unit: str = ""

    def __str__(self) -> str:
        return f"{' x '.join(f'{size:g}' if size else '?' for size in self.sizes)} {self.unit}".strip()


def stated(source: ImageSource) -> Spacing | None:
    """The file's sizes, if it has any. An axis of length one needs none, and then gets 1."""
    if not any(axis.spacing for axis in source.placement.axes):
        return None
    sizes: list[float] = []
    for axis, extent in zip(source.placement.axes, source.image.shape, strict=True):
        equal = (size for size in sizes if math.isclose(size, axis.spacing, rel_tol=_SINGLE_PRECISION))
        sizes.append(next(equal, axis.spacing) or float(extent == 1))
    return Spacing(tuple(sizes), source.placement.unit)


def chosen(source: ImageSource, option: str | tuple[float, ...]) -> Spacing:
    """What a value of the option means for this image."""
    shape, name = source.image.shape, label("spacing")
    if not isinstance(option, str):
        if len(option) not in (1, len(shape)):
            raise InputError(
                f"{name} has {len(option)} sizes, but the image has shape {shape}; give one for each axis, "
                "or one for all"
            )
        return Spacing(option * (len(shape) // len(option)))
    own, remedy = stated(source), f"give {name} a size for each axis of {shape}"
    if own is None:
        raise InputError(f"the input states no voxel size; {remedy}")
    if 0 in own.sizes:
        raise InputError(f"the file states its voxel size only in part, as {own}; {remedy}")
    if source.placement.is_sheared(shape):
        raise InputError(
            f"the file's axes are not at right angles, so its voxel size of {own} does not give its "
            f"distances; resample it on an upright grid, or to take it as one, {remedy}"
        )
    try:
        SPACING.parse(own.sizes)
    except ValueError:
        raise InputError(f"the file's voxel size of {own} is out of range; {remedy}") from None
    return own


def hint_if_unused(source: ImageSource) -> list[str]:
    """A sentence on the file's voxel size, for a run that goes without it."""
    own = stated(source)
    if own is None or (not own.unit and set(own.sizes) <= {0, 1}):
        return []
    is_usable = 0 not in own.sizes and not source.placement.is_sheared(source.image.shape)
    remedy = "--spacing file uses it" if is_usable else "--spacing gives a size for each axis"
    return [f"The file's voxel size, {own}, is not used, so lengths are in samples; {remedy}"]
