"""Several inputs on one command line, or several frames of each. Every one is a task with its own result."""

import argparse
import os
from collections.abc import Iterator
from contextlib import nullcontext
from functools import cache, partial

from ..._alarm import Alarm
from ..._engines.claim import Claim, claimed
from ..._engines.stops import Stops
from ..._errors import InputError, about
from ..._files.atomic import require_writable
from ..._inputs import checksums
from ..._parallel.agreement import require_same, require_shared
from ..._parallel.task_farm import LocalWorker, farm_out, share_out
from ..._parallel.team import Abandoned, Team
from .. import report
from ..arguments import options_of
from ..heartbeat import heartbeat
from .selection import require_apart, select
from .shelf import Shelf
from .tally import Tally
from .task import COMPARED_BYTES, Task, attempt, failure


class Several:
    """Must be made before MPI starts, since the manager, which is rank 0, forks its worker here."""

    def __init__(self, arguments: argparse.Namespace, alarm: Alarm, is_manager: bool) -> None:
        self._arguments, self._alarm, self._shelf = arguments, alarm, Shelf()
        self._work = partial(attempt, arguments, alarm, self._shelf)
        self._worker = LocalWorker(self._work) if is_manager else None

    def close(self) -> None:
        self._shelf.close()
        if self._worker:
            self._worker.close()

    def run(self, team: Team) -> int:
        """Collective. Returns the exit status."""
        arguments = self._arguments
        names = (os.path.basename(os.path.normpath(name)) for name in arguments.inputs)
        require_same(team, "inputs", {f"input {number}": name for number, name in enumerate(names, 1)})
        chosen, passed = select(arguments) if team.is_root else ([], 0)
        options, tally = options_of(arguments), Tally(arguments, passed)
        folder = None if arguments.dry_run else options.checkpoint
        speaks = team.is_root and not arguments.quiet and not arguments.dry_run
        with claimed(folder, team, Stops(options, self._alarm, team)) as claim:
            if not claim:
                return report.unclaimed(arguments.checkpoint, team)
            with heartbeat(self._alarm) if speaks else nullcontext():
                tasks = [task for number in chosen for task in self._tasks_of(number, tally)]
                require_apart(arguments, chosen, tasks)
                tally.expect(len(tasks))
                self._make_folders(team)
                self._deal(tasks, tally, team, claim)
            return team.total(tally.close(team.size, self._alarm) if team.is_root else 0)

    def _tasks_of(self, number: int, tally: Tally) -> list[Task]:
        """The tasks of one input. Rank 0 alone finds its frames, and they are dealt in ascending order."""
        arguments = self._arguments
        if arguments.frames is None:
            return [Task(number)]
        name, options = arguments.inputs[number], options_of(arguments)
        stops = Stops(options, self._alarm, Team())
        try:
            with about(name), nullcontext() if arguments.dry_run else stops.abandonable():
                series = self._shelf.series(name, options)
                return [Task(number, k, series.bookmark(k)) for k in sorted(series.chosen(arguments.frames))]
        except Abandoned:
            tally.leave(stops.stopped_by)
        except Exception as error:
            if len(arguments.inputs) == 1:
                raise
            tally.refuse(Task(number), failure(error, name))
        return []

    def _make_folders(self, team: Team) -> None:
        arguments = self._arguments
        folders = {"output folder": arguments.output, "checkpoint folder": arguments.checkpoint}
        for what, folder in folders.items():
            if folder and not arguments.dry_run:
                if team.is_root:
                    _make(what, folder)
                require_shared(team, what, folder, f".pms-mpi-{os.urandom(4).hex()}")

    def _deal(self, tasks: list[Task], tally: Tally, team: Team, claim: Claim) -> None:
        """Collective. Ranks share a frame if there are too few to go round."""
        due = self._due(tasks, tally, team, claim)
        if team.size > 1:
            self._shelf.close()  # rank 0 may only hand out tasks, and a stack can be large
        if self._arguments.frames is not None and team.total(len(tasks)) < team.size:
            started = list(due)
            for task, outcome in zip(started, share_out(team, started, self._work), strict=True):
                tally.note(task, outcome)
        else:
            farm_out(team, due, self._work, tally.note, self._worker, self._alarm)

    def _due(self, tasks: list[Task], tally: Tally, team: Team, claim: Claim) -> Iterator[Task]:
        """The tasks up to a stop, with what a rank needs to take them."""
        stops = Stops(options_of(self._arguments), self._alarm, Team())
        facts_of = cache(partial(checksums.of_file, most=COMPARED_BYTES))
        for task in tasks:
            if not self._arguments.dry_run and stops.must_stop():
                tally.stopped_by = tally.stopped_by or stops.stopped_by
            if tally.stopped_by:
                return
            facts = facts_of(self._arguments.inputs[task.number]) if team.size > 1 else None
            yield task._replace(facts=facts, claim=claim.name)


def _make(what: str, folder: str) -> None:
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        cause = "a file has that name" if os.path.isfile(folder) else error.strerror
        raise InputError(f"the {what} {folder}, for several results, cannot be made: {cause}") from None
    require_writable(os.path.join(folder, "pms-mpi"))
