"""The main command: one input in, one result file out."""

import argparse
import os
import sys
import time
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

from .. import _driver
from .._alarm import Alarm
from .._errors import InputError, about
from .._files.atomic import require_writable
from .._inputs.formats import open_source
from .._options import Options
from .._parallel import launch
from .._parallel.costs import gather_costs
from .._parallel.launcher import launched_rank
from .._parallel.team import Team
from .._results import sparing
from . import report
from .arguments import main_parser
from .progress import Progress

_STOPPED = 75  # EX_TEMPFAIL: try again later


def run(argv: list[str], alarm: Alarm) -> int:
    """Returns the exit status, the same on all ranks. Rank 0 alone prints."""
    speaks = launched_rank() == 0
    team, status = Team(), 0
    try:
        team = launch.join()
        alarm.listen()  # again, since an MPI library may have installed handlers of its own
        speaks = team.is_root
        with team.together():
            with redirect_stdout(sys.stdout if speaks else StringIO()):
                try:
                    arguments = main_parser().parse_args(argv)
                except SystemExit:  # --help or --version
                    arguments = None
            if arguments is not None:
                status = _compute(arguments, team, alarm)
    except BaseException as error:
        status = 2 if isinstance(error, InputError) else 1
        if speaks or team.broken:
            print(report.failure(error), file=sys.stderr, flush=True)
        if team.broken:
            team.abort(status)
    return status


def _compute(arguments: argparse.Namespace, team: Team, alarm: Alarm) -> int:
    options = Options.among(vars(arguments))
    speaks = team.is_root and not arguments.quiet
    with about(arguments.input), open_source(arguments.input, options, team) as source:
        output = arguments.output or _default_output(arguments.input)
        report.warn(arguments.input, source.doubts if team.is_root else ())
        if arguments.dry_run:
            if team.is_root:
                print(report.plan(arguments.input, source, options, team.size))
            return 0
        if team.is_root:
            sparing.require_apart(output, arguments.input, "the input itself")
            sparing.require_apart(output, getattr(source, "data_file", ""), "the input's data file")
            require_writable(output)
            if not arguments.output and (other := sparing.other_input(output, arguments.input)):
                report.warn(output, [f"this result of {other} will be replaced; -o names another file"])
        with Progress(arguments.input, speaks, arguments.verbose) as progress:
            result = _driver.compute(source, arguments.input, options, team, alarm, progress)
    is_partial = team.is_root and result is not None and not result.attributes["complete"]
    with team.ledger.phase("write"), sparing.keeping_complete(output, is_partial) as kept:
        if result is not None:
            result.write(output)
    if kept and not speaks:
        report.warn(output, [f"the earlier, complete result is kept as {kept}"])
    if arguments.verbose:
        costs = gather_costs(team)
        if speaks:
            print(report.costs(costs), file=sys.stderr)
    if speaks and result is not None:
        print(report.summary(result, output, kept, time.monotonic() - alarm.started), flush=True)
    interrupted = result is not None and result.attributes["stopped_by"] not in ("", "max-iterations")
    return _STOPPED if team.total(interrupted) else 0


def _default_output(name: str) -> str:
    """A suffix of digits is a number in a series, not a format, so it stays."""
    path = Path(os.path.abspath(name) if Path(name).name in ("", "..") else name)
    return f"{path}.pairs.h5" if path.suffix[1:].isdecimal() else str(path.with_suffix(".pairs.h5"))
