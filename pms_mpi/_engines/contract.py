"""What the loop needs from an engine."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from .._arrays import Array, Lazy
from .._results.bars import Bars
from .history import Figures, History

if TYPE_CHECKING:
    from .._cycles.datasets import Traceable


class Standing(NamedTuple):
    """How far the work has got after an iteration. Rank 0's counts."""

    left: int
    total: int
    degrees: Sequence[int] = ()  # that are at work
    phase: str = "reduce"  # which counts columns; "bricks" counts bricks, and "phase0" parts of a search
    words: str = ""  # in which a search says how far it is


#: An engine yields None before an iteration, where it may be stopped, and its standing after one.
Steps = Generator[Standing | None, None, None]


class Snapshot(NamedTuple):
    """An engine's state between two iterations."""

    fingerprint: str  # of the input
    side: str
    fields: dict[str, Any]  # for the manifest; the same on all ranks
    arrays: dict[str, Array]  # this rank's part
    further: Sequence[dict[str, Array]] = ()  # its further parts, which any ranks may be given to read


class Outcome(NamedTuple):
    attributes: dict[str, Any]  # of the result, as far as the engine knows them
    bars: list[Bars]  # this rank's, by degree
    others: dict[str, Array]  # further datasets, on rank 0


def run_attributes(complete: bool, side: str, unsettled: int, effort: Sequence[int]) -> dict[str, Any]:
    """What every outcome records. The `effort` ends with the pivots that were sent, and their entries."""
    sent = {"pivots_sent": effort[-2], "entries_sent": effort[-1]}
    return {"complete": complete, "side": side, "unsettled": unsettled, **sent}


class Engine(ABC):
    """A way to reduce a complex, one bounded iteration after another. Every method is collective."""

    @property
    @abstractmethod
    def iterations(self) -> int:
        """How many have ended, those of a checkpoint included."""

    @abstractmethod
    def start(self) -> dict[str, Array]:
        """Take up the job's checkpoint, if it has one, and return the arrays that rank 0 wrote to it."""

    @abstractmethod
    def steps(self) -> Steps:
        """Do the work. A long step may raise Abandoned, and then leaves the engine as it was before."""

    @abstractmethod
    def snapshot(self) -> Snapshot | None:
        """What a checkpoint must hold now, or None if the earlier checkpoint should stay."""

    @abstractmethod
    def figures(self) -> Figures:
        """The row of the history for now."""

    @abstractmethod
    def wind_up(self) -> None:
        """Take the long steps that `conclude` needs, as far as a stop allows."""

    @abstractmethod
    def conclude(self, history: History | None) -> Outcome:
        """The certain bars, and an estimate of the rest. The engine may amend the history, and is used up."""

    @abstractmethod
    def traceable(self) -> "Traceable":
        """What cycles are traced in, after a complete reduction."""

    def top_cycle(self, degree: int) -> Lazy | None:
        """If a degree's only cycle is known to be all its cells, this rank's block of the result's rows."""
        return None
