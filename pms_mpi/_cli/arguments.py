"""The options of the main command."""

import argparse
from typing import NoReturn

from .._errors import InputError
from .._options import CHOICES
from .._version import VERSION

_EXAMPLES = """\
examples:
  pms-mpi input.h5                              one process; writes input.pairs.h5
  mpirun -n 64 python -m pms_mpi input.h5       the same on 64 ranks

exit status: 0 finished, 2 bad usage or input, 1 anything else
"""


class Parser(argparse.ArgumentParser):
    """Raises InputError on bad usage, so that one rank reports it."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main_parser() -> Parser:
    parser = Parser(
        prog="pms-mpi",
        usage="%(prog)s INPUT [options]",
        description="Persistent homology over Z/2, on one process or under mpirun.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("input", metavar="INPUT", help="an HDF5 file that holds a boundary matrix")
    parser.add_argument("--version", action="version", version=f"pms-mpi {VERSION}")

    add = parser.add_argument_group("result").add_argument
    add("-o", "--output", metavar="FILE", help="default: INPUT with its last suffix replaced by .pairs.h5")
    add("--max-dim", type=int, metavar="K", help="report H0 to HK (default: all)")
    add("--all-pairs", action="store_true", help="keep bars of length zero")

    add = parser.add_argument_group("method").add_argument
    add("--method", choices=CHOICES["method"], default="pms", help="default: pms")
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

    add = parser.add_argument_group("messages").add_argument
    add("-q", "--quiet", action="store_true", help="print only errors")
    add("-v", "--verbose", action="store_true", help="print each iteration, and the cost of each phase")
    return parser
