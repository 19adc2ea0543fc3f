"""The team of an MPI communicator.

Every operation opens with the same small all-to-all, the header, which carries sizes and a failure flag.
A rank that meets an exception joins the next header with that flag set. So whatever operation the others
are in, they learn of the failure, nobody waits for ever, and no message is left in flight. A rank that
abandons a step for a stop does the same, with a lesser flag.

Where every rank has a core, the collective calls are the blocking ones, which libraries tune. Elsewhere they
are the non-blocking ones, so that a waiting rank can sleep. The two kinds do not match each other.
"""

import json
import math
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
from . import routes
from .routes import Route
from .team import Abandoned, Team

Communicator: TypeAlias = MPI.Comm
_Message: TypeAlias = tuple[int, Array]  # the peer, and what goes to it or comes from it

_OPERATIONS = {"add": MPI.SUM, "maximum": MPI.MAX}
_HEADER_WIDTH = 8
_WELL, _ABANDONED, _FAILED = range(3)  # a header's flag; the highest counts
_PROMPT_SECONDS = 1e-3  # so short a wait only yields the core, since a sleep would take longer
_SMALL_BYTES = 2**18  # receive buffers above this size are allocated before any rank starts to send
_PACKED_BYTES = 2**14  # to copy so much takes as long as to post a message from Python


class _Failed(BaseException):
    """Unwinds a healthy rank after a header has shown that another has failed."""


def start(under_open_mpi: bool) -> bool:
    """Start MPI. Returns False for MPICH under Open MPI's launcher, which would abort without advice."""
    if not MPI.Is_initialized():
        if under_open_mpi and MPI.get_vendor()[0] == "MPICH":
            return False
        with warnings.catch_warnings():  # every process would repeat what the refusal says once
            warnings.filterwarnings("ignore", "suspicious MPI execution environment")
            MPI.Init_thread(MPI.THREAD_FUNNELED)
    return True


def world() -> "MpiTeam":
    return MpiTeam(MPI.COMM_WORLD)


def library() -> str:
    return MPI.Get_library_version().splitlines()[0].split(",")[0].replace("\t", " ").strip("\0 ")


