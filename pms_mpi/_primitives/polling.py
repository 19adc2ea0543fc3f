"""Polls, at which long work checks for a stop and lets signal handlers and the progress line run."""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from itertools import chain, islice
from typing import TypeVar

from .. import _limits

Item = TypeVar("Item")

_BATCH = 4096  # items of a loop in Python between two polls

_is_due: ContextVar[Callable[[], bool] | None] = ContextVar("is_due", default=None)


class Stop(BaseException):
    """Unwinds one rank from a step that may be abandoned. It is no Exception, so readers do not catch it."""


class Stoppable:
    """Within this block, and in this thread, `poll` raises Stop once `is_due` says so. With None, never."""

    def __init__(self, is_due: Callable[[], bool] | None) -> None:
        self._is_due = is_due

    def __enter__(self) -> None:
        self._token = _is_due.set(self._is_due)

    def __exit__(self, *_: object) -> None:
        _is_due.reset(self._token)


def poll() -> None:
    """Check for a stop on this rank. Like any Python call, this also lets the progress thread run."""
    is_due = _is_due.get()
    if is_due is not None and is_due():
        raise Stop


def polled(items: Iterable[Item]) -> Iterator[Item]:
    """Yield the items with a poll now and then, for a loop whose turns are too short to poll in each."""

    def batches(rest: Iterator[Item]) -> Iterator[list[Item]]:
        while batch := list(islice(rest, _BATCH)):
            poll()
            yield batch

    return chain.from_iterable(batches(iter(items)))


def refill() -> int:
    """Poll, and return the new credit. `poll_after` calls this when a kernel has used up the last."""
    poll()
    return _limits.POLL_WORK
