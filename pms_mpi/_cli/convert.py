"""pms-mpi convert: an input to our HDF5, or results to another program's format."""

import argparse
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
from .._results.diagrams import Diagrams
from .._views import series
from .._views.exports import csv_bars, dipha_diagram, phat_pairs, vtu_bars, vtu_cycles
from .._words import printable
from . import reopening, report
from .arguments import add_options
from .serial import new_parser, parse_anywhere

_PURPOSE = "Convert an input to HDF5, results to CSV, or a result to a DIPHA diagram, PHAT pairs or VTK."
_EXAMPLES = """\
  pms-mpi convert cloud.txt cloud.h5 --kind points         any input, to HDF5
  pms-mpi convert cloud.pairs.h5 bars.csv                  a result, to a table
  pms-mpi convert results/*.h5 all.csv                     several, to one table
  pms-mpi convert cloud.pairs.h5 cloud.diagram             to a DIPHA diagram
  pms-mpi convert matrix.pairs.h5 pairs --to phat-binary   to PHAT pairs
  pms-mpi convert scan.pairs.h5 cycles.vtu                 its cycles, for ParaView
  pms-mpi convert scan.pairs.h5 bars.vtu --to vtu-bars     its bars as lines, for ParaView
"""
_SUFFIXES = {
    "hdf5": (".h5", ".hdf5"),
    "csv": (".csv",),
    "dipha": (".diagram", ".dipha"),
    "phat": (".dat", ".phat"),
    "phat-binary": (".bin",),
    "vtu": (".vtu",),
}
_BARS = "vtu-bars"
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
    add("inputs", nargs="+", metavar="IN", help="an input or a result; for CSV, any number of results")
    add("output", metavar="OUT", help=f"its suffix names the format: {suffixes}")
    add("--to", choices=[*_SUFFIXES, _BARS], help="the format of OUT, whatever its suffix")
    add("--input", metavar="FILE", help=f"for {_BARS}, the points or the mesh (default: where they were)")
    allowance = "convert a partial result, or one that lacks its short bars, though OUT cannot mark it"
    add("--allow-partial", action="store_true", help=allowance)
    add_options(parser, READING)
    add("--radii", metavar="COLUMN", help="the column of an input that holds its points' radii")
    arguments = parse_anywhere(parser, argv)
    options = Options(**{name: getattr(arguments, name) for name in (*READING, "radii")})
    if isinstance(options.radii, dict):
        parser.error("--radii names a column here; the species are kept, so give their radii to the run")
    suffix = Path(arguments.output).suffix.lower()
    target = arguments.to or next((name for name, ends in _SUFFIXES.items() if suffix in ends), None)
    if target is None:
        parser.error(f"the suffix of {arguments.output} names no format; give --to, or use {suffixes}")
    if target != "hdf5" and options.given():
        parser.error(
            f"--kind, --dataset and the like are for an input, and only a result converts to {target}"
        )
    if arguments.input and target != _BARS:
        parser.error(f"--input is for --to {_BARS}, whose places it gives")
    paths, output = arguments.inputs, arguments.output
    if len(paths) > 1 and (target != "csv" or overwriting.attributes_of(output)):
        parser.error(f"several results convert only to one CSV table, whose name comes last; not to {output}")
    for path in paths:
        overwriting.require_output(output, path)
    if target == "hdf5":
        written = _convert_input(paths[0], output, options)
    else:
        written = _convert_results(arguments, target)
    print(printable(f"wrote {output}: {written}"))


def _convert_input(path: str, output: str, options: Options) -> str:
    with about(path), open_source(path, options) as source:
        overwriting.require_output(output, path, source.data_file)
        report.warn(path, *source.doubts)
        written = input_file.write(output, source)
    if axes := ",".join(map(str, getattr(source, "periodic", ()))):
        report.warn(output, f"it does not record which axes wrap; reduce it with --periodic {axes}")
    return f"{written}, from {source.origin}" if source.origin else written


def _convert_results(arguments: argparse.Namespace, target: str) -> str:
    paths, output = arguments.inputs, arguments.output
    try:
        heads = series.heads(paths)
    except InputError as error:
        raise InputError(f"{error} (a result converts to {target}, and an input only to hdf5)") from None
    caveats: dict[str, list[str]] = {}
    for path, head in zip(paths, heads, strict=True):
        overwriting.protect_input(output, head.attributes, path)
        if gaps := dict(_gaps(head, target)):
            caveat = f"{', and '.join(gaps)}, and {output} cannot say so"
            if not arguments.allow_partial:
                bars = "the bars that it has" if head.complete else "its certain bars"
                remedies = f"{' and '.join(gaps.values())}, or give --allow-partial for {bars}"
                raise InputError(f"{path}: {caveat}; {remedies}")
            caveats.setdefault(caveat, []).append(path)
    if len(paths) > 1:
        report.warn(output, *(difference.sentence for difference in series.differences(paths, heads)))
        has_names = any(head.vertex_names is not None for head in heads)
        written = csv_bars.write_several(output, paths, load, has_names)
    else:
        result = load(paths[0])
        with about(paths[0]):
            written = _write_bars(result, arguments) if target == _BARS else _WRITERS[target](output, result)
    for caveat, some in caveats.items():
        report.warn("each of " * (len(some) > 1) + series.named(some), caveat)
    return written


def _write_bars(result: Result, arguments: argparse.Namespace) -> str:
    overwriting.require_apart(arguments.output, arguments.input, "the input that gives the places")
    is_on_grid = vtu_bars.places_of(result).shape
    points = None if is_on_grid else reopening.points_of(result, arguments.inputs[0], arguments.input)
    return vtu_bars.write(arguments.output, result, points)


def _gaps(result: Diagrams, target: str) -> Iterator[tuple[str, str]]:
    """Each reason why a result is less than the format stands for, with its remedy."""
    if not result.complete and target != "vtu":  # cycles never stand for all bars
        lack = summaries.shortfall(result.attributes, result.estimate)
        yield f"is a PARTIAL result, with {lack}", "finish the run"
    if target.startswith("vtu"):  # a view is better without its short bars, and the command mentions them
        return
    needs_zero_lengths = target.startswith("phat")
    if summaries.omitted_note(result.attributes) and (result.min_persistence or needs_zero_lengths):
        gap = f"lacks the bars that --min-persistence {result.min_persistence:.15g} left out"
        yield gap, "compute it again without --min-persistence"