class MpiTeam(Team):
    def __init__(self, comm: Any, naps: bool = False) -> None:
        """It `naps` in any case if it is part of a team that does."""
        if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
            raise InputError(f"comm must be an mpi4py intracommunicator that holds this rank, not {comm!r}")
        if not MPI.Is_initialized() or MPI.Is_finalized():
            raise InputError("comm cannot be used, since MPI has not been started or has ended")
        self._comm = comm.Dup()
        super().__init__()  # only now: waiting for the slowest rank to start is no work for the profile
        self.rank, self.size = comm.rank, comm.size
        self._outgoing = np.zeros((self.size, _HEADER_WIDTH), np.int64)
        self._header_route = routes.header(self.size, self._outgoing[0].nbytes)
        self._blocks, self._naps = False, True
        self._naps = self._ranks_outnumber_cores() or naps
        self._blocks = not self.total(self._naps)

    def close(self) -> None:
        if not self.broken:
            self._comm.Free()

    def abort(self, status: int) -> None:
        self._comm.Abort(status)

    @contextmanager
    def together(self) -> Iterator[None]:
        try:
            yield
            self.barrier()
        except _Failed:
            raise self._agree(None) from None
        except BaseException as error:
            if self.broken:
                raise
            self._header(flag=_FAILED)
            agreed = self._agree(error)
            if agreed is error:
                raise
            raise agreed from error

    @contextmanager
    def split(self, group: int) -> Iterator[Team]:
        self.barrier()
        self.broken = True
        comm = self._comm.Split(group, self.rank)
        part = MpiTeam(comm, self._naps) if comm.size > 1 else Team()
        comm.Free()
        self.broken = False
        try:
            yield part
        finally:
            self.broken = part.broken
            if isinstance(part, MpiTeam):
                part.close()

    def _call_off(self) -> None:
        self._header(flag=_ABANDONED)

    def allgather_ints(self, *numbers: int) -> Keys:
        return self._header(*numbers)

    def exchange(self, parts: Sequence[Array]) -> list[Array]:
        received = pieces(*self._deliver(parts, with_own=False))
        received[self.rank] = parts[self.rank]
        return received

    def collect_by_rank(self, parts: Sequence[Array]) -> tuple[Array, Keys]:
        return self._deliver(parts, with_own=True)

    def allgather(self, array: Array) -> tuple[Array, Keys]:
        array = np.ascontiguousarray(array)
        counts, sizes = self.allgather_ints(len(array), array.nbytes).T
        starts, total = offsets_of(counts), int(sizes.sum())
        if total > _limits.MESSAGE_BYTES:
            return self.collect([array] * self.size), starts
        joined = self._room(array, starts[-1], total > _SMALL_BYTES)
        if total:
            route = routes.allgather(self.size, total, int(sizes.min()), int(sizes.max()))
            buffers = [array, MPI.BYTE], [joined, sizes.tolist(), MPI.BYTE]
            self._collective("Allgatherv", buffers, array.nbytes, total - array.nbytes, route)
        return joined, starts

    def broadcast(self, array: Array) -> Array:
        result = np.ascontiguousarray(array) if self.is_root else array
        count, size = self.allgather_ints(len(array), array.nbytes)[0].tolist()
        room = self._room(array, 0 if self.is_root else count, size > _SMALL_BYTES)
        result = result if self.is_root else room
        for part in _split(_bytes(result)):
            sent, route = len(part) * self.is_root, routes.broadcast(self.size, len(part))
            self._collective("Bcast", ([part, MPI.BYTE],), sent, len(part) - sent, route)
        return result

    def transfer(self, parts: Sequence[Array], places: Sequence[Array]) -> None:
        outgoing, incoming = self._messages(parts), self._messages(places)
        self.barrier()
        self._send(outgoing, incoming)

    def allreduce(self, operation: np.ufunc, array: Array) -> Array:
        result, combine = np.empty_like(array), _OPERATIONS[operation.__name__]
        self.barrier()
        for mine, theirs in zip(_split(array), _split(result), strict=True):
            route = routes.allreduce(self.size, mine.nbytes)
            self._collective("Allreduce", (mine, theirs, combine), mine.nbytes, mine.nbytes, route)
        return result

    def ask(self, question: object) -> Any:
        """Wait for rank 0's `answer`. This and the next two are not collective, and must not overlap one."""
        self._comm.send(question, 0)
        while self._naps and not self._comm.iprobe(0):
            time.sleep(2e-4)
        return self._comm.recv(source=0)

    def question(self) -> tuple[int, Any] | None:
        """A rank that waits for an answer, and what it asks."""
        status = MPI.Status()
        message = self._comm.improbe(status=status)
        return None if message is None else (status.source, message.recv())

    def answer(self, rank: int, answer: object) -> None:
        self._comm.send(answer, rank)

    def _deliver(self, parts: Sequence[Array], with_own: bool) -> tuple[Array, Keys]:
        """What arrives, joined, and where each rank's part starts. Many small parts go in one call."""
        like, own = parts[0], parts[self.rank]
        row = like.itemsize * math.prod(like.shape[1:])
        counts = np.fromiter(map(len, parts), np.int64, self.size)
        if not with_own:
            parts, counts[self.rank] = [*parts[: self.rank], own[:0], *parts[self.rank + 1 :]], 0
        sizes = counts * row
        total, busy = int(sizes.sum()), np.count_nonzero(sizes)
        is_light = total <= _PACKED_BYTES * busy
        packed = np.ascontiguousarray(np.concatenate(parts, dtype=like.dtype)) if is_light else None
        outgoing = [] if is_light else self._messages(parts)
        header = self._header(counts, sizes.max(), busy, not is_light)
        _, most_received, all_busy, heavy = header.sum(axis=0).tolist()
        starts = offsets_of(header[:, 0])
        joined = self._room(like, starts[-1], most_received > _SMALL_BYTES)
        arriving = header[:, 0] * row
        if not heavy and 4 * all_busy > self.size**2 and most_received <= _limits.MESSAGE_BYTES:
            buffers = [packed, sizes.tolist(), MPI.BYTE], [joined, arriving.tolist(), MPI.BYTE]
            kept = int(sizes[self.rank])
            sent, got = total - kept, joined.nbytes - kept
            messages = max(busy, np.count_nonzero(arriving)) - bool(kept)
            self._collective("Alltoallv", buffers, sent, got, Route(int(messages), max(sent, got)))
        else:
            if packed is not None:
                outgoing = self._messages_within(packed, sizes)
            self._send(outgoing, self._messages_within(joined, arriving))
            if with_own:
                joined[starts[self.rank] : starts[self.rank + 1]] = own
        return joined, starts

    def _messages(self, parts: Sequence[Array]) -> list[_Message]:
        """A message for each other rank's part that is not empty, or several if it is too large."""
        messages: list[_Message] = []
        for peer in (*range(self.rank + 1, self.size), *range(self.rank)):
            if (size := parts[peer].nbytes) > _limits.MESSAGE_BYTES:
                messages += ((peer, piece) for piece in _split(_bytes(parts[peer])))
            elif size:
                messages.append((peer, np.ascontiguousarray(parts[peer])))
        return messages

    def _messages_within(self, joined: Array, sizes: Keys) -> list[_Message]:
        """Like `_messages`, for parts that lie one after another. It spends no time on the empty ones."""
        whole, edges, most = _bytes(joined), offsets_of(sizes).tolist(), _limits.MESSAGE_BYTES
        return [
            (peer, whole[start : min(start + most, edges[peer + 1])])
            for peer in np.flatnonzero(sizes).tolist()
            if peer != self.rank
            for start in range(edges[peer], edges[peer + 1], most)
        ]

    def _room(self, like: Array, count: int, large: bool) -> Array:
        """A receive buffer. If it may be large, all ranks confirm that they have theirs."""
        self.broken = not large
        room = np.empty((count, *like.shape[1:]), like.dtype)
        self.broken = False
        if large:
            self.barrier()
        return room

    def _header(self, *columns: Any, flag: int = _WELL) -> Keys:
        """Each column is a number, or has one for each rank. Raises if a peer has a higher flag."""
        outgoing, incoming = self._outgoing, np.empty_like(self._outgoing)
        outgoing[:, 0] = flag
        for place, column in enumerate(columns, 1):
            outgoing[:, place] = column
        size = outgoing.nbytes - outgoing[0].nbytes
        self._collective("Alltoall", (outgoing, incoming), size, size, self._header_route, longest_nap=2e-3)
        if np.count_nonzero(incoming[:, 0]) and (highest := incoming[:, 0].max()) > flag:
            raise _Failed if highest == _FAILED else Abandoned
        return incoming[:, 1 : 1 + len(columns)]

    def _collective(
        self, name: str, buffers: Sequence[Any], sent: int, got: int, route: Route, longest_nap: float = 1e-4
    ) -> None:
        self.broken, worked = True, time.thread_time()
        if self._blocks:
            getattr(self._comm, name)(*buffers)
        else:
            self._wait([getattr(self._comm, f"I{name.lower()}")(*buffers)], longest_nap)
        self.profile.close_step(worked, sent, got, route)
        self.broken = False

    def _send(self, outgoing: list[_Message], incoming: list[_Message]) -> None:
        sent, got = (sum([piece.nbytes for _, piece in messages]) for messages in (outgoing, incoming))
        self.broken, worked = True, time.thread_time()
        requests = [self._comm.Irecv([piece, MPI.BYTE], peer) for peer, piece in incoming]
        requests += [self._comm.Isend([piece, MPI.BYTE], peer) for peer, piece in outgoing]
        self._wait(requests, 1e-4)
        self.profile.close_step(worked, sent, got, Route(max(len(outgoing), len(incoming)), max(sent, got)))
        self.broken = False

    def _wait(self, requests: list[MPI.Request], longest_nap: float) -> None:
        """MPI keeps a core busy while it waits. So where ranks outnumber cores, poll and sleep instead."""
        if not self._naps:
            MPI.Request.Waitall(requests)
            return
        start = time.perf_counter()
        while not MPI.Request.Testall(requests):
            waited = time.perf_counter() - start
            if waited < _PROMPT_SECONDS:
                os.sched_yield()
            else:
                time.sleep(min(longest_nap, waited / 8))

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
