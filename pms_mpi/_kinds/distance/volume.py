"""An image as the transform sees it: a volume with three axes, of which the first counts its planes."""

from collections.abc import Sequence
from typing import TypeVar

from ..._arrays import Array
from ..image.tiling import Box

Item = TypeVar("Item")


class Volume:
    """The order of the axes follows from the shape alone, so no distance depends on how a file is stored.

    A picture has planes of one row. The image's axes of length one are left out.
    """

    def __init__(self, shape: Sequence[int], spacing: Sequence[float], periodic: Sequence[int] = ()) -> None:
        long = [axis for axis, extent in enumerate(shape) if extent > 1] or [0]
        first = next(axis for axis in long if 2 * shape[axis] >= max(shape))  # so that planes are small
        others = [axis for axis in long if axis != first]
        self._axes = [first, *[None] * (2 - len(others)), *others]
        self._order = [first, *others, *(axis for axis in range(len(shape)) if axis not in long)]
        self.extents = self._along(shape, 1)
        self.weights = [size * size for size in self._along(spacing, spacing[first])]
        self.wraps = [axis in periodic for axis in self._axes]
        self.bits = [(extent - 1).bit_length() for extent in self.extents]  # of a count along each axis
        self.columns = self.extents[1] * self.extents[2]

    def box(self, box: Box) -> Box:
        """From a box of the image."""
        return tuple(self._along(box, slice(0, 1)))

    def view(self, samples: Array) -> Array:
        """From the samples of a box of the image."""
        return samples.transpose(self._order).reshape(self._along(samples.shape, 1))

    def _along(self, by_axis: Sequence[Item], missing: Item) -> list[Item]:
        return [missing if axis is None else by_axis[axis] for axis in self._axes]


def extents_of(box: Box) -> list[int]:
    return [part.stop - part.start for part in box]


def between(box: Box, start: int, stop: int) -> Box:
    """The part of a box of the volume in some planes. It may be empty."""
    first = max(box[0].start, start)
    return slice(first, max(first, min(box[0].stop, stop))), *box[1:]
