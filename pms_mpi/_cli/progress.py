"""Progress on standard error: one line that is redrawn on a terminal, and occasional lines in a log."""

import os
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import NamedTuple

from .._engines.contract import Standing
from .._engines.loop import Observer
from .._parallel.profile import PHASE_WORDS, Activity
from .._words import counted, printable

_FIRST_SECONDS = 1.0  # a shorter run shows nothing
_LINE_SECONDS = (10.0, 30.0)  # in a log, from the first line to the second, and between later ones
_BAR_WIDTH = 10
_ERASE = "\x1b[K"  # to the end of the line


class _Status(NamedTuple):
    """What the last iteration left. It is shown for as long as the same work goes on."""

    phase: str
    degrees: Sequence[int]
    text: str
    share: float  # the fraction of the work that is done


class Progress(Observer):
    """The heartbeat thread calls `refresh`, and the main thread calls the other methods."""

    def __init__(self, name: str, enabled: bool, verbose: bool, activity: Activity) -> None:
        self._name, self._enabled, self._verbose, self._activity = name, enabled, verbose, activity
        self._started = time.monotonic()
        self._due, self._gap = self._started + _FIRST_SECONDS, _LINE_SECONDS[0]
        self._redraws = enabled and not verbose and sys.stderr.isatty()
        self._status = _Status("", (), "", 0.0)
        self._first_round: tuple[float, int] | None = None
        self._lock, self._is_drawn = threading.Lock(), False

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self._erase()

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Make room for other output."""
        with self._lock:
            self._erase()
            yield

    def begin(self, description: str) -> None:
        """The description goes to standard output, where the summary will follow it."""
        if self._enabled:
            with self.aside():
                print(printable(f"{self._name}: {description}"), flush=True)

    def advance(self, iteration: int, standing: Standing) -> None:
        now, (left, total, degrees, phase, status) = time.monotonic(), standing
        if phase == "phase0":
            line = f"iteration {iteration}{f', {_named(degrees)}' if degrees else ''}: {status}"
        elif phase == "reduce":
            status = f"{left:,} of {total:,} columns unsettled" if left else "settled"
            line = f"iteration {iteration}, {_named(degrees)}: {status}"
        else:  # the time left is that of the bricks, at their pace since the first round
            since, before = self._first_round = self._first_round or (now, left)
            status = f"{total - left:,} of {counted(total, 'brick')} reduced"
            if 0 < left < before:
                status += f", about {timedelta(seconds=round((now - since) * left / (before - left)))} left"
            line = f"iteration {iteration}: {status}{', merging' * (not left)}"
        self._status = _Status(phase, list(degrees), status, 1 - left / max(total, 1))
        if self._enabled and self._verbose:
            with self._lock:
                self._log(now, line)

    def refresh(self) -> None:
        """Show the time, the phase and how far that has got, if it is time to."""
        now, status = time.monotonic(), self._status
        if not self._enabled or now < self._due:
            return
        phase, degrees = self._activity.phase, list(self._activity.degrees)
        line, bar = (f"{_named(degrees)}: " if degrees else "") + PHASE_WORDS.get(phase, phase), ""
        if (phase, degrees) == (status.phase, status.degrees):
            line += f", {status.text}"
            bar = f"[{'#' * int(_BAR_WIDTH * status.share):<{_BAR_WIDTH}}] "
        with self._lock:
            if self._redraws:
                self._draw(f"{timedelta(seconds=int(now - self._started))} {bar}{line}")
            else:
                self._log(now, line)

    def _log(self, now: float, line: str) -> None:
        self._due, self._gap = now + self._gap, _LINE_SECONDS[1]
        print(f"{now - self._started:8.2f} s  {line}\n", end="", file=sys.stderr, flush=True)

    def _draw(self, line: str) -> None:
        width = 0
        with suppress(OSError):
            width = os.get_terminal_size(sys.stderr.fileno()).columns
        self._is_drawn = True
        print(f"\r{line[: (width or 80) - 1]}{_ERASE}", end="", file=sys.stderr, flush=True)

    def _erase(self) -> None:
        if self._is_drawn:
            self._is_drawn = False
            with suppress(OSError):  # the terminal may be gone
                print(f"\r{_ERASE}", end="", file=sys.stderr, flush=True)


def _named(degrees: Sequence[int]) -> str:
    return " to ".join(f"H{degree}" for degree in sorted({min(degrees), max(degrees)}))
