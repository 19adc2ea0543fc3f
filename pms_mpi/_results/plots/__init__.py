"""Pictures of a result. They draw on the axes that they are given, and set nothing global."""

import os
from typing import TYPE_CHECKING, Any

from ..._errors import InputError, about
from ..._extras import require
from .. import summaries
from ..diagrams import Diagrams
from . import barcode, betti, convergence, diagram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KINDS = {
    "diagram": diagram.draw,
    "barcode": barcode.draw,
    "betti": betti.draw,
    "convergence": convergence.draw,
}
FIGURE: dict[str, Any] = {"figsize": (5.6, 5.0), "layout": "constrained"}
_TITLE_LENGTH = 48


def draw(result: Diagrams, kind: str, ax: "Axes | None", title: str | None = None) -> "Axes":
    if kind not in KINDS:
        raise InputError(f"the kind of a plot is one of {', '.join(KINDS)}, not {kind!r}")
    if kind == "convergence" and not result.history:
        raise InputError("a plot of convergence needs a result that was computed with history (--history)")
    if ax is None:
        with about("plot"):
            ax = require("matplotlib.pyplot", "plot").figure(**FIGURE).add_subplot()
    KINDS[kind](result, ax)
    if title is None:
        name = os.path.basename(result.attributes.get("input", ""))
        title = name if len(name) <= _TITLE_LENGTH else f"…{name[-_TITLE_LENGTH:]}"
    if title:
        ax.set_title(title.encode(errors="backslashreplace").decode(), parse_math=False, usetex=False)
    notes = [] if result.complete else ["PARTIAL result: bars may be missing"]
    if note := summaries.omitted_note(result.attributes):
        notes.append(note)
    if notes:
        ax.text(
            1.025, 0.5, "\n".join(notes), transform=ax.transAxes,
            rotation=90, ha="left", va="center", color="firebrick", fontweight="bold",
        )  # fmt: skip
    return ax
