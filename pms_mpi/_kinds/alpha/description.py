"""What an alpha input is taken for, and the memory that it will need. This loads no kernel."""

from ... import _limits
from ..._capacity import Need
from ..._errors import InputError
from ..._inputs.sources import PointsSource
from ..._options import Options, label
from ..._words import counted

_MOST_POINTS = 2**28  # with more, too few bits of a simplex's name would be left for its hash
#: Bytes, by the number of axes: a point of a brick at work; a point's bars and hashed names; its logged
#: pairs; and a point of a cut through the cloud, in the last merges.
_BYTES = {2: (1000, 120, 50, 600), 3: (4000, 450, 230, 6000)}


def survey(source: PointsSource, options: Options, workers: int) -> tuple[str, Need]:
    """Refuses what has no alpha complex here."""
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
    sides = " x ".join(f"{side:.15g}" for side in options.sides(axes))
    text = f"alpha filtration of {counted(count, 'point')} with {axes} coordinates, by radius"
    brick, kept, logged, cut = _BYTES[axes]
    kept += logged * bool(options.cycles)
    merging = cut * count ** (1 - 1 / axes) * (1 + 2 * bool(sides)) * (count > _limits.BRICK_POINTS)
    need = Need(
        least=64 * count / workers,
        worker=brick * min(count, _limits.BRICK_POINTS) + kept * count / workers,
        root=merging,
        advice="Use more nodes, drop short bars with --min-persistence, or take fewer points.",
        node=44 * count,
    )
    return text + f", in a periodic box of {sides}" * bool(sides), need
