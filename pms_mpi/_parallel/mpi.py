"""The team of an MPI communicator.

Every operation opens with the same small all-to-all, the header, which carries sizes and a failure flag.
A rank that meets an exception joins the next header with that flag set. So whatever operation the others
are in, they learn of the failure, nobody waits for ever, and no message is left in flight.
"""

import json
import os
import time
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from mpi4py import MPI

from .. import _limits
from .._arrays import Array, Keys, offsets_of, pieces
from .._errors import InputError, RankError, Report
from .team import Team

Communicator: TypeAlias = MPI.Comm

_OPERATIONS = {"add": MPI.SUM, "maximum": MPI.MAX, "bitwise_or": MPI.BOR}
_HEADER_WIDTH = 8
_PROMPT_SECONDS = 1e-3  # so short a wait only yields the core, since a sleep would take longer
_SMALL_BYTES = 2**18  # receive buffers above this size are allocated before any rank starts to send


class _Failed(BaseException):
    """Unwinds a healthy rank after a header has shown that another has failed."""


def start(under_open_mpi: bool) -> bool:
    """False for MPICH under Open MPI's launcher, where starting would abort with no word of the remedy."""
    if not MPI.Is_initialized():
        if under_open_mpi and MPI.get_vendor()[0] == "MPICH":
            return False
        with warnings.catch_warnings():  # every process would repeat what the refusal says once
            warnings.filterwarnings("ignore", "suspicious MPI execution environment")
            MPI.Init_thread()
    return True


def world() -> "MpiTeam":
    return MpiTeam(MPI.COMM_WORLD)


def library() -> str:
    return MPI.Get_library_version().splitlines()[0].split(",")[0].replace("\t", " ").strip("\0 ")


