"""An axis of filtration values that has a place for infinity, and the choice of degrees to draw."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._arrays import Array
from ..._inputs.placement import symbol_of
from ..._kinds.base import kind_of
from ..._option_types import Range
from ..._results.diagrams import Diagrams
from ..histogram import HUGE, spanned
from .request import Request

GUIDE: dict[str, Any] = {"color": "0.55", "linewidth": 0.8, "zorder": 1}
_MOST_EMPTY = 6


class Scale:
    """Finite values keep their places. An infinity stands a little beyond them, or at a range's given end."""

    def __init__(self, result: Diagrams, values: Array, span: Range | None) -> None:
        """The scale spans the values, as far as the ends of the `span` are open."""
        self.falls, self._result = bool(result.attributes.get("superlevel")), result
        finite = values[np.abs(values) < HUGE]
        low, high = spanned(finite.min(initial=np.inf), finite.max(initial=-np.inf), span)
        under, over = ((high - low) / 12 * (end is None) for end in span or (None, None))
        self._ends = low - under, high + over
        below, above = bool((values <= -HUGE).any()), bool((values >= HUGE).any())
        self.limits = low - under * (0.5 + below), high + over * (0.5 + above)
        self._infinities = [(low - under, "\N{MINUS SIGN}∞")] * bool(below and under)
        self._infinities += [(high + over, "∞")] * bool(above and over)

    @classmethod
    def of_bars(cls, result: Diagrams, shown: list[int], span: Range | None) -> "Scale":
        return cls(result, np.concatenate([result.diagrams[degree] for degree in shown]).ravel(), span)

    def place(self, values: Array) -> Array:
        return np.clip(values, *self._ends)

    def mark_infinities(self, ax: Axes, vertical: bool) -> None:
        """Draw a dashed line for each that has room. Its label is opposite the tick labels."""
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
        ax.set_xlabel(titled("filtration value", self._result) + ", falling" * self.falls, parse_math=False)


def titled(word: str, result: Diagrams) -> str:
    """The label of an axis of values, such as "birth (radius, nm)"."""
    attributes = result.attributes | {"unit": symbol_of(result.attributes.get("unit", ""))}
    known = ", ".join(filter(None, kind_of(result).quantity(attributes)))
    return f"{word} ({known})" if known else word


def name_plane(ax: Axes, result: Diagrams) -> None:
    ax.set_xlabel(titled("birth", result), parse_math=False)
    ax.set_ylabel(titled("death", result), parse_math=False)


def degrees(result: Diagrams, request: Request) -> list[int]:
    """The degrees to draw: those asked for, or else all of a few, and of many only those with bars."""
    diagrams = result.diagrams
    usual = [k for k, bars in enumerate(diagrams) if len(bars) or len(diagrams) <= _MOST_EMPTY] or [0]
    return request.among(range(len(diagrams))) or usual
