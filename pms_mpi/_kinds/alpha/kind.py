"""The alpha filtration of points in the plane or in space."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from ... import _limits
from ..._capacity import Need
from ..._engines.contract import Engine
from ..._engines.loop import Job
from ..._errors import InputError
from ..._inputs.sources import PointsSource
from ..._options import Options, label
from ..._results.diagrams import recorded_option
from ..._words import counted
from ..base import Quantity
from ..clouds import CloudKind
from .radii import radii_of

if TYPE_CHECKING:
    from .cloud import Balls

_MOST_POINTS = 2**28  # with more, too few bits of a simplex's name would be left for its hash
#: Bytes, by the number of axes: a point of a brick at work; a point's bars and hashed names; its logged
#: pairs; and a point of a cut through the cloud, in the last merges.
_BYTES = {2: (1000, 120, 50, 600), 3: (4000, 450, 230, 6000)}


class Alpha(CloudKind[PointsSource]):
    def __init__(self, source: PointsSource, options: Options) -> None:
        count, axes = (*source.points.shape, 1)[:2]
        if axes not in _BYTES:
            raise InputError(
                f"an alpha filtration is for points with 2 or 3 coordinates, and these have {axes}; "
                f"choose some with {label('columns')}, or use the Rips filtration"
            )
        if (options.metric_name or "euclidean").lower() not in ("euclidean", "l2", "minkowski"):
            raise InputError(f"an alpha filtration is Euclidean, so {label('metric')} has no place in it")
        if options.threshold is not None:
            raise InputError(
                f"{label('threshold')} is for Rips; a whole alpha filtration costs no more than a part"
            )
        options.require_bricks("an alpha complex")
        if count > _MOST_POINTS:
            raise InputError(f"there are {count:,} points, and at most {_MOST_POINTS:,} fit an alpha complex")
        super().__init__(source, options)
        self.default_max_dim = max(axes - 1, len(self.box.vectors))
        self._radii = radii_of(source, options)

    def describe(self) -> str:
        points = f"{counted(self.count, 'point')} with {self.axes} coordinates"
        weighted, squared = "weighted " * bool(self._radii), "squared " * self.options.squared
        return f"{weighted}alpha filtration of {points}, by {squared}radius{self.box_phrase()}"

    @staticmethod
    def quantity(attributes: dict[str, Any]) -> Quantity:
        unit, alpha = attributes.get("unit", ""), "\N{GREEK SMALL LETTER ALPHA}"
        is_weighted = recorded_option(attributes, "radii") is not None
        if recorded_option(attributes, "squared"):
            return Quantity(alpha if is_weighted else "squared radius", unit and f"{unit}²")
        return Quantity(f"signed √{alpha}" if is_weighted else "radius", unit)

    def memory(self, ranks: int, job: Job | None = None) -> Need:
        count, workers = self.count, self.options.workers(ranks)
        brick, kept, logged, cut = _BYTES[self.axes]
        kept += logged * bool(self.options.cycles)
        merging = cut * count ** (1 - 1 / self.axes) * (3 if self.box else 1)
        worker = brick * min(count, _limits.BRICK_POINTS) + kept * count / workers
        root = merging if count > _limits.BRICK_POINTS else 0
        advice = "Use more nodes, drop short bars with --min-persistence, or take fewer points."
        caveat = "" if job else self._caveat
        return Need(workers, 80 * count / workers, worker, root, advice, node=53 * count, caveat=caveat)

    @cached_property
    def _caveat(self) -> str:
        from .evenness import unevenness

        if self.count and not self.source.is_packed and (cause := unevenness(self._balls())):
            return (
                f"A dry run cannot tell what this cloud needs: a sample of it {cause}. "
                "The figures are for evenly spread points, and it may need many times as much."
            )
        return "The figures are for evenly spread points. A part on a curve or a surface can need far more."

    def _balls(self) -> "Balls":
        from .cloud import Balls

        return Balls(self.source.points, self._radii, self.box, self.options.squared)

    def engine(self, job: Job) -> Engine:
        from ..._engines.bricks.engine import InBricks
        from .bricks import AlphaBricks

        return InBricks(AlphaBricks(self._balls(), self.options, self.max_dim, job.team, job.manifest), job)
