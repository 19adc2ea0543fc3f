"""When to stop, and when to write a checkpoint. The ranks decide together."""

import signal
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from .._alarm import Alarm
from .._options import Options
from .._parallel.team import Abandoned, Team


def is_interruption(stopped_by: str) -> bool:
    """Whether a run was stopped from outside: by a signal or by its time limit."""
    return stopped_by not in ("", "max-iterations")


class Stops:
    def __init__(self, options: Options, alarm: Alarm, team: Team) -> None:
        self._options, self._alarm, self._team = options, alarm, team
        self._saved = alarm.started
        self.stopped_by = ""  # "max-iterations", "time-limit", or the name of a signal
        self.checkpoint_due = False

    def must_stop(self, iterations: int = -1) -> bool:
        """Collective. Once true, it stays true."""
        options, now = self._options, time.monotonic()
        due = options.checkpoint_every is not None and now - self._saved >= options.checkpoint_every
        by_rank = self._team.allgather_ints(self._alarm.signal, self._is_late(), due)
        number, any_late, any_due = map(max, by_rank.T.tolist())
        self.checkpoint_due = bool(any_due)
        if not self.stopped_by:
            if options.max_iterations is not None and iterations >= options.max_iterations:
                self.stopped_by = "max-iterations"
            elif number:
                self.stopped_by = signal.Signals(number).name
            elif any_late:
                self.stopped_by = "time-limit"
        return bool(self.stopped_by)

    @property
    def is_interrupted(self) -> bool:
        """Whether the ranks have agreed on a stop from outside. After it, no long step may begin."""
        return is_interruption(self.stopped_by)

    def abandonable(self) -> AbstractContextManager[None]:
        """Collective. A step that a stop cuts short: all ranks then raise Abandoned, and are interrupted."""
        can_stop = self._alarm.hears_signals or self._options.time_limit is not None
        return self._abandonable() if can_stop else nullcontext()

    @contextmanager
    def _abandonable(self) -> Iterator[None]:
        try:
            with self._team.abandonable(self.is_urgent):
                yield
        except Abandoned:
            if not self.is_interrupted:
                self.stopped_by = ""
                self.must_stop()
            raise

    def is_urgent(self) -> bool:
        """Whether this rank knows of a stop from outside, which the ranks may have yet to agree on."""
        return bool(self._alarm.signal) or self._is_late() or self.is_interrupted

    def _is_late(self) -> bool:
        return self._alarm.is_past(self._options.time_limit)

    def saved(self) -> None:
        self._saved = time.monotonic()
