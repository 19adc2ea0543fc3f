"""What ranks use of a node that they share, and the account that they give of it."""

import os
import time

import h5py
import numpy as np
import pytest

import pms_mpi
from pms_mpi._arrays import Sparse
from pms_mpi._engines.iteration.layer import Layer
from pms_mpi._kinds.matrix import apparent
from pms_mpi._kinds.matrix.eliminate import Elimination
from pms_mpi._kinds.matrix.phase0 import Pivots
from pms_mpi._parallel.halo import Halo
from pms_mpi._parallel.layout import Layout
from pms_mpi._parallel.mpi import MpiTeam
from support import complexes, limits
from support.collective import shared_verdict

GRID = complexes.noise(0, (3, 3, 3))


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="ranks cannot be confined to a core")
def test_waiting_ranks_leave_a_crowded_core_free(comm, monkeypatch):
    pause, used, reduce = 0.4, [], Layer.reduce

    def reduce_with_a_slow_rank(*args, **kwargs):
        if used:
            return reduce(*args, **kwargs)
        before = time.process_time()
        time.sleep(pause if comm.rank == comm.size - 1 else 0)
        reduce(*args, **kwargs)
        used.append(time.process_time() - before)

    monkeypatch.setattr(Layer, "reduce", reduce_with_a_slow_rank)
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {comm.bcast(min(cores))})
    try:
        with shared_verdict(comm):
            pms_mpi.persistence(**GRID.arguments(), comm=comm)
    finally:
        os.sched_setaffinity(0, cores)
    assert comm.allreduce(used[0]) < 0.4 * pause


def test_ranks_that_share_a_limit_are_counted_together(comm, monkeypatch):
    """The input needs some 2.3 kB in all, so each rank's block would fit on its own."""
    options = GRID.arguments() | {"coordinator": "shared", "max_iterations": 0, "comm": comm}
    monkeypatch.setattr("pms_mpi._capacity._control_group", lambda: ("/job", 1500))
    with shared_verdict(comm), pytest.raises(pms_mpi.InputError, match=f"{comm.size} ranks that share it"):
        pms_mpi.persistence(**options)
    monkeypatch.setattr("pms_mpi._capacity._control_group", lambda: (f"/job/{comm.rank}", 1500))
    with shared_verdict(comm):
        pms_mpi.persistence(**options)


@pytest.mark.parametrize("room", [8, 1000])
def test_elimination_is_given_up_where_a_rank_has_no_room(room, comm, monkeypatch):
    """Each rank but the last has a pivot with ten other rows, and the last one column with all their lows."""
    limits.lower(monkeypatch, GROWTH=0, SPARE_ENTRIES=room)
    team, sent, count = MpiTeam(comm), np.zeros(2, np.int64), 100 * comm.size
    layout, is_last = Layout.even(team, comm.size, count), comm.rank == comm.size - 1
    entries = np.arange(10, count - 100, 100) if is_last else layout.start + np.arange(11)
    halo = Halo(layout, entries)
    matrix = Sparse(np.array([0, len(entries)]), halo.places(entries))
    found = Pivots(matrix, halo, 0, *apparent.first_appearances(matrix.entries, halo.size))
    result = Elimination(matrix, found, sent).run(np.arange(1 if is_last else 0), None, True)
    team.close()
    with shared_verdict(comm):
        expected = [row for row in range(count - 100) if row % 100 < 10]
        if len(expected) > room:
            assert result is None
        else:
            assert result.entries.tolist() == (expected if is_last else [])
            assert sent.tolist() == ([0, 0] if is_last else [1, 12])


def test_history_comes_with_the_costs_of_each_rank_and_phase(comm, tmp_path):
    with shared_verdict(comm):
        result = pms_mpi.persistence(**GRID.arguments(), history=True, comm=comm)
    with shared_verdict(comm):
        if comm.rank == 0:
            result.save(tmp_path / "result.h5")
            with h5py.File(tmp_path / "result.h5") as file:
                costs = {name: dataset[()] for name, dataset in file["costs"].items()}
            phases, modelled = costs.pop("phases").astype(str).tolist(), costs.pop("modelled_seconds")
            assert set(costs) == {"cpu_seconds", "wall_seconds", "bytes_sent", "bytes_received", "messages"}
            for name, table in costs.items():
                assert table.shape == (comm.size, len(phases)), name
                assert (table >= 0).all() and (table[:, phases.index("reduce")] > 0).all(), name
                assert not table[:, phases.index("checkpoint")].any(), name
            assert costs["bytes_sent"].sum() >= result.history["bytes_sent"].sum()
            assert (modelled >= costs["cpu_seconds"].max(axis=0) - 1e-9).all()
