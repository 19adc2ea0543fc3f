"""The ranks of a node keep one copy of what they all need. Nodes are simulated by their names."""

import os
from pathlib import Path

import numpy as np
import pytest

from pms_mpi._engines.iteration import engine
from pms_mpi._parallel.mpi import MpiTeam
from pms_mpi._parallel.node import replicate
from support import limits
from support.collective import shared_verdict
from support.computed import BUSY, check_on_ranks

pytestmark = pytest.mark.skipif(not hasattr(os, "memfd_create"), reason="only Linux shares memory")

NODES = {"one": lambda rank: 0, "alternate": lambda rank: rank % 2, "pairs": lambda rank: (rank + 1) // 2}


@pytest.fixture(autouse=True)
def share_everything(monkeypatch):
    limits.lower(monkeypatch, SHARED_BYTES=0)


@pytest.fixture
def nodes(request, comm, monkeypatch):
    """The node of each rank."""
    nodes = [NODES[request.param](rank) for rank in range(comm.size)]
    monkeypatch.setattr("pms_mpi._parallel.node.node_name", lambda: f"node{nodes[comm.rank]}")
    return nodes


def mapped_files():
    """The names, which are random, of the program's shared files that this process has in its memory."""
    lines = Path("/proc/self/maps").read_text().splitlines()
    return {line.split()[5] for line in lines if "memfd:pms-mpi" in line}


def files_of_a_run(comm, example, monkeypatch):
    """For each rank, those that it has mapped when the reduction ends. The result is checked too."""
    before, seen, conclude = mapped_files(), [], engine.conclude

    def look_and_conclude(*arguments):
        seen.append(mapped_files() - before)
        return conclude(*arguments)

    monkeypatch.setattr(engine, "conclude", look_and_conclude)
    check_on_ranks(comm, example, side="homology")  # so that an image is one complex
    return comm.allgather(seen[0])


@pytest.mark.parametrize(
    ("nodes", "name"),
    [("one", "vertices"), ("one", "rips-matrix"), ("alternate", "rips-lists"), ("pairs", "vertices")],
    indirect=["nodes"],
)
def test_ranks_share_with_their_node_and_no_other(nodes, name, comm, monkeypatch):
    files = files_of_a_run(comm, BUSY[name], monkeypatch)
    for rank, node in enumerate(nodes):
        assert bool(files[rank]) == (nodes.count(node) > 1)
        for other, its_node in enumerate(nodes):
            assert files[rank] == files[other] if node == its_node else not files[rank] & files[other]


@pytest.mark.parametrize("nodes", NODES, indirect=True)
def test_replica_is_whole_and_a_write_shows_on_its_node_alone(nodes, comm):
    team = MpiTeam(comm)
    whole = replicate(team, np.full(3 * comm.rank, comm.rank))
    with shared_verdict(comm):
        assert whole.tolist() == [rank for rank in range(comm.size) for _ in range(3 * rank)]
    if comm.rank == 0:
        whole[0] = -1
    team.barrier()
    team.close()
    with shared_verdict(comm):
        assert (whole[0] == -1) == (nodes[comm.rank] == nodes[0])


@pytest.mark.parametrize(("call", "rank"), [("memfd_create", 0), ("readlink", 1)])
def test_each_rank_keeps_a_copy_if_one_cannot_share(call, rank, comm, monkeypatch):
    def refuse(*_):
        raise PermissionError

    if comm.rank == rank:
        monkeypatch.setattr(os, call, refuse)
    assert not any(files_of_a_run(comm, BUSY["vertices"], monkeypatch))
