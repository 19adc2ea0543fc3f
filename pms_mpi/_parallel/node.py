"""Read-only arrays that every rank needs whole. The ranks of a node share one copy of a large one."""

import mmap
import os
import zlib
from contextlib import ExitStack, suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from .. import _limits
from .._arrays import Array, Keys, even_cuts, offsets_of, pieces
from .team import Team


class NodeArray(NamedTuple):
    """An array to be filled. It is shared with the ranks `sharers`, which each fill their `part` of it."""

    array: Array
    sharers: Keys
    rank: int

    def part(self, count: int) -> tuple[int, int]:
        """This rank's range among so many things to do."""
        place = int(np.searchsorted(self.sharers, self.rank))
        start, stop = even_cuts(count, len(self.sharers))[place : place + 2]
        return start, stop


def node_name() -> str:
    return os.uname().nodename


def node_array(team: Team, count: int, dtype: DTypeLike) -> NodeArray:
    """Collective. Any collective call then separates the writes to the array from the reads.

    The memory is an anonymous file of the node's first rank, which the others open through /proc. Unlike a
    file in /dev/shm, it has no size limit of its own and cannot outlive the job. Where any of this fails, as
    on macOS, each rank keeps a copy.
    """
    if team.size == 1:
        return NodeArray(np.empty(count, dtype), np.zeros(1, np.int64), 0)
    size = count * np.dtype(dtype).itemsize
    nodes, tokens = team.allgather_ints(zlib.crc32(node_name().encode()), int.from_bytes(os.urandom(7))).T
    sharers = np.flatnonzero(nodes == nodes[team.rank])
    first, name = sharers[0], f"pms-mpi-{tokens[sharers[0]]:x}"
    descriptor, memory = -1, None
    with ExitStack() as stack:
        if team.rank == first and size * (len(sharers) - 1) > _limits.SHARED_BYTES:
            with suppress(AttributeError, OSError):
                made = os.memfd_create(name)
                stack.callback(os.close, made)
                os.ftruncate(made, size)
                descriptor = made
        process, descriptor = team.allgather_ints(os.getpid(), descriptor)[first]
        if descriptor >= 0:
            with suppress(OSError):
                path = f"/proc/{process}/fd/{descriptor}"
                if name in os.readlink(path):
                    with open(path, "r+b") as file:
                        memory = mmap.mmap(file.fileno(), size)
        mapped = team.allgather_ints(memory is not None)[sharers].all()
    if memory is not None and mapped:
        return NodeArray(np.frombuffer(memory, dtype), sharers, team.rank)
    return NodeArray(np.empty(count, dtype), np.array([team.rank]), team.rank)


def replicate(team: Team, block: Array) -> Array:
    """All ranks' blocks, joined. Each goes over the network once for each copy."""
    if team.size == 1:
        return block
    starts = offsets_of(team.allgather_ints(len(block))[:, 0])
    whole = node_array(team, int(starts[-1]), block.dtype)
    keepers = team.allgather_ints(whole.sharers[0])[:, 0]
    places = pieces(whole.array, starts)
    places[team.rank][...] = block
    is_other, is_keeper = keepers != keepers[team.rank], keepers[team.rank] == team.rank
    parts = [block if is_other[r] and keepers[r] == r else block[:0] for r in range(team.size)]
    places = [place if is_keeper and is_other[r] else block[:0] for r, place in enumerate(places)]
    team.transfer(parts, places)
    team.barrier()
    return whole.array
