"""Pictures of a result. They draw on the axes that they are given, and set nothing global.

The modules that import Matplotlib are loaded only once there are axes, since it is an optional extra.
"""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from ..._errors import InputError, about
from ..._extras import require
from ..._options import label
from ..._results import summaries
from ..._results.diagrams import Diagrams
from ..._words import counted
from ..histogram import Histogram, histogram, occupied
from .cycles import Picture
from .request import Request

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLE_LENGTH = 48
_MOST_COLUMNS = 3  # of panels
NewFigure = Callable[..., Any] | None


def draw(
    result: Diagrams,
    kind: str,
    ax: "Axes | None",
    request: Request,
    title: str | None = None,
    new_figure: NewFigure = None,
) -> "Axes":
    """Without axes, it draws on a figure from `new_figure`, which by default is pyplot's."""
    request = request.checked(kind)
    if kind == "histogram":
        found = histograms([result], lambda degree: [result.diagrams[degree]], request)
        return draw_histograms([result], found, ax, title, new_figure)
    if kind == "convergence" and not result.history:
        raise InputError("a plot of convergence needs a result that was computed with history (--history)")
    picture = Picture(result, request) if kind == "cycles" else None
    if not picture:
        request.among(range(len(result.diagrams)))
    if ax is None:
        figure = _figure(new_figure, (9.6, 5.8) if picture else (5.6, 5.0))
        ax = figure.add_subplot(projection=picture and picture.projection)
    if picture:
        rightmost = picture.draw(ax)
    else:
        from . import barcode, curves, diagram

        of_bars = {"diagram": diagram.draw, "barcode": barcode.draw}
        of_counts = {"betti": curves.betti, "convergence": curves.convergence}
        (of_bars | of_counts)[kind](result, rightmost := ax, request)
    if title := _title([result], title):
        ax.set_title(title, parse_math=False, usetex=False)
    if notes := _notes([result]):
        rightmost.text(
            1.025, 0.5, "\n".join(notes), transform=rightmost.transAxes,
            rotation=90, ha="left", va="center", color="firebrick", fontweight="bold",
        )  # fmt: skip
    return ax


def histograms(
    heads: Sequence[Diagrams], diagrams: Callable[[int], Any], request: Request
) -> list[Histogram]:
    """Of the degrees that are asked for, or else of those with finite bars that all the results have.

    `diagrams` gives the diagram of a degree from each result in turn.
    """
    shared = range(min(len(head.diagrams) for head in heads))
    asked = request.among(shared, "the result has" if len(heads) == 1 else "the results share")
    found = [histogram(k, partial(diagrams, k), request.bins, request.range) for k in asked or shared]
    if any(each.is_striped for each in found):
        request.warn(
            "the values are whole numbers, of which these bins hold unequal shares, so the histogram has "
            f"stripes; leave out {label('bins')} to have bins that fit"
        )
    return found if asked else occupied(found)


def draw_histograms(
    heads: Sequence[Diagrams],
    found: Sequence[Histogram],
    ax: "Axes | None",
    title: str | None,
    new_figure: NewFigure,
    caveats: Sequence[str] = (),
) -> "Axes":
    """Several degrees share the room of the axes, which become the first panel."""
    columns = 2 if len(found) == 4 else min(len(found), _MOST_COLUMNS)
    rows, is_own = -(-len(found) // columns), ax is None
    if ax is None:
        ax = _figure(new_figure, (5.9 * columns, 5.0 * rows)).add_subplot()
    panels = [ax]
    if len(found) > 1:
        if (place := ax.get_subplotspec()) is None:
            raise InputError(
                f"these axes are no subplot, so they hold one histogram; give {label('degrees')}"
            )
        grid = place.subgridspec(rows, columns, wspace=None if ax.figure.get_constrained_layout() else 0.7)
        ax.set_subplotspec(grid[0])
        panels += [ax.figure.add_subplot(grid[k]) for k in range(1, len(found))]
    from . import density

    density.draw(next((head for head in heads if head.attributes.get("unit")), heads[0]), found, panels)
    if title := _title(heads, title):
        (ax.figure.suptitle if is_own and len(found) > 1 else ax.set_title)(
            title, parse_math=False, usetex=False
        )
    if notes := [*_notes(heads), *caveats]:
        style: dict[str, Any] = {"ha": "center", "va": "top", "color": "firebrick", "size": "small"}
        ax.annotate("\n".join(notes), (0.5, 0), (0, -4), ax.xaxis.label, "offset points", **style)
    return ax


def _figure(new_figure: NewFigure, size: tuple[float, float]) -> Any:
    with about("plot"):
        return (new_figure or require("matplotlib.pyplot", "plot").figure)(figsize=size, layout="constrained")


def _title(results: Sequence[Diagrams], title: str | None) -> str:
    """By default the name of the input, if all results have the same."""
    if title is None:
        name, *others = {os.path.basename(result.attributes.get("input", "")) for result in results}
        title = "" if others else name if len(name) <= _TITLE_LENGTH else f"…{name[-_TITLE_LENGTH:]}"
        if title and len(results) == 1 and "frame" in results[0].attributes:
            title += f", frame {results[0].attributes['frame']}"
    return title.encode(errors="backslashreplace").decode()


def _notes(results: Sequence[Diagrams]) -> list[str]:
    """What the bars may lack."""
    stopped = [result for result in results if not result.complete]
    notes = list(filter(None, dict.fromkeys(summaries.omitted_note(result.attributes) for result in results)))
    if stopped:
        has_all_bars = all(result.attributes.get("lacks_only_cycles") for result in stopped)
        which = "PARTIAL result" if len(results) == 1 else counted(len(stopped), "PARTIAL result")
        whose = "its" if len(stopped) == 1 else "their"
        notes.insert(0, f"{which}: {f'only {whose} cycles are' if has_all_bars else 'bars may be'} missing")
    return notes
