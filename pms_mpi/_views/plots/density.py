"""Histograms of bars by birth and death, with a panel and a logarithmic colour bar for each degree."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator, NullFormatter

from ..._results.diagrams import Diagrams
from ..histogram import Histogram
from .scale import GUIDE, name_plane


def draw(head: Diagrams, histograms: Sequence[Histogram], panels: Sequence[Axes]) -> None:
    """`head` is one of the results, which says what their values are."""
    for histogram, ax in zip(histograms, panels, strict=True):
        limits = float(histogram.edges[0]), float(histogram.edges[-1])
        ax.axline((limits[0], limits[0]), slope=1, **GUIDE)
        if histogram.counts.any():
            _colour(ax, histogram, limits)
        ax.set(xlim=limits, ylim=limits, aspect="equal")
        if (histogram.edges % 1 == 0.5).all():
            ax.locator_params(integer=True)
        name_plane(ax, head)
        # The caption stands in the half of the square where no bar can lie.
        x, y, ha, va = (
            (0.03, 0.97, "left", "top")
            if head.attributes.get("superlevel")
            else (0.97, 0.03, "right", "bottom")
        )
        ax.text(
            x, y, _caption(histogram), transform=ax.transAxes, ha=ha, va=va, size="small", linespacing=1.4
        )


def _colour(ax: Axes, histogram: Histogram, limits: tuple[float, float]) -> None:
    """A bin without bars stays white. The scale spans a decade or more, from one bar in one result."""
    least, counts = 1 / histogram.results, histogram.counts
    norm = LogNorm(least, max(counts.max(), 10 * least))
    image = ax.imshow(
        np.ma.masked_equal(counts.T, 0), "viridis", norm,
        extent=(*limits, *limits), origin="lower", interpolation="nearest", zorder=2,
    )  # fmt: skip
    decades = np.log10(max(counts.max() / least, 10))
    ticks = LogLocator(subs=(1, 2, 5) if decades < 2.5 else (1,))
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), ticks=ticks, format="{x:,.12g}")
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    bar.set_label("mean number of bars in a bin" if histogram.results > 1 else "bars in a bin")


def _caption(histogram: Histogram) -> str:
    count, results = histogram.counts.sum() + histogram.outside, histogram.results
    lines = [f"H{histogram.degree}" + f", mean of {results:,} results" * (results > 1)]
    lines += [f"{_mean(count)} finite bar{'s' * (_mean(count) != '1')}"]
    lines += [f"{_mean(histogram.outside)} outside the range"] * bool(histogram.outside)
    return "\n".join(lines)


def _mean(count: float) -> str:
    return f"{count:,.0f}" if count >= 100 else f"{count:.3g}"
