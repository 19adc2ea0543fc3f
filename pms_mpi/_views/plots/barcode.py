"""Barcodes, with a band for each degree: that of a whole result, and that of the cycles that are drawn."""

import numpy as np
from matplotlib.axes import Axes

from ..._arrays import Array
from ..._option_types import Range
from ..._results import summaries
from ..._results.diagrams import Diagrams
from ..._results.windows import meets
from ..._words import counted
from ..cycles import Cycle
from .request import Request
from .scale import Scale, degrees

_MOST_BARS = 60  # of a degree: more could not be told apart
_MOST_NAMED = 40  # the bars of more cycles are not labelled with their rows
_FULL_ROWS = 11  # fewer rows get a lower frame, so that they stay together


def draw(result: Diagrams, ax: Axes, request: Request) -> None:
    """The longest bars of each degree that reach into the range, in the order of their births."""
    shown, span = degrees(result, request), request.range
    scale, diagrams = Scale.of_bars(result, shown, span), [result.diagrams[degree] for degree in shown]
    diagrams = [diagram[meets(diagram, span)] if span else diagram for diagram in diagrams]
    counts = [min(len(diagram), _MOST_BARS) for diagram in diagrams]
    heading = max(1.0, sum(counts) / 12)  # the room above a band's bars, in rows
    height = sum(counts) + 1.3 * heading * len(shown)
    row_points = 72 * ax.bbox.height / ax.figure.dpi / height
    width, top = min(4.0, 0.6 * row_points), 0.0
    for degree, diagram, count in zip(shown, diagrams, counts, strict=True):
        colour, label = f"C{degree}", summaries.census(result, degree)
        parts = [f"the longest {count}"] * (count < len(diagram))
        parts += [f"{len(diagram):,} in the range"] * (len(diagram) < len(result.diagrams[degree]))
        label += f" ({' of '.join(parts)})" * bool(parts)
        _heading(ax, 0.015, top + heading / 2, label)
        bars = diagram[np.sort(summaries.longest(diagram, count))]
        bars = bars[np.lexsort((-summaries.lengths(bars), -bars[:, 0] if scale.falls else bars[:, 0]))]
        rows = top + heading + 0.5 + np.arange(count)
        _bars(ax, scale, bars, rows, [colour] * count, width, arrow=3 + 1.5 * width)
        top += count + 1.3 * heading
        if degree != shown[-1]:
            ax.axhline(top, color="0.85", linewidth=0.8)
    _frame(ax, scale, height)


def of_cycles(
    result: Diagrams, ax: Axes, cycles: list[Cycle], colours: list[str], span: Range | None
) -> None:
    """The bars of these cycles, in the same order and colours."""
    ends = np.array([(cycle.birth, cycle.death) for cycle in cycles])
    last = [result.attributes.get("last_value", np.inf)] * any(cycle.essential for cycle in cycles)
    scale, heading = Scale(result, np.append(ends, last), span), max(1.0, len(cycles) / 14)
    shown, firsts, bands, counts = np.unique([cycle.degree for cycle in cycles], True, True, True)
    rows = np.arange(len(cycles)) + heading * (bands + 1) + 0.5
    height = rows[-1] + 1
    if height < _FULL_ROWS:
        ax.set_box_aspect(1.4 * height / _FULL_ROWS)
    for degree, first, count in zip(shown, firsts, counts, strict=True):
        total, top = len(result.diagrams[degree]), rows[first] - 0.5 - heading
        drawn = np.sort(summaries.lengths(ends[first : first + count]))
        are_longest = np.array_equal(drawn, np.sort(summaries.lengths(result.diagrams[degree]))[-count:])
        share = f"{'the longest ' * are_longest}{count:,} of " * int(count < total)
        text = f"H{degree}: {share}{counted(total, 'bar')}"
        _heading(ax, 0.03, top + 0.6 * heading, text)
        if first:
            ax.axhline(top, color="0.85", linewidth=0.8)
    width = min(6.0, 0.55 * 72 * ax.bbox.height / ax.figure.dpi / max(height, _FULL_ROWS))
    _bars(ax, scale, ends, rows, colours, width, arrow=3 + 1.3 * width)
    _frame(ax, scale, height)
    ax.locator_params(axis="x", nbins=4)
    if len(cycles) <= _MOST_NAMED:
        ax.set_yticks(rows, [str(cycle.row) for cycle in cycles], size="small")
        ax.tick_params(axis="y", length=0)
        ax.set_ylabel("row")


def _heading(ax: Axes, indent: float, row: float, text: str) -> None:
    ax.text(indent, row, text, transform=ax.get_yaxis_transform(), va="center", size="small")


def _bars(
    ax: Axes, scale: Scale, bars: Array, rows: Array, colours: list[str], width: float, arrow: float
) -> None:
    """Each birth gets a mark, so that a bar shorter than a pixel still shows. Endless bars get an arrow."""
    births, deaths = scale.place(bars).T
    ax.hlines(rows, births, deaths, colors=colours, linewidth=width, capstyle="butt")
    for colour in dict.fromkeys(colours):
        alike = np.array(colours) == colour
        ax.plot(births[alike], rows[alike], "|", color=colour, markersize=width, markeredgewidth=1)
    for k in np.flatnonzero(np.isinf(bars[:, 1])).tolist():
        ax.plot(deaths[k], rows[k], ">", color=colours[k], markersize=arrow, clip_on=False)


def _frame(ax: Axes, scale: Scale, height: float) -> None:
    scale.mark_infinities(ax, vertical=True)
    scale.sweep(ax)
    ax.set(ylim=(height, 0), yticks=[])
