"""A stop is answered within a brick or a merge, which may take minutes in an image with many axes."""

from contextlib import contextmanager

import pytest

from pms_mpi._alarm import Alarm
from pms_mpi._primitives import polling
from support import images, limits
from support.bricks import porous, textbook_result
from support.computed import assert_identical, assert_part_of, solve
from support.cycles import assert_true_cycles


@contextmanager
def kernel_polls(stop_at=None):
    """Yields a list that says of each poll whether it could stop the run. The time is up at `stop_at`."""
    polls, poll = [], polling.poll

    def noting():
        polls.append(polling._is_due.get() is not None)
        poll()

    with pytest.MonkeyPatch.context() as patch:
        limits.lower(patch, POLL_WORK=0)
        patch.setattr(polling, "poll", noting)
        patch.setattr(Alarm, "is_past", lambda *_: stop_at is not None and len(polls) > stop_at)
        yield polls


def test_little_work_follows_a_stop_on_many_axes(monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=400)
    image = images.noise((3,) * 6)
    with kernel_polls() as all_polls:
        whole = solve(image, time_limit=1e9)
    for stop_at in range(10, len(all_polls), len(all_polls) // 7):
        with kernel_polls(stop_at) as polls:
            assert_part_of(solve(image, time_limit=1e9), whole)
        assert sum(polls[stop_at:]) <= 1
        assert len(polls) - stop_at < len(all_polls) / 20  # a graph is still finished


@pytest.mark.parametrize(
    "image", [porous((5, 4, 4)), porous((4, 3, 3, 3), "cells"), images.noise((4, 4, 3), periodic="all")]
)
def test_an_abandoned_brick_or_merge_is_resumed(image, tmp_path, monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=60)
    expected, options = textbook_result(image), {"time_limit": 1e9, "history": True, "cycles": 2}
    with kernel_polls() as polls:
        whole = solve(image, time_limit=1e9)
    stops = [number for number, can_stop in enumerate(polls) if can_stop]
    for stop_at in stops[:: -(len(stops) // 6)]:
        folder = tmp_path / str(stop_at)
        with kernel_polls(stop_at):
            partial = solve(image, **options, checkpoint=folder)
        assert not partial.complete
        assert_part_of(partial, whole)
        result = solve(image, **options, checkpoint=folder, resume=True)
        assert result.attributes["resumed_at"] == partial.iterations
        assert len(result.history["pivots"]) == result.iterations + 1
        assert_identical(result, expected)
    assert_true_cycles(result, image)


def test_an_attempt_that_only_abandons_a_brick_counts_no_iteration(tmp_path):
    image = images.noise((3,) * 5)
    with kernel_polls() as polls:
        solve(image, time_limit=1e9)
    with kernel_polls(len(polls) // 2), pytest.warns(RuntimeWarning, match="finished no iteration"):
        assert solve(image, time_limit=1e9, checkpoint=tmp_path, resume=True).iterations == 0
