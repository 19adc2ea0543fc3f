"""What a Rips input is taken for, and the memory that it will need, without reading its bulk."""

import numpy as np

from ..._capacity import Need
from ..._errors import InputError
from ..._inputs.sources import DistancesSource, PointsSource, SparseSource
from ..._options import Options
from ..._words import counted
from . import distances
from .filtration import RipsSource, needs_only_forest
from .points import Cloud, box_sides, is_euclidean

_SAMPLE_ERROR = 4  # the factor by which a sample may overstate the edges without causing a wrong refusal


def alternative(source: RipsSource, options: Options) -> str:
    """What ends a refusal for size, if the input has an alpha complex."""
    has_axes = isinstance(source, PointsSource) and source.points.shape[1:] in ((2,), (3,))
    if not has_axes or not is_euclidean(options.metric):
        return ""
    instead = " in place of --threshold" * (options.threshold is not None)
    return (
        f". Or use --filtration alpha{instead}: it is by radius, and grows with the points, not their pairs"
    )


def survey(source: RipsSource, options: Options, holders: int, unseen: bool) -> tuple[str, Need]:
    threshold, held = np.inf if options.threshold is None else options.threshold, 0
    is_forest = needs_only_forest(options)
    unseen = unseen or is_forest  # the number of edges then does not matter
    if isinstance(source, SparseSource):
        count, least = source.vertices, 0.0
        likely = float(np.count_nonzero(source.lengths <= threshold))
        text = f"sparse distances between {counted(count, 'point')}, {len(source.lengths):,} stored"
    elif isinstance(source, DistancesSource):
        count = distances.vertex_count(source.distances)
        share = 1.0 if unseen else distances.share_within(source.distances, threshold)
        likely, held = share * count * (count - 1) / 2, source.distances.resident
        least = 0.0 if unseen else likely / _SAMPLE_ERROR
        form = "condensed " if len(source.distances.shape) == 1 else ""
        text = f"{form}distances between {counted(count, 'point')}"
    else:
        count, axes = (*source.points.shape, 1)[:2]
        likely = least = count * (count - 1) / 2
        held = 8 * count * axes
        if threshold < np.inf and unseen:
            least = 0.0
        elif threshold < np.inf:
            sampled = count > 2**10 and held < 2**31
            likely = Cloud(source.points, options).estimate_edges(threshold) if sampled else 0.0
            least = likely / _SAMPLE_ERROR
        metric = options.metric_name or "euclidean"
        text = f"{counted(count, 'point')} with {counted(axes, 'coordinate')}, {metric} metric"
        if sides := box_sides(options, axes):
            text += f", in a periodic box of {' x '.join(f'{side:.15g}' for side in sides)}"
    if count >= 2**31:
        raise InputError(f"there are {count:,} points, and at most {2**31 - 1:,} fit")
    text = f"Rips filtration of {text}" + f", threshold {threshold:g}" * bool(threshold < np.inf)
    own = held + 100 * count + held * isinstance(source, PointsSource)  # the tree has a copy
    if is_forest:
        entries = 48 * len(source.lengths) / holders if isinstance(source, SparseSource) else 0
        worker = own + 100 * count + entries
        advice = f"Take fewer points{alternative(source, options)}."
        return text, Need(held + 32 * count, worker, 100 * count, advice, node=24 * count)
    advice = "Give a --threshold, or a lower one, or take fewer points; " + (
        "H0 alone needs far less with the default method, and without --history"
        if options.max_dim == 0
        else "a lower --max-dim saves more"
    )
    return text, Need(
        least=held + 32 * count + 32 * least / holders,
        worker=own + 48 * likely / holders,
        root=100 * count,
        advice=f"{advice}{alternative(source, options)}.",
        node=24 * likely,
    )
