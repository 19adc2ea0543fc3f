"""The main command: parse the arguments, join the other ranks, check that they agree, and run."""

import argparse
import sys
from contextlib import ExitStack, closing, redirect_stdout
from io import StringIO

from .._alarm import Alarm
from .._errors import InputError
from .._options import label
from .._parallel import launch
from .._parallel.agreement import require_same
from .._parallel.launcher import Launch, launched
from .._parallel.team import Team
from . import report, single
from .arguments import options_of, parse


def run(argv: list[str], alarm: Alarm) -> int:
    """Returns the exit status, the same on all ranks. Rank 0 alone prints."""
    words = argv[: argv.index("--")] if "--" in argv else argv
    is_alone, is_dry = "--no-mpi" in words, "--dry-run" in words  # known even if the parsing fails
    place = Launch() if is_alone else launched()
    speaks, team, status = place.rank == 0, Team(), 0
    try:
        arguments: argparse.Namespace | InputError
        try:
            with redirect_stdout(sys.stdout if speaks else StringIO()):
                arguments = parse(argv)
        except SystemExit:  # --help or --version
            return 0
        except InputError as error:  # raised once the ranks have met, since it may be this one's alone
            arguments = error
        if is_dry and not speaks:
            return 0
        with ExitStack() as stack:
            if isinstance(arguments, argparse.Namespace) and arguments.is_several:
                from .several import Several

                is_manager = speaks and place.needs_mpi and not is_dry
                several = stack.enter_context(closing(Several(arguments, alarm, is_manager)))
            if not is_alone and not is_dry:
                team = launch.join()
                alarm.listen()  # again, since an MPI library may have installed handlers of its own
                speaks = team.is_root
            with team.together():
                if isinstance(arguments, InputError):
                    raise arguments
                require_same(team, "options", _choices(arguments))
                if arguments.is_several:
                    status = several.run(team)
                elif arguments.dry_run:
                    single.plan(arguments, place.size)
                else:
                    status = single.run(arguments, team, alarm)
    except BaseException as error:
        status = 2 if isinstance(error, InputError) else 1
        if isinstance(error, launch.NotJoined) and place.size == 1:  # rank 0 cannot know of the others
            speaks = place.rank == 1
        if speaks or team.broken:
            print(report.failure(error), file=sys.stderr, flush=True)
        if team.broken:
            team.abort(status)
    return status


def _choices(arguments: argparse.Namespace) -> dict[str, str]:
    """What all ranks must have been told alike."""
    choices = {"the number of inputs": str(len(arguments.inputs))} | options_of(arguments).shared()
    if (frames := arguments.frames) is not None:
        choices[label("frame")] = f"{frames.start}:{frames.stop}:{frames.step}".replace("None", "")
    for name in ("output", "quiet", "verbose"):
        choices[label(name)] = str(getattr(arguments, name) or "not given")
    return choices
