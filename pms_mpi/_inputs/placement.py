"""What a file says about the axes of its image: what each means, how long a voxel is, and where it lies."""

import json
import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple, Self

from .._errors import InputError

#: The name of the attribute that holds a placement, in a result and on a converted image.
ATTRIBUTE = "placement"
TIME = "time"
COMPONENTS = "the components of a vector"

Point = tuple[float, ...]
NOWHERE: Point = (0.0, 0.0, 0.0)

_UPRIGHT = 1e-4  # a smaller cosine between two axes is only the rounding of a header
_SPELLINGS = {
    1.0: "m meter",
    1e-2: "cm centimeter",
    1e-3: "mm millimeter",
    1e-6: "\N{MICRO SIGN}m \N{GREEK SMALL LETTER MU}m um micron microns micrometer",
    1e-9: "nm nanometer",
    1e-10: "\N{LATIN CAPITAL LETTER A WITH RING ABOVE} angstrom",
    1e-12: "pm picometer",
}
_METRES = {unit: metres for metres, units in _SPELLINGS.items() for unit in units.split()}


class Axis(NamedTuple):
    meaning: str = ""  # empty for an axis of space; else `TIME`, or a phrase such as "a stack of images"
    spacing: float = 0.0  # the voxel size that the file states, or 0 if it states none
    step: Point = NOWHERE  # from one sample to the next, in the x, y and z of VTK's reader of the file
    ticks: tuple[float, ...] = ()  # if the samples are unevenly spaced, how many steps each is from the first
    is_sorted: bool = True  # false if the file's coordinates along it both rise and fall
    direction: Point = NOWHERE  # in a sheared grid, its unit vector in the file's own space


class Placement(NamedTuple):
    """The steps give the order of the axes and any mirroring. VTK does not always go by the voxel size."""

    axes: tuple[Axis, ...] = ()  # one for each of the image's, or none if the file says nothing
    origin: Point = NOWHERE  # where VTK's reader puts the first sample
    unit: str = ""  # of the voxel sizes, as the file spells it
    is_one_frame: bool = False  # whether the file has a time axis of length one that the image lacks

    @property
    def time_axis(self) -> int | None:
        return next((k for k, axis in enumerate(self.axes) if axis.meaning == TIME), None)

    def is_sheared(self, shape: Sequence[int]) -> bool:
        """Whether some axes that are longer than one are not at right angles."""
        long = [axis.direction for axis, extent in zip(self.axes, shape, strict=False) if extent > 1]
        return _is_sheared(long)

    def directed(self, vectors: Sequence[Sequence[float]]) -> Self:
        """Given the directions of the first axes, in any lengths. Those of an upright grid are not kept."""
        points = [_point([*vector, 0, 0, 0][:3]) for vector in vectors]
        units = [tuple(x / (math.hypot(*point) or 1) for x in point) for point in points]
        if not _is_sheared(units):
            return self
        axes = [axis._replace(direction=unit) for axis, unit in zip(self.axes, units, strict=False)]
        return self._replace(axes=(*axes, *self.axes[len(axes) :]))

    def without(self, number: int, position: int = 0) -> Self:
        """The placement of the layer at a position along one axis."""
        if not self.axes:
            return self
        axis = self.axes[number]
        steps = axis.ticks[position] if axis.ticks else position
        return self._replace(
            axes=self.axes[:number] + self.axes[number + 1 :],
            origin=tuple(start + steps * step for start, step in zip(self.origin, axis.step, strict=True)),
            is_one_frame=self.is_one_frame or axis.meaning == TIME,
        )

    def mirrored(self, number: int, extent: int) -> Self:
        """With the samples along one evenly spaced axis in the opposite order."""
        axes = list(self.axes)
        axes[number] = axes[number]._replace(step=tuple(0.0 - step for step in axes[number].step))
        return self._replace(axes=tuple(axes), origin=self.without(number, extent - 1).origin)

    def to_json(self) -> str:
        return json.dumps(self._asdict() | {"axes": [axis._asdict() for axis in self.axes]})

    @classmethod
    def from_json(cls, text: Any, shape: Sequence[int]) -> Self:
        """The placement that was stored for an image of this shape."""
        try:
            record = json.loads(text)
            axes = tuple(_axis(*each) for each in zip(record["axes"], shape, strict=True))
            return cls(axes, _point(record["origin"]), str(record["unit"]), bool(record["is_one_frame"]))
        except (ValueError, TypeError, KeyError):
            cause = f"its attribute {ATTRIBUTE} does not describe an image of shape {tuple(shape)}"
            raise InputError(f"{cause}; delete that attribute") from None


def along(direction: int, length: float = 1.0) -> Point:
    """A step along x, y or z, which are 0, 1 and 2. Any other direction gives no step."""
    return tuple((finite(length) or 1.0) if k == direction else 0.0 for k in range(3))


def finite(number: Any) -> float:
    """Headers mark a length that is not known with NaN or 0. Here it is 0."""
    return float(number) if math.isfinite(number) else 0.0


def symbol_of(unit: str) -> str:
    """The one symbol for all spellings of a unit. One that is not known stays as it is."""
    return _SPELLINGS[_METRES[unit]].split()[0] if unit in _METRES else unit


def in_one_unit(sizes: Sequence[float], units: Sequence[str]) -> tuple[list[float], str]:
    """Voxel sizes in the unit of the last that is not 0. A size that cannot be converted becomes 0."""
    unit = next((own for size, own in zip(sizes[::-1], units[::-1], strict=True) if size), "")
    ratios = [1.0 if own == unit else _METRES.get(own, 0.0) / _METRES.get(unit, math.inf) for own in units]
    return [
        float(f"{size * r:.15g}") if r != 1 else size for size, r in zip(sizes, ratios, strict=True)
    ], unit


def _is_sheared(directions: Sequence[Point]) -> bool:
    cosines = (sum(x * y for x, y in zip(*both, strict=True)) for both in combinations(directions, 2))
    return any(abs(cosine) > _UPRIGHT for cosine in cosines)


def _point(numbers: Any) -> Point:
    x, y, z = map(finite, numbers)
    return x, y, z


def _axis(record: dict[str, Any], extent: int) -> Axis:
    ticks, step = tuple(map(finite, record["ticks"])), _point(record["step"])
    if len(ticks) not in (0, extent):
        raise ValueError
    meaning, direction = str(record["meaning"]), _point(record.get("direction", NOWHERE))
    return Axis(meaning, finite(record["spacing"]), step, ticks, bool(record["is_sorted"]), direction)
