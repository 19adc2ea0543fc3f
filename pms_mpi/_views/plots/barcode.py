"""The barcode: a band for each degree, with its bars in the order of their births."""

from typing import TYPE_CHECKING

import numpy as np

from ..._results import summaries
from ..._results.diagrams import Diagrams
from .scale import Scale, degrees, mark_births

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 60  # of a degree: more could not be told apart


def draw(result: Diagrams, ax: "Axes") -> None:
    scale, shown = Scale(result), degrees(result)
    counts = [min(len(result.diagrams[degree]), _MOST_BARS) for degree in shown]
    heading = max(1.0, sum(counts) / 12)  # the room above a band's bars, in rows
    height = sum(counts) + 1.3 * heading * len(shown)
    row_points = 72 * ax.bbox.height / ax.figure.dpi / height
    width, top = min(4.0, 0.6 * row_points), 0.0
    for degree, count in zip(shown, counts, strict=True):
        diagram, colour, label = result.diagrams[degree], f"C{degree}", summaries.census(result, degree)
        if count < len(diagram):
            label += f" (the longest {count})"
        ax.text(
            0.015, top + heading / 2, label, transform=ax.get_yaxis_transform(), va="center", size="small"
        )
        bars = diagram[np.sort(summaries.longest(diagram, count))]
        bars = bars[np.lexsort((-summaries.lengths(bars), -bars[:, 0] if scale.falls else bars[:, 0]))]
        rows, endless = top + heading + 0.5 + np.arange(count), np.isinf(bars[:, 1])
        births, deaths = scale.place(bars).T
        ax.hlines(rows, births, deaths, colors=colour, linewidth=width)
        mark_births(ax, births, rows, colour, width)
        ax.plot(deaths[endless], rows[endless], ">", color=colour, markersize=3 + 1.5 * width)
        top += count + 1.3 * heading
        if degree != shown[-1]:
            ax.axhline(top, color="0.85", linewidth=0.8)
    scale.mark_infinities(ax, vertical=True)
    scale.sweep(ax)
    ax.set(ylim=(height, 0), yticks=[])
