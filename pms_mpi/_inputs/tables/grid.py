"""The cells of a table, a column at a time. Columns and rows are numbered from 0."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from ..._arrays import Array
from ..._words import listed
from .log import quoted

#: Doubles tell whole numbers apart below this.
EXACT = 2**53


class Grid(ABC):
    #: The name of each column as it is written, or nothing if there is no header.
    header: tuple[str, ...] = ()
    height: int
    #: The columns, without the empty ones to the left of the table.
    columns: Sequence[int]
    #: Whether it was saved for people to read: its numbers are rounded, and its index stands among its data.
    is_printed: bool

    @property
    @abstractmethod
    def texts(self) -> list[int]:
        """The columns of text. A column of numbers with a few damaged cells is not among them."""

    @abstractmethod
    def numbers(self, columns: Sequence[int]) -> Array:
        """These columns as an array. The first cell that is missing or is no number is refused."""

    @abstractmethod
    def words(self, column: int) -> list[str]:
        """The cells as they are written. One that is missing is empty."""

    @abstractmethod
    def exact_values(self, column: int) -> Array | None:
        """The cells as doubles. None if one is no number, or would lose a leading zero or a digit."""

    @abstractmethod
    def place(self, row: int) -> str:
        """As the user would look for it, such as "line 7"."""

    def is_text(self, column: int) -> bool:
        return column in self.texts

    def name(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def title(self, columns: Sequence[int]) -> str:
        """Such as "columns 'x' and 'y'". One without a name has the number that --columns takes."""
        names = [quoted(self.name(k)) if self.name(k) else str(k) for k in columns]
        return f"column{'s' * (len(names) > 1)} {listed(names)}"
