"""A rank's account of its own time and traffic."""

import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext

import numpy as np

from .._arrays import Array
from .routes import Route

#: The phases of a run, each with its words in the progress line.
PHASE_WORDS = {
    "read": "reading",
    "check": "checking",
    "transform": "finding distances",
    "order": "sorting",
    "phase0": "finding critical cells",
    "bricks": "reducing bricks",
    "merge": "merging bricks",
    "transpose": "transposing",
    "forest": "union-find",
    "condense": "Morse reduction",
    "reduce": "reducing",
    "checkpoint": "writing a checkpoint",
    "collect": "collecting the bars",
    "cycles": "tracing cycles",
    "write": "writing the result",
}
PHASES = tuple(PHASE_WORDS)
FIELDS = ("cpu_seconds", "wall_seconds", "bytes_sent", "bytes_received", "messages")
_NOWHERE = Route(0, 0)


class Activity:
    """What a rank is working on. Another thread reads it, for the progress line."""

    phase = PHASES[0]
    degrees: Sequence[int] = ()


class Profile:
    """Cuts a run into steps, each some local work followed by one transfer or a change of phase.

    All ranks take the same steps, so the busiest rank of each step makes up the critical path.
    CPU time spent waiting for other ranks is left out.
    """

    def __init__(self) -> None:
        self.bytes_sent = 0
        self.keeps_phases = True  # reading the clocks is a good part of a small call from Python
        self.activity = Activity()
        self._steps: list[tuple[float, ...]] = []
        self._cpu = time.thread_time()
        self._wall = time.perf_counter()

    def phase(self, name: str) -> AbstractContextManager[None]:
        return self._in_phase(name) if self.keeps_phases else nullcontext()

    @contextmanager
    def _in_phase(self, name: str) -> Iterator[None]:
        outer = self.activity.phase
        self.close_step(time.thread_time())
        self.activity.phase = name
        try:
            yield
        finally:
            self.close_step(time.thread_time())
            self.activity.phase = outer

    def close_step(self, worked: float, sent: int = 0, received: int = 0, route: Route = _NOWHERE) -> None:
        """`worked` is the thread's CPU time when its transfer began.

        The bytes sent and received are those handed to the library and got from it, whatever their route.
        """
        now = time.perf_counter()
        phase = PHASES.index(self.activity.phase)
        self.bytes_sent += sent
        self._steps.append((phase, worked - self._cpu, now - self._wall, sent, received, *route))
        self._cpu, self._wall = time.thread_time(), now

    @property
    def count(self) -> int:
        return len(self._steps)

    def shorten(self, count: int) -> None:
        """Join the last steps until `count` are left. After abandoned work, the ranks' counts may differ."""
        if count < len(self._steps):
            phases, *figures = zip(*self._steps[count - 1 :], strict=True)
            self._steps[count - 1 :] = [(phases[0], *map(sum, figures))]

    def steps(self) -> Array:
        """One row a step: the index of its phase in PHASES, then FIELDS, then the rest of its Route."""
        return np.array(self._steps).reshape(-1, len(FIELDS) + len(Route._fields))
