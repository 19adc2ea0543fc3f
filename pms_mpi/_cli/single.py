"""One input, which all ranks reduce together."""

import argparse
import sys
import time
from contextlib import nullcontext
from functools import partial

from .. import _driver
from .._alarm import Alarm
from .._engines.claim import Claim, claimed
from .._engines.stops import Stops, is_interruption
from .._errors import about
from .._inputs.common import open_common
from .._inputs.formats import open_source
from .._parallel.costs import gather_costs
from .._parallel.team import Team
from .._results import overwriting
from . import destination, report
from .arguments import options_of
from .heartbeat import heartbeat
from .progress import Progress


def plan(arguments: argparse.Namespace, ranks: int) -> None:
    """A dry run, in one process."""
    (name,), options = arguments.inputs, options_of(arguments)
    with about(name), open_source(name, options) as source:
        report.warn(name, *source.doubts)
        print(report.plan(name, source, options, ranks))


def run(arguments: argparse.Namespace, team: Team, alarm: Alarm) -> int:
    """Collective. Returns the exit status."""
    options = options_of(arguments)
    with claimed(options.checkpoint, team, Stops(options, alarm, team)) as claim:
        return (
            _reduce(arguments, team, alarm, claim) if claim else report.unclaimed(arguments.checkpoint, team)
        )


def _reduce(arguments: argparse.Namespace, team: Team, alarm: Alarm, claim: Claim) -> int:
    (name,), options = arguments.inputs, options_of(arguments)
    speaks = team.is_root and not arguments.quiet
    output = arguments.output or destination.default_output(name)
    progress = Progress(name, speaks, arguments.verbose, team.profile.activity)
    with progress, heartbeat(alarm, progress.refresh) if speaks else nullcontext():
        opener = partial(open_common, name, options, team)
        with about(name), _driver.opened(opener, options, team, alarm) as source:
            if team.is_root:
                with progress.aside():
                    report.warn(name, *(source.doubts if source else ()))
                    destination.require_place(output, name, source, options, claim)
                    if not arguments.output and (other := overwriting.other_input(output, name)):
                        report.warn(output, f"this result of {other} will be replaced; -o names another file")
            result = _driver.compute(source, name, options, team, alarm, progress, claim)
        kept = destination.write(result, output, team, claim)
    if team.is_root and result is not None:
        report.warn(name, *_driver.late_warnings(result.attributes))
    if kept and not speaks:
        report.warn(output, f"the earlier, complete result is kept as {kept}")
    if arguments.verbose:
        costs = gather_costs(team)
        if speaks:
            print(report.costs(costs), file=sys.stderr)
    if speaks and result is not None:
        print(report.summary(result, output, kept, time.monotonic() - alarm.started), flush=True)
    interrupted = result is not None and is_interruption(result.attributes["stopped_by"])
    return report.STOPPED if team.total(interrupted) else 0
