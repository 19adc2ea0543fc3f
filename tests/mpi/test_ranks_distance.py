"""On any number of ranks, the distances are SciPy's, and their bars are GUDHI's."""

from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pms_mpi
from pms_mpi._inputs.sources import StoredArray
from pms_mpi._kinds.distance.transform import Transform
from pms_mpi._parallel.mpi import MpiTeam
from pms_mpi._parallel.team import Team
from support import limits
from support.collective import shared_verdict
from support.compare import assert_same_diagrams
from support.distances import assert_same_datasets, random_case, random_options
from support.images import Image


def test_each_rank_gets_scipys_distances_and_the_very_bits_of_one_process(comm, monkeypatch):
    for seed in range(1000 * comm.size, 1000 * comm.size + 25):
        case = random_case(seed, monkeypatch, 2000, [(1, 2, 0.5), (0.1, 0.3, 0.7)][seed % 2])
        draw = np.random.default_rng([seed, comm.rank])
        boxes = [
            tuple(slice(*sorted(draw.choice(n + 1, 2, replace=False).tolist())) for n in case.samples.shape)
            for _ in range(draw.integers(4))
        ]
        with closing(MpiTeam(comm)) as team:
            found = case.by_us(team, boxes)
        with shared_verdict(comm):
            for box, distances, alone in zip(boxes, found, case.by_us(Team(), boxes), strict=True):
                case.assert_is_scipys(distances, box)
                assert_array_equal(distances, alone)


def test_bars_are_gudhis(comm, monkeypatch):
    for seed in range(1000 * comm.size, 1000 * comm.size + 6):
        case, options = random_case(seed, monkeypatch, 200), random_options(seed) | {"min_persistence": None}
        coordinator = "auto" if seed % 3 else "dedicated"
        result = pms_mpi.persistence(
            image=case.samples, **case.options, **options, coordinator=coordinator, comm=comm
        )
        with shared_verdict(comm):
            if comm.rank == 0:
                image = Image(case.by_scipy(), options | {"periodic": case.periodic})
                assert_same_diagrams(result.diagrams, image.peer_diagrams())
                assert_same_datasets(
                    result, pms_mpi.persistence(image=case.samples, **case.options, **options)
                )


def test_a_rank_reads_and_holds_only_its_share_though_the_phase_is_one_sample(comm, monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=9**3)
    samples, read, held = np.ones((33, 33, 33), np.uint8), [], []
    samples[0, 0, 0], stored, tiles = 0, StoredArray.stored, Transform.tiles

    def reading(array, box):
        read.append(samples[box].size * (array.dtype == samples.dtype))
        return stored(array, box)

    monkeypatch.setattr("pms_mpi._api.require_common", lambda *_: None)
    monkeypatch.setattr(StoredArray, "stored", reading)
    monkeypatch.setattr(Transform, "tiles", lambda *given: held.append(tiles(*given)) or held[0])
    result = pms_mpi.persistence(image=samples, filtration="distance", phase=0, comm=comm)
    with shared_verdict(comm):
        assert 0 < sum(read) < 1.7 * samples.size / comm.size
        assert 0 < held[0].nbytes < 4.5 * samples.size / comm.size
        if comm.rank == 0:
            assert result.attributes["last_value"] == np.sqrt(3 * 32**2)


def test_values_from_all_ranks_are_named_in_a_refusal_and_count_for_the_hint(comm, monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=30)
    samples = np.zeros((10, 4, 4))
    samples[0, 0, 0], samples[-1, -1, -1] = 1, 2
    three, two = (pms_mpi.persistence(image=each, comm=comm) for each in (samples, samples == 2))
    with shared_verdict(comm):
        with pytest.raises(pms_mpi.InputError, match="values are 0, 1 and 2"):
            pms_mpi.persistence(image=samples, filtration="distance", phase=3, comm=comm)
        if comm.rank == 0:
            assert "hints" not in three.attributes and "values 0 and 1" in two.attributes["hints"]


def test_each_attempt_has_another_number_of_ranks(comm, mpi_tmp_path, monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=40, WORK_QUOTA=1)
    options = {"image": np.random.default_rng(0).random((9, 7, 6)), "filtration": "distance", "phase": ":0.7"}
    options |= {"periodic": 0, "cycles": 2, "construction": ["vertices", "cells"][comm.size % 2]}
    stop, attempts, complete = 0, 0, False
    while not complete:
        ranks, start, stop = comm.size - attempts % comm.size, stop, 2 * stop + 1
        some = comm.Split(comm.rank < ranks)
        with shared_verdict(comm):
            if comm.rank < ranks:
                result = pms_mpi.persistence(
                    **options, checkpoint=mpi_tmp_path, resume=True, max_iterations=stop, comm=some
                )
            if comm.rank == 0:
                assert result.attributes["resumed_at"] == start
                if result.complete:
                    assert_same_datasets(result, pms_mpi.persistence(**options))
        some.Free()
        attempts, complete = attempts + 1, comm.bcast(comm.rank == 0 and result.complete)
    assert attempts > 2
