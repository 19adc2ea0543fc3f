"""pms-mpi plot: a picture of a result, or the mean histogram of several, written to a file."""

import argparse
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._api import load
from .._arrays import Array, Lazy
from .._errors import InputError, about
from .._extras import require
from .._files.atomic import replacing
from .._result import Result
from .._results import overwriting, summaries
from .._results.diagrams import Diagrams
from .._views import plots, series
from .._views.cycles import drawable
from .._views.histogram import BINS, Histogram
from .._views.plots.request import KINDS, Request
from .._words import counted, listed, printable
from . import report
from .reopening import reopened
from .serial import new_parser, parse_anywhere

_EXAMPLES = """\
  pms-mpi plot input.pairs.h5                              writes input.pairs.png
  pms-mpi plot input.pairs.h5 --kind barcode --degrees 0,1 --range -20:5 -o bars.pdf
  pms-mpi plot results/*.h5 --kind histogram --degrees 1 -o mean.png
  pms-mpi plot input.pairs.h5 --kind cycles --degrees 1 --top 3
"""
_SUFFIXES = (".png", ".svg", ".pdf")
_COUNTS = ".npz"


def run(argv: list[str]) -> None:
    parser = new_parser(
        "plot", "Draw a result, or the mean histogram of several. No display is needed.", _EXAMPLES
    )
    add = parser.add_argument
    add("results", nargs="+", metavar="RESULT", help="a result file; for a histogram, any number")
    output_help = "a .png, .svg or .pdf file, or .npz for a histogram's counts (default: RESULT with .png)"
    add("-o", "--output", metavar="FIGURE", help=output_help)
    add("--kind", choices=KINDS, default="diagram", help="default: diagram")
    add("--title", metavar="TEXT", help="default: the name of the input")
    add("--degrees", type=_degrees, metavar="K,L", help="draw only these degrees")
    add("--range", metavar="A:B", help="the values that the axes span; either end may be left out")
    add = parser.add_argument_group("histogram").add_argument
    add(
        "--bins",
        type=int,
        metavar="N",
        help=f"along each axis (default: {BINS}, or up to that for whole numbers)",
    )
    add = parser.add_argument_group("cycles").add_argument
    add("--input", metavar="FILE", help="the points or the image to draw them over (default: where it was)")
    add("--top", type=int, metavar="N", help="draw only those of the N longest bars of each degree")
    arguments = parse_anywhere(parser, argv)
    paths, is_histogram = arguments.results, arguments.kind == "histogram"
    if len(paths) > 1 and not is_histogram:
        parser.error(f"several results make only one kind of plot, --kind histogram; not {arguments.kind}")
    if len(paths) > 1 and not arguments.output:
        parser.error("the histogram of several results needs a name, such as -o mean.png")
    heads = series.heads(paths)
    output = arguments.output or str(Path(paths[0]).with_suffix(".png"))
    suffix, suffixes = Path(output).suffix.lower(), _SUFFIXES + (_COUNTS,) * is_histogram
    if suffix not in suffixes:
        parser.error(f"the figure {output} must end in one of {', '.join(suffixes)}")
    for path, head in zip(paths, heads, strict=True):
        overwriting.require_output(output, path)
        overwriting.protect_input(output, head.attributes, path)
    overwriting.require_apart(output, arguments.input, "the input that the cycles are drawn over")
    choices = arguments.input, arguments.degrees, arguments.top, arguments.range, arguments.bins
    request = Request(partial(report.warn, output), *choices).checked(arguments.kind)
    new_figure = None if suffix == _COUNTS else _figure_class()
    if not is_histogram:
        _save(_picture(arguments, request, new_figure), output, 150, is_cropped=arguments.kind == "cycles")
    else:
        caveats = _caveats(paths, heads, output)
        found = plots.histograms(heads, partial(_diagrams, paths), request)
        if suffix == _COUNTS:
            output += ": " + _save_counts(found, output, heads)
        else:
            ax = plots.draw_histograms(heads, found, None, arguments.title, new_figure, caveats)
            _save(
                ax.figure, output, max(300, (arguments.bins or 0) // 3), is_cropped=True
            )  # a pixel for each bin
    print(printable(f"wrote {output}"))


def _degrees(text: str) -> list[int]:
    try:
        return [int(degree) for degree in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"lists whole numbers, such as 1,2; not {text!r}") from None


def _figure_class() -> Any:
    os.environ.pop("MPLBACKEND", None)  # a notebook's shell names one that may not be installed here
    with about("plot"):
        return require("matplotlib.figure", "plot").Figure


def _save(figure: Any, output: str, dpi: int, is_cropped: bool) -> None:
    with replacing(output) as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # of a title in a script that the font lacks
        form = Path(output).suffix.lower()[1:]
        figure.savefig(temporary, format=form, dpi=dpi, bbox_inches="tight" if is_cropped else None)


def _picture(arguments: argparse.Namespace, request: Request, new_figure: Any) -> Any:
    result = load(arguments.results[0])
    source = arguments.input or result.attributes.get("input_path", "")
    with about(arguments.results[0]), ExitStack() as stack:
        if arguments.kind == "cycles":
            data = _input(result, source, arguments, stack)
            request = request._replace(warn=partial(report.warn, source), input=data)
        return plots.draw(result, arguments.kind, None, request, arguments.title, new_figure).figure


def _input(result: Result, path: str, arguments: argparse.Namespace, stack: ExitStack) -> Lazy | None:
    """What the cycles are drawn over, or else a warning. A result that cannot be drawn is refused first."""
    drawable(result)
    try:
        if not path:
            raise InputError("was made from an array in memory")
        return reopened(path, result.attributes, stack)
    except InputError as error:
        advice = "" if arguments.input else ", unless --input names a file that holds it"
        report.warn(path or arguments.results[0], f"{error}; the cycles are drawn without the input{advice}")
        return None


def _diagrams(paths: list[str], degree: int) -> Iterator[Array]:
    return (series.read(path, [f"dim_{degree}/diagram"]).diagrams[degree] for path in paths)


def _caveats(paths: list[str], heads: list[Diagrams], output: str) -> list[str]:
    """Refuse results whose mean means nothing, and name those that bias it. Returns notes for the figure."""
    differences = list(series.differences(paths, heads))
    for difference in differences:
        if difference.is_grave:
            raise InputError(
                f"{difference.sentence}. Their values do not compare, so plot each group by itself"
            )
    report.warn(output, *(difference.sentence for difference in differences))
    pairs = zip(paths, heads, strict=True)
    if lacking := [
        path for path, head in pairs if not (head.complete or head.attributes.get("lacks_only_cycles"))
    ]:
        report.warn(
            output, f"the counts may be too low, since these results are PARTIAL: {series.named(lacking)}"
        )
    unlike = listed((difference.what for difference in differences if difference.what), 3)
    return [f"The results differ in {unlike}"] * bool(unlike)


def _save_counts(found: list[Histogram], output: str, heads: list[Diagrams]) -> str:
    """Says what it wrote."""
    if len(found) > 1:
        degrees = listed(f"H{each.degree}" for each in found)
        raise InputError(f"{output} holds the counts of one degree; choose among {degrees} with --degrees")
    degree, counts, edges, outside, results, _ = found[0]
    with replacing(output) as temporary, open(temporary, "wb") as file:
        np.savez_compressed(file, counts=counts, birth_edges=edges, death_edges=edges)
    remarks = [
        f"the mean counts of H{degree} over {counted(results, 'result')}, in {len(counts)} bins a side",
        f"a mean of {outside:,.6g} finite bars lie outside the range" * bool(outside),
        *dict.fromkeys(summaries.omitted_note(head.attributes).lower() for head in heads),
    ]
    return "; ".join(filter(None, remarks))
