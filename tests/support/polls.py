"""Counting the polls of a run, and stopping it at one of them. Nothing here looks at a clock."""

import sys
from contextlib import contextmanager
from typing import NamedTuple

import pytest

import pms_mpi
from pms_mpi._alarm import Alarm
from pms_mpi._parallel.profile import Profile
from pms_mpi._parallel.team import Team
from pms_mpi._primitives import polling

from . import clouds, complexes, images, limits, textbook
from .compare import assert_same_bars
from .computed import assert_identical, assert_part_of
from .filtration import Filtration
from .stopping import assert_true_of

GRID, SPHERE = complexes.noise(0, (4, 4, 3)), clouds.sphere(14, 3)
MEASURED = clouds.Rips(SPHERE.matrix, {"distances": SPHERE.matrix})

#: An example, its options, and the steps that must poll: each as its phase, and the function of Python that
#: polls or calls the kernel. A new long step gets an entry here.
STEPS = {
    "matrix": (
        GRID,
        {"side": "homology"},
        "read:_read check:_load check:check_boundaries phase0:__init__ forest:_cofaces forest:contract "
        "forest:_lows condense:run condense:_reached condense:expand",
    ),
    "matrix-unsorted": (
        complexes.untidy(complexes.shuffled(GRID, 1), 1),
        {"side": "cohomology"},
        "check:tidy order:sample_sort order:reorder transpose:coboundaries",
    ),
    "matrix-strict": (GRID, {"side": "cohomology", "method": "pms-strict"}, "transpose:coboundaries"),
    "matrix-history": (GRID, {"side": "cohomology", "history": True}, "transpose:coboundaries forest:_lows"),
    "matrix-twist": (
        GRID,
        {"side": "cohomology", "method": "twist"},
        "reduce:__init__ transpose:coboundaries",
    ),
    "image": (
        images.noise((5, 4, 4)),
        {"side": "homology"},
        "read:stored order:sample_sort order:_invert phase0:critical_cubes forest:_lows",
    ),
    "lunes": (SPHERE, {}, "order:_take_points phase0:<listcomp> condense:_flowed"),
    "lunes-h0": (SPHERE, {"max_dim": 0}, "phase0:_empty_lunes"),
    "lunes-square": (MEASURED, {}, "read:add_tile order:matrix_of order:rounded_matrix phase0:<listcomp>"),
    "rips": (
        SPHERE,
        {"side": "cohomology"},
        "read:add_edges order:read_edges order:sample_sort order:build_graph phase0:_search "
        "forest:_graph forest:_lows reduce:__init__",
    ),
    "rips-lists": (
        clouds.sphere(40, 3, threshold=0.9),
        {"side": "cohomology"},
        "order:build_graph phase0:_search reduce:__init__",
    ),
    "rips-strict": (SPHERE, {"method": "pms-strict"}, "phase0:_search reduce:share"),
}


class Poll(NamedTuple):
    step: str  # as in STEPS
    degrees: tuple[int, ...]


@contextmanager
def counted(stop_at=None):
    """Yields the list of the polls at which a stop would be answered. Every poll_after is one.

    The time limit passes at the one numbered `stop_at`, from 0.
    """
    polls, abandonable = [], Team.abandonable

    def counting(team, is_due):
        def noting():
            frame, activity = sys._getframe(1), team.profile.activity
            while frame.f_globals is vars(polling):
                frame = frame.f_back
            polls.append(Poll(f"{activity.phase}:{frame.f_code.co_name}", tuple(activity.degrees)))
            return is_due()

        return abandonable(team, noting)

    with pytest.MonkeyPatch.context() as patch:
        limits.lower(patch, POLL_WORK=0)
        patch.setattr(Team, "abandonable", counting)
        patch.setattr(Profile, "phase", Profile._in_phase)
        patch.setattr(Alarm, "is_past", lambda *_: stop_at is not None and len(polls) > stop_at)
        yield polls


def last_of_each(polls):
    """The number of the last poll of each step in each degree: by then it has changed all that it will."""
    return sorted({poll: number for number, poll in enumerate(polls)}.values())


def solve(example, **options):
    """Without a time limit, a call from Python would not look for a stop."""
    return pms_mpi.persistence(**example.arguments() | {"time_limit": 1e9} | options)


def assert_stopped_truly(partial, whole, example):
    assert (partial.complete, partial.attributes["stopped_by"]) == (False, "time-limit")
    if not partial.attributes.get("started", True):
        assert not any(map(len, partial.diagrams))
        assert partial.estimate["essential_counts"].tolist() == [[0, 2**63 - 1]] * len(partial.diagrams)
    elif isinstance(example, Filtration):
        assert_true_of(partial, example, whole, textbook.persistence_pairs(example))
    else:
        assert_part_of(partial, whole)


def assert_same(result, whole):
    assert result.complete
    (assert_same_bars if whole.pairs else assert_identical)(result, whole)
