"""pms-mpi plot: a picture of a result, written to a file."""

import argparse
import os
import warnings
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from .._api import load
from .._arrays import Lazy
from .._errors import InputError, about
from .._extras import require
from .._files.atomic import replacing
from .._inputs.formats import open_source
from .._inputs.signatures import recognise
from .._inputs.sources import StoredArray
from .._options import READING, Options
from .._result import Result
from .._results import overwriting
from .._results.diagrams import recorded_option
from .._views import plots
from .._views.cycles import drawable
from .._views.plots.cycles import Request
from .._words import size
from . import report
from .serial import new_parser

_EXAMPLES = """\
  pms-mpi plot input.pairs.h5                              writes input.pairs.png
  pms-mpi plot input.pairs.h5 --kind barcode -o bars.pdf
  pms-mpi plot input.pairs.h5 --kind cycles --degrees 1 --top 3
"""
_SUFFIXES = (".png", ".svg", ".pdf")
#: A file that can only be read whole is not read for a picture beyond so many bytes.
WHOLE_BYTES = 2**28


def run(argv: list[str]) -> None:
    parser = new_parser("plot", "Draw a result. No display is needed.", _EXAMPLES)
    add = parser.add_argument
    add("result", metavar="RESULT", help="a result file")
    add("-o", "--output", metavar="FIGURE", help="a .png, .svg or .pdf file (default: RESULT with .png)")
    add("--kind", choices=plots.KINDS, default="diagram", help="default: diagram")
    add("--title", metavar="TEXT", help="default: the name of the input")
    add = parser.add_argument_group("cycles").add_argument
    add("--input", metavar="FILE", help="the points or the image to draw them over (default: where it was)")
    add("--degrees", type=_degrees, metavar="K,L", help="draw only those of these degrees")
    add("--top", type=int, metavar="N", help="draw only those of the N longest bars of each degree")
    arguments = parser.parse_args(argv)
    result = load(arguments.result)
    output = arguments.output or str(Path(arguments.result).with_suffix(".png"))
    suffix = Path(output).suffix.lower()
    if suffix not in _SUFFIXES:
        parser.error(f"the figure {output} must end in one of {', '.join(_SUFFIXES)}")
    overwriting.require_output(output, arguments.result)
    overwriting.protect_input(output, result.attributes, arguments.result)
    overwriting.require_apart(output, arguments.input, "the input that the cycles are drawn over")
    os.environ.pop("MPLBACKEND", None)  # a notebook's shell names one that may not be installed here
    with about("plot"):
        new_figure = require("matplotlib.figure", "plot").Figure
    source = arguments.input or result.attributes.get("input_path", "")
    with about(arguments.result), ExitStack() as stack:
        data = _input(result, source, arguments, stack) if arguments.kind == "cycles" else arguments.input
        request = Request(partial(report.warn, source), data, arguments.degrees, arguments.top)
        figure: Any = plots.draw(result, arguments.kind, None, request, arguments.title, new_figure).figure
    with replacing(output) as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # of a title in a script that the font lacks
        bounds = "tight" if arguments.kind == "cycles" else None
        figure.savefig(temporary, format=suffix[1:], dpi=150, bbox_inches=bounds)
    print(f"wrote {output}")


def _degrees(text: str) -> list[int]:
    try:
        return [int(degree) for degree in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"lists whole numbers, such as 1,2; not {text!r}") from None


def _input(result: Result, path: str, arguments: argparse.Namespace, stack: ExitStack) -> Lazy | None:
    """What the cycles are drawn over, or else a warning. A result that cannot be drawn is refused first."""
    drawable(result)
    try:
        if not path:
            raise InputError("was made from an array in memory")
        return _reopened(path, result.attributes, stack)
    except InputError as error:
        advice = "" if arguments.input else ", unless --input names a file that holds it"
        report.warn(path or arguments.result, f"{error}; the cycles are drawn without the input{advice}")
        return None


def _reopened(path: str, attributes: dict[str, Any], stack: ExitStack) -> Lazy:
    """The points or the image, read with the options of the run. The file stays open on the `stack`."""
    kind = attributes["kind"]
    reading = {name: value for name in READING if (value := recorded_option(attributes, name)) is not None}
    if not attributes.get("input_path"):  # an array's keyword gave its kind
        reading["kind"] = kind
    if recognise(path).form in ("text", "spreadsheet") and "dtype" not in reading:
        _require_small(os.path.getsize(path))
    source = stack.enter_context(open_source(path, Options(**reading)))
    if source.kind != kind:
        raise InputError(f"holds {source.kind} input, but the result is for {kind} input")
    array: StoredArray = getattr(source, kind)
    if source.is_packed:
        _require_small(array.resident)
    return Lazy(array.shape, array.dtype, array.stored, array.is_fortran, array.chunks)


def _require_small(count: int) -> None:
    if count > WHOLE_BYTES:
        raise InputError(f"can only be read whole, which is {size(count)} (pms-mpi convert makes HDF5 of it)")
