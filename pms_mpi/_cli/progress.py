"""Progress on standard error: a bar on a terminal, and occasional lines in a log."""

import sys
import time
from typing import Any

_LINE_SECONDS = 30.0
_BAR_DELAY = 1.0  # a shorter run shows no bar


class Progress:
    def __init__(self, enabled: bool, verbose: bool) -> None:
        self._enabled, self._verbose = enabled, verbose
        self._started = self._last_line = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def __call__(self, iteration: int, degree: int, unsettled: int, total: int) -> None:
        if not self._enabled:
            return
        now = time.monotonic()
        if sys.stderr.isatty() and not self._verbose:
            if now - self._started >= _BAR_DELAY:
                self._draw(f"H{degree}, iteration {iteration}", total - unsettled, total)
        elif self._verbose or now - self._last_line >= _LINE_SECONDS:
            self._last_line = now
            print(
                f"{now - self._started:8.2f} s  iteration {iteration}: "
                f"{unsettled:,} of {total:,} columns unsettled in H{degree}",
                file=sys.stderr,
                flush=True,
            )

    def _draw(self, label: str, settled: int, total: int) -> None:
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(leave=False, bar_format="{l_bar}{bar}| {n:,}/{total:,} columns", total=total)
        self._bar.total, self._bar.n = total, settled
        self._bar.set_description_str(f"{label} ")
