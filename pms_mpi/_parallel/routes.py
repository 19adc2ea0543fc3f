"""How an MPI library runs each collective operation, for the model of a run's time.

The algorithms and the sizes at which they change are MPICH's defaults for its blocking calls. Sizes are in
bytes.
"""

from typing import NamedTuple


class Route(NamedTuple):
    """What lies on the longest path through an operation."""

    messages: int
    moved: int
    combined: int = 0  # bytes that the library adds to others, or takes the maximum with


def header(ranks: int, each: int) -> Route:
    """A small all-to-all. Bruck's algorithm passes on half of all blocks in each round."""
    if ranks < 8:
        return Route(ranks - 1, (ranks - 1) * each)
    return Route(_rounds(ranks), _rounds(ranks) * (ranks // 2) * each)


def allgather(ranks: int, total: int, smallest: int, largest: int) -> Route:
    """What a rank holds doubles in each round. Much goes round a ring instead, in equal pieces."""
    if total < (2**19 if ranks.bit_count() == 1 else 81920):
        return Route(_rounds(ranks), sum(min(total, largest << k) for k in range(_rounds(ranks))))
    moved = total - smallest
    return Route(max(ranks - 1, moved // max(smallest, 2**15)), moved)


def broadcast(ranks: int, size: int) -> Route:
    """Down a binomial tree. Much is scattered down the tree, and then allgathered."""
    if ranks < 8 or size <= 12288:
        return Route(_rounds(ranks), _rounds(ranks) * size)
    share = -(-size // ranks)
    gathering = allgather(ranks, size, share, share)
    return Route(_rounds(ranks) + gathering.messages, size - share + gathering.moved)


def allreduce(ranks: int, size: int) -> Route:
    """Recursive doubling of the whole. Much is reduce-scattered by halving, and allgathered by doubling.

    Ranks beyond a power of two hand their whole array to a partner first, and get the result from it last.
    """
    rounds, extra = ranks.bit_length() - 1, int(ranks.bit_count() > 1)
    if size <= 2048:
        return Route(rounds + 2 * extra, (rounds + 2 * extra) * size, (rounds + extra) * size)
    way = size - (size >> rounds) + extra * size
    return Route(2 * (rounds + extra), 2 * way, way)


def _rounds(ranks: int) -> int:
    return (ranks - 1).bit_length()
