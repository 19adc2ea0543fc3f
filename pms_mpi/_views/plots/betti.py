"""Betti curves: the number of bars that are alive at each value."""

from typing import TYPE_CHECKING

import numpy as np

from ..._results.diagrams import Diagrams
from .scale import Scale, count_axis, degrees

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEPS = 4000  # a curve with more is sampled at so many values, which is finer than the pixels


def draw(result: Diagrams, ax: "Axes") -> None:
    scale, most = Scale(result), 0
    exact = result.complete and not result.min_persistence
    sign = -1.0 if scale.falls else 1.0
    low, high = sorted(sign * limit for limit in scale.limits)
    for degree in degrees(result):
        births, deaths = np.sort(sign * result.diagrams[degree].T)
        steps = np.unique(np.clip(np.concatenate([[low, high], births, deaths]), low, high))
        if len(steps) > _MOST_STEPS:
            steps = np.union1d(np.linspace(low, high, _MOST_STEPS), steps[[1, -2]])
        alive = np.searchsorted(births, steps, "right") - np.searchsorted(deaths, steps, "right")
        label, style = (f"H{degree}", "-") if exact else (f"H{degree}, at least", ":")
        ax.step(sign * steps, alive, where="post", color=f"C{degree}", linestyle=style, label=label)
        most = max(most, int(alive.max()))
    scale.sweep(ax)
    count_axis(ax, most)
    ax.set_ylabel("Betti number" if exact else "lower bound on the Betti number")
    ax.legend(loc="best", fontsize="small")
