"""pms-mpi plot: a picture of a result, written to a file."""

import os
import warnings
from pathlib import Path

from .._api import load
from .._errors import about
from .._extras import require
from .._files.atomic import replacing
from .._results import plots, sparing
from .serial import new_parser, require_output

_EXAMPLES = """\
  pms-mpi plot input.pairs.h5                              writes input.pairs.png
  pms-mpi plot input.pairs.h5 --kind barcode -o bars.pdf
"""
_SUFFIXES = (".png", ".svg", ".pdf")


def run(argv: list[str]) -> None:
    parser = new_parser("plot", "Draw a result. No display is needed.", _EXAMPLES)
    add = parser.add_argument
    add("result", metavar="RESULT", help="a result file")
    add("-o", "--output", metavar="FIGURE", help="a .png, .svg or .pdf file (default: RESULT with .png)")
    add("--kind", choices=plots.KINDS, default="diagram", help="default: diagram")
    add("--title", metavar="TEXT", help="default: the name of the input")
    arguments = parser.parse_args(argv)
    result = load(arguments.result)
    output = arguments.output or str(Path(arguments.result).with_suffix(".png"))
    suffix = Path(output).suffix.lower()
    if suffix not in _SUFFIXES:
        parser.error(f"the figure {output} must end in one of {', '.join(_SUFFIXES)}")
    require_output(output, arguments.result)
    sparing.spare_input(output, result.attributes, arguments.result)
    os.environ.pop("MPLBACKEND", None)  # a notebook's shell names one that may not be installed here
    with about("plot"):
        figure = require("matplotlib.figure", "plot").Figure(**plots.FIGURE)
    with about(arguments.result):
        plots.draw(result, arguments.kind, figure.subplots(), arguments.title)
    with replacing(output) as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # of a title in a script that the font lacks
        figure.savefig(temporary, format=suffix[1:], dpi=150)
    print(f"wrote {output}")
