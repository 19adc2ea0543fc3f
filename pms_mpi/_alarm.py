"""What stops a run from outside: a signal, or its time limit."""

import signal
import time
from types import FrameType

SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)


class Alarm:
    """Only notes what has happened. The ranks compare notes between iterations, and stop together."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.signal = 0

    def listen(self) -> None:
        """Take over the process's signals. Only the command does this, never the library."""
        for number in SIGNALS:
            signal.signal(number, self._note)

    def is_past(self, limit: float | None) -> bool:
        return limit is not None and time.monotonic() - self.started >= limit

    def _note(self, number: int, _: FrameType | None) -> None:
        self.signal = number
        if number == signal.SIGINT:  # a second one ends the process at once
            signal.signal(number, signal.SIG_DFL)
