"""Sets of keys agree with Python's own, in each of their forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pms_mpi._primitives.sets import Bitmap, KeySet
from support import limits


@given(
    seed=st.integers(0, 2**32),
    count=st.sampled_from([0, 1, 2, 9, 1500]),
    bound=st.sampled_from([1, 70, 5000, 2**31 - 2, 2**61]),
    room=st.sampled_from([0, 1]),
)
def test_a_key_set_numbers_its_members(seed, count, bound, room):
    """Cubes crowd the keys into the first buckets of the directory."""
    rng, dtype = np.random.default_rng(seed), np.int32 if bound < 2**31 else np.int64
    keys = ((bound * rng.random(count) ** 3).astype(np.int64) - 1).astype(dtype)
    start = int(rng.integers(bound))
    stop = min(bound, start + int(rng.choice([0, 40])))
    with pytest.MonkeyPatch.context() as patch:
        limits.lower(patch, DENSE_ROOM=room)
        found = KeySet(keys, start, stop)
    members = sorted({*keys.tolist(), *range(start, stop)} - {-1})
    places = {key: place for place, key in enumerate(members)}
    asked = np.concatenate([keys, keys + 1, [-1, 0, start, stop, bound]]).astype(dtype)
    assert found.count == len(members)
    assert found.places(asked).tolist() == [places.get(key, -1) for key in asked.tolist()]
    found.to_keys(back := np.arange(-2, len(members), dtype=dtype))
    assert back.tolist() == [-2, -1, *members]


@given(
    members=st.sets(st.integers(70, 299)),
    start=st.integers(70, 300),
    stop=st.integers(70, 300),
    to=st.integers(0, 70),
)
def test_a_run_of_bits_moves_to_any_position(members, start, stop, to):
    start, stop = sorted((start, stop))
    source, target = Bitmap(300, None, 70), Bitmap(to + stop - start)
    source.add(np.array([*members], np.int64))
    target.add_run(to, source.run(start, stop))
    assert target.members(np.int64).tolist() == sorted(k - start + to for k in members if start <= k < stop)
