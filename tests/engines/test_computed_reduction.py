"""For images and Rips complexes, no method, side, limit or interruption changes the result."""

import random
from itertools import count, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pms_mpi
from support import limits
from support.clouds import random_rips
from support.compare import assert_same_diagrams
from support.computed import (
    BUSY,
    LOWERED,
    METHODS,
    SIDES,
    assert_identical,
    assert_part_of,
    assert_right,
    reference,
    solve,
)
from support.images import random_image

SEEDS = st.integers(0, 2**32)
FAMILIES = {
    "image": lambda seed: random_image(seed, samples=40),
    "rips": lambda seed: random_rips(seed, most=11),
}


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=8)
@given(seed=SEEDS)
def test_every_method_and_side_gives_the_same_datasets(family, seed):
    example = FAMILIES[family](seed)
    expected = reference(example, side="any")
    assert_same_diagrams(solve(example).diagrams, expected.diagrams)
    for method, side in product(METHODS, SIDES):
        assert_identical(solve(example, method=method, side=side), expected)
    for side in SIDES:
        options = {"compress": True, "budget": 5, "priority": "neighbours", "history": True}
        assert_identical(solve(example, method="pms-strict", side=side, **options), expected)


@pytest.mark.parametrize("name", BUSY)
def test_lowered_limits_change_nothing(name, monkeypatch):
    expected = reference(BUSY[name], side="any")
    assert_right(expected, BUSY[name])
    for lowered, side in product(["64-bit", "small-tiles", "all-at-once"], SIDES):
        with monkeypatch.context() as patch:
            limits.lower(patch, **LOWERED[lowered])
            result = solve(BUSY[name], side=side)
        assert_identical(result, expected)
        assert result.attributes["index_bits"] == (32 if lowered == "small-tiles" else 64)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("family", FAMILIES)
def test_partial_results_hold_only_what_is_final(family, method, monkeypatch):
    limits.lower(monkeypatch, WORK_QUOTA=10 if method == "pms" else 200)
    partial = 0
    for seed in range(8):
        example, rng = FAMILIES[family](10 * METHODS.index(method) + seed), random.Random(seed)
        options = {"method": method, "side": SIDES[seed % 2]}
        whole = solve(example, **options)
        for stop in {0, *(rng.randint(0, whole.iterations) for _ in range(2))}:
            result = solve(example, **options, max_iterations=stop)
            assert_part_of(result, whole)
            partial += not result.complete
    assert partial >= 4


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("name", BUSY)
def test_checkpoints_resume_to_the_same_datasets(name, side, tmp_path, monkeypatch):
    limits.lower(monkeypatch, WORK_QUOTA=50)
    whole = solve(BUSY[name], side=side)
    step = whole.iterations // 4 + 1
    for stop in count(0, step):
        result = solve(BUSY[name], side=side, checkpoint=tmp_path, resume=True, max_iterations=stop)
        assert result.attributes["resumed_at"] == max(0, stop - step)
        assert_part_of(result, whole)
        if result.complete:
            break
    assert stop > step


@pytest.mark.parametrize(
    ("kind", "first", "second"),
    [
        ("image", [[1, 5], [5, 2]], [[1, 5], [5, 3]]),
        ("image", [[1, 5], [5, 2]], [[2, 5], [5, 1]]),
        ("image", [[1, 5, 2]], [[1], [5], [2]]),
        ("points", [0, 1, 3], [0, 3, 1]),
        ("distances", [[1, 3], [3, 2]], [[0, 3], [3, 2]]),
        ("distances", [[1, 3], [3, 2]], [[2, 3], [3, 1]]),
    ],
)
def test_checkpoint_of_another_input_is_refused(kind, first, second, tmp_path):
    options = {"checkpoint": tmp_path, "resume": True, "max_iterations": 0}
    pms_mpi.persistence(**{kind: np.array(first)}, **options)
    with pytest.raises(pms_mpi.InputError, match="another input"):
        pms_mpi.persistence(**{kind: np.array(second)}, **options)
