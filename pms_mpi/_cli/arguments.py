"""The options of the main command."""

import argparse
from typing import NoReturn

from .._errors import InputError
from .._options import CHOICES, Options
from .._version import VERSION

_EXAMPLES = """\
files that are read, told apart by their contents:
  any kind           HDF5, MATLAB .mat, NumPy .npy and .npz, Zarr
  boundary matrices  PHAT (text or binary), DIPHA, SciPy sparse .npz
  points             text tables (also gzipped), spreadsheets, OFF, PLY, OBJ, XYZ, PDB, LAMMPS dumps
  distances, graphs  text tables, edge lists, Ripser's files, Matrix Market, DIPHA, SciPy sparse .npz
  images             PNG, TIFF, folders of slices, NIfTI, MRC, NRRD, NetCDF, Perseus, DIPHA, raw binary

other commands, each with its own --help:
  pms-mpi show RESULT               the bar counts and the longest bars
  pms-mpi plot RESULT -o FIGURE     a diagram, a barcode, cycles, Betti curves or the convergence
  pms-mpi convert IN OUT            an input to HDF5; a result to CSV, DIPHA or PHAT; its cycles to VTU

examples:
  pms-mpi input.h5                              one process; writes input.pairs.h5
  mpirun -n 64 python -m pms_mpi input.h5       the same on 64 ranks
  mpirun -n 64 python -m pms_mpi frames/*.xyz -o results --resume
  pms-mpi cloud.csv --max-dim 2 --threshold 0.5 --cycles 5
  pms-mpi atoms.xyz --filtration alpha --box 40
  pms-mpi scan.nii.gz --superlevel -o scan.pairs.h5
  pms-mpi run.h5 --dataset fields/density --kind image --dry-run
  pms-mpi input.h5 --time-limit 03:50:00 --checkpoint state --resume

exit status: 0 finished, 2 bad usage or input, 75 stopped by a signal or --time-limit, 1 anything else
"""


