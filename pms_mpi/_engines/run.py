"""What a reduction tells while it runs, and what it hands over at its end."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from .._arrays import Array, Lazy


class IterationObserver(Protocol):
    def __call__(self, iteration: int, degrees: Sequence[int], unsettled: int, total: int) -> None:
        """After an iteration: its number, the degrees at work, and their unsettled and total columns."""


class Observer(IterationObserver, Protocol):
    def begin(self, description: str) -> None:
        """Before the work starts: what the input was taken for."""

    def bricks(self, iteration: int, settled: int, total: int) -> None:
        """After a round of bricks or of merges."""


class Run(NamedTuple):
    attributes: dict[str, Any]  # of the result file, as far as the reduction knows them
    bars: dict[str, Array | Lazy]  # this rank's rows, which follow those of the ranks before it
    essential: list[int]  # by degree; over the ranks, they add up to the bars that never die
    others: dict[str, Array]  # further datasets, on rank 0
