"""The empty result of a run that was stopped before its reduction could start."""

from typing import Any

import numpy as np

from .._arrays import Array, Lazy
from .._inputs.sources import BoundarySource, ImageSource, PointsSource, Source
from .._options import Options
from .._results.summaries import UNBOUNDED
from .run import Run


def unstarted(source: Source | None, options: Options) -> Run:
    """Without `max_dim`, an input that has not shown how many degrees it has gets one."""
    attributes: dict[str, Any] = dict.fromkeys(
        ("iterations", "resumed_at", "pivots_sent", "entries_sent", "unsettled"), 0
    )
    attributes |= {"complete": False, "started": False, "side": "", "kind": source.kind if source else ""}
    max_dim, axes = int(source is not None and not isinstance(source, BoundarySource)), 0
    if isinstance(source, ImageSource):
        attributes["superlevel"], axes = options.superlevel, len(source.image.shape)
        max_dim = axes - 1
    elif isinstance(source, PointsSource) and options.filtration == "alpha":
        max_dim = (*source.points.shape, 1)[1] - (options.box is None)
    degrees = range(1 + (max_dim if options.max_dim is None else options.max_dim))
    bars: dict[str, Array | Lazy] = {}
    for degree in degrees:
        widths = {"birth_cell": axes or degree + 1, "death_cell": axes or degree + 2}
        bars[f"dim_{degree}/diagram"] = np.empty((0, 2))
        for name, width in ({"pairs": 2} if isinstance(source, BoundarySource) else widths).items():
            bars[f"dim_{degree}/{name}"] = np.empty((0, width), np.int64)
    others = {
        "estimate/essential_counts": np.array([(0, UNBOUNDED)] * len(degrees)),
        "estimate/unopened": np.array(degrees),
    }
    return Run(attributes, bars, [0] * len(degrees), others)
