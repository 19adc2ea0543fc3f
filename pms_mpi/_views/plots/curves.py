"""Curves of counts: the Betti numbers by filtration value, and the convergence by iteration."""

import numpy as np
from matplotlib.axes import Axes

from ..._results.diagrams import Diagrams
from .request import Request
from .scale import Scale, degrees

_MOST_STEPS = 4000  # a curve with more is sampled at so many values, which is finer than the pixels
_CURVES = {
    "unsettled": "unsettled columns",
    "essential_estimate": "cells that may be essential",
    "pivots": "final pivots",
    "additions": "column additions",
}
_MOST_MARKERS = 50


def betti(result: Diagrams, ax: Axes, request: Request) -> None:
    shown = degrees(result, request)
    scale, most = Scale.of_bars(result, shown, request.range), 0
    exact = result.complete and not result.min_persistence
    sign = -1.0 if scale.falls else 1.0
    low, high = sorted(sign * limit for limit in scale.limits)
    for degree in shown:
        births, deaths = np.sort(sign * result.diagrams[degree].T)
        steps = np.unique(np.clip(np.concatenate([[low, high], births, deaths]), low, high))
        if len(steps) > _MOST_STEPS:
            steps = np.union1d(np.linspace(low, high, _MOST_STEPS), steps[[1, -2]])
        alive = np.searchsorted(births, steps, "right") - np.searchsorted(deaths, steps, "right")
        label, style = (f"H{degree}", "-") if exact else (f"H{degree}, at least", ":")
        ax.step(sign * steps, alive, where="post", color=f"C{degree}", linestyle=style, label=label)
        most = max(most, int(alive.max()))
    scale.sweep(ax)
    _count_axis(ax, most)
    ax.set_ylabel("Betti number" if exact else "lower bound on the Betti number")
    ax.legend(loc="best", fontsize="small")


def convergence(result: Diagrams, ax: Axes, _: Request) -> None:
    history = result.history
    for name, label in _CURVES.items():
        ax.plot(history[name], marker="." if result.iterations < _MOST_MARKERS else "", label=label)
    _count_axis(ax, max(int(history[name].max()) for name in _CURVES))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.set(xlabel="iteration", ylabel="count")
    ax.legend(loc="best", fontsize="small")


def _count_axis(ax: Axes, most: int) -> None:
    """A vertical axis of whole numbers from zero, logarithmic once small counts would vanish."""
    if most > 200:
        ax.set_yscale("symlog", linthresh=1, linscale=0.4)
        ax.yaxis.set_major_formatter("{x:,.0f}")
        ax.set_ylim(-0.2, 2 * most)
    else:
        ax.locator_params(axis="y", integer=True)
        ax.set_ylim(-0.03 * max(most, 1), 1.08 * max(most, 1))
    ax.grid(axis="y", color="0.9")
