"""The arguments of the main command."""

import argparse
import re
from collections.abc import Iterable
from functools import partial
from typing import NoReturn

from .._errors import InputError
from .._option_types import FRAMES
from .._options import DEFAULTS, OPTIONS, Options, flag, parsed
from .._version import VERSION

_NEGATIVE = re.compile(r"-(\.?\d|inf\b)")
_EXAMPLES = """\
files that are read, told apart by their contents:
  any kind           HDF5, MATLAB .mat, NumPy .npy and .npz, Zarr
  boundary matrices  PHAT (text or binary), DIPHA, SciPy sparse .npz
  points             text tables (also gzipped), spreadsheets, OFF, PLY, OBJ, XYZ, PDB, LAMMPS dumps
  distances, graphs  text tables, edge lists, Ripser's files, Matrix Market, DIPHA, SciPy sparse .npz
  images             PNG, TIFF, folders of slices, NIfTI, MRC, NRRD, NetCDF, Perseus, DIPHA, raw binary

other commands, each with its own --help:
  pms-mpi show RESULT               the bar counts and the longest bars
  pms-mpi plot RESULT -o FIGURE     a diagram, a barcode, cycles or curves; the mean histogram of several
  pms-mpi convert IN OUT            an input to HDF5; a result to CSV, DIPHA or PHAT; cycles or bars to VTU

examples:
  pms-mpi input.h5                              one process; writes input.pairs.h5
  mpirun -n 64 python -m pms_mpi input.h5       the same on 64 ranks
  mpirun -n 64 python -m pms_mpi frames/*.xyz -o results --resume
  mpirun -n 64 python -m pms_mpi melt.dump --frame all -o results
  pms-mpi cloud.csv --max-dim 2 --threshold 0.5 --cycles 5
  pms-mpi atoms.xyz --filtration alpha --box 40
  pms-mpi scan.nii.gz --superlevel -o scan.pairs.h5
  pms-mpi run.h5 --dataset fields/density --kind image --dry-run
  pms-mpi input.h5 --time-limit 03:50:00 --checkpoint state --resume

exit status: 0 finished, 2 bad usage or input, 75 stopped by a signal or --time-limit, 1 anything else
"""


class Parser(argparse.ArgumentParser):
    """Raises InputError on bad usage, so that one rank reports it."""

    def __init__(self, prog: str, description: str, epilog: str, usage: str | None = None) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(prog, usage, description, epilog, formatter_class=formatter, allow_abbrev=False)
        self._negative_number_matcher = _NEGATIVE  # argparse would take a range such as -20:5 for a flag

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def add_options(parser: Parser, names: Iterable[str]) -> dict[str, argparse._ArgumentGroup]:
    """Add the flags of some OPTIONS. Returns their groups, by heading."""
    groups: dict[str, argparse._ArgumentGroup] = {}
    for name in names:
        option = OPTIONS[name]
        if option.heading not in groups:
            groups[option.heading] = parser.add_argument_group(option.heading)
        group = groups[option.heading]
        add = partial(group.add_argument, flag(name), help=option.help, default=DEFAULTS[name])
        if option.type.from_text is bool:
            add(action="store_true")
        else:
            add(type=option.type.from_text, choices=option.type.choices, metavar=option.metavar)
    return groups


def add_no_mpi(parser: Parser) -> None:
    text = "run as one process, whatever launcher or job step this is in"
    parser.add_argument("--no-mpi", action="store_true", help=text)


def parse(argv: list[str]) -> argparse.Namespace:
    """Inputs may stand anywhere among the options. All that follows `--` is inputs.

    A --frame that is no number becomes the slice `frames`. A job `is_several` if it may have several results.
    """
    cut, parser = argv.index("--") if "--" in argv else len(argv), main_parser()
    arguments, others = parser.parse_known_args(argv[:cut])
    if any(word.startswith("-") for word in others):
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    arguments.inputs = [*arguments.inputs, *others, *argv[cut + 1 :]]
    if not arguments.inputs:
        parser.error("the following arguments are required: INPUT")
    arguments.frames = None
    if isinstance(arguments.frame, str):
        arguments.frame, arguments.frames = None, parsed("frame", FRAMES, arguments.frame)
    arguments.is_several = len(arguments.inputs) > 1 or arguments.frames is not None
    return arguments


def options_of(arguments: argparse.Namespace) -> Options:
    """Several inputs or frames can be resumed without a checkpoint, by their results."""
    is_by_results = arguments.is_several and arguments.checkpoint is None
    return Options.among(vars(arguments) | {"resume": arguments.resume and not is_by_results})


def main_parser() -> Parser:
    usage = "%(prog)s INPUT [INPUT ...] [options]\n       %(prog)s show|plot|convert ..."
    description = "Persistent homology over Z/2, on one process or under mpirun."
    parser = Parser("pms-mpi", description, _EXAMPLES, usage)
    inputs = "a boundary matrix, points, distances or an image; of several, each is reduced by one rank"
    parser.add_argument("inputs", nargs="*", metavar="INPUT", help=inputs)
    parser.add_argument("--version", action="version", version=f"pms-mpi {VERSION}")
    add_no_mpi(parser)
    groups = add_options(parser, OPTIONS)
    dry_run = "say what the input is and the memory it needs; compute nothing"
    groups["input"].add_argument("--dry-run", action="store_true", help=dry_run)
    output = (
        "default: INPUT with its last suffix replaced by .pairs.h5; for several inputs or frames, a folder"
    )
    groups["result"].add_argument("-o", "--output", metavar="FILE", help=output)
    add = parser.add_argument_group("messages").add_argument
    add("-q", "--quiet", action="store_true", help="print only errors and warnings")
    add("-v", "--verbose", action="store_true", help="print each iteration, and the cost of each phase")
    return parser
