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
        output = arguments.output or str(Path(arguments.input).with_suffix(".pairs.h5"))
        if arguments.dry_run:
            if team.is_root:
                print(report.plan(arguments.input, source, options, team.size))
            return 0
        if team.is_root:
            if os.path.exists(output) and os.path.samefile(output, arguments.input):
                raise InputError(f"the output {output} is the input itself; choose another with -o")
            require_writable(output)
        with Progress(speaks, arguments.verbose) as progress:
            result = _driver.compute(source, arguments.input, options, team, alarm, progress)
    with team.ledger.phase("write"):
        if result is not None:
            result.write(output)
    if arguments.verbose:
        costs = gather_costs(team)
        if speaks:
            print(report.costs(costs), file=sys.stderr)
    if speaks and result is not None:
        print(report.summary(result, output, time.monotonic() - alarm.started), flush=True)
    interrupted = result is not None and result.attributes["stopped_by"] not in ("", "max-iterations")
    return _STOPPED if team.total(interrupted) else 0
