"""Reading an image once, and telling the samples of the phase from the rest."""

import math
from collections.abc import Iterator

import numpy as np

from ... import _limits
from ..._arrays import Array
from ..._errors import InputError
from ..._inputs.sources import StoredArray
from ..._option_types import Range
from ..._options import label
from ..._parallel.layout import Layout
from ..._parallel.team import Team
from ..._words import listed
from ..image.tiling import Box

MASKED, INSIDE, OUTSIDE = range(3)
_NAMED = 8  # a refusal lists up to so many values


def spelled(phase: Range) -> str:
    """As the option takes it."""
    low, high = ("" if end is None else repr(end).removesuffix(".0") for end in phase)
    return low if low and low == high else f"{low}:{high}"


def sides_of(image: StoredArray, box: Box, phase: Range) -> Array:
    """MASKED, INSIDE or OUTSIDE for each sample of a box. Floats are compared in their own precision."""
    samples = image.stored(box)
    samples = samples.view(np.uint8) if samples.dtype.kind == "b" else samples
    is_float = samples.dtype.kind == "f"
    is_outside = np.zeros_like(samples, bool)
    for end, is_beyond, whole in zip(phase, (np.less, np.greater), (math.ceil, math.floor), strict=True):
        if end is not None and is_float:
            with np.errstate(over="ignore"):
                is_outside |= is_beyond(samples, samples.dtype.type(end))
        elif end is not None:
            is_outside |= is_beyond(samples, whole(end))
    sides = is_outside.view(np.uint8)
    sides += INSIDE
    if is_float and not samples.max() < np.inf:
        for place in np.argwhere(np.isnan(samples))[:1] + [part.start for part in box]:
            place = tuple(place.tolist())
            raise InputError(f"{image.name} has NaN at {place}; to leave a sample out, make it inf")
        sides[samples == np.inf] = MASKED
    return sides


class Reading:
    """Cuts an image into boxes of whole chunks, and deals runs of them to the ranks."""

    def __init__(self, image: StoredArray, team: Team, workers: int) -> None:
        self._image, self._team = image, team
        self._axes = range(len(image.shape))[:: -1 if image.is_fortran else 1]  # from the slowest
        self._sizes = list(image.shape)
        most = min(_limits.BRICK_SLAB_BYTES / image.dtype.itemsize, math.prod(image.shape) / workers)
        for axis in self._axes:
            layer, chunk = math.prod(self._sizes) // self._sizes[axis], image.chunks[axis]
            self._sizes[axis] = min(self._sizes[axis], max(1, int(most / layer / chunk)) * chunk)
        self._counts = [-(-extent // size) for extent, size in zip(image.shape, self._sizes, strict=True)]
        self._bounds = Layout.even(team, workers, math.prod(self._counts)).bounds.tolist()
        self.rounds = int(np.diff(self._bounds).max())

    def box(self, rank: int, turn: int) -> Box | None:
        """What a rank reads in one of the rounds."""
        number = self._bounds[rank] + turn
        if number >= self._bounds[rank + 1]:
            return None
        box = [slice(0)] * len(self._sizes)
        for axis in reversed(self._axes):
            (number, place), size = divmod(number, self._counts[axis]), self._sizes[axis]
            box[axis] = slice(place * size, min((place + 1) * size, self._image.shape[axis]))
        return tuple(box)

    def refusal(self, phase: Range, is_empty: bool) -> InputError:
        """Collective. For a phase with no sample, or with all. The image is read again for its values."""
        values = np.empty(0)
        for samples in self._own():
            values = _outermost(np.append(values, _outermost(samples[samples < np.inf])))
        values = _outermost(self._team.joined(values))
        names = [f"{value:g}" if value % 1 else f"{value:.16g}" for value in values.tolist()]
        if not names:
            return InputError("every sample is masked, so there is no phase to measure distances to")
        there = f"its values run from {names[0]} to {names[-1]}"
        if len(names) <= _NAMED:
            there = f"its values are {listed(names)}" if len(names) > 1 else f"its only value is {names[0]}"
        cause = "no sample" if is_empty else "every sample"
        return InputError(
            f"{label('phase')} is {spelled(phase)}, which takes {cause} of the image, so there are no "
            f"distances; {there}"
        )

    def _own(self) -> Iterator[Array]:
        boxes = (self.box(self._team.rank, turn) for turn in range(self.rounds))
        return map(self._image.stored, filter(None, boxes))


def _outermost(values: Array) -> Array:
    """The distinct values; or if there are too many to be listed, the lowest ones and the highest."""
    values = np.unique(values).astype(np.float64)
    return np.append(values[:_NAMED], values[_NAMED:][-1:])
