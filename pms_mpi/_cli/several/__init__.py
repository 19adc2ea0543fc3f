"""Several inputs on one command line. Each is reduced by one process."""

import argparse
import os
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial

from ..._alarm import Alarm
from ..._engines.claim import Claim, claimed
from ..._engines.stops import Stops
from ..._errors import InputError
from ..._files.atomic import require_writable
from ..._inputs import checksums
from ..._parallel.agreement import require_same, require_shared
from ..._parallel.task_farm import LocalWorker, farm_out
from ..._parallel.team import Team
from .. import report
from ..arguments import options_of
from ..heartbeat import heartbeat
from .selection import select
from .tally import Tally
from .task import COMPARED_BYTES, Task, attempt


class Several:
    """Must be made before MPI starts, since the manager, which is rank 0, forks its worker here."""

    def __init__(self, arguments: argparse.Namespace, alarm: Alarm, is_manager: bool) -> None:
        self._arguments, self._alarm, self._work = arguments, alarm, partial(attempt, arguments, alarm)
        self._worker = LocalWorker(self._work) if is_manager else None

    def close(self) -> None:
        if self._worker:
            self._worker.close()

    def run(self, team: Team) -> int:
        """Collective. Returns the exit status."""
        arguments = self._arguments
        names = (os.path.basename(os.path.normpath(name)) for name in arguments.inputs)
        require_same(team, "inputs", {f"input {number}": name for number, name in enumerate(names, 1)})
        chosen, passed = select(arguments) if team.is_root else ([], 0)
        options = options_of(arguments)
        folder = None if arguments.dry_run else options.checkpoint
        with claimed(folder, team, Stops(options, self._alarm, team)) as claim:
            return (
                self._reduce(chosen, passed, team, claim)
                if claim
                else report.unclaimed(arguments.checkpoint, team)
            )

    def _reduce(self, chosen: list[int], passed: int, team: Team, claim: Claim) -> int:
        arguments = self._arguments
        folders = {"output folder": arguments.output, "checkpoint folder": arguments.checkpoint}
        for what, folder in folders.items():
            if folder and not arguments.dry_run:
                if team.is_root:
                    _make(what, folder)
                require_shared(team, what, folder, f".pms-mpi-{os.urandom(4).hex()}")
        tally = Tally(arguments, len(chosen), passed)
        speaks = team.is_root and not arguments.quiet and not arguments.dry_run
        with heartbeat(self._alarm) if speaks else nullcontext():
            tasks = self._tasks(chosen, tally, team, claim)
            farm_out(team, tasks, self._work, tally.note, self._worker, self._alarm)
        return team.total(tally.close(team.size, self._alarm) if team.is_root else 0)

    def _tasks(self, chosen: list[int], tally: Tally, team: Team, claim: Claim) -> Iterator[Task]:
        stops = Stops(options_of(self._arguments), self._alarm, Team())
        for number in chosen:
            if not self._arguments.dry_run and stops.must_stop():
                tally.stopped_by = tally.stopped_by or stops.stopped_by
            if tally.stopped_by:
                return
            name = self._arguments.inputs[number]
            yield Task(number, checksums.of_file(name, COMPARED_BYTES) if team.size > 1 else {}, claim.name)


def _make(what: str, folder: str) -> None:
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        cause = "a file has that name" if os.path.isfile(folder) else error.strerror
        raise InputError(f"the {what} {folder}, for several inputs, cannot be made: {cause}") from None
    require_writable(os.path.join(folder, "pms-mpi"))
