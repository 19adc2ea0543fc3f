"""The memory of an image in bricks. It follows the bars and the pieces, so a few bricks are tried."""

import math

import numpy as np

from ..._capacity import Need, available
from ..._inputs.boxes import CACHE_BYTES
from ..._inputs.sources import ImageSource
from ..._options import Options
from ..._parallel.layout import Layout
from ..._parallel.team import Team
from .bricks import ImageBricks

_TRIED = 12
_NOISE = [9.0, 5.0, 45.0, 0.35]  # what `_tried` gives for a volume of it
_CERTAIN = 0.6  # of the estimate from the quieter bricks
_ADVICE = "Use more nodes, drop short bars with --min-persistence, or crop or downsample the image."


class Footprint:
    def __init__(self, source: ImageSource, options: Options, max_dim: int, team: Team | None) -> None:
        """Tries bricks from all over the image, or from the share of this rank of a `team`.

        Without a team this is a dry run, which takes an image that is still packed for noise.
        """
        self._image = image = ImageBricks(source, options, max_dim)
        count = image.tiling.count
        numbers = range(count) if team is None else Layout.even(team, options.workers(team.size), count).own
        self._array, rows = source.image, []
        self._is_guess = source.image.is_packed and team is None
        if self._is_guess:
            rows.append(_NOISE)
        elif self._reading(1) < available()[1] / 4:  # else that alone decides
            for number in np.unique(np.random.default_rng(0).choice(len(numbers), _TRIED)) if numbers else ():
                rows.append(self._tried(numbers[number]))
        self._rates = np.array(rows or [[0.0] * 4])

    def need(self, workers: int) -> Need:
        """Bars are held to the end. Beside them come first the pieces, and then the sorting of one degree."""
        quieter = np.sort(self._rates, axis=0)[: -(-3 * len(self._rates) // 4)]
        quieter = quieter * (not self._is_guess)
        worker, root = self._peak(self._rates.mean(axis=0), workers)
        resident = self._array.resident
        least = resident + _CERTAIN * (self._peak(quieter.mean(axis=0), workers)[0] - resident)
        return Need(workers, least, worker, root, _ADVICE)

    def whole(self, need: Need) -> Need:
        """Add to the `need` of the image as one complex its critical cells: columns, pairs and registry."""
        pairs = self._rates[:, 3].mean() * math.prod(self._image.tiling.extents)
        worker = need.worker + self._array.resident + pairs * (16 + 140 / need.workers)
        return need._replace(worker=worker, root=need.root + 220 * pairs)

    def _tried(self, number: int) -> list[float]:
        """Reduce one brick. Returns the bytes of all its bars and of its fullest degree, for each sample; the
        bytes of its piece, for each sample that it shares; and its pairs, for each sample.
        """
        image, found = self._image, self._image.new_found()
        piece, extents = image.reduce_brick(range(number, number + 1), found), image.tiling.extents_of(number)
        bars = [0.0, *(some.nbytes / math.prod(extents) for _, some, _ in found.take())]
        logged = sum(found.take_log(k).nbytes for k in range(len(image.forms))) / math.prod(extents)
        sides = np.count_nonzero(image.tiling.neighbours(number), axis=0)
        shared = max(1, math.prod(extents) * (sides / extents).sum())
        left = piece.nbytes + sum(found.take_unpaired(dim).nbytes for dim in range(len(extents) + 1))
        return [sum(bars) + logged, max(bars), left / shared, found.pairs / math.prod(extents)]

    def _peak(self, rates: np.ndarray, workers: int) -> tuple[float, float]:
        """The peak of a worker, and what the last merges add to that on rank 0."""
        tiling, (bars, fullest, left, _) = self._image.tiling, rates
        share = math.prod(tiling.extents) / min(workers, tiling.count)
        share *= 1 + (len(tiling.extents) - 1) / 4  # for the bars that only the merges find
        first = max(0, math.ceil(math.log2(min(workers, tiling.count))))
        own = left * max(2**k * tiling.faces(first + k) for k in range(4))  # a rank's last pieces
        last = left * max((2 * tiling.faces(level) for level in range(1, first + 1)), default=0)
        brick = tiling.samples() * (48 + (6 << len(tiling.extents)) + 12 * bars)
        worker = bars * share + max(self._reading(workers) + brick + 1.7 * own, fullest * share)
        return worker + self._array.resident, max(0, bars * share + 2.5 * last - worker)

    def _reading(self, workers: int) -> float:
        tiling = self._image.tiling
        bricks = min(self._image.slab_bricks, 1 << max(0, (tiling.count // workers).bit_length() - 1))
        cache = min(CACHE_BYTES, self._array.dtype.itemsize * math.prod(tiling.extents) / workers)
        return self._array.dtype.itemsize * tiling.samples(bricks) + cache * (max(self._array.chunks) > 1)
