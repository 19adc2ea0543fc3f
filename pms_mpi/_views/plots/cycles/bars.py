"""The bars of the cycles that are drawn: a band for each degree, the longest first."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...._results.diagrams import Diagrams
from ...._words import counted
from ...cycles import Cycle
from ..scale import Scale, mark_births

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 40
_FULL_ROWS = 11  # fewer get a lower frame, so that they stay together


def draw(ax: "Axes", result: Diagrams, cycles: Sequence[Cycle], colours: Sequence[str]) -> None:
    ends = np.array([(cycle.birth, cycle.death) for cycle in cycles])
    last = [result.attributes.get("last_value", np.inf)] * any(cycle.essential for cycle in cycles)
    scale, heading = Scale(result, np.append(ends, last)), max(1.0, len(cycles) / 14)
    degrees, firsts, bands, counts = np.unique([cycle.degree for cycle in cycles], True, True, True)
    rows = np.arange(len(cycles)) + heading * (bands + 1) + 0.5
    height = rows[-1] + 1
    if height < _FULL_ROWS:
        ax.set_box_aspect(1.4 * height / _FULL_ROWS)
    for degree, first, count in zip(degrees, firsts, counts, strict=True):
        total, top = len(result.diagrams[degree]), rows[first] - 0.5 - heading
        text = f"H{degree}: {f'the longest {count:,} of ' * int(count < total)}{counted(total, 'bar')}"
        ax.text(
            0.03, top + 0.6 * heading, text, transform=ax.get_yaxis_transform(), va="center", size="small"
        )
        if first:
            ax.axhline(top, color="0.85", linewidth=0.8)
    width = min(6.0, 0.55 * 72 * ax.bbox.height / ax.figure.dpi / max(height, _FULL_ROWS))
    births, deaths = scale.place(ends).T
    ax.hlines(rows, births, deaths, colors=colours, linewidth=width, capstyle="butt")
    for colour in dict.fromkeys(colours):
        alike = np.array(colours) == colour
        mark_births(ax, births[alike], rows[alike], colour, width)
    for k in np.flatnonzero(np.isinf(ends[:, 1])).tolist():
        ax.plot(deaths[k], rows[k], ">", color=colours[k], markersize=3 + 1.3 * width)
    scale.mark_infinities(ax, vertical=True)
    scale.sweep(ax)
    ax.locator_params(axis="x", nbins=4)
    ax.set(ylim=(height, 0), yticks=[])
    if len(cycles) <= _MOST_NAMED:
        ax.set_yticks(rows, [str(cycle.row) for cycle in cycles], size="small")
        ax.tick_params(axis="y", length=0)
        ax.set_ylabel("row")
