"""The main command: one input in, one result file out."""

import argparse
import os
import sys
import time
import traceback
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

from .. import _driver
from .._errors import InputError, RankError, about
from .._formats import hdf5
from .._options import Options
from .._parallel import launch
from .._parallel.team import Team
from . import report
from .arguments import main_parser
from .progress import Progress


def run(argv: list[str]) -> int:
    """Returns the exit status, the same on all ranks. Rank 0 alone prints."""
    started = time.perf_counter()
    speaks = launch.launched_rank() == 0
    team = Team()
    try:
        team = launch.join()
        speaks = team.is_root
        with team.together():
            with redirect_stdout(sys.stdout if speaks else StringIO()):
                try:
                    arguments = main_parser().parse_args(argv)
                except SystemExit:  # --help or --version
                    arguments = None
            if arguments is not None:
                _compute(arguments, team, started)
    except BaseException as error:
        status = 2 if isinstance(error, InputError) else 1
        if speaks or team.broken:
            print(_describe(error), file=sys.stderr, flush=True)
        if team.broken:
            team.abort(status)
        return status
    return 0


def _compute(arguments: argparse.Namespace, team: Team, started: float) -> None:
    options = Options.among(vars(arguments))
    speaks = team.is_root and not arguments.quiet
    with about(arguments.input), hdf5.open_source(arguments.input) as source:
        output = arguments.output or str(Path(arguments.input).with_suffix(".pairs.h5"))
        if team.is_root:
            _check_output(output, arguments.input)
        with Progress(speaks, arguments.verbose) as progress:
            result = _driver.compute(source, arguments.input, options, team, progress)
    with team.ledger.phase("write"):
        if result is not None:
            result.save(output)
    if arguments.verbose:
        steps = team.gather(team.ledger.steps()[None])
        if speaks:
            print(report.costs(steps), file=sys.stderr)
    if speaks and result is not None:
        print(report.summary(result, output, time.perf_counter() - started), flush=True)


def _check_output(output: str, input_: str) -> None:
    if os.path.exists(output) and os.path.samefile(output, input_):
        raise InputError(f"the output {output} is the input itself; choose another with -o")


def _describe(error: BaseException) -> str:
    if isinstance(error, InputError):
        return f"pms-mpi: error: {error}"
    if isinstance(error, RankError):
        return "".join([*getattr(error, "__notes__", []), f"pms-mpi: error: {error}"])
    return "".join(traceback.format_exception(error)) + f"pms-mpi: error: {type(error).__name__}: {error}"
