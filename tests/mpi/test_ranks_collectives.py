"""Every collective operation, with the blocking calls and with the others."""

from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pms_mpi._parallel.mpi import MpiTeam
from support import limits
from support.collective import shared_verdict


def part(source, target, rows):
    """Not contiguous, and empty for some pairs of ranks."""
    count = rows(source, target)
    return (np.arange(4 * count, dtype=np.int32) + 100 * source + target).reshape(count, 4)[:, ::2]


PATTERNS = {
    "small": lambda source, target: (source + 2 * target) % 4,
    "to-one": lambda source, target: 3 * (target == 0 and source == 1),
    "one-large": lambda source, target: 40_000 if source == 1 else 1,
    "nothing": lambda source, target: 0,
}


@pytest.mark.parametrize("crowded", ["none", "last"])
@pytest.mark.parametrize("pattern", [*PATTERNS, "split"])
def test_operations_when_nodes_differ_or_not(pattern, crowded, comm, monkeypatch):
    """One crowded node must turn all ranks from the blocking calls, or they would wait for ever."""
    if pattern == "split":
        limits.lower(monkeypatch, MESSAGE_BYTES=16)
    rows, ranks, me = PATTERNS.get(pattern, PATTERNS["small"]), range(comm.size), comm.rank
    is_crowded = crowded == "last" and me == ranks[-1]
    monkeypatch.setattr(MpiTeam, "_ranks_outnumber_cores", lambda _: is_crowded)
    words = [np.arange(5, dtype=np.uint64) << np.uint64(3 * rank) for rank in ranks]
    with closing(MpiTeam(comm)) as team:
        parts = [part(me, target, rows) for target in ranks]
        exchanged, collected = team.exchange(parts), team.collect(parts)
        joined, first = team.joined(parts[0]), team.broadcast(parts[1])
        total, starts = team.allreduce(np.add, words[me]), team.collect_by_rank(parts)[1]
    with shared_verdict(comm):
        assert team._blocks == (crowded == "none")
        for source in ranks:
            assert_array_equal(exchanged[source], part(source, me, rows), strict=True)
        assert_array_equal(collected, np.concatenate(exchanged), strict=True)
        assert_array_equal(joined, np.concatenate([part(source, 0, rows) for source in ranks]), strict=True)
        assert_array_equal(first, part(0, 1, rows), strict=True)
        assert_array_equal(total, sum(words), strict=True)
        assert np.diff(starts).tolist() == [*map(len, exchanged)]
