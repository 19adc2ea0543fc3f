"""Progress on standard error: a bar on a terminal, and occasional lines in a log."""

import sys
import time
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from .._words import counted, printable

_LINE_SECONDS = 30.0
_BAR_DELAY = 1.0  # a shorter run shows no bar


class Progress:
    def __init__(self, name: str, enabled: bool, verbose: bool) -> None:
        self._name, self._enabled, self._verbose = name, enabled, verbose
        self._started = self._last_line = time.monotonic()
        self._bar: Any = None
        self._first_round: tuple[float, int] | None = None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def begin(self, description: str) -> None:
        """On standard output, where the summary follows it."""
        if self._enabled:
            print(printable(f"{self._name}: {description}"), flush=True)

    def __call__(self, iteration: int, degrees: Sequence[int], unsettled: int, total: int) -> None:
        where = " to ".join(f"H{degree}" for degree in sorted({min(degrees), max(degrees)}))
        status = f"{unsettled:,} of {total:,} columns unsettled" if unsettled else "settled"
        line = f"iteration {iteration}, {where}: {status}"
        self._show(line, f"{where}, iteration {iteration}", total - unsettled, total, "columns")

    def bricks(self, iteration: int, settled: int, total: int) -> None:
        """The time left is that of the bricks, at their pace since the first round."""
        now, note = time.monotonic(), ""
        since, before = self._first_round = self._first_round or (now, settled)
        if settled == total:
            note = ", merging"
        elif settled > before:
            left = round((now - since) * (total - settled) / (settled - before))
            note = f", about {timedelta(seconds=left)} left"
        line = f"iteration {iteration}: {settled:,} of {counted(total, 'brick')} settled{note}"
        self._show(line, f"iteration {iteration}", settled, total, f"bricks{note}")

    def _show(self, line: str, label: str, done: int, total: int, unit: str) -> None:
        if not self._enabled:
            return
        now = time.monotonic()
        if sys.stderr.isatty() and not self._verbose:
            if now - self._started >= _BAR_DELAY and total:
                self._draw(label, done, total, unit)
        elif self._verbose or now - self._last_line >= _LINE_SECONDS:
            self._last_line = now
            print(f"{now - self._started:8.2f} s  {line}", file=sys.stderr, flush=True)

    def _draw(self, label: str, done: int, total: int, unit: str) -> None:
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(
                leave=False, bar_format="{l_bar}{bar}| {n:,}/{total:,} {unit}", total=total, unit=unit
            )
        self._bar.total, self._bar.n, self._bar.unit = total, done, unit
        self._bar.set_description_str(label)