class MpiTeam(Team):
    def __init__(self, comm: Any) -> None:
        if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
            raise InputError(f"comm must be an mpi4py intracommunicator that holds this rank, not {comm!r}")
        self._comm = comm.Dup()
        super().__init__()  # only now: waiting for the slowest rank to start is no work for the ledger
        self.rank, self.size = comm.rank, comm.size
        self._crowded = False
        self._crowded = self._ranks_outnumber_cores()

    def close(self) -> None:
        if not self.broken:
            self._comm.Free()

    def abort(self, status: int) -> None:
        self._comm.Abort(status)

    @contextmanager
    def together(self) -> Iterator[None]:
        try:
            yield
            self.table()
        except _Failed:
            raise self._agree(None) from None
        except BaseException as error:
            if self.broken:
                raise
            self._header(np.empty((self.size, 0), np.int64), failed=True)
            agreed = self._agree(error)
            if agreed is error:
                raise
            raise agreed from error

    def table(self, *numbers: int) -> Keys:
        return self._header(np.array([numbers], np.int64))

    def exchange(self, parts: Sequence[Array]) -> list[Array]:
        counts, large = self._announce(parts)
        counts[self.rank] = 0
        received = pieces(self._room(parts[0], counts.sum(), large), offsets_of(counts))
        self._send(parts, received)
        received[self.rank] = parts[self.rank]
        return received

    def collect(self, parts: Sequence[Array]) -> Array:
        counts, large = self._announce(parts)
        joined = self._room(parts[0], counts.sum(), large)
        received = pieces(joined, offsets_of(counts))
        self._send(parts, received)
        received[self.rank][...] = parts[self.rank]
        return joined

    def allgather(self, array: Array) -> tuple[Array, Keys]:
        counts, sizes = self.table(len(array), array.nbytes).T
        total = int(sizes.sum())
        if total > _limits.MESSAGE_BYTES:
            return self.collect([array] * self.size), offsets_of(counts)
        joined = self._room(array, counts.sum(), total > _SMALL_BYTES)
        if total:
            layout = [_bytes(joined), sizes.tolist(), offsets_of(sizes)[:-1].tolist(), MPI.BYTE]
            with self._waiting(array.nbytes, total - array.nbytes, self._rounds) as requests:
                requests.append(self._comm.Iallgatherv([_bytes(array), MPI.BYTE], layout))
        return joined, offsets_of(counts)

    def broadcast(self, array: Array) -> Array:
        count, size = self.table(len(array), array.nbytes)[0].tolist()
        room = self._room(array, 0 if self.is_root else count, size > _SMALL_BYTES)
        result = np.ascontiguousarray(array) if self.is_root else room
        with self._waiting(size * self.is_root, size * (not self.is_root), self._rounds) as requests:
            requests.extend(self._comm.Ibcast([part, MPI.BYTE]) for part in _split(_bytes(result)))
        return result

    def transfer(self, parts: Sequence[Array], places: Sequence[Array]) -> None:
        self.table()
        self._send(parts, places)

    def fold(self, operation: np.ufunc, array: Array) -> Array:
        return self._combine(self._comm.Iallreduce, _OPERATIONS[operation.__name__], array)

    def union_before(self, words: Array) -> Array:
        before = self._combine(self._comm.Iexscan, MPI.BOR, words)
        if self.is_root:
            before[:] = 0
        return before

    @property
    def _rounds(self) -> int:
        """The messages in sequence that a collective operation over a tree takes."""
        return (self.size - 1).bit_length()

    def _combine(self, start: Any, operation: MPI.Op, words: Array) -> Array:
        result = np.empty_like(words)
        self.table()
        with self._waiting(words.nbytes, words.nbytes, self._rounds) as requests:
            for mine, theirs in zip(_split(words), _split(result), strict=True):
                requests.append(start(mine, theirs, operation))
        return result

    def _announce(self, parts: Sequence[Array]) -> tuple[Keys, bool]:
        """How many rows each rank will send here, and whether anyone will receive much."""
        largest = max(part.nbytes for part in parts)
        header = self._header(np.array([(len(part), largest) for part in parts], np.int64))
        return header[:, 0].copy(), bool(header[:, 1].sum() > _SMALL_BYTES)

    def _room(self, like: Array, count: int, large: bool) -> Array:
        """A receive buffer. If it may be large, all ranks confirm that they have theirs."""
        self.broken = not large
        room = np.empty((count, *like.shape[1:]), like.dtype)
        self.broken = False
        if large:
            self.table()
        return room

    def _send(self, parts: Sequence[Array], received: Sequence[Array]) -> None:
        peers = [*range(self.rank + 1, self.size), *range(self.rank)]
        outgoing = [(p, piece) for p in peers if parts[p].size for piece in _split(_bytes(parts[p]))]
        incoming = [(p, piece) for p in peers if received[p].size for piece in _split(_bytes(received[p]))]
        sent, got = (sum(piece.nbytes for _, piece in messages) for messages in (outgoing, incoming))
        with self._waiting(sent, got, max(len(outgoing), len(incoming))) as requests:
            requests.extend(self._comm.Irecv([piece, MPI.BYTE], peer) for peer, piece in incoming)
            requests.extend(self._comm.Isend([piece, MPI.BYTE], peer) for peer, piece in outgoing)

    def _header(self, rows: Keys, failed: bool = False) -> Keys:
        """Send rows[r] (or the only row) to rank r. Raises _Failed if a peer has failed."""
        width = rows.shape[1]
        outgoing = np.zeros((self.size, _HEADER_WIDTH), np.int64)
        outgoing[:, 0], outgoing[:, 1 : 1 + width] = failed, rows
        incoming = np.empty_like(outgoing)
        with self._waiting(outgoing.nbytes, incoming.nbytes, self._rounds, longest_nap=2e-3) as requests:
            requests.append(self._comm.Ialltoall(outgoing, incoming))
        if not failed and incoming[:, 0].any():
            raise _Failed
        return incoming[:, 1 : 1 + width]

    @contextmanager
    def _waiting(
        self, sent: int, received: int, messages: int, longest_nap: float = 1e-4
    ) -> Iterator[list[MPI.Request]]:
        """Wait for the requests that the block starts. MPI spins, so where cores are short, nap."""
        requests: list[MPI.Request] = []
        self.broken = True
        with self.ledger.transfer(sent, received, messages):
            yield requests
            if self._crowded:
                start = time.perf_counter()
                while not MPI.Request.Testall(requests):
                    waited = time.perf_counter() - start
                    if waited < _PROMPT_SECONDS:
                        os.sched_yield()
                    else:
                        time.sleep(min(longest_nap, waited / 8))
            else:
                MPI.Request.Waitall(requests)
        self.broken = False

    def _agree(self, error: BaseException | None) -> BaseException:
        """The exception for this rank to raise: that of the first rank that failed."""
        texts = self.texts("" if error is None else json.dumps(Report.of(error)))
        first, text = next((rank, text) for rank, text in enumerate(texts) if text)
        if first == self.rank and error is not None:
            return error
        report = Report(*json.loads(text))
        return InputError(report.message) if report.cause == "input" else RankError(first, report)

    def _ranks_outnumber_cores(self) -> bool:
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
        node = zlib.crc32(MPI.Get_processor_name().encode())
        places = self.joined(np.array([(node, self.rank, core) for core in cores], np.int64))
        _, ranks, usable = places[places[:, 0] == node].T.tolist()
        return len(set(ranks)) > len(set(usable))


def _bytes(array: Array) -> Array:
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8)


def _split(flat: Array) -> list[Array]:
    step = max(1, _limits.MESSAGE_BYTES // flat.itemsize)
    return [flat[start : start + step] for start in range(0, len(flat), step)]
