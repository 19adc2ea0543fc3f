"""The exceptions that carry a message for the user."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple


class InputError(ValueError):
    """The input or an option is wrong. The message names the place and the cause."""

    __module__ = "pms_mpi"


class InputWarning(UserWarning):
    """The input may not be what it was taken for. The message names the option that settles it."""

    __module__ = "pms_mpi"


class NotAComplex(InputError):
    """The reduction met something that no boundary matrix allows, which only an unchecked input can cause."""

    def __init__(self) -> None:
        super().__init__("the boundary of a boundary is not zero; run with the check on to find the column")


class Report(NamedTuple):
    """An exception as text, which can be sent to other ranks."""

    cause: str  # "input", "memory", "system", or "fault" for one of the program's own
    kind: str
    message: str
    trace: str

    @classmethod
    def of(cls, error: BaseException) -> "Report":
        causes = {InputError: "input", MemoryError: "memory", OSError: "system"}
        cause = next((name for kind, name in causes.items() if isinstance(error, kind)), "fault")
        return cls(cause, type(error).__name__, str(error), "".join(traceback.format_exception(error)))


class RankError(RuntimeError):
    """Another rank failed."""

    def __init__(self, rank: int, report: Report) -> None:
        super().__init__(f"rank {rank} failed: {report.kind}: {report.message}")
        self.rank, self.report = rank, report


@contextmanager
def about(name: str | None) -> Iterator[None]:
    """Put the name of a file in front of the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}" if name else str(error)) from None
