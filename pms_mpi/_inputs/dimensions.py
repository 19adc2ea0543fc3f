"""The dimensions of a NetCDF variable, as the CF conventions describe them. Zarr and HDF5 borrow them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array
from . import conventions
from .boxes import Variable, described
from .placement import COMPONENTS, TIME, Axis, Placement, along

#: The attributes of a coordinate variable that are looked at.
ATTRIBUTES = ("axis", "standard_name", "units", "compress")

_MEANINGS = {
    **dict.fromkeys(("time", "times", "t", "valid_time"), TIME),
    **dict.fromkeys(("realization", "member", "ensemble"), "the members of an ensemble"),
    **dict.fromkeys(("band", "channel", "rgb"), "a list of channels"),
    **dict.fromkeys(("component", "vector_dimension"), COMPONENTS),
}
_MOST_COORDINATES = 2**20
_EVEN = 1e-3  # evenly spaced coordinates stray by at most this share of a step


class Dimension(NamedTuple):
    """`coordinates` is the variable of the same name, if there is one, and `attributes` are its own."""

    name: str
    attributes: Mapping[str, Any] = {}
    coordinates: Any = None

    def text(self, key: str) -> str:
        return conventions.text_of(self.attributes.get(key, ""))

    @property
    def meaning(self) -> str:
        if self.text("axis").upper() == "T" or " since " in self.text("units"):
            return TIME
        if "compress" in self.attributes:
            return f"a list of cells that were gathered from {self.text('compress')}"
        return _MEANINGS.get(self.text("standard_name")) or _MEANINGS.get(self.name.lower(), "")


def located(data: Any, dimensions: Sequence[Dimension]) -> Any:
    """The variable with its placement. VTK takes the last dimension for x, and leaves out time."""
    if not dimensions or len(dimensions) != len(data.shape or ()):
        return data
    variable: Variable = described(data)
    axes, origin, units = list[Axis](), [0.0] * 3, set()
    for number, dimension in reversed(list(enumerate(dimensions))):
        if dimension.meaning == TIME:
            axes.insert(0, Axis(TIME))
            continue
        direction = sum(axis.meaning != TIME for axis in axes)
        axis, places = Axis(dimension.meaning, step=along(direction)), _places(dimension, data.shape[number])
        gaps = np.diff(places)
        if not ((gaps > 0).all() or (gaps < 0).all()):
            turns = (gaps + 180) % 360 - 180 if dimension.text("units").startswith("degree") else gaps
            axis = axis._replace(is_sorted=not turns.min() < 0 < turns.max())
        elif len(gaps):
            step = float(gaps.mean())
            ticks = (places - places[0]) / step
            axis = axis._replace(step=along(direction, step))
            if np.abs(ticks - np.arange(len(ticks))).max() > _EVEN:
                axis = axis._replace(ticks=tuple(ticks.tolist()))
            else:
                axis = axis._replace(spacing=abs(step))
                units.add(dimension.text("units"))
        if len(places) and direction < 3:
            origin[direction] = float(places[0])
        axes.insert(0, axis)
    if len(units) > 1:  # such as metres and degrees, which make no voxel size
        axes, units = [axis._replace(spacing=0.0) for axis in axes], set()
    return described(
        variable,
        notes=(f"axes ({', '.join(dimension.name for dimension in dimensions)})", *variable.notes),
        placement=Placement(tuple(axes), tuple(origin), "".join(units)),
    )


def _places(dimension: Dimension, extent: int) -> Array:
    """The coordinates of the samples, or none if there is no finite one for each."""
    data = dimension.coordinates
    if data is None or dimension.meaning or data.dtype.kind not in "iuf" or len(data.shape or ()) != 1:
        return np.empty(0)
    if not extent <= data.shape[0] <= _MOST_COORDINATES:
        return np.empty(0)
    places = np.asarray(data[:extent], np.float64)
    return places if (np.abs(places) < 1e30).all() else np.empty(0)
