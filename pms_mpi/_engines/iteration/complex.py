"""What the iteration needs from a complex."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ... import _limits
from ..._arrays import Array, Edges, Keys, Pairs, Sparse
from ..._parallel.layout import rebalance
from ..._parallel.team import Team
from ..._results.bars import Bars
from .columns import Columns

if TYPE_CHECKING:
    from ..._cycles.incidences import Incidences


class MorseColumns(NamedTuple):
    """Columns to which pivots have been added in bulk. Those that this settled are left out."""

    contents: Sparse
    pairs: Pairs  # this rank's part of those that were found on the way
    lows: Keys  # on rank 0: the rows outside those pairs that were lows of the columns that were cleared
    sent: Keys  # how many pivots, and how many integers, this rank sent


class Share(NamedTuple):
    """A rank's columns of one dimension that Phase 0 left, ascending by key on their side."""

    columns: Columns
    keys: Keys
    cells: Keys  # how `columns` names each
    beta: Keys
    #: Collective. Which of some rows, along the side, have a pivot of Phase 0. None if no rank lacks one.
    are_paired: Callable[[Keys], Array] | None = None
    morse: MorseColumns | None = None  # if so, `cells` is empty


def busy_ranks(team: Team, holders: int, entries: int) -> int:
    """Collective. In the iteration columns wait for each other, so a small matrix goes to few ranks."""
    return min(holders, 1 + team.total(entries) // _limits.ENTRIES_PER_RANK)


def spread_for_iteration(team: Team, holders: int, keys: Keys, columns: Sparse) -> tuple[Keys, Sparse]:
    return rebalance(team, busy_ranks(team, holders, len(columns.entries)), keys, columns)


class Estimate(NamedTuple):
    """What a partial reduction can say of the unsettled part. Rank 0's arrays count."""

    essential_counts: Keys  # for each degree, a lower and an upper bound
    essential: Keys  # cells that may be essential
    cells: Keys  # the unsettled columns
    bounds: Keys  # the least and the greatest cell that each may be paired with


class Census(NamedTuple):
    """This rank's part of the figures that the registry would have, if a degree were opened now."""

    unsettled: int
    low_sum: float
    rows: int  # the critical rows that are lows, of cleared columns too
    negative: int  # the columns that have a beta


class Reducible(ABC):
    """What the iteration needs of a filtration after Phase 0, which is spread over the ranks.

    A cell is named by its key, an integer below `key_bound` that rises along the filtration. It is critical
    if Phase 0 left it unpaired. Degree k pairs births of dimension k with deaths of dimension k + 1.
    With `reverse`, the cohomology side, the columns of a degree are its births and key i becomes
    key_bound - 1 - i. Every method is collective, and may be abandoned at any poll.

    No rank has all pairs. So `negative`, `cleared` and `pairs` are each rank's part, whichever ranks hold
    those cells. Their keys are never turned round.
    """

    key_bound: int
    top: int  # the highest dimension that a cell may have
    max_dim: int  # the highest degree to report

    @abstractmethod
    def share(self, degree: int, reverse: bool, negative: Array | None) -> Share:
        """This rank's critical columns for a degree. Empty ones may be left out.

        With `negative`, they may leave out rows that can never be a low: those, and the ones that Phase 0
        paired the other way.
        """

    def has_room_for_tree(self) -> bool:
        """Whether this rank may keep a bit for every key, for its working column. Not collective."""
        return True

    def morse_share(self, degree: int, reverse: bool, negative: Keys, cleared: Keys) -> Share | None:
        """A `share` of the Morse complex, if that pays, without `negative` rows and `cleared` columns."""
        return None

    def graphs(self, sides: Sequence[tuple[int, bool]], cleared: Keys) -> list[Edges | None]:
        """For each (degree, reverse), this rank's critical columns, or None if any has over two entries.

        Phase 0's pivots have been added until both ends are critical. Keys are not turned round.
        Columns that this has shown to be zero may be left out, and so may the `cleared` ones with `reverse`.
        """
        return [None] * len(sides)


class Complex(Reducible):
    """A whole input, which can also list its critical cells and name its bars.

    Making one reads and checks the input, and carries out Phase 0.
    """

    attributes: dict[str, Any]  # for the result file
    #: Whether `critical` is so quick that it may be called after a stop. Such a complex has a `census` too.
    lists_at_once = False

    @abstractmethod
    def fingerprint(self) -> str:
        """A text that differs for another filtration, and not for another number of ranks."""

    @abstractmethod
    def critical(self, dim: int) -> Keys:
        """This rank's critical cells of a dimension, ascending."""

    @abstractmethod
    def to_holders(self, keys: Array) -> Array:
        """Those of all ranks' keys that may be among this rank's `critical` cells."""

    def census(self, degree: int, reverse: bool, cleared: Array) -> Census:
        raise NotImplementedError

    @abstractmethod
    def apparent_totals(self, reverse: bool) -> tuple[int, float]:
        """The count of this rank's Phase 0 pivots in the reported degrees, and their lows' sum from 1."""

    @abstractmethod
    def prefers_cohomology(self) -> bool:
        """Whether that side promises to be the faster."""

    def estimate(self, estimate: Estimate) -> dict[str, Array]:
        """The datasets that a partial result adds, on rank 0."""
        return {"estimate/essential_counts": estimate.essential_counts}

    @abstractmethod
    def bars(self, pairs: list[Pairs], essential: list[Keys]) -> list[Bars]:
        """This rank's bars by degree, whose records name cells by their keys.

        For each degree, a rank has some of the pairs of critical cells, and its own essential ones.
        Unless cycles are asked for, the complex may free its columns.
        """

    def ends(self, degree: int, records: Array) -> tuple[Array, Array]:
        """With the next methods, this makes it `Traceable` after `bars`."""
        from ..._cycles.incidences import keys_of

        return keys_of(records["name"]), keys_of(records["death_name"])

    def last_keys(self, values: Array) -> Array:
        from ..._cycles.incidences import keys_of

        return keys_of(self.count_keys(values) - 1)

    @abstractmethod
    def count_keys(self, values: Array) -> Keys:
        """For each of some values that all ranks give, the least key beyond the cells that have entered."""

    @abstractmethod
    def incidences(self, degree: int) -> "Incidences": ...

    @abstractmethod
    def name_cells(self, dim: int, names: Keys) -> Keys: ...
