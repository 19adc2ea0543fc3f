"""Time pms-mpi beside PHAT's best options, whole process, and check that their answers agree.

Prints a Markdown table, with progress on standard error. Exits 1 if a run fails or the answers differ.
MPIEXEC names another launcher, with any flags.
"""

import argparse
import signal
import sys
from pathlib import Path

from . import phat, report
from .comparison import Comparison, compare, log
from .timing import ROOT, RunError
from .workloads import FAMILIES, LARGE, Workload


def positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive integer")
    return int(text)


def make_parser() -> argparse.ArgumentParser:
    families = "\n".join(f"  {family + '-N':10}{meaning}" for family, meaning in FAMILIES.items())
    parser = argparse.ArgumentParser(
        prog="scripts/benchmark",
        usage="%(prog)s [WORKLOAD ...] [options]",
        description=__doc__,
        epilog=f"workloads:\n{families}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("names", nargs="*", default=LARGE, metavar="WORKLOAD", help=f"default: {' '.join(LARGE)}")
    add(
        "--ranks",
        nargs="+",
        type=positive_integer,
        default=[2],
        metavar="N",
        help="rank counts to compare; 1 runs without a launcher (default: 2)",
    )
    add("--rounds", type=positive_integer, default=3, metavar="N", help="runs of each tool (default: 3)")
    add(
        "--folder",
        type=Path,
        default=ROOT / "build" / "workloads",
        help="where workloads are kept; the default five take 3.8 GB (default: build/workloads)",
    )
    add("--timeout", type=positive_integer, default=600, metavar="S", help="seconds for a run (default: 600)")
    add("--generate-only", action="store_true", help="write the workloads' files and stop")
    return parser


def main() -> int:
    parser = make_parser()
    options = parser.parse_args()
    try:
        workloads = [Workload.named(name, options.folder.resolve()) for name in dict.fromkeys(options.names)]
    except ValueError as error:
        parser.error(str(error))

    comparisons: list[Comparison] = []
    status = 0
    try:
        if not options.generate_only:
            phat.require()
        for workload in workloads:
            if not workload.is_cached():
                log(f"Generating {workload.matrix_file}")
                workload.write()
        if not options.generate_only:
            for workload in workloads:
                comparisons += compare(workload, sorted(set(options.ranks)), options.rounds, options.timeout)
    except (RunError, OSError) as error:
        log(f"{parser.prog}: {error}")
        status = 1
    except KeyboardInterrupt:
        status = 130

    if comparisons:
        print(report.render(comparisons, options.rounds))
    return status or int(not all(comparison.agrees for comparison in comparisons))


if __name__ == "__main__":
    # Jobs run in sessions of their own, so a signal must unwind the stack for them to be ended too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(main())
