"""Standard output and standard error, whose reader may leave early, as `head` does."""

import io
import sys
from typing import Any, TextIO


def outlive_readers() -> None:
    """From now on, text that nobody reads is dropped. The job goes on, and its exit status is its own."""
    if sys.stdout and sys.stdout is sys.__stdout__:
        sys.stdout = _reopened(sys.stdout)
    if sys.stderr and sys.stderr is sys.__stderr__:
        sys.stderr = _reopened(sys.stderr)


def _reopened(stream: Any) -> TextIO:
    stream.flush()
    return io.TextIOWrapper(
        io.BufferedWriter(_Outlet(stream.fileno(), "w", closefd=False)),
        stream.encoding,
        errors="backslashreplace",  # a name may not fit the locale
        line_buffering=stream.line_buffering or stream.write_through,
    )


class _Outlet(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            return len(data)
