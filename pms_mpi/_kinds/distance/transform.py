"""The distance transform of an image that is spread over the ranks.

Each rank takes a slab of planes. Of the other slabs it needs only, for each column, the nearest sample of
either side before it and after it. It then makes a few planes at a time, and sends their parts to the ranks
that want them. The work and the traffic are the same however far the nearest sample lies.
"""

from collections.abc import Sequence

import numpy as np

from ... import _limits
from ..._arrays import Array, pieces
from ..._inputs.sources import StoredArray
from ..._option_types import Range
from ..._parallel.layout import Layout
from ..._parallel.team import Team
from ..image.tiling import Box
from . import offsets
from .phase import INSIDE, OUTSIDE, Reading, sides_of
from .planes import NO_PLANE, Planes
from .tiles import Tiles
from .volume import Volume, between, extents_of

_NOTHING = np.empty(0, np.uint8)


def planes_at_once(volume: Volume) -> int:
    return max(1, 8 * _limits.BRICK_SAMPLES // volume.columns)


class Transform:
    """Every method is collective."""

    def __init__(self, image: StoredArray, phase: Range, volume: Volume, team: Team, workers: int) -> None:
        """Reads the image, and refuses a phase that has no sample or all."""
        self._volume, self._team, self._holders = volume, team, min(workers, volume.extents[0])
        self._slabs = slabs = Layout.even(team, self._holders, volume.extents[0])
        self._planes = Planes(
            slabs.start, slabs.stop, volume.extents, volume.bits, volume.weights, volume.wraps
        )
        reading, found = Reading(image, team, workers), [False, False]
        for turn in range(reading.rounds):
            boxes = [reading.box(rank, turn) for rank in range(team.size)]
            sides = sides_of(image, own, phase) if (own := boxes[team.rank]) else _NOTHING
            found = [seen or side in sides for seen, side in zip(found, (INSIDE, OUTSIDE), strict=True)]
            self._hand_out(sides, boxes)
        inside, outside = team.totals(*map(int, found))
        if not inside or not outside:
            raise reading.refusal(phase, is_empty=not inside)

    def digest(self) -> str:
        """It depends only on which samples are in the phase, and which are masked."""
        return f"{self._team.total(self._planes.digest() % 2**63) % 2**63:016x}"

    def tiles(self, boxes: Sequence[Box]) -> Tiles:
        """Make all planes, and keep the distances in some boxes of the image. Each rank names its own."""
        team, volume, slabs = self._team, self._volume, self._slabs
        tiles, batch = Tiles(volume, boxes), planes_at_once(volume)
        rows = [[team.rank, *(end for part in box for end in (part.start, part.stop))] for box in tiles.boxes]
        wanted = team.joined(np.array(rows, np.int64).reshape(-1, 7))
        self._planes.begin(self._beyond())
        made = np.empty((min(batch, len(slabs.own)), *volume.extents[1:]), np.uint64)
        for done in range(0, int(np.diff(slabs.bounds).max()), batch):
            starts = np.minimum(slabs.bounds[:-1] + done, slabs.bounds[1:]).tolist()
            stops = np.minimum(slabs.bounds[:-1] + done + batch, slabs.bounds[1:]).tolist()
            start, stop = starts[team.rank], stops[team.rank]
            self._planes.fill(made[: stop - start])
            for rank, arrived in enumerate(team.exchange(self._packed(made[: stop - start], start, wanted))):
                if len(arrived):
                    tiles.add(arrived, starts[rank], stops[rank])
        self._planes.end()
        return tiles

    def _hand_out(self, sides: Array, boxes: Sequence[Box | None]) -> None:
        """Give the planes of the box that each rank has just read to the ranks that hold them."""
        team, volume, slabs = self._team, self._volume, self._slabs
        parts = [_NOTHING] * team.size
        if own := boxes[team.rank]:
            sides = np.ascontiguousarray(volume.view(sides))
            cuts = np.clip(slabs.bounds - volume.box(own)[0].start, 0, len(sides))
            parts = [part.reshape(-1) for part in pieces(sides, cuts)]
        for box, arrived in zip(boxes, team.exchange(parts), strict=True):
            if box and len(arrived):
                place = between(volume.box(box), slabs.start, slabs.stop)
                self._planes.put(arrived.reshape(extents_of(place)), [part.start for part in place])

    def _beyond(self) -> Array:
        """For `Planes.begin`: a scan over the slabs, for which each rank takes some columns of them all."""
        team, holders, ends = self._team, self._holders, self._planes.ends()
        columns = Layout.even(team, holders, self._volume.columns)
        ends = team.collect(pieces(ends, columns.bounds)).reshape(holders, len(columns.own), 2, 2)
        beyond = np.empty_like(ends)
        for way, order in enumerate((slice(None), slice(None, None, -1))):
            own, nearest = ends[order, :, :, way], beyond[order, :, :, way]
            nearest[0] = -NO_PLANE
            if self._volume.wraps[0]:  # before the first slab comes the whole volume once more
                np.maximum(own.max(axis=0) - self._volume.extents[0], -NO_PLANE, out=nearest[0])
            for slab in range(1, holders):
                np.maximum(nearest[slab - 1], own[slab - 1], out=nearest[slab])
        del ends, own
        return team.collect([beyond[0, :0]] * (team.size - holders) + list(beyond))

    def _packed(self, made: Array, start: int, wanted: Array) -> list[Array]:
        """For each rank, the tiles that its boxes have in the planes from `start`, end to end."""
        parts: list[list[Array]] = [[] for _ in range(self._team.size)]
        overlaps = np.maximum(wanted[:, 1], start) < np.minimum(wanted[:, 2], start + len(made))
        for rank, first, stop, *ends in wanted[overlaps].tolist():
            box = slice(max(0, first - start), stop - start), slice(*ends[:2]), slice(*ends[2:])
            parts[rank].append(offsets.pack(made[box], self._volume.bits))
        return [np.concatenate(some) if len(some) > 1 else (some or [_NOTHING])[0] for some in parts]
