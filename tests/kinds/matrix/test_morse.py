"""Condensing changes no bar and breaks no promise, however far it goes and wherever it gives up."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pms_mpi
from support import complexes, limits
from support.compare import assert_matches_textbook
from support.resuming import assert_continues
from support.stopping import assert_guarantees, stopped_runs

GRID = complexes.noise(3, (4, 4, 4))
OPTIONS = {"side": "homology", "all_pairs": True}


@settings(max_examples=150)
@given(
    filtration=complexes.filtrations(),
    growth=st.sampled_from([0, 0.1, 0.2, 0.4, 3]),
    spare=st.integers(0, 12),
    max_dim=st.none() | st.integers(0, 3),
)
def test_every_pair_with_any_room(filtration, growth, spare, max_dim):
    with pytest.MonkeyPatch.context() as patch:
        limits.lower(patch, **limits.LEVELS, GROWTH=growth, SPARE_ENTRIES=spare)
        result = pms_mpi.persistence(**filtration.arguments(), **OPTIONS, max_dim=max_dim)
    assert_matches_textbook(result, filtration, **OPTIONS, max_dim=max_dim)


def test_offsets_widen_where_the_block_is_nearly_too_large(monkeypatch):
    limits.lower(monkeypatch, MORSE_ENTRIES=200, NARROW_KEYS=2000)
    result = pms_mpi.persistence(**GRID.arguments(), **OPTIONS)
    assert result.attributes["index_bits"] == 32
    assert_matches_textbook(result, GRID, **OPTIONS)


def test_levels_settle_columns_before_any_chain(monkeypatch):
    def after_morse_reduction():
        """Two forests come first."""
        history = pms_mpi.persistence(**GRID.arguments(), **OPTIONS, history=True, max_iterations=3).history
        assert not history["additions"].any()
        return history["pivots"][-1] - history["pivots"][-2], history["unsettled"][-1]

    pairs, columns = after_morse_reduction()
    assert pairs == 0
    limits.lower(monkeypatch, **limits.LEVELS)
    pairs, left = after_morse_reduction()
    assert pairs > columns / 2
    assert left == columns - pairs


@pytest.mark.parametrize("history", [False, True])
@pytest.mark.parametrize("family", [*complexes.FAMILIES, None])
def test_stopping_and_resuming_between_levels_and_chains(family, history, tmp_path, monkeypatch):
    filtration = (
        complexes.disguised(family, random.Random(family.__name__).getrandbits(32), 6) if family else GRID
    )
    whole = pms_mpi.persistence(**filtration.arguments(), **OPTIONS, history=history)
    limits.lower(monkeypatch, MORSE_ENTRIES=20 if family else 200, WORK_QUOTA=100)
    assert_guarantees(stopped_runs(filtration, **OPTIONS, history=history), filtration)
    for stop in range(100):
        step = {"checkpoint": tmp_path, "resume": True, "max_iterations": stop, "history": history}
        if (result := pms_mpi.persistence(**filtration.arguments(), **OPTIONS, **step)).complete:
            break
    assert_continues(result, whole)
