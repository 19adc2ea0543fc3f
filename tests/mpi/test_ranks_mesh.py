"""On any number of ranks, a mesh has the textbook's and GUDHI's bars, and the datasets of one process."""

import numpy as np
import pytest

import pms_mpi
from support import jobs, limits, meshes
from support.collective import shared_verdict
from support.computed import assert_identical
from support.cycles import assert_same_cycles

pytestmark = pytest.mark.filterwarnings("ignore::pms_mpi.InputWarning")


@pytest.mark.parametrize("family", meshes.FAMILIES)
def test_bars_are_the_textbooks_and_gudhis(family, comm, monkeypatch):
    seed = 100 * comm.size + len(family)
    mesh = meshes.random_mesh(family, seed, monkeypatch)
    limits.lower(monkeypatch, BRICK_FACES=300 if family != "graph" else 30)
    options = {"cycles": 2} if seed % 2 else {}
    with shared_verdict(comm):
        result = mesh.solve(**options, coordinator="auto" if seed % 3 else "dedicated", comm=comm)
        if comm.rank == 0:
            meshes.assert_right(result, mesh)
            assert_identical(result, whole := mesh.solve(**options))
            assert_same_cycles(result, whole)


def test_a_mixture_with_cycles_is_resumed_from_one_process(comm, mpi_tmp_path, monkeypatch):
    mesh = meshes.porous_torus()
    limits.lower(monkeypatch, BRICK_FACES=150, WORK_QUOTA=1)
    options = {"checkpoint": mpi_tmp_path, "resume": True, "cycles": 4}
    with shared_verdict(comm):
        assert comm.rank or not mesh.solve(**options, max_iterations=4).complete
    with shared_verdict(comm):
        result = mesh.solve(**options, comm=comm)
        if comm.rank == 0:
            assert_identical(result, whole := mesh.solve(cycles=4))
            assert_same_cycles(result, whole)


def test_each_rank_reads_only_its_slice_of_a_file(comm, mpi_tmp_path, monkeypatch):
    points, [(_, rows)] = meshes.grid((6, 5, 4), lambda _: "tetra")
    path, read = mpi_tmp_path / "mesh.h5", []
    if comm.rank == 0:
        jobs.write_input(path, {"simplices": rows, "values": points.sum(axis=1), "points": points})
    comm.barrier()
    array = pms_mpi._inputs.sources.StoredArray
    monkeypatch.setattr(
        array, "stored", lambda *given, real=array.stored: read.append(real(*given)) or read[-1]
    )
    with shared_verdict(comm):
        pms_mpi.persistence(path, comm=comm)
        share = rows[len(rows) * comm.rank // comm.size : len(rows) * (comm.rank + 1) // comm.size]
        assert np.array_equal(np.concatenate(read), share)
