"""Pictures of a result. They draw on the axes that they are given, and set nothing global.

The modules that import Matplotlib are loaded only once there are axes, since it is an optional extra.
"""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..._errors import InputError, about
from ..._extras import require
from ..._options import label
from ..._results import summaries
from ..._results.diagrams import Diagrams
from .cycles import Picture, Request

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KINDS = ("diagram", "barcode", "betti", "convergence", "cycles")
_TITLE_LENGTH = 48


def draw(
    result: Diagrams,
    kind: str,
    ax: "Axes | None",
    request: Request,
    title: str | None = None,
    new_figure: Callable[..., Any] | None = None,
) -> "Axes":
    """Without axes, it draws on a figure from `new_figure`, which by default is pyplot's."""
    if kind not in KINDS:
        raise InputError(f"the kind of a plot is one of {', '.join(KINDS)}, not {kind!r}")
    if kind == "convergence" and not result.history:
        raise InputError("a plot of convergence needs a result that was computed with history (--history)")
    for name in ("input", "degrees", "top"):
        if kind != "cycles" and getattr(request, name) is not None:
            raise InputError(f"{label(name)} is for a plot of the kind cycles, not {kind}")
    picture = Picture(result, request) if kind == "cycles" else None
    if ax is None:
        with about("plot"):
            new_figure = new_figure or require("matplotlib.pyplot", "plot").figure
        figure = new_figure(figsize=(9.6, 5.8) if picture else (5.6, 5.0), layout="constrained")
        ax = figure.add_subplot(projection=picture and picture.projection)
    if picture:
        rightmost = picture.draw(ax)
    else:
        from . import barcode, curves, diagram

        of_bars = {"diagram": diagram.draw, "barcode": barcode.draw}
        of_counts = {"betti": curves.betti, "convergence": curves.convergence}
        (of_bars | of_counts)[kind](result, rightmost := ax)
    if title is None:
        name = os.path.basename(result.attributes.get("input", ""))
        title = name if len(name) <= _TITLE_LENGTH else f"…{name[-_TITLE_LENGTH:]}"
    if title:
        ax.set_title(title.encode(errors="backslashreplace").decode(), parse_math=False, usetex=False)
    lack = "only its cycles are" if result.attributes.get("lacks_only_cycles") else "bars may be"
    notes = [] if result.complete else [f"PARTIAL result: {lack} missing"]
    if note := summaries.omitted_note(result.attributes):
        notes.append(note)
    if notes:
        rightmost.text(
            1.025, 0.5, "\n".join(notes), transform=rightmost.transAxes,
            rotation=90, ha="left", va="center", color="firebrick", fontweight="bold",
        )  # fmt: skip
    return ax
