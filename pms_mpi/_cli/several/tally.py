"""What rank 0 reports of several inputs: a line as each ends, a summary, and the exit status."""

import argparse
import sys
import time
from collections import Counter

from ..._alarm import Alarm
from ..._words import counted, printable
from .. import report
from .task import Outcome, Task

_STATES = {
    "reduced": "reduced",
    "planned": "to reduce",
    "skipped": "finished earlier",
    "partial": "partial",
    "failed": "failed",
    "waiting": "not started",
}


class Tally:
    def __init__(self, arguments: argparse.Namespace, inputs: int, passed: int) -> None:
        self._arguments, self._inputs, self._passed = arguments, inputs, passed
        self._counts: Counter[str] = Counter(waiting=inputs)
        self._failures: dict[int, int] = {}  # the status, by the input's position
        self._is_cut = False
        self.stopped_by = ""

    def note(self, task: Task, outcome: Outcome | None) -> None:
        name = self._arguments.inputs[task.number]
        if outcome is None:
            cause = "the process that reduced it was killed, perhaps for lack of memory"
            outcome = Outcome(text=printable(f"pms-mpi: error: {name}: {cause}"), status=1)
        self._counts["waiting"] -= 1
        self._counts[outcome.state] += 1
        self._is_cut |= outcome.is_cut
        self.stopped_by = self.stopped_by or outcome.stopped_by
        report.warn(name, *outcome.doubts)
        if outcome.state == "failed":
            self._failures[task.number] = outcome.status
            print(outcome.text, file=sys.stderr, flush=True)
        elif outcome.state != "waiting" and (self._arguments.dry_run or not self._arguments.quiet):
            if outcome.costs:
                print(outcome.costs, file=sys.stderr, flush=True)
            if outcome.state != "skipped" or self._arguments.verbose:
                done = self._inputs - self._counts["waiting"]
                print(printable(f"[{done}/{self._inputs}] {name}: {outcome.text}"), flush=True)

    def close(self, ranks: int, alarm: Alarm) -> int:
        """Print the summary. In the exit status a stop outranks a failure, so that the job is resumed."""
        is_stopped = self._is_cut or self._counts["waiting"] > 0
        if self._arguments.dry_run or not self._arguments.quiet:
            if self._passed:
                print(f"Passed over {counted(self._passed, 'earlier result')} among the inputs")
            if is_stopped:
                print(f"Stopped by {self.stopped_by}; --resume goes on with the rest")
            counts = [f"{self._counts[key]:,} {words}" for key, words in _STATES.items() if self._counts[key]]
            effort = f" on {counted(ranks, 'rank')} in {time.monotonic() - alarm.started:.2f} s"
            inputs = counted(self._inputs, "input") + effort * (not self._arguments.dry_run)
            print(f"{inputs}: {', '.join(counts)}", flush=True)
        if self._failures:
            names = "".join(f"\n  {printable(self._arguments.inputs[k])}" for k in sorted(self._failures))
            print(f"pms-mpi: error: {counted(len(self._failures), 'input')} failed:{names}", file=sys.stderr)
        return report.STOPPED if is_stopped else min(self._failures.values(), default=0)
