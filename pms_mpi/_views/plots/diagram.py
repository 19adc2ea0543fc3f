"""The persistence diagram: points, or a density where there are too many."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from ..._arrays import Array
from ..._results import summaries
from ..._results.diagrams import Diagrams
from ..._results.windows import in_window
from .request import Request
from .scale import GUIDE, Scale, degrees, name_plane

_MOST_POINTS = 5000  # in a degree
_OUTLIERS = 100  # the longest bars stay points on top of a density
_BINS = 200


def draw(result: Diagrams, ax: Axes, request: Request) -> None:
    shown, span = degrees(result, request), request.range
    scale, shaded = Scale.of_bars(result, shown, span), False
    ax.plot(scale.limits, scale.limits, **GUIDE)
    for degree in shown:
        diagram, colour = result.diagrams[degree], f"C{degree}"
        label = summaries.census(result, degree)
        if span:
            is_seen = in_window(diagram, span, None) & (
                in_window(diagram, None, span) | np.isinf(diagram[:, 1])
            )
            diagram = diagram[is_seen]
            label += f" ({len(diagram):,} in the range)" * (not is_seen.all())
        endless = np.isinf(diagram[:, 1])
        points, lasting = scale.place(diagram[~endless]), scale.place(diagram[endless])
        size = 18 if len(points) < 1000 else 6
        if len(points) > _MOST_POINTS:
            _shade(ax, points, scale, colour)
            points, shaded = points[summaries.longest(points, _OUTLIERS)], True
        if len(lasting) > _MOST_POINTS:  # all lie on one line, where one to a bin is enough
            lasting = lasting[np.unique(_bins(lasting[:, 0], scale), return_index=True)[1]]
        x, y = points.T
        ax.scatter(x, y, size, color=colour, alpha=0.75, linewidths=0, label=label, zorder=3)
        marker = "v" if scale.falls else "^"
        x, y = lasting.T
        ax.scatter(
            x, y, 45, color=colour, marker=marker, linewidths=0, zorder=4, clip_on=False, in_layout=False
        )
    scale.mark_infinities(ax, vertical=False)
    ax.set(xlim=scale.limits, ylim=scale.limits, aspect="equal")
    name_plane(ax, result)
    legend = ax.legend(
        loc="upper left" if scale.falls else "lower right",
        fontsize="small",
        title="shade: log of the number of bars" if shaded else None,
        title_fontsize="small",
    )
    for handle in legend.legend_handles:
        if handle is not None and hasattr(handle, "set_sizes"):
            handle.set_sizes([25])


def _bins(values: Array, scale: Scale) -> Array:
    low, high = scale.limits
    return ((values - low) / (high - low) * _BINS).astype(np.int64).clip(0, _BINS - 1)


def _shade(ax: Axes, points: Array, scale: Scale, colour: str) -> None:
    """One colour, more opaque where there are more bars. A bin with a single bar is still seen."""
    columns, rows = _bins(points, scale).T
    counts = np.bincount(rows * _BINS + columns, minlength=_BINS**2).reshape(_BINS, _BINS)
    pixels = np.empty((_BINS, _BINS, 4))
    pixels[..., :3] = to_rgb(colour)
    pixels[..., 3] = (counts > 0) * (0.15 + 0.7 * np.log1p(counts) / np.log1p(counts.max()))
    extent = (*scale.limits, *scale.limits)
    ax.imshow(pixels, extent=extent, origin="lower", interpolation="nearest", zorder=2)
