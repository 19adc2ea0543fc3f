"""When to stop, and when to write a checkpoint. The ranks decide together, between iterations."""

import signal
import time

from .._alarm import Alarm
from .._options import Options
from .._parallel.team import Team


class Pace:
    def __init__(self, options: Options, alarm: Alarm, team: Team) -> None:
        self._options, self._alarm, self._team = options, alarm, team
        self._saved = alarm.started
        self.stopped_by = ""  # "max-iterations", "time-limit", or the name of a signal
        self.checkpoint_due = False

    def must_stop(self, iterations: int = -1) -> bool:
        """Collective. Once true, it stays true."""
        options, now = self._options, time.monotonic()
        late = options.time_limit is not None and now - self._alarm.started >= options.time_limit
        due = options.checkpoint_every is not None and now - self._saved >= options.checkpoint_every
        number, any_late, any_due = self._team.table(self._alarm.signal, late, due).max(axis=0)
        self.checkpoint_due = bool(any_due)
        if not self.stopped_by:
            if options.max_iterations is not None and iterations >= options.max_iterations:
                self.stopped_by = "max-iterations"
            elif number:
                self.stopped_by = signal.Signals(number).name
            elif any_late:
                self.stopped_by = "time-limit"
        return bool(self.stopped_by)

    def saved(self) -> None:
        self._saved = time.monotonic()
