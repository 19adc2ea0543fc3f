"""In one process, the bars are those of the textbook reduction."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pms_mpi
from support import complexes, limits
from support.cases import KNOWN
from support.compare import assert_matches_textbook, assert_same_bars
from support.filtration import Filtration

SIDES = ["homology", "cohomology", "auto"]


def check(filtration, **options):
    result = pms_mpi.persistence(**filtration.arguments(), **options)
    assert_matches_textbook(result, filtration, **options)
    return result


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("name", KNOWN)
def test_known_answers(name, side):
    filtration, barcode = KNOWN[name]
    assert_same_bars(pms_mpi.persistence(**filtration.arguments(), side=side), barcode)


@pytest.mark.parametrize("family", complexes.FAMILIES)
@given(data=st.data())
def test_every_pair_on_both_sides(family, data):
    filtration = data.draw(complexes.filtrations(family))
    for side in ("homology", "cohomology"):
        check(filtration, side=side, all_pairs=True)


@settings(max_examples=150)
@given(
    complexes.filtrations(),
    st.fixed_dictionaries(
        {
            "max_dim": st.none() | st.integers(0, 6),
            "all_pairs": st.booleans(),
            "side": st.sampled_from(SIDES),
            "coordinator": st.sampled_from(["auto", "shared"]),
        }
    ),
)
def test_any_combination_of_options(filtration, options):
    check(filtration, **options)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("max_dim", range(5))
def test_max_dim_gives_exactly_those_degrees(max_dim, side):
    result = check(complexes.noise(0, (3, 3, 4)), max_dim=max_dim, side=side)
    assert len(result.diagrams) == max_dim + 1


@pytest.mark.parametrize("side", SIDES)
def test_long_chains_of_additions(side):
    check(complexes.noise(1, (8, 8, 8)), side=side)
    check(complexes.rips(1, size=13), side=side, all_pairs=True)


@pytest.mark.parametrize("side", ["homology", "cohomology"])
@pytest.mark.parametrize(
    "name", ["64-bit", "levels", "no-morse", "pause-always", "pause-often", "all-at-once"]
)
def test_lowered_limits_change_no_bar(name, side, monkeypatch):
    limits.lower(monkeypatch, **limits.LOWERED[name])
    check(complexes.noise(2, (3, 4, 4)), side=side, all_pairs=True)
    for seed, family in enumerate(complexes.FAMILIES):
        check(complexes.disguised(family, seed), side=side, all_pairs=True)


def test_indices_are_narrow_where_they_fit(monkeypatch):
    filtration = complexes.simplicial(0)
    assert check(filtration).attributes["index_bits"] == 32
    limits.lower(monkeypatch, NARROW_KEYS=0)
    assert check(filtration).attributes["index_bits"] == 64


def test_zero_length_bars_are_kept_only_on_request():
    edge = Filtration([[], [], [0, 1]], [0, 0, 1], [0, 2, 2])
    assert check(edge).pairs[0].tolist() == [[0, -1]]
    assert check(edge, all_pairs=True).pairs[0].tolist() == [[0, -1], [1, 2]]


def test_values_are_never_narrowed():
    just_after = np.nextafter(0.1, 1)
    edge = Filtration([[], [], [0, 1]], [0, 0, 1], [-1e300, 0.1, just_after])
    assert check(edge).diagrams[0].tolist() == [[-1e300, np.inf], [0.1, just_after]]