class Parser(argparse.ArgumentParser):
    """Raises InputError on bad usage, so that one rank reports it."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def add_reading_options(parser: Parser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("input")
    add = group.add_argument
    add("--kind", choices=CHOICES["kind"], help="what the input is, where the file does not say")
    add("--dataset", metavar="PATH", help="which array, group or sheet of a file that has several")
    add("--columns", metavar="A,B,C", help="the columns of a table to use, by name or by number from 0")
    add(
        "--triangle",
        choices=CHOICES["triangle"],
        help="the order of distances in one line or column: Ripser's is lower, and pdist's is upper",
    )
    add("--frame", type=int, metavar="K", help="which frame or model of a file that has several, from 0")
    add("--drop-isolated", action="store_true", help="leave out the numbers that no line of a graph uses")
    add("--shape", metavar="X,Y,Z", help="the extents of a raw binary volume; the last is the fastest")
    add("--dtype", metavar="T", help="the numbers of a raw binary file, such as uint8, float32 or '>i2'")
    return group


def add_no_mpi(parser: Parser) -> None:
    parser.add_argument(
        "--no-mpi", action="store_true", help="run as one process, whatever launcher or job step this is in"
    )


def parse(argv: list[str]) -> argparse.Namespace:
    """Inputs may stand anywhere among the options. All that follows `--` is inputs."""
    cut, parser = argv.index("--") if "--" in argv else len(argv), main_parser()
    arguments, others = parser.parse_known_args(argv[:cut])
    if any(word.startswith("-") for word in others):
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    arguments.inputs = [*arguments.inputs, *others, *argv[cut + 1 :]]
    if not arguments.inputs:
        parser.error("the following arguments are required: INPUT")
    return arguments


def options_of(arguments: argparse.Namespace) -> Options:
    """Several inputs can be resumed without a checkpoint, by their results."""
    is_by_results = len(arguments.inputs) > 1 and arguments.checkpoint is None
    return Options.among(vars(arguments) | {"resume": arguments.resume and not is_by_results})


def main_parser() -> Parser:
    parser = Parser(
        prog="pms-mpi",
        usage="%(prog)s INPUT [INPUT ...] [options]\n       %(prog)s show|plot|convert ...",
        description="Persistent homology over Z/2, on one process or under mpirun.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "inputs",
        nargs="*",
        metavar="INPUT",
        help="a boundary matrix, points, distances or an image; of several, each is reduced by one rank",
    )
    parser.add_argument("--version", action="version", version=f"pms-mpi {VERSION}")
    add_no_mpi(parser)

    add = add_reading_options(parser).add_argument
    add(
        "--dry-run",
        action="store_true",
        help="say what the input is and the memory it needs; compute nothing",
    )

    add = parser.add_argument_group("boundary matrices").add_argument
    add("--all-pairs", action="store_true", help="keep bars of length zero")
    add("--no-check", action="store_true", help="skip the check that the boundary of a boundary is zero")

    add = parser.add_argument_group("points and distances").add_argument
    add("--threshold", type=float, metavar="R", help="keep edges of length at most R")
    add("--metric", metavar="NAME", help="for points: one of SciPy's metrics (default: euclidean)")
    add(
        "--filtration",
        choices=CHOICES["filtration"],
        default="rips",
        help="for points: rips, the default, is by diameter; alpha is by radius, for 2 or 3 coordinates",
    )
    add("--box", metavar="L", help="points lie in a periodic box with this side, or with the sides L,L,L")

    add = parser.add_argument_group("images").add_argument
    add(
        "--construction",
        choices=CHOICES["construction"],
        help="samples are vertices or top cells (default: vertices, but cells for Perseus)",
    )
    add("--superlevel", action="store_true", help="sweep from high to low")
    add("--periodic", metavar="AXES", help="the axes that wrap round: all, or a list such as 0,2")

    add = parser.add_argument_group("result").add_argument
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="default: INPUT with its last suffix replaced by .pairs.h5; for several inputs, a folder",
    )
    add("--max-dim", type=int, metavar="K", help="report H0 to HK (default: all; 1 for Rips)")
    add("--min-persistence", type=float, metavar="P", help="keep only bars longer than P, and essential ones")
    add(
        "--cycles", type=int, metavar="N", help="find a cycle for the N longest bars of each degree from 1 up"
    )

    add = parser.add_argument_group("method").add_argument
    add(
        "--method",
        choices=CHOICES["method"],
        default="pms",
        help="pms, the default, is tuned; pms-strict is the paper's schedule; the others are its baselines",
    )
    add(
        "--side",
        choices=CHOICES["side"],
        default="auto",
        help="which matrix is reduced (default: the faster)",
    )
    add(
        "--coordinator",
        choices=CHOICES["coordinator"],
        default="auto",
        help="whether rank 0 also holds columns (default: dedicated from 4 ranks up)",
    )
    add("--budget", type=int, metavar="P", help="serve at most P pivots' neighbour sets an iteration")
    add(
        "--priority",
        choices=CHOICES["priority"],
        default="none",
        help="which sets a budget serves first: the leftmost, the largest, or those with negative columns",
    )
    add("--compress", action="store_true", help="clearing by compression, for pms-strict")
    add("--history", action="store_true", help="record the figures of each iteration in the result")

    add = parser.add_argument_group("stopping and resuming").add_argument
    add("--max-iterations", type=int, metavar="N", help="write a partial result after N (0: after Phase 0)")
    add("--time-limit", metavar="T", help="likewise after T seconds, or HH:MM:SS; SIGUSR1 does the same")
    add("--checkpoint", metavar="DIR", help="on any stop, also write a checkpoint to this folder")
    add("--checkpoint-every", metavar="T", help="and write one at this interval")
    add(
        "--resume",
        action="store_true",
        help="go on from the checkpoint, if there is one; of several inputs, skip the finished ones",
    )

    add = parser.add_argument_group("messages").add_argument
    add("-q", "--quiet", action="store_true", help="print only errors and warnings")
    add("-v", "--verbose", action="store_true", help="print each iteration, and the cost of each phase")
    return parser
