"""The transform is SciPy's, and the bars are GUDHI's for that."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pms_mpi
from pms_mpi._alarm import Alarm
from pms_mpi._parallel.team import Team
from pms_mpi._primitives import polling
from support import limits
from support.compare import assert_same_diagrams
from support.computed import assert_part_of
from support.distances import Segmented, assert_same_datasets, random_case, random_options
from support.images import Image


def whole(case):
    return tuple(slice(0, extent) for extent in case.samples.shape)


@pytest.mark.parametrize("sizes", [(1, 1, 0.5, 2, 3, 1.25), (0.1, 0.3, 0.7, 1e-3, 17.3)])
def test_distances_are_scipys(sizes, monkeypatch):
    for seed in range(120):
        case = random_case(seed, monkeypatch, samples=[400, 8000][seed % 4 == 0], sizes=sizes)
        case.assert_is_scipys(*case.by_us(Team(), [whole(case)]), whole(case))


@pytest.mark.parametrize("shape", [(70_000,), (3, 70_000), (700, 600), (300, 2, 520)])
def test_one_sample_is_found_from_far_away(shape):
    samples = np.ones(shape, np.uint8)
    samples.flat[-2] = 0
    case = Segmented(samples, [1.5, 1, 2][: len(shape)], [])
    case.assert_is_scipys(*case.by_us(Team(), [whole(case)]), whole(case))


@pytest.mark.parametrize("spacing", [[0.3, 0.3, 0.3], [0.7, 0.3, 0.3], [0.3, 0.7, 0.3], [0.3, 0.3, 0.7]])
def test_rounding_does_not_part_equal_distances(spacing):
    """In SciPy it does, which would give bars that are one rounding error long."""
    samples = np.ones((14, 14, 14))
    samples[0, 0, 0] = 0
    case = Segmented(samples, spacing, [])
    (found,) = case.by_us(Team(), [whole(case)])
    keys = np.tensordot(np.where(np.equal(spacing, 0.3), 1, 1000), np.indices(samples.shape) ** 2, 1)
    assert len({*zip(keys.flat, found.flat, strict=True)}) == len(np.unique(keys))


@pytest.mark.parametrize("first", range(0, 100, 25))
def test_bars_are_gudhis_and_cycles_are_those_of_the_image_of_distances(first, monkeypatch):
    for seed in range(first, first + 25):
        case, options = random_case(seed, monkeypatch), random_options(seed)
        result = pms_mpi.persistence(image=case.samples, **case.options, **options)
        image = Image(np.ma.masked_invalid(case.by_scipy()), options | {"periodic": case.periodic})
        least = options["min_persistence"] or 0
        assert_same_diagrams(
            result.diagrams, [bars[abs(bars[:, 1] - bars[:, 0]) > least] for bars in image.peer_diagrams()]
        )
        plain = pms_mpi.persistence(image=image.samples, periodic=case.periodic or None, **options)
        assert_same_datasets(result, plain)


@pytest.mark.filterwarnings("ignore:this attempt finished no iteration")
def test_a_stop_at_any_poll_is_resumed(tmp_path, monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=30, POLL_WORK=0, WORK_QUOTA=500)
    samples, polls, poll = np.random.default_rng(0).random((7, 6, 6)), [], polling.poll
    options = {"image": samples, "filtration": "distance", "phase": ":0.6", "cycles": 2, "time_limit": 1e9}
    monkeypatch.setattr(polling, "poll", lambda: polls.append(0) or poll())
    expected, count, stages = pms_mpi.persistence(**options), len(polls), set()
    for stop_at in (1, 30, *range(count // 6, count, count // 6)):
        polls.clear()
        with monkeypatch.context() as patch:
            patch.setattr(Alarm, "is_past", lambda *_, stop_at=stop_at: len(polls) > stop_at)
            partial = pms_mpi.persistence(**options, checkpoint=tmp_path / str(stop_at))
        assert not partial.complete
        assert_part_of(partial, expected)
        stages.add(partial.attributes.get("bricks_settled"))
        resumed = pms_mpi.persistence(**options, checkpoint=tmp_path / str(stop_at), resume=True)
        assert_same_datasets(resumed, expected)
    assert {None, 0} < stages  # in the reading, in the transform, and after it


def test_a_checkpoint_goes_with_its_phase_spacing_and_samples(tmp_path, monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=30, WORK_QUOTA=1)
    samples = np.random.default_rng(0).integers(0, 3, (6, 6, 6))
    options = {"image": samples, "filtration": "distance", "phase": 0, "checkpoint": tmp_path, "resume": True}
    pms_mpi.persistence(**options, max_iterations=2)
    moved = np.roll(samples, 1, axis=0)
    for change, cause in (
        ({"phase": 1}, "--phase"),
        ({"spacing": 2}, "--spacing"),
        ({"image": moved}, "another"),
    ):
        with pytest.raises(pms_mpi.InputError, match=cause):
            pms_mpi.persistence(**options | change)
    same = {"phase": "0:0", "spacing": [1, 1, 1], "image": np.asfortranarray(samples, np.float32)}
    result = pms_mpi.persistence(**options | same)
    assert result.attributes["resumed_at"] == 2
    fresh = pms_mpi.persistence(image=samples, filtration="distance", phase=0)
    assert_array_equal(np.concatenate(result.diagrams), np.concatenate(fresh.diagrams))
