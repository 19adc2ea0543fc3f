"""The collective operations that the program uses, and their meaning for one process."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._arrays import Array, Keys, Sparse, pieces
from .._primitives.polling import Stop, Stoppable
from .profile import Profile


class Abandoned(BaseException):
    """All ranks have left a step unfinished, and are in step again."""


class Team:
    """The ranks that work on one input. This base class is the team of one process.

    Every method is collective, unless it says otherwise. Arrays are split and joined along their first axis;
    their type and other axes must agree on all ranks. A result may be the very array that was passed.
    """

    rank = 0
    size = 1
    broken = False  # true while a transfer is under way: a failure then cannot be agreed on

    def __init__(self) -> None:
        self.profile = Profile()

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    @contextmanager
    def together(self) -> Iterator[None]:
        """An exception on any rank inside this block is raised on all of them."""
        yield

    @contextmanager
    def abandonable(self, is_due: Callable[[], bool]) -> Iterator[None]:
        """If any rank polls inside this block when a stop `is_due` there, all raise Abandoned.

        Some may have reached the block's end by then, so keep what it makes only after it.
        """
        try:
            try:
                with Stoppable(is_due):
                    yield
                self.barrier()
            except Stop:
                self._call_off()
                raise Abandoned from None
        except Abandoned:
            self.profile.shorten(int(self.allgather_ints(self.profile.count).min()))
            raise

    def _call_off(self) -> None:
        """Make the other ranks raise Abandoned, in whichever operation they take up next."""

    def abort(self, status: int) -> None:
        """End all processes at once. Not collective: it is the way out when the team is `broken`."""
        raise SystemExit(status)

    def allgather_ints(self, *numbers: int) -> Keys:
        """A few integers from every rank, one row a rank."""
        return np.array([numbers], np.int64)

    def barrier(self) -> None:
        """Wait for all ranks, and learn of a failure or an abandoned step on any of them."""
        self.allgather_ints()

    def exchange(self, parts: Sequence[Array]) -> list[Array]:
        """Send parts[r] to rank r, point to point. Returns what each rank sent here."""
        return list(parts)

    def collect(self, parts: Sequence[Array]) -> Array:
        """Like `exchange`, but joins what arrives, in the order of the ranks."""
        return self.collect_by_rank(parts)[0]

    def collect_by_rank(self, parts: Sequence[Array]) -> tuple[Array, Keys]:
        """Like `collect`, and also returns where each rank's part starts."""
        return parts[0], np.array([0, len(parts[0])], np.int64)

    def allgather(self, array: Array) -> tuple[Array, Keys]:
        """All ranks' arrays, joined, and where each starts."""
        return array, np.array([0, len(array)], np.int64)

    def broadcast(self, array: Array) -> Array:
        """Rank 0's array. Of the other ranks' only the type matters."""
        return array

    def transfer(self, parts: Sequence[Array], places: Sequence[Array]) -> None:
        """Send parts[r] to each other rank r, and fill places[r] from it. Their sizes must match."""

    def allreduce(self, operation: np.ufunc, array: Array) -> Array:
        """All ranks' arrays combined by np.add or np.maximum, on every rank."""
        return array

    def total(self, number: int) -> int:
        return self.totals(number)[0]

    def totals(self, *numbers: int) -> list[int]:
        return [sum(column) for column in self.allgather_ints(*numbers).T.tolist()]

    def gather(self, array: Array) -> Array:
        """All ranks' arrays joined on rank 0; empty elsewhere."""
        return self.collect([array] + [array[:0]] * (self.size - 1))

    def collect_columns(self, columns: Sparse, cuts: Keys) -> Sparse:
        """Send the columns from cuts[r] up to cuts[r + 1] to rank r, and join those that arrive."""
        sizes = self.collect(pieces(np.diff(columns.offsets), cuts))
        return Sparse.of(sizes, self.collect(pieces(columns.entries, columns.offsets[cuts])))

    def joined(self, array: Array) -> Array:
        """All ranks' arrays joined on every rank."""
        return self.allgather(array)[0]

    def from_root(self, thing: Any) -> Any:
        """Rank 0's object, which can be pickled, on every rank."""
        if self.size == 1:
            return thing
        return pickle.loads(self.broadcast(np.frombuffer(pickle.dumps(thing), np.uint8)).data)

    def to_root(self, thing: Any) -> list[Any]:
        """On rank 0, every rank's object, which can be pickled. Elsewhere the list is empty."""
        pickled = np.frombuffer(b"" if self.is_root else pickle.dumps(thing), np.uint8)
        parts = self.exchange([pickled] + [pickled[:0]] * (self.size - 1))
        return [thing, *(pickle.loads(part.data) for part in parts[1:])] if self.is_root else []

    @contextmanager
    def split(self, group: int) -> Iterator["Team"]:
        """The team of the ranks that name the same group, in their order."""
        yield Team()

    def texts(self, text: str) -> list[str]:
        """A short text from every rank."""
        encoded = np.frombuffer(text.encode(errors="surrogateescape"), np.uint8)
        return [part.tobytes().decode(errors="surrogateescape") for part in pieces(*self.allgather(encoded))]
