"""What rank 0 reports of several inputs or frames: a line as each ends, a summary, and the exit status."""

import argparse
import sys
import time
from collections import Counter
from itertools import groupby

from ..._alarm import Alarm
from ..._inputs.series import frame_name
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
    """What several frames of an input have in common is said once: a description, a doubt or an error."""

    def __init__(self, arguments: argparse.Namespace, passed: int) -> None:
        self._arguments, self._passed, self._tasks = arguments, passed, 0
        self._counts: Counter[str] = Counter()
        self._failures: list[tuple[Task, int]] = []  # each with its status
        self._said: Counter[tuple[str, str, str]] = (
            Counter()
        )  # by the input, the sort of message and its text
        self._described: set[int] = set()
        self._unopened, self._is_cut = 0, False
        self.stopped_by = ""

    def expect(self, tasks: int) -> None:
        self._tasks = self._counts["waiting"] = tasks

    def leave(self, stopped_by: str) -> None:
        """A stop came before an input's frames were found."""
        self._is_cut, self.stopped_by = True, stopped_by
        self._unopened += 1

    def refuse(self, task: Task, outcome: Outcome) -> None:
        """Report a failure. The task may be an input whose frames could not be found."""
        self._failures.append((task, outcome.status))
        name = frame_name(self._arguments.inputs[task.number], task.frame)
        if self._is_new(task, "error", outcome.text.rpartition(f"{name}: ")[2]):
            print(outcome.text, file=sys.stderr, flush=True)

    def note(self, task: Task, outcome: Outcome | None) -> None:
        name = frame_name(self._arguments.inputs[task.number], task.frame)
        if outcome is None:
            cause = "the process that reduced it was killed, perhaps for lack of memory"
            outcome = Outcome(text=printable(f"pms-mpi: error: {name}: {cause}"), status=1)
        self._counts["waiting"] -= 1
        self._counts[outcome.state] += 1
        self._is_cut |= outcome.is_cut
        self.stopped_by = self.stopped_by or outcome.stopped_by
        report.warn(name, *(doubt for doubt in outcome.doubts if self._is_new(task, "warning", doubt)))
        if outcome.state == "failed":
            self.refuse(task, outcome)
        elif outcome.state != "waiting" and (self._arguments.dry_run or not self._arguments.quiet):
            if task.frame is not None and outcome.description and task.number not in self._described:
                self._described.add(task.number)
                print(*(printable(f"{name}: {line}") for line in outcome.description), sep="\n", flush=True)
            if outcome.costs:
                print(outcome.costs, file=sys.stderr, flush=True)
            if outcome.state != "skipped" or self._arguments.verbose:
                done = self._tasks - self._counts["waiting"]
                print(printable(f"[{done}/{self._tasks}] {name}: {outcome.text}"), flush=True)

    def close(self, ranks: int, alarm: Alarm) -> int:
        """Print the summary. In the exit status a stop outranks a failure, so that the job is resumed."""
        is_stopped = self._is_cut or self._counts["waiting"] > 0
        for (name, sort, text), count in self._said.items():
            if count > 1:
                message = f"pms-mpi: {sort}: {name}: this holds for {count:,} frames: {text}"
                print(printable(message), file=sys.stderr, flush=True)
        if self._arguments.dry_run or not self._arguments.quiet:
            if self._passed:
                print(f"Passed over {counted(self._passed, 'earlier result')} among the inputs")
            if is_stopped:
                print(f"Stopped by {self.stopped_by}; --resume goes on with the rest")
            counts = [f"{self._counts[key]:,} {words}" for key, words in _STATES.items() if self._counts[key]]
            counts += [f"{counted(self._unopened, 'input')} not opened"] * bool(self._unopened)
            effort = f" on {counted(ranks, 'rank')} in {time.monotonic() - alarm.started:.2f} s"
            tasks = counted(self._tasks, "input" if self._arguments.frames is None else "frame")
            tasks += effort * (not self._arguments.dry_run)
            print(f"{tasks}: {', '.join(counts) or 'no input could be opened'}", flush=True)
        if self._failures:
            print(f"pms-mpi: error: {self._failed()}", file=sys.stderr)
        return report.STOPPED if is_stopped else min((status for _, status in self._failures), default=0)

    def _is_new(self, task: Task, sort: str, text: str) -> bool:
        self._said[key := (self._arguments.inputs[task.number], sort, text)] += 1
        return self._said[key] == 1

    def _failed(self) -> str:
        """A line for each input, with the numbers of its frames that failed."""
        by_input: dict[int, list[int]] = {}
        for task, _ in self._failures:
            by_input.setdefault(task.number, []).extend([] if task.frame is None else [task.frame])
        lines = [
            printable(self._arguments.inputs[number]) + (f", {_runs(frames)}" if frames else "")
            for number, frames in sorted(by_input.items())
        ]
        counts = {"input": sum(not frames for frames in by_input.values())}
        counts["frame"] = sum(map(len, by_input.values()))
        what = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
        return "\n  ".join([f"{what} failed:", *lines])


def _runs(frames: list[int]) -> str:
    """Such as: frames 2, 5 to 9."""
    runs = [[k for _, k in run] for _, run in groupby(enumerate(sorted(frames)), lambda p: p[1] - p[0])]
    texts = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return f"frame{'s' * (len(frames) > 1)} {', '.join(texts)}"
