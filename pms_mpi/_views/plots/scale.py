"""An axis of filtration values that has a place for infinity, and the choice of degrees to draw."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._arrays import Array
from ..._results.diagrams import Diagrams

GUIDE: dict[str, Any] = {"color": "0.55", "linewidth": 0.8, "zorder": 1}
_HUGE = 1e300  # larger values overflow in Matplotlib, and are drawn as infinite
_MOST_EMPTY = 6


class Scale:
    """Finite values keep their places. An infinity stands a little beyond them."""

    def __init__(self, result: Diagrams, values: Array | None = None) -> None:
        """The scale spans these values, or those of all bars."""
        self.falls = bool(result.attributes.get("superlevel"))
        values = np.concatenate(result.diagrams).ravel() if values is None else values
        finite = values[np.abs(values) < _HUGE]
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
        if high - low <= 1e-12 * abs(high):
            low, high = low - (abs(low) or 1) / 2, high + (abs(high) or 1) / 2
        gap = (high - low) / 12
        self._ends = low - gap, high + gap
        below, above = bool((values <= -_HUGE).any()), bool((values >= _HUGE).any())
        self.limits = low - gap * (0.5 + below), high + gap * (0.5 + above)
        self._infinities = [(low - gap, "\N{MINUS SIGN}∞")] * below + [(high + gap, "∞")] * above

    def place(self, values: Array) -> Array:
        return np.clip(values, *self._ends)

    def mark_infinities(self, ax: Axes, vertical: bool) -> None:
        """Draw a dashed line for each. Its label is opposite the tick labels, which are left alone."""
        for place, name in self._infinities:
            if vertical:
                ax.axvline(place, linestyle="--", **GUIDE)
                point, system, shift = (place, 1.0), ax.get_xaxis_transform(), (0, 7)
            else:
                ax.axhline(place, linestyle="--", **GUIDE)
                point, system, shift = (1.0, place), ax.get_yaxis_transform(), (5 + 5 * len(name), 0)
            ax.annotate(name, point, shift, system, "offset points", ha="center", va="center", size="large")

    def sweep(self, ax: Axes) -> None:
        """Let the horizontal axis run the way the filtration does."""
        ax.set_xlim(self.limits[::-1] if self.falls else self.limits)
        ax.set_xlabel("filtration value" + ", falling" * self.falls)


def degrees(result: Diagrams) -> list[int]:
    """The degrees to draw: all of a few, and of many only those with bars."""
    diagrams = result.diagrams
    return [k for k, bars in enumerate(diagrams) if len(bars) or len(diagrams) <= _MOST_EMPTY] or [0]
