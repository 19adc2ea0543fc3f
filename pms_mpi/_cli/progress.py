"""Progress on standard error: a bar on a terminal, and occasional lines in a log."""

import sys
import time
from collections.abc import Sequence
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

    def __call__(self, iteration: int, degrees: Sequence[int], unsettled: int, total: int) -> None:
        if not self._enabled:
            return
        now, where = (
            time.monotonic(),
            " to ".join(f"H{degree}" for degree in sorted({min(degrees), max(degrees)})),
        )
        if sys.stderr.isatty() and not self._verbose:
            if now - self._started >= _BAR_DELAY and total:
                self._draw(f"{where}, iteration {iteration}", total - unsettled, total)
        elif self._verbose or now - self._last_line >= _LINE_SECONDS:
            self._last_line = now
            status = f"{unsettled:,} of {total:,} columns unsettled" if unsettled else "settled"
            print(
                f"{now - self._started:8.2f} s  iteration {iteration}, {where}: {status}",
                file=sys.stderr,
                flush=True,
            )

    def _draw(self, label: str, settled: int, total: int) -> None:
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(leave=False, bar_format="{l_bar}{bar}| {n:,}/{total:,} columns", total=total)
        self._bar.total, self._bar.n = total, settled
        self._bar.set_description_str(f"{label} ")
