"""On any number of ranks, an alpha complex has GUDHI's diagrams, and the datasets of one process."""

import numpy as np
import pytest

from support import alphas, limits
from support.collective import shared_verdict
from support.computed import assert_identical, solve
from support.cycles import assert_same_cycles


@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize("shape", [*alphas.SHAPES, "box"])
def test_diagrams_are_gudhis(shape, is_weighted, comm, monkeypatch):
    seed = 100 * comm.size + len(shape)
    if shape == "box":
        example = (alphas.random_box if is_weighted else alphas.random_periodic)(seed, monkeypatch)
    else:
        example = (alphas.random_weighted if is_weighted else alphas.random_alpha)(seed, monkeypatch, shape)
    limits.lower(monkeypatch, BRICK_POINTS=2 if shape == "box" else 8, SHARED_BYTES=0 if seed % 2 else 2**27)
    with shared_verdict(comm):
        result = solve(example, coordinator="auto" if seed % 3 else "dedicated", comm=comm)
        if comm.rank == 0:
            alphas.assert_close(result.diagrams, example.peer_diagrams(), example.tolerance)
            assert_identical(result, solve(example))


def test_a_box_with_cycles_is_resumed_from_one_process(comm, mpi_tmp_path, monkeypatch):
    limits.lower(monkeypatch, BRICK_POINTS=10, WORK_QUOTA=1, SIMPLEX_BITS=30)
    example = alphas.Alpha(np.random.default_rng(0).random((70, 3)), {"box": 1, "cycles": 4})
    options = {"checkpoint": mpi_tmp_path, "resume": True}
    with shared_verdict(comm):
        assert comm.rank or not solve(example, **options, max_iterations=4).complete
    with shared_verdict(comm):
        result = solve(example, **options, comm=comm)
        if comm.rank == 0:
            assert_identical(result, whole := solve(example))
            assert_same_cycles(result, whole)
