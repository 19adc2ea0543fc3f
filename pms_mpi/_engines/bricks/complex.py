"""What the engine of bricks needs from a complex."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from ..._arrays import Array, Keys, Lazy
from ..._parallel.team import Team
from ..._results.bars import Bars
from .found import Found
from .piece import Form, Piece

if TYPE_CHECKING:
    from ..._cycles.incidences import Incidences
    from ..loop import Job


class Tracing(Protocol):
    """Like `Traceable`, given this rank's pairs of a degree."""

    def incidences(self, degree: int, pairs: Keys) -> "Incidences": ...

    def name_cells(self, dim: int, names: Keys) -> Keys: ...


class Bricked(ABC):
    """A complex as `count` bricks, each of which gives a piece. A method that takes a team is collective.

    The pieces may be those of the dual complex. Degrees are theirs, except where the result's are named.
    """

    count: int
    max_dim: int  # of the result
    is_dual: bool
    forms: list[Form]
    reported: list[int]  # for each degree of the result that can have finite bars, that of the pieces
    layout: dict[str, Any]  # for a checkpoint's manifest: what it takes to cut the same bricks again
    can_abandon_bricks = False  # whether `reduce_brick` leaves no trace if a poll raises Stop in it

    def choose_degrees(self, top: int) -> None:
        """Set `reported` and `forms` for a manifold of this dimension."""
        self.reported = [top - 1 - k if self.is_dual else k for k in range(min(self.max_dim + 1, top))]
        self.forms = [Form.MATRIX if k in self.reported else Form.SKIPPED for k in range(top)]
        for k, neighbour, form in ((top - 1, top - 2, Form.DUAL_GRAPH), (0, 1, Form.GRAPH)):
            if k in self.reported or (top > 2 and neighbour in self.reported):  # it saves that one work
                self.forms[k] = form

    @abstractmethod
    def new_found(self) -> Found: ...

    @abstractmethod
    def identify(self, numbers: range, team: Team, must_stop: Callable[[], bool]) -> str | None:
        """A fingerprint of the input, or None after a stop. This rank's share of the bricks is `numbers`."""

    def deal(self, runs: Sequence[range], job: "Job") -> None:
        """Collective. Before the first round, learn which bricks are this rank's. It may raise Abandoned."""

    def prepare(self, numbers: range) -> None:
        """The part of `reduce_brick` that may be abandoned at any poll. A quick brick needs none."""

    @abstractmethod
    def reduce_brick(self, numbers: range, found: Found) -> Piece:
        """The piece of the first of some bricks. The others may be read with it."""

    @abstractmethod
    def release(self) -> None:
        """Give back the memory for reading and reducing bricks."""

    def starts_again(self, team: Team) -> bool:
        """After a round: whether all pieces and bars so far have turned out to be void."""
        return False

    def dump(self) -> dict[str, Array]:
        """What this rank must add to a checkpoint."""
        return {}

    def restore(self, arrays: dict[str, Array]) -> None:
        """Take over what `dump` gave on some rank."""

    def close(self, whole: Piece, found: Found) -> None:
        """Report what the piece of all bricks shows to be essential, beyond the cells that `found` tracks."""

    @abstractmethod
    def columns(self, degree: int, bricks: int) -> int:
        """At most how many columns of a degree so many bricks leave."""

    @abstractmethod
    def essential_bounds(self, found: Keys, columns: Keys, is_closed: bool) -> Keys:
        """For each degree of the result, from the essential bars so far and the unsettled columns."""

    @abstractmethod
    def bars(self, degree: int, records: Array, essential: int) -> Bars:
        """Collective. This rank's sorted bars of a degree of the result, with their cells named."""

    @abstractmethod
    def attributes(self, team: Team) -> dict[str, Any]:
        """For the result file."""

    def top_cycle(self, degree: int, numbers: range, team: Team) -> Lazy | None:
        """As `Engine.top_cycle`. This rank's share of the bricks is `numbers`."""
        return None

    @abstractmethod
    def tracing(self, numbers: range, team: Team) -> Tracing:
        """For cycles. This rank's share of the bricks is `numbers`."""
