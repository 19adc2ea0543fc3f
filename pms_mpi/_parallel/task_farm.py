"""Handing out tasks to the ranks: as they come free, or in fixed shares.

MPI answers nothing, not even a one-sided call, while a rank is inside a kernel. So rank 0 only hands out
tasks. It leaves its core to a worker: a process that it forks before MPI starts, which works like any rank.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Any, cast

from .._alarm import Alarm
from .profile import Profile
from .team import Team

if TYPE_CHECKING:
    from .mpi import MpiTeam

_NAP_SECONDS = 1e-3

Work = Callable[[Any, Team], Any]  # from a task and the team that does it to its outcome; none is None
Note = Callable[[Any, Any], None]  # is told of a task and its outcome


class LocalWorker:
    def __init__(self, work: Work) -> None:
        context = multiprocessing.get_context("fork")
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=self._serve, args=(far_end, work))
        self._process.start()
        far_end.close()

    def ask_to_stop(self) -> None:
        """This sends SIGUSR1, since the worker may have had a SIGINT already, and a second would kill it."""
        if self._process.pid and self._process.is_alive():
            os.kill(self._process.pid, signal.SIGUSR1)

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()

    def _serve(self, pipe: Connection, work: Work) -> None:
        def end_with_rank() -> None:
            if rank := multiprocessing.parent_process():
                rank.join()
                os._exit(1)

        threading.Thread(target=end_with_rank, daemon=True).start()
        while True:
            pipe.send(work(pipe.recv(), Team()))


def share_out(team: Team, tasks: Sequence[Any], work: Work) -> list[Any]:
    """Collective. Rank 0's tasks go round the ranks; if they are fewer, neighbouring ranks share each.

    This needs no worker. Rank 0 gets the outcomes in the order of the tasks, each from the first of its team.
    """
    tasks = team.from_root(tasks)
    groups = max(1, min(team.size, len(tasks)))
    group, outcomes = team.rank * groups // team.size, {}
    with team.split(group) as part:
        for place in range(group, len(tasks), groups):
            part.profile = Profile()  # its figures are those of one task
            with part.together():
                outcomes[place] = work(tasks[place], part)
    shares = team.to_root(outcomes if part.is_root else {})
    joined = {place: outcome for share in shares for place, outcome in share.items()}
    return [joined[place] for place in sorted(joined)]


def farm_out(
    team: Team, tasks: Iterator[Any], work: Work, note: Note, worker: LocalWorker | None, alarm: Alarm
) -> None:
    """Collective. Rank 0 takes each of its `tasks` when a rank is free for it, and notes it with its outcome.

    The outcome is None if the worker died.
    """
    if team.size == 1:
        for task in tasks:
            note(task, work(task, Team()))
        return
    ranks = cast("MpiTeam", team)
    team.barrier()
    team.broken = True
    if team.is_root:
        _hand_out(ranks, tasks, note, worker, alarm)
    else:
        outcome = None
        while (task := ranks.ask(outcome)) is not None:
            outcome = work(task, Team())
    team.broken = False


def _hand_out(
    team: "MpiTeam", tasks: Iterator[Any], note: Note, worker: LocalWorker | None, alarm: Alarm
) -> None:
    # The current task of each rank that will ask again, or None before its first. The worker is rank 0.
    held: dict[int, Any] = dict.fromkeys(range(0 if worker else 1, team.size))

    def turn(rank: int, outcome: Any) -> Any:
        if (done := held.pop(rank)) is not None:
            note(done, outcome)
        if (task := next(tasks, None)) is not None:
            held[rank] = task
        return task

    is_told = False
    while held:
        if worker and 0 in held:
            if alarm.signal and not is_told:
                worker.ask_to_stop()
                is_told = True
            try:
                if held[0] is None or worker.pipe.poll():
                    outcome = None if held[0] is None else worker.pipe.recv()
                    if (task := turn(0, outcome)) is not None:
                        worker.pipe.send(task)
            except (EOFError, ConnectionError):
                if 0 not in held:  # it was not that pipe which broke
                    raise
                note(held.pop(0), None)
        if question := team.question():
            team.answer(question[0], turn(*question))
        else:
            time.sleep(_NAP_SECONDS)
