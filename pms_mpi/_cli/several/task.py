"""One of several inputs or frames, from its name to its result. Nothing is printed here: rank 0 does that."""

import argparse
import os
import shutil
import time
import zlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, NamedTuple

from ... import _driver
from ..._alarm import Alarm
from ..._engines.claim import Claim
from ..._engines.loop import Observer
from ..._engines.stops import Stops, is_interruption
from ..._errors import InputError, about
from ..._inputs import checksums
from ..._inputs.formats import open_source
from ..._inputs.series import frame_name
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
from .shelf import Shelf

#: Rank 0 reads so much of each input, for the rank that takes it to compare with its own copy.
COMPARED_BYTES = 2**18


class Task(NamedTuple):
    number: int  # the input's position on the command line
    frame: int | None = None  # one of several frames of it
    bookmark: Any = None  # where rank 0 has found that frame
    facts: dict[str, str] | None = None  # the checksums of the file that rank 0 sees, for other ranks
    claim: str = ""  # the name of the job's claim in the checkpoint folder, if there is one


@dataclass
class Outcome:
    state: str = "failed"  # or "reduced", "partial", "skipped", "planned" or "waiting"
    text: str = ""  # a line on the result, or the error
    description: list[str] = field(default_factory=list)  # what the input was taken for, and any hints
    status: int = 0  # the exit status of a failure
    stopped_by: str = ""  # a signal or the time limit, if this process has met one
    is_cut: bool = False  # whether that left the result partial
    doubts: list[str] = field(default_factory=list)
    costs: str = ""


def attempt(arguments: argparse.Namespace, alarm: Alarm, shelf: Shelf, task: Task, team: Team) -> Outcome:
    """Collective. The outcome that counts is that of the team's first rank."""
    work = _Work(arguments, alarm, task, team)
    outcome, name = work.outcome, frame_name(work.name, task.frame)
    try:
        try:
            with team.together(), about(name):
                work.run(shelf)
        finally:
            if team.is_root and not arguments.dry_run:
                with about(name):
                    work.tidy()
    except Exception as error:
        if team.broken:
            raise
        outcome = failure(error, name, outcome.doubts)
    if not arguments.dry_run and (stops := Stops(work.options, alarm, team)).must_stop():
        outcome.stopped_by = stops.stopped_by
    return outcome


def failure(error: Exception, name: str, doubts: Sequence[str] = ()) -> Outcome:
    is_refused = isinstance(error, InputError)
    text = report.failure(error, "" if is_refused else f"{name}: ")
    return Outcome(text=text, status=2 if is_refused else 1, doubts=list(doubts))


class _Work:
    def __init__(self, arguments: argparse.Namespace, alarm: Alarm, task: Task, team: Team) -> None:
        self._arguments, self._alarm, self._task, self._team = arguments, alarm, task, team
        self.name, self.outcome = arguments.inputs[task.number], Outcome()
        self._output = destination.default_output(self.name, arguments.output, task.frame)
        self.options = options_of(arguments)
        self._claim = Claim(self.options.checkpoint or "", task.claim if team.is_root else "")
        if folder := self.options.checkpoint:
            path = os.fsencode(os.path.realpath(self._output))
            own = f"{os.path.basename(self._output).removesuffix('.pairs.h5')[:50]}-{zlib.crc32(path):08x}"
            self.options = replace(self.options, checkpoint=os.path.join(folder, own))

    def run(self, shelf: Shelf) -> None:
        arguments, name, team, outcome = self._arguments, self.name, self._team, self.outcome
        if self._task.facts and self._task.facts != checksums.of_file(name, COMPARED_BYTES):
            raise InputError(f"{os.path.abspath(name)} on {node_name()} is not the file that rank 0 sees")
        started, stops = time.monotonic(), Stops(self.options, self._alarm, team)
        with ExitStack() as stack:
            try:
                with nullcontext() if arguments.dry_run else stops.abandonable():
                    source = self._open(shelf, stack)
                    options = replace(self.options, frame=source.frame)
                    checksum = cache(partial(checksum_of, source, options))
                    may_skip = arguments.resume and team.is_root
                    is_skipped = may_skip and is_finished(self._output, name, source, options, checksum)
            except Abandoned:  # its result may be complete already, so nothing is written
                outcome.state = "waiting"
                outcome.doubts.append("the stop came while it was being opened, so it counts as not started")
                return
            if team.total(is_skipped):
                outcome.state, outcome.text = "skipped", f"finished earlier, in {self._output}"
                return
            outcome.doubts += source.doubts
            if arguments.dry_run:
                outcome.state, outcome.text = "planned", _plan(source, options, self._output)
                return
            result = self._compute(source, options, checksum)
        self._write(result, started)

    def tidy(self) -> None:
        """Remove the task's checkpoint folder if it is empty, or no longer needed."""
        if folder := self.options.checkpoint:
            self._claim.confirm()
            if self.outcome.state == "reduced":
                shutil.rmtree(folder, ignore_errors=True)
            with suppress(OSError):
                os.rmdir(folder)

    def _open(self, shelf: Shelf, stack: ExitStack) -> Source:
        if self._task.frame is None:
            return stack.enter_context(open_source(self.name, self.options))
        return shelf.series(self.name, self.options).take(self._task.frame, self._task.bookmark)

    def _compute(self, source: Source, options: Options, checksum: Callable[[], str]) -> Output | None:
        name, output, team, doubts = self.name, self._output, self._team, self.outcome.doubts
        if team.is_root:
            destination.require_place(output, name, source, options, self._claim)
            if other := overwriting.other_input(output, name):
                doubts.append(f"its result replaces {output}, which was that of {other}")
        observer = _BeforeReading(checksum) if team.is_root else Observer()
        result = _driver.compute(source, name, options, team, self._alarm, observer, self._claim)
        if result and team.is_root:
            if has_started(result.attributes):
                result.attributes[CHECKSUM] = checksum()
            doubts += _driver.late_warnings(result.attributes)
        return result

    def _write(self, result: Output | None, started: float) -> None:
        team, outcome = self._team, self.outcome
        if kept := destination.write(result, self._output, team, self._claim):
            outcome.doubts.append(f"the earlier, complete result is kept as {kept}")
        costs = gather_costs(team) if self._arguments.verbose else None
        if result and team.is_root:
            outcome.state = "reduced" if result.attributes["complete"] else "partial"
            outcome.is_cut = is_interruption(result.attributes["stopped_by"])
            outcome.description = [
                result.attributes["taken_for"],
                *result.attributes.get("hints", "").splitlines(),
            ]
            ranks, seconds = f" on {team.size} ranks" * (team.size > 1), time.monotonic() - started
            outcome.text = f"{_bars(result)}{ranks} in {seconds:.2f} s; wrote {self._output}"
            outcome.costs = report.costs(costs) if costs else ""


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
