"""One of several inputs, from its name to its result. Nothing is printed here: rank 0 does that."""

import argparse
import os
import shutil
import time
import zlib
from collections.abc import Callable
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple

from ... import _driver
from ..._alarm import Alarm
from ..._engines.claim import Claim
from ..._engines.loop import Observer
from ..._engines.stops import Stops, is_interruption
from ..._errors import InputError, about
from ..._inputs import checksums
from ..._inputs.formats import open_source
from ..._inputs.sources import Source
from ..._options import Options
from ..._parallel.costs import gather_costs
from ..._parallel.node import node_name
from ..._parallel.team import Abandoned, Team
from ..._results import overwriting
from ..._results.output import Output
from ..._results.summaries import has_started
from ..._words import counted, size
from .. import destination, report
from ..arguments import options_of
from .finished import CHECKSUM, checksum_of, is_finished

#: Rank 0 reads so much of each input, for the rank that takes it to compare with its own copy.
COMPARED_BYTES = 2**18


class Task(NamedTuple):
    number: int  # the input's position on the command line
    facts: dict[str, str]  # the checksums of the file that rank 0 sees, if there are other ranks
    claim: str  # the name of the job's claim in the checkpoint folder, if there is one


@dataclass
class Outcome:
    state: str = "failed"  # or "reduced", "partial", "skipped", "planned" or "waiting"
    text: str = ""  # a line on the result, or the error
    status: int = 0  # the exit status of a failure
    stopped_by: str = ""  # a signal or the time limit, if this process has met one
    is_cut: bool = False  # whether that left the result partial
    doubts: list[str] = field(default_factory=list)
    costs: str = ""


def attempt(arguments: argparse.Namespace, alarm: Alarm, task: Task) -> Outcome:
    name, options, outcome = arguments.inputs[task.number], options_of(arguments), Outcome()
    output = destination.default_output(name, arguments.output)
    claim = Claim(options.checkpoint or "", task.claim)
    if options.checkpoint:
        path = os.fsencode(os.path.realpath(output))
        own = f"{os.path.basename(output).removesuffix('.pairs.h5')[:50]}-{zlib.crc32(path):08x}"
        options = replace(options, checkpoint=os.path.join(options.checkpoint, own))
    try:
        with about(name):
            if task.facts and task.facts != checksums.of_file(name, COMPARED_BYTES):
                raise InputError(f"{os.path.abspath(name)} on {node_name()} is not the file that rank 0 sees")
            try:
                _reduce(name, output, options, arguments, alarm, claim, outcome)
            finally:
                if options.checkpoint and not arguments.dry_run:
                    _tidy(options.checkpoint, outcome.state == "reduced", claim)
    except Exception as error:
        is_refused = isinstance(error, InputError)
        outcome.state, outcome.status = "failed", 2 if is_refused else 1
        outcome.text = report.failure(error, "" if is_refused else f"{name}: ")
    if not arguments.dry_run and (stops := Stops(options, alarm, Team())).must_stop():
        outcome.stopped_by = stops.stopped_by
    return outcome


def _tidy(folder: str, is_reduced: bool, claim: Claim) -> None:
    """Remove the checkpoint folder of an input if it is empty, or no longer needed."""
    claim.confirm()
    if is_reduced:
        shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        os.rmdir(folder)


def _reduce(
    name: str,
    output: str,
    options: Options,
    arguments: argparse.Namespace,
    alarm: Alarm,
    claim: Claim,
    outcome: Outcome,
) -> None:
    team, started = Team(), time.monotonic()
    with ExitStack() as stack:
        try:
            with nullcontext() if arguments.dry_run else Stops(options, alarm, team).abandonable():
                source = stack.enter_context(open_source(name, options))
                checksum = cache(partial(checksum_of, source, options))
                is_skipped = arguments.resume and is_finished(output, name, source, options, checksum)
        except Abandoned:  # its result may be complete already, so nothing is written
            outcome.state = "waiting"
            outcome.doubts.append("the stop came while it was being opened, so it counts as not started")
            return
        if is_skipped:
            outcome.state, outcome.text = "skipped", f"finished earlier, in {output}"
            return
        outcome.doubts += source.doubts
        if arguments.dry_run:
            outcome.state, outcome.text = "planned", _plan(source, options, output)
            return
        destination.require_place(output, name, source, options, claim)
        if other := overwriting.other_input(output, name):
            outcome.doubts.append(f"its result replaces {output}, which was that of {other}")
        result = _driver.compute(source, name, options, team, alarm, _BeforeReading(checksum), claim)
        assert result is not None
        if has_started(result.attributes):
            result.attributes[CHECKSUM] = checksum()
        outcome.doubts += _driver.stall(result.attributes)
    if kept := destination.write(result, output, team, claim):
        outcome.doubts.append(f"the earlier, complete result is kept as {kept}")
    outcome.state = "reduced" if result.attributes["complete"] else "partial"
    outcome.is_cut = is_interruption(result.attributes["stopped_by"])
    outcome.text = f"{_bars(result)} in {time.monotonic() - started:.2f} s; wrote {output}"
    outcome.costs = report.costs(gather_costs(team)) if arguments.verbose else ""


class _BeforeReading(Observer):
    """Takes the checksum once the input is known to fit in memory, and before the work, which may be long."""

    def __init__(self, checksum: Callable[[], str]) -> None:
        self._checksum = checksum

    def begin(self, description: str) -> None:
        self._checksum()


def _bars(result: Output) -> str:
    counts = ", ".join(f"H{degree} {bars:,}" for degree, (bars, _) in enumerate(result.counts))
    bars = f"{counted(sum(bars for bars, _ in result.counts), 'bar')} ({counts})"
    stop = result.attributes["stopped_by"]
    return f"PARTIAL result, stopped by {stop}, with {bars}" if stop else bars


def _plan(source: Source, options: Options, output: str) -> str:
    description, (need,) = _driver.plan(source, options, [1])
    memory = f"{'at worst' if source.is_packed else 'about'} {size(need.root + need.worker + need.node)}"
    return f"{description}; {memory} of memory; would write {output}" + f". {need.caveat}" * bool(need.caveat)
