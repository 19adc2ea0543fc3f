"""Cycles where they lie, beside their bars, in matching colours."""

from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from ...._errors import InputError
from ...._options import label
from ...._results.diagrams import Diagrams, recorded_option
from ...._results.windows import meets
from ...cycles import Cycle, drawable, outlines
from ...space import Space
from ..request import Request

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: With --cycles all, a degree that has more cycles shows only so many, unless `top` says otherwise.
_MOST_CYCLES, _OF_MANY = 50, 10
_WIDTHS = (0.66, 0.34)  # of the cycles and of their bars
#: Matplotlib's tab10 without its grey, which is the input's, and then darker ones.
_COLOURS = (
    *("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#17becf", "#e377c2", "#bcbd22", "#8c564b"),
    *("#1a237e", "#ffb300", "#00695c", "#ad1457", "#64b5f6", "#7cdc5a", "#6a1b9a", "#ff8a80", "#556b2f"),
    *("#00d9a6", "#c77c02"),
)


class Picture:
    """Making one refuses what cannot be drawn, before there is a figure."""

    def __init__(self, result: Diagrams, request: Request) -> None:
        self._result, self._request = result, request
        cycles, places = drawable(result)
        self._cycles, self._notes = _chosen(
            cycles, request, recorded_option(result.attributes, "cycles") == "all"
        )
        if request.degrees is None and places.lattice.rank:
            axes = sum(length > 1 for length in places.shape) or next(outlines(places, cycles)).shape[1]
            rest = [cycle for cycle in self._cycles if not (cycle.essential and cycle.degree == axes)]
            if 0 < len(rest) < len(self._cycles):
                self._cycles = rest
                self._notes.append(f"the essential H{axes} fills the box, and is left out")
        self._space = Space(places, outlines(places, self._cycles))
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
        scene.draw(ax, self._result, self._space, self._cycles, colours, data, warn, self._notes)
        barcode.of_cycles(self._result, beside, self._cycles, colours, self._request.range)
        return beside


def _chosen(cycles: list[Cycle], request: Request, has_all: bool) -> tuple[list[Cycle], list[str]]:
    """The cycles to draw, and a note on each degree that has too many for one picture."""
    present = sorted({cycle.degree for cycle in cycles})
    is_seen = meets(np.array([(cycle.birth, cycle.death) for cycle in cycles]), request.range)
    chosen, notes = [], []
    for degree in request.among(present, "the result has cycles in") or present:
        some = [cycle for cycle in compress(cycles, is_seen) if cycle.degree == degree]
        top = request.top or (_OF_MANY if has_all and len(some) > _MOST_CYCLES else len(some))
        if request.top is None and top < len(some):
            notes.append(f"of the {len(some):,} cycles of H{degree}, the {top} with the longest bars")
        chosen += some[:top]
    if not chosen:
        raise InputError(f"no bar that has a cycle reaches into {label('range')}")
    return chosen, notes
