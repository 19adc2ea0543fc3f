"""What show, plot and convert share. They run in one process, and never start MPI."""

import argparse
import signal
import sys
from importlib import import_module

from .._errors import InputError
from .._parallel.launcher import launched_rank
from . import report
from .arguments import Parser, add_no_mpi


def run(command: str, argv: list[str]) -> int:
    """Returns the exit status. Under a launcher, rank 0 alone acts, unless --no-mpi is given."""
    if launched_rank() != 0 and "--no-mpi" not in argv:
        return 0
    try:
        try:
            import_module(f".{command}", __package__).run(argv)
        finally:
            print(end="", flush=True)
    except SystemExit:  # --help
        pass
    except KeyboardInterrupt:  # temporary files are gone by now
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.raise_signal(signal.SIGINT)
    except Exception as error:
        print(report.failure(error), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


def new_parser(command: str, description: str, examples: str) -> Parser:
    parser = Parser(f"pms-mpi {command}", description, f"examples:\n{examples}")
    add_no_mpi(parser)
    return parser


def parse_anywhere(parser: Parser, argv: list[str]) -> argparse.Namespace:
    """Files may stand anywhere among the options. With `--` they must stand together."""
    return parser.parse_args(argv) if "--" in argv else parser.parse_intermixed_args(argv)
