"""A rank's account of its own time and traffic."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import numpy as np

from .._arrays import Array

PHASES = (
    "read",
    "check",
    "order",
    "phase0",
    "bricks",
    "merge",
    "transpose",
    "forest",
    "condense",
    "reduce",
    "checkpoint",
    "collect",
    "write",
)
FIELDS = ("cpu_seconds", "wall_seconds", "bytes_sent", "bytes_received", "messages")


class Ledger:
    """Cuts a run into steps, each some local work followed by one transfer or a change of phase.

    All ranks take the same steps, so the busiest rank of each step makes up the critical path.
    CPU time spent waiting for other ranks is left out.
    """

    def __init__(self) -> None:
        self.bytes_sent = 0
        self.keeps_phases = True  # reading the clocks is a good part of a small call from Python
        self._phase = PHASES[0]
        self._steps: list[tuple[float, ...]] = []
        self._cpu = time.thread_time()
        self._wall = time.perf_counter()

    def phase(self, name: str) -> AbstractContextManager[None]:
        return self._in_phase(name) if self.keeps_phases else nullcontext()

    @contextmanager
    def _in_phase(self, name: str) -> Iterator[None]:
        outer = self._phase
        self._close(time.thread_time(), 0, 0, 0)
        self._phase = name
        yield
        self._close(time.thread_time(), 0, 0, 0)
        self._phase = outer

    @contextmanager
    def transfer(self, sent: int, received: int, messages: int) -> Iterator[None]:
        worked = time.thread_time()
        yield
        self.bytes_sent += sent
        self._close(worked, sent, received, messages)

    def steps(self) -> Array:
        """One row a step: the index of its phase in PHASES, then FIELDS."""
        return np.array(self._steps).reshape(-1, 1 + len(FIELDS))

    def _close(self, worked: float, sent: int, received: int, messages: int) -> None:
        now = time.perf_counter()
        phase = PHASES.index(self._phase)
        self._steps.append((phase, worked - self._cpu, now - self._wall, sent, received, messages))
        self._cpu, self._wall = time.thread_time(), now
