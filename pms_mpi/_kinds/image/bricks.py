"""An image as a row of bricks, each of which gives a piece."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys, Lazy
from ..._engines.bricks.complex import Bricked, Tracing
from ..._engines.bricks.found import Found
from ..._engines.bricks.piece import Form, Piece
from ..._inputs.sources import ImageSource
from ..._options import Options
from ..._parallel import hashing
from ..._parallel.team import Team
from ..._results.bars import Bars
from . import rows
from .matching import Matching
from .morse import Morse
from .sweep import Sweep
from .tiling import Tiling, plan_splits


class ImageBricks(Bricked):
    """The pieces are those of the `Sweep`."""

    can_abandon_bricks = True

    def __init__(
        self, source: ImageSource, options: Options, max_dim: int, splits: Sequence[int] | None = None
    ) -> None:
        """`splits` are those of a checkpoint."""
        self.sweep = sweep = Sweep(source.image, options)
        splits = plan_splits(sweep.extents, sweep.chunks, sweep.wrapped) if splits is None else splits
        self.tiling = Tiling(sweep.extents, splits, sweep.wrapped)
        slab_samples = _limits.BRICK_SLAB_BYTES / source.image.dtype.itemsize
        self.slab_bricks = self.tiling.slab_bricks(slab_samples, sweep.chunks)
        self._options, axes = options, len(sweep.extents)
        self.max_dim, self.can_be_masked = max_dim, source.image.dtype.kind == "f"
        self.two_values: list[float] = []  # after `attributes`, those of an image that has just two
        self.count, self.is_dual = self.tiling.count, sweep.is_dual
        self.layout = {"splits": self.tiling.splits}
        self.choose_degrees(axes)
        # By degree, the classes of the whole torus that no pair stands for. A masked layer takes them all.
        wraps = len(sweep.wrapped)
        is_torus = wraps == axes or (wraps > 0 and not sweep.is_dual)
        self._unpaired = [math.comb(wraps, k) for k in range(min(self.max_dim, wraps) + 1) if is_torus]
        self._kernels: tuple[Matching, Morse] | None = None

    def new_found(self) -> Found:
        least, axes = self._options.min_persistence or 0.0, len(self.forms)
        mirror = math.prod(self.sweep.extents) - 1 if self.sweep.is_dual else -1
        found = Found([least if k in self.reported else math.inf for k in range(axes)], 2 * axes, mirror)
        if self._options.cycles:  # the cycle of an unpaired edge is found from the pairs of degree 0
            found.logged = sum(1 << k for k in self.reported[0 if self._unpaired else 1 :])
        found.tracked = sum(1 << (axes - k if self.is_dual else k) for k in range(len(self._unpaired)))
        return found

    def reduce_brick(self, numbers: range, found: Found) -> Piece:
        matching, morse = self._kernels = self._kernels or self._make_kernels()
        self.match(matching, numbers.start, self._samples(numbers))
        return morse.reduce_brick(numbers.start, found, _limits.LOCAL_WORK)

    def match(self, matching: Matching, number: int, samples: Array) -> None:
        origin = sum(map(operator.mul, (part.start for part in self.tiling.box(number)), self.sweep.strides))
        below, above = self.tiling.neighbours(number)
        matching.match(samples, origin, number, below[::-1], above[::-1])

    def identify(self, numbers: range, team: Team, must_stop: Callable[[], bool]) -> str | None:
        """One pass over the whole input. A stop cuts it short, unless it needs only one more round.

        The sum of the bricks' hashes depends on no storage and no number type.
        """
        quota, total = max(64, _limits.WORK_QUOTA // 4 // self.tiling.samples()), 0
        while True:
            for k in range(min(quota, len(numbers))):
                samples = self._samples(numbers[k:]).reshape(-1)
                total += hashing.digest(np.add(samples, 0.0, out=samples).view(np.int64), numbers[k] << 32)
            numbers = numbers[quota:]
            if not team.total(len(numbers)):
                break
            if must_stop():
                return None
        total = sum(team.allgather_ints(total % 2**63)[:, 0].tolist()) % 2**63
        return f"{total:016x} {self.sweep.image.shape}"

    def load(self, numbers: range) -> None:
        """Read the slab with the first of some bricks."""
        self.sweep.load(self.tiling.box(numbers.start, min(self.slab_bricks, self.tiling.block(numbers))))

    def release(self) -> None:
        self.sweep.release()
        self._kernels = None

    def columns(self, degree: int, bricks: int) -> int:
        axes, form = len(self.forms), self.forms[degree]
        kinds = math.comb(axes, degree if form == Form.DUAL_GRAPH else degree + 1)
        samples = math.prod(part.stop - part.start + 1 for part in self.tiling.box(0))
        return 0 if form == Form.SKIPPED else bricks * samples * kinds

    def close(self, whole: Piece, found: Found) -> None:
        """Report the one class of a box that never dies. In the dual it belongs to the masked layer.

        Those of a torus are among the cells that `found` tracks.
        """
        if not self.sweep.is_dual and not self._unpaired:
            found.add_components(whole)

    def essential_bounds(self, found: Keys, columns: Keys, is_closed: bool) -> Keys:
        bounds = np.zeros((self.max_dim + 1, 2), np.int64)
        if not self.can_be_masked:
            bounds.T[:] = [math.comb(len(self.sweep.wrapped), degree) for degree in range(len(bounds))]
            return bounds
        for degree, k in enumerate(self.reported):
            bounds[degree] = found[k], found[k] + columns[k]
        for degree, count in enumerate(self._unpaired or [not (is_closed or self.sweep.is_dual)]):
            bounds[degree, 1] += count
        return bounds

    def bars(self, degree: int, records: Array, essential: int) -> Bars:
        grid = self.sweep.image_strides, self.sweep.is_dual
        shape, dtype = (len(records), len(self.sweep.image.shape)), np.dtype(np.int64)

        def samples(of_deaths: bool) -> Lazy:
            return Lazy(shape, dtype, lambda part: rows.coordinates(records[part], of_deaths, *grid))

        cells = {"birth_cell": samples(False), "death_cell": samples(True)}
        return Bars(records, essential, cells, is_negated=self._options.superlevel)

    def tracing(self, numbers: range, team: Team) -> Tracing:
        from .tracing import ImageTracing

        return ImageTracing(self.sweep, self.tiling, numbers, self.match)

    def top_cycle(self, degree: int, numbers: range, team: Team) -> Lazy | None:
        from .torus import top_cubes
        from .tracing import cells_of

        sweep = self.sweep
        if not degree == len(sweep.wrapped) == len(sweep.extents):
            return None
        names = top_cubes(sweep, self.tiling, numbers, self._samples, team)
        shape = (len(names), len(sweep.image.shape))
        return Lazy(shape, np.dtype(np.int64), lambda part: cells_of(sweep, names[part]))

    def attributes(self, team: Team) -> dict[str, Any]:
        own = sorted(self.sweep.values)[:3]
        rows = team.joined(np.array([[self.sweep.last, *own, *[math.inf] * (3 - len(own))]])).tolist()
        last, values = max(row[0] for row in rows), {value for row in rows for value in row[1:]} - {math.inf}
        self.two_values = sorted(values) if len(values) == 2 else []
        last = 0.0 - last if self._options.superlevel else last
        return {"top_dim": len(self.sweep.image.shape), "last_value": last}

    def _make_kernels(self) -> tuple[Matching, Morse]:
        matching = Matching(self.sweep.extents[::-1])
        return matching, Morse(matching, self.forms)

    def _samples(self, numbers: range) -> Array:
        box = self.tiling.box(numbers.start)
        if not self.sweep.holds(box):
            self.load(numbers)
        return self.sweep.samples(box)
