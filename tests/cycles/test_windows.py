"""Cycles that are chosen by a window of births and deaths, and made tight by slack."""

import numpy as np
import pytest

import pms_mpi
from support import alphas, commands, jobs, limits
from support.clouds import Rips
from support.computed import assert_identical, solve
from support.cycles import KINDS, assert_same_cycles, assert_true_cycles, random_case
from support.images import noise

CUBE = np.random.default_rng(0).random((70, 3))


def cells_in(result):
    return sum(len(cells) for cycles in result.cycles for cells in cycles.values())


@pytest.mark.parametrize("kind", [*KINDS, "alpha"])
def test_slack_cycles_are_true_and_smaller(kind, monkeypatch):
    sizes = np.zeros(2, int)
    for seed in range(4 if kind == "alpha" else 12):
        if kind == "alpha":
            limits.lower(monkeypatch, BRICK_POINTS=10)
            draw = np.random.default_rng(seed)
            example, options = alphas.Alpha(draw.random((60, 3)), {"radii": draw.random(60) / 8}), {}
        else:
            example, options = random_case(kind, seed, monkeypatch)
        options |= {"cycles": "all", "cycle_slack": [0.2, 0.7][seed % 2]}
        tight, plain = solve(example, **options), solve(example, **options | {"cycle_slack": 0})
        assert_true_cycles(tight, example)
        assert_identical(tight, plain)
        sizes += cells_in(tight), cells_in(plain)
    assert sizes[0] < sizes[1]


def test_the_oracle_notices_a_cycle_beyond_its_slack():
    example = Rips.of_points(CUBE)
    result = solve(example, cycles="all", cycle_slack=0.9)
    result._attributes["options"] = result.attributes["options"].replace("0.9", "0.01")
    with pytest.raises(AssertionError, match="H1"):
        assert_true_cycles(result, example)


@pytest.mark.parametrize("superlevel", [False, True])
@pytest.mark.parametrize("count", [2, "all"])
def test_a_window_includes_its_ends(superlevel, count):
    example, options = noise((9, 9), superlevel=superlevel), {"cycles": count}
    bars = solve(example).diagrams[1]
    low, high = np.sort(bars[:, 0])[[1, -2]]
    result = solve(example, **options, births=(low, high), deaths=(None, bars[:, 1].max()))
    assert assert_true_cycles(result, example) == (len(bars) - 2 if count == "all" else 2)
    assert len(result.diagrams[1]) == len(bars)


def test_an_essential_class_lies_in_an_open_window_and_gets_no_slack():
    example = alphas.Periodic(CUBE[:, :2], {"box": 1})
    result = solve(example, cycles="all", deaths="5:", cycle_slack=0.5)
    assert assert_true_cycles(result, example) == 3
    assert_same_cycles(result, solve(example, cycles="all", deaths="5:"))
    assert not any(solve(example, cycles="all", deaths="5:6").cycles)


def test_negative_ranges_work_as_typed(tmp_path):
    path = jobs.write_input(tmp_path / "input.h5", {"image": -np.array([[9, 9, 9], [9, 2, 9], [9, 9, 9]])})
    assert (
        "1 cycle" in commands.main(path, "--cycles", "all", "--births", "-20:-9", "--deaths", "-2.5:").stdout
    )
    assert "0 cycles" in commands.main(path, "--cycles", "all", "--births", "-8:5").stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"births": "1:2"}, "births.* needs cycles"),
        ({"cycle_slack": 0.1}, "cycle_slack.* needs cycles"),
        ({"cycles": 1, "cycle_slack": 1}, "from 0 up to less than 1"),
        ({"cycles": 1, "deaths": "2:1"}, "a range LOW:HIGH"),
        ({"cycles": 1, "deaths": 2}, "a range LOW:HIGH"),
        ({"cycles": 1, "deaths": "nan:"}, "a range LOW:HIGH"),
        ({"cycles": "some"}, "from 1 up, or all"),
    ],
)
def test_refusals_name_their_cause(options, message):
    with pytest.raises(pms_mpi.InputError, match=message):
        pms_mpi.persistence(points=CUBE, **options)
