"""How the reduction went, from the result's history."""

from typing import TYPE_CHECKING

from ..._results.diagrams import Diagrams
from .scale import count_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVES = {
    "unsettled": "unsettled columns",
    "essential_estimate": "cells that may be essential",
    "pivots": "final pivots",
    "additions": "column additions",
}
_MOST_MARKERS = 50


def draw(result: Diagrams, ax: "Axes") -> None:
    history = result.history
    for name, label in _CURVES.items():
        ax.plot(history[name], marker="." if result.iterations < _MOST_MARKERS else "", label=label)
    count_axis(ax, max(int(history[name].max()) for name in _CURVES))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.set(xlabel="iteration", ylabel="count")
    ax.legend(loc="best", fontsize="small")
