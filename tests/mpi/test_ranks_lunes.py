"""On any number of ranks, lunes give Ripser's bars and the datasets of one process."""

import random
from itertools import count

import numpy as np
import pytest

from pms_mpi._kinds.rips.lunes import engine
from support import clouds, lunes
from support.collective import shared_verdict
from support.computed import assert_identical, assert_part_of, assert_right, solve


def check(comm, rips, name, rng, **limits):
    options = {"coordinator": rng.choice(["shared", "dedicated"]), "cycles": rng.choice([None, None, 3])}
    with shared_verdict(comm):
        with lunes.lowered(name, avx2=rng.random() < 0.5, **limits):
            result = solve(rips, **options, comm=comm)
        if comm.rank == 0:
            assert_right(result, rips)
            alone = solve(rips, cycles=options["cycles"])
            assert result._datasets.keys() == alone._datasets.keys()
            for path, array in alone._datasets.items():
                np.testing.assert_array_equal(result._datasets[path], array, err_msg=path)


@pytest.mark.parametrize("form", range(5), ids=[*clouds.FORMS, "box"])
@pytest.mark.parametrize("name", lunes.LOWERED)
def test_small_inputs_in_small_bands(name, form, comm):
    rng = random.Random(f"{name} {form} {comm.size}")
    check(comm, lunes.random_small(5 * rng.getrandbits(28) + form), name, rng)


@pytest.mark.parametrize("shape", range(len(lunes.SHAPES)), ids=lunes.SHAPES)
def test_clouds_of_several_words(shape, comm):
    rng = random.Random(f"{shape} {comm.size}")
    size = rng.choice([(150, 1), (70, 2), (80, 3)])
    rips = lunes.random_shape(len(lunes.SHAPES) * rng.getrandbits(16) + shape, *size)
    check(comm, rips, rng.choice([*lunes.LOWERED]), rng, BAND_EDGES=500, FEW_COLUMNS=50, SLAB=500)


@pytest.mark.parametrize("name", ["bare-bands", "blocks"])
def test_each_stop_resumes_on_another_number_of_ranks(name, comm, mpi_tmp_path):
    rips = clouds.sphere(30, 3)
    whole = solve(rips)
    for stop in count():
        ranks = 1 + (comm.size - 1 - stop) % comm.size
        some = comm.Split(comm.rank < ranks)
        with shared_verdict(comm), lunes.lowered(name, FEW_COLUMNS=30, BAND_EDGES=40):
            if comm.rank < ranks:
                result = solve(rips, checkpoint=mpi_tmp_path, resume=True, max_iterations=stop, comm=some)
            if comm.rank == 0:
                assert result.attributes["resumed_at"] == max(0, stop - 1)
                assert_part_of(result, whole)
        some.Free()
        if comm.bcast(comm.rank == 0 and result.complete):
            break
    assert stop > 3


def test_the_ranks_share_the_lunes_and_the_flows(comm, monkeypatch):
    counts = np.zeros(2, int)

    class CountingSweep:
        def __init__(self, *arguments, kernel=engine.Sweep):
            self._kernel = kernel(*arguments)

        def run(self, *task):
            counts[0] += 1
            return self._kernel.run(*task)

    class CountingGradient:
        def __init__(self, *arguments, kernel=engine.Gradient):
            self._kernel = kernel(*arguments)

        def boundaries(self, columns, *rest):
            counts[1] += len(columns)
            return self._kernel.boundaries(columns, *rest)

    rips = clouds.Rips.of_points(np.random.default_rng(0).normal(size=(300, 5)))
    alone = solve(rips)
    monkeypatch.setattr(engine, "Sweep", CountingSweep)
    monkeypatch.setattr(engine, "Gradient", CountingGradient)
    with lunes.lowered("bands", BAND_EDGES=500, FEW_COLUMNS=10**4):
        result = solve(rips, comm=comm)
    everyone = np.array(comm.allgather(counts))
    with shared_verdict(comm):
        assert (everyone.min(axis=0) > 0).all() and (everyone.max(axis=0) <= 2 * everyone.min(axis=0)).all()
        if comm.rank == 0:
            assert_identical(result, alone)
