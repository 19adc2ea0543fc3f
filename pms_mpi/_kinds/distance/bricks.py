"""The bricks of an image whose samples are distances. A rank is sent those of the bricks that it is dealt."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..._arrays import Array, Lazy
from ..._engines.bricks.complex import Tracing
from ..._engines.loop import Job
from ..._inputs.sources import ImageSource
from ..._parallel.team import Team
from ..image.bricks import ImageBricks
from ..image.tiling import Box
from .tiles import Tiles
from .transform import Transform


class DistanceBricks(ImageBricks):
    """No checkpoint holds distances. A resumed run makes them again, unless no brick is left."""

    def __init__(
        self, source: ImageSource, transform: Transform, fingerprint: str, max_dim: int, job: Job
    ) -> None:
        self._transform: Transform | None = transform
        self._tiles: Tiles | None = None
        self._fingerprint = fingerprint
        distances = ImageSource.of(Lazy(source.image.shape, np.dtype(float), self._read))
        super().__init__(distances, job.options, max_dim, (job.manifest or {}).get("splits"))
        self.can_be_masked = source.image.dtype.kind == "f"

    def identify(self, numbers: range, team: Team, must_stop: Callable[[], bool]) -> str:
        return self._fingerprint

    def deal(self, runs: Sequence[range], job: Job) -> None:
        with job.stops.abandonable():
            self._fetch([block for run in runs for block in self._blocks(run)], job.team)
        if not self._options.cycles:
            self._transform = None

    def release(self) -> None:
        super().release()
        if not self._options.cycles:
            self._tiles = None

    def dump(self) -> dict[str, Array]:
        return {"last_value": np.array(self.sweep.last)}

    def restore(self, arrays: dict[str, Array]) -> None:
        self.sweep.last = max(self.sweep.last, float(arrays["last_value"]))

    def tracing(self, numbers: range, team: Team) -> Tracing:
        """After a resume, other bricks were reduced here. A dual cell has faces in the bricks below it."""
        from .tracing import DistanceTracing

        blocks = [*self._blocks(numbers)]
        layers = [layer for block in blocks for layer in self.tiling.below(block)] if self.is_dual else []
        self._fetch(blocks + layers, team)
        self._transform = None
        return DistanceTracing(self.sweep, self.tiling, numbers, self.match, team)

    def _fetch(self, blocks: Sequence[Box], team: Team) -> None:
        """Collective. Make sure that each rank holds the distances in some boxes of bricks."""
        boxes = [box for block in blocks for box in self.sweep.sources(block)]
        if team.total(not all(self._tiles and self._tiles.holds(box) for box in boxes)):
            assert self._transform is not None
            self._tiles = None
            with team.profile.phase("transform"):
                self._tiles = self._transform.tiles(boxes)

    def _blocks(self, run: range) -> Iterator[Box]:
        while run:
            count = self.tiling.block(run)
            yield self.tiling.box(run.start, count)
            run = run[count:]

    def _read(self, box: Box) -> Array:
        assert self._tiles is not None
        return self._tiles.read(box)
