"""The distances that a rank holds for its bricks, in a few bytes a sample."""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from ..._arrays import Array
from ..image.tiling import Box
from . import offsets
from .volume import Volume, between, extents_of


class Tiles:
    """Some boxes of the image. Each is cut into tiles, which have the planes that were made together."""

    def __init__(self, volume: Volume, boxes: Sequence[Box]) -> None:
        self._volume, self.boxes = volume, [volume.box(box) for box in boxes]
        self._starts: list[list[int]] = [[] for _ in boxes]  # by box, its tiles' first planes, ascending
        self._tiles: list[list[tuple[Box, Array]]] = [[] for _ in boxes]
        self.nbytes = 0

    def add(self, tiles: Array, start: int, stop: int) -> None:
        """Take the tiles that the boxes have in some planes. They lie end to end, in the boxes' order."""
        self.nbytes += tiles.nbytes
        for box, starts, held in zip(self.boxes, self._starts, self._tiles, strict=True):
            place = between(box, start, stop)
            if samples := math.prod(extents_of(place)):
                size, number = offsets.tile_bytes(tiles, samples), bisect_right(starts, start)
                starts.insert(number, place[0].start)
                held.insert(number, (place, tiles[:size]))
                tiles = tiles[size:]

    def holds(self, box: Box) -> bool:
        return self._around(self._volume.box(box)) is not None

    def read(self, box: Box) -> Array:
        """The signed distances in a box of the image, which lies within one of those that are held."""
        distances = np.empty(extents_of(box))
        wanted, out = self._volume.box(box), self._volume.view(distances)
        if (number := self._around(wanted)) is None:
            raise LookupError(f"this rank has no distances for the box {box}")
        starts, first = self._starts[number], wanted[0].start
        run = slice(bisect_right(starts, first) - 1, bisect_right(starts, wanted[0].stop - 1))
        for place, tile in self._tiles[number][run]:
            part = between(wanted, place[0].start, place[0].stop)
            corner = [inner.start - outer.start for inner, outer in zip(part, place, strict=True)]
            planes = out[part[0].start - first : part[0].stop - first]
            offsets.unpack(tile, extents_of(place), corner, self._volume.weights, planes)
        return distances

    def _around(self, box: Box) -> int | None:
        for number, outer in enumerate(self.boxes):
            if all(a.start <= b.start and b.stop <= a.stop for a, b in zip(outer, box, strict=True)):
                return number
        return None
