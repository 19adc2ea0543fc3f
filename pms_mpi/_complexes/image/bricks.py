"""An image as a row of bricks, each of which gives a piece."""

import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys, Lazy
from ..._inputs.sources import ImageSource
from ..._options import Options
from ..._parallel import hashing
from ..._settling.found import Found
from ..._settling.piece import Form, Piece
from . import rows
from .matching import Matching
from .morse import Morse
from .sweep import Sweep
from .tiling import Tiling, plan_splits


class ImageBricks:
    """Degrees are those of the `Sweep`, except in `reported` and the result's datasets."""

    def __init__(self, source: ImageSource, options: Options, splits: Sequence[int] | None = None) -> None:
        """`splits` are those of a checkpoint."""
        self.sweep = sweep = Sweep(source.image, options)
        self.tiling = Tiling(
            sweep.extents, plan_splits(sweep.extents, sweep.chunks) if splits is None else splits
        )
        self.slab_bricks = self.tiling.slab_bricks(
            _limits.BRICK_SLAB_BYTES / source.image.dtype.itemsize, sweep.chunks
        )
        self._options, axes = options, len(sweep.extents)
        self.max_dim = len(source.image.shape) - 1 if options.max_dim is None else options.max_dim
        #: For each degree of the result that can have bars, the sweep's.
        self.reported = [axes - 1 - k if sweep.is_dual else k for k in range(min(self.max_dim + 1, axes))]
        self.forms = [Form.MATRIX if k in self.reported else Form.SKIPPED for k in range(axes)]
        for k, neighbour, form in ((axes - 1, axes - 2, Form.DUAL_GRAPH), (0, 1, Form.GRAPH)):
            if k in self.reported or (axes > 2 and neighbour in self.reported):  # it saves that one work
                self.forms[k] = form
        self._kernels: tuple[Matching, Morse] | None = None

    def new_found(self) -> Found:
        least, axes = self._options.min_persistence or 0.0, len(self.forms)
        mirror = math.prod(self.sweep.extents) - 1 if self.sweep.is_dual else -1
        found = Found([least if k in self.reported else math.inf for k in range(axes)], 2 * axes, mirror)
        found.logged = sum(1 << k for k in self.reported[1:]) if self._options.cycles else 0
        return found

    def settle(self, numbers: range, found: Found) -> Piece:
        """The piece of the first of some bricks. The others may be read with it."""
        matching, morse = self._kernels = self._kernels or self._make_kernels()
        self.match(matching, numbers.start, self._samples(numbers))
        return morse.settle(numbers.start, found, _limits.CANCEL_WORK)

    def match(self, matching: Matching, number: int, samples: Array) -> None:
        origin = sum(map(operator.mul, (part.start for part in self.tiling.box(number)), self.sweep.strides))
        below, above = self.tiling.neighbours(number)
        matching.match(samples, origin, number, below[::-1], above[::-1])

    def digest(self, numbers: range) -> int:
        """A hash of the first of some bricks. The sum over all depends on no storage and no number type."""
        samples = self._samples(numbers).reshape(-1)
        return hashing.digest(np.add(samples, 0.0, out=samples).view(np.int64), numbers.start << 32)

    def load(self, numbers: range) -> None:
        """Read the slab with the first of some bricks."""
        count = min(self.slab_bricks, numbers.start & -numbers.start or self.tiling.count)
        self.sweep.load(self.tiling.box(numbers.start, min(count, 1 << len(numbers).bit_length() - 1)))

    def release(self) -> None:
        """Give back the memory for reading and settling."""
        self.sweep.release()
        self._kernels = None

    def columns(self, degree: int, bricks: int) -> int:
        """At most how many columns of a degree so many bricks leave."""
        axes, form = len(self.forms), self.forms[degree]
        kinds = math.comb(axes, degree if form == Form.DUAL_GRAPH else degree + 1)
        samples = math.prod(part.stop - part.start + 1 for part in self.tiling.box(0))
        return 0 if form == Form.SKIPPED else bricks * samples * kinds

    def close(self, whole: Piece, found: Found) -> None:
        """Report the one class of a box that never dies. In the dual it belongs to the masked layer."""
        if not self.sweep.is_dual:
            found.add_components(whole)

    def essential_bounds(self, found: Keys, columns: Keys, is_closed: bool) -> Keys:
        """For each degree of the result, from the essential bars so far and the unsettled columns."""
        bounds = np.zeros((self.max_dim + 1, 2), np.int64)
        if self.sweep.image.dtype.kind != "f":  # nothing can be masked
            bounds[0] = 1
            return bounds
        for degree, k in enumerate(self.reported):
            bounds[degree] = found[k], found[k] + columns[k]
        bounds[0, 1] += not (is_closed or self.sweep.is_dual)
        return bounds

    def datasets(self, degree: int, bars: Array) -> dict[str, Lazy]:
        """The rows of a degree of the result, from its sorted bars."""
        sign, grid = -1.0 if self._options.superlevel else 1.0, (self.sweep.image_strides, self.sweep.is_dual)
        values, cells = (
            ((len(bars), 2), np.dtype(np.float64)),
            ((len(bars), len(grid[0])), np.dtype(np.int64)),
        )
        return {
            f"dim_{degree}/diagram": Lazy(*values, lambda part: rows.diagram(bars[part], sign)),
            f"dim_{degree}/birth_cell": Lazy(*cells, lambda part: rows.coordinates(bars[part], False, *grid)),
            f"dim_{degree}/death_cell": Lazy(*cells, lambda part: rows.coordinates(bars[part], True, *grid)),
        }

    def attributes(self, last: float) -> dict[str, Any]:
        return {
            "kind": "image",
            "superlevel": self._options.superlevel,
            "index_bits": 64,
            "top_dim": len(self.sweep.image.shape),
            "last_value": 0.0 - last if self._options.superlevel else last,
        }

    def _make_kernels(self) -> tuple[Matching, Morse]:
        matching = Matching(self.sweep.strides[::-1])
        return matching, Morse(matching, self.forms)

    def _samples(self, numbers: range) -> Array:
        box = self.tiling.box(numbers.start)
        if not self.sweep.holds(box):
            self.load(numbers)
        return self.sweep.samples(box)
