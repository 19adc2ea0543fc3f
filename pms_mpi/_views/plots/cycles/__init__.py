"""Cycles where they lie, beside their bars, in matching colours."""

from collections.abc import Callable, Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

from ...._errors import InputError
from ...._options import label
from ...._results.diagrams import Diagrams
from ...._words import listed
from ...cycles import Cycle, Space, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTHS = (0.66, 0.34)  # of the cycles and of their bars
#: Matplotlib's tab10 without its grey, which is the input's, and then darker ones.
_COLOURS = (
    *("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#17becf", "#e377c2", "#bcbd22", "#8c564b"),
    *("#1a237e", "#ffb300", "#00695c", "#ad1457", "#64b5f6", "#7cdc5a", "#6a1b9a", "#ff8a80", "#556b2f"),
    *("#00d9a6", "#c77c02"),
)


class Request(NamedTuple):
    """`input` is an array, or has a shape and gives boxes as one does. `warn` is told if it does not fit."""

    warn: Callable[[str], None]
    input: Any = None
    degrees: int | Iterable[int] | None = None
    top: int | None = None


class Picture:
    """Making one refuses what cannot be drawn, before there is a figure."""

    def __init__(self, result: Diagrams, request: Request) -> None:
        self._result, self._request = result, request
        cycles, places = drawable(result)
        self._cycles, self._note = _chosen(cycles, request), ""
        if request.degrees is None and places.periods.any():
            axes = sum(length > 1 for length in places.shape) or len(places.periods)
            rest = [cycle for cycle in self._cycles if not (cycle.essential and cycle.degree == axes)]
            if 0 < len(rest) < len(self._cycles):
                self._cycles, self._note = rest, f"the essential H{axes} fills the box, and is left out"
        self._space = Space(places, self._cycles)
        self.projection = "3d" if len(self._space.names) == 3 else "rectilinear"

    def draw(self, ax: "Axes") -> "Axes":
        """The bars take their room from the right of the axes, as a colour bar does. Returns their axes."""
        from .. import barcode
        from . import scene

        if ax.name != self.projection:
            raise InputError(
                f"these cycles lie in {len(self._space.names)} dimensions, so they need axes that were made "
                f"with projection={self.projection!r}; or leave out ax"
            )
        colours = [_COLOURS[k % len(_COLOURS)] for k in range(len(self._cycles))]
        if place := ax.get_subplotspec():
            halves = place.subgridspec(1, 2, width_ratios=_WIDTHS, wspace=0.12 if ax.name == "3d" else 0.04)
            ax.set_subplotspec(halves[0])
            beside = ax.figure.add_subplot(halves[1])
        else:
            left, _, right = ax.get_position(original=True).splitx(_WIDTHS[0] - 0.1, _WIDTHS[0] + 0.05)
            ax.set_position(left)
            beside = ax.figure.add_axes(right.bounds)
        data, warn = self._request.input, self._request.warn
        scene.draw(ax, self._result, self._space, self._cycles, colours, data, warn, self._note)
        barcode.of_cycles(self._result, beside, self._cycles, colours)
        return beside


def _chosen(cycles: list[Cycle], request: Request) -> list[Cycle]:
    top, present = request.top, sorted({cycle.degree for cycle in cycles})
    if top is not None and (isinstance(top, bool) or not isinstance(top, Integral) or top < 1):
        raise InputError(f"{label('top')} is a whole number from 1 up, not {top!r}")
    given = present if request.degrees is None else request.degrees
    degrees = list(given) if isinstance(given, Iterable) else [given]
    if not degrees or any(degree not in present for degree in degrees):
        raise InputError(
            f"the result has cycles in {listed(f'H{degree}' for degree in present)}, "
            f"so {label('degrees')} is among {present}, not {given!r}"
        )
    return [c for k in present if k in degrees for c in [c for c in cycles if c.degree == k][:top]]
