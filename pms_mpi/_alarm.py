"""What stops a run from outside: a signal, or its time limit."""

import signal
import time
from collections.abc import Callable
from types import FrameType

SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)


class Alarm:
    """Only notes what has happened. The ranks look at it when they poll, and between iterations."""

    def __init__(self, hears_signals: bool = True) -> None:
        self.hears_signals = hears_signals
        self.started = time.monotonic()
        self.signal = 0
        self.on_interrupt: Callable[[], None] | None = None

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
            if self.on_interrupt:
                self.on_interrupt()
