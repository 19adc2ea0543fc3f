"""The memory of a distance filtration: that of its bricks, and what the transform holds."""

import math
from collections.abc import Sequence

import numpy as np

from ..._arrays import Array, Lazy
from ..._capacity import Need
from ..._inputs.sources import ImageSource, StoredArray
from ..._option_types import Range
from ..._options import Options
from ..._parallel.team import Team
from ..image.footprint import Footprint
from ..image.tiling import Box
from .phase import INSIDE, MASKED, OUTSIDE, sides_of
from .transform import Transform, planes_at_once
from .volume import Volume, extents_of

_ADVICE = "Use more nodes, or crop or downsample the image."
_MARGIN = 24  # samples round a brick that a trial looks at
_COLUMN_BYTES = 40  # for the nearest planes of both sides, and for the second side's offsets


def lower_bound(image: StoredArray, volume: Volume, workers: int) -> Need:
    """Two bits a sample for the sides, and at least a byte for the offset. The transform is not tried."""
    least = image.resident + 1.25 * math.prod(image.shape) / workers
    least += (_COLUMN_BYTES + 8) * volume.columns * (workers <= volume.extents[0])
    return Need(workers, least, least, 0, _ADVICE)


class Trials:
    """For a dry run. A few bricks are reduced, with the distances that their near surroundings give."""

    def __init__(
        self, image: StoredArray, phase: Range, spacing: Sequence[float], options: Options, max_dim: int
    ) -> None:
        self._image, self._phase, self._spacing = image, phase, spacing
        self._volume = Volume(image.shape, spacing)
        self._widest = math.ceil((1 + sum(self._volume.bits)) / 8)
        self._widths: list[float] = []  # the bytes of an offset, in each trial
        resident = image.resident * image.is_packed
        distances = ImageSource.of(Lazy(image.shape, np.dtype(float), self._tried, resident=resident))
        self._bricks = Footprint(distances, options, max_dim, None)

    def need(self, workers: int) -> Need:
        """The offsets are held beside the bricks' bars and pieces. Before those come the planes at work."""
        image, volume, bricks = self._image, self._volume, self._bricks.need(workers)
        held = (0.25 + max(self._widths, default=self._widest)) * math.prod(image.shape) / workers
        planes = min(planes_at_once(volume), math.ceil(volume.extents[0] / workers))
        making = image.resident + volume.columns * (_COLUMN_BYTES + (8 + self._widest) * planes)
        least = lower_bound(image, volume, workers).least
        return bricks._replace(least=least, worker=max(least, held + max(making, bricks.worker)))

    def _tried(self, box: Box) -> Array:
        ends = zip(box, self._image.shape, strict=True)
        around = tuple(slice(max(0, part.start - _MARGIN), min(n, part.stop + _MARGIN)) for part, n in ends)
        inner = tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(box, around, strict=True))
        sides = sides_of(self._image, around, self._phase)
        if INSIDE not in sides or OUTSIDE not in sides:  # far from the other side, there are few bars
            self._widths.append(self._widest)
            return np.zeros(extents_of(box))
        near = StoredArray("image", np.where(sides == MASKED, np.float32(np.inf), sides))
        tiles = Transform(near, (INSIDE, INSIDE), Volume(near.shape, self._spacing), Team(), 1).tiles([inner])
        self._widths.append(min(self._widest, tiles.nbytes // math.prod(extents_of(box))))
        return tiles.read(inner)
