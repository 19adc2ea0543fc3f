"""pms-mpi convert: an input to our HDF5, or a result to another program's format."""

import argparse
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from .._api import load
from .._errors import InputError, about
from .._inputs import input_file
from .._inputs.formats import open_source
from .._options import READING, Options
from .._result import Result
from .._results import overwriting, summaries
from .._views.exports import csv_bars, dipha_diagram, phat_pairs, vtu_cycles
from .._words import printable
from . import report
from .arguments import add_options
from .serial import new_parser

_PURPOSE = "Convert an input to HDF5, a result to CSV, a DIPHA diagram or PHAT pairs, or its cycles to VTK."
_EXAMPLES = """\
  pms-mpi convert cloud.txt cloud.h5 --kind points         any input, to HDF5
  pms-mpi convert cloud.pairs.h5 bars.csv                  a result, to a table
  pms-mpi convert cloud.pairs.h5 cloud.diagram             to a DIPHA diagram
  pms-mpi convert matrix.pairs.h5 pairs --to phat-binary   to PHAT pairs
  pms-mpi convert scan.pairs.h5 cycles.vtu                 its cycles, for ParaView
"""
_SUFFIXES = {
    "hdf5": (".h5", ".hdf5"),
    "csv": (".csv",),
    "dipha": (".diagram", ".dipha"),
    "phat": (".dat", ".phat"),
    "phat-binary": (".bin",),
    "vtu": (".vtu",),
}
#: Each takes a path and a result, and says what it wrote.
_WRITERS: dict[str, Callable[[str, Result], str]] = {
    "csv": csv_bars.write,
    "dipha": dipha_diagram.write,
    "phat": partial(phat_pairs.write, binary=False),
    "phat-binary": partial(phat_pairs.write, binary=True),
    "vtu": vtu_cycles.write,
}


def run(argv: list[str]) -> None:
    parser = new_parser("convert", _PURPOSE, _EXAMPLES)
    suffixes = ", ".join(f"{' or '.join(ends)} for {name}" for name, ends in _SUFFIXES.items())
    add = parser.add_argument
    add("input", metavar="IN", help="an input or a result")
    add("output", metavar="OUT", help=f"its suffix names the format: {suffixes}")
    add("--to", choices=_SUFFIXES, help="the format of OUT, whatever its suffix")
    allowance = "convert a partial result, or one that lacks its short bars, though OUT cannot mark it"
    add("--allow-partial", action="store_true", help=allowance)
    add_options(parser, READING)
    arguments = parser.parse_args(argv)
    options = Options(**{name: getattr(arguments, name) for name in READING})
    suffix = Path(arguments.output).suffix.lower()
    target = arguments.to or next((name for name, ends in _SUFFIXES.items() if suffix in ends), None)
    if target is None:
        parser.error(f"the suffix of {arguments.output} names no format; give --to, or use {suffixes}")
    if target != "hdf5" and options.given():
        parser.error(
            f"--kind, --dataset and the like are for an input, and only a result converts to {target}"
        )
    overwriting.require_output(arguments.output, arguments.input)
    written = _convert_input(arguments, options) if target == "hdf5" else _convert_result(arguments, target)
    print(printable(f"wrote {arguments.output}: {written}"))


def _convert_input(arguments: argparse.Namespace, options: Options) -> str:
    with about(arguments.input), open_source(arguments.input, options) as source:
        report.warn(arguments.input, *source.doubts)
        written = input_file.write(arguments.output, source)
    if axes := ",".join(map(str, getattr(source, "periodic", ()))):
        report.warn(arguments.output, f"it does not record which axes wrap; reduce it with --periodic {axes}")
    return f"{written}, from {source.origin}" if source.origin else written


def _convert_result(arguments: argparse.Namespace, target: str) -> str:
    try:
        result = load(arguments.input)
    except InputError as error:
        raise InputError(f"{error} (a result converts to {target}, and an input only to hdf5)") from None
    overwriting.protect_input(arguments.output, result.attributes, arguments.input)
    gaps = {} if target == "vtu" else dict(_gaps(result, target))  # cycles never stand for all bars
    caveat = f"{', and '.join(gaps)}, and {arguments.output} cannot say so"
    with about(arguments.input):
        if gaps and not arguments.allow_partial:
            bars = "the bars that it has" if result.complete else "its certain bars"
            raise InputError(f"{caveat}; {' and '.join(gaps.values())}, or give --allow-partial for {bars}")
        written = _WRITERS[target](arguments.output, result)
    if gaps:
        print(f"pms-mpi: warning: {arguments.input} {caveat}", file=sys.stderr)
    return written


def _gaps(result: Result, target: str) -> Iterator[tuple[str, str]]:
    """Each reason why a result is less than the format stands for, with its remedy."""
    if not result.complete:
        lack = summaries.shortfall(result.attributes, result.estimate)
        yield f"is a PARTIAL result, with {lack}", "finish the run"
    needs_zero_lengths = target.startswith("phat")
    if summaries.omitted_note(result.attributes) and (result.min_persistence or needs_zero_lengths):
        gap = f"lacks the bars that --min-persistence {result.min_persistence:.15g} left out"
        yield gap, "compute it again without --min-persistence"
