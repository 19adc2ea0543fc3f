"""The result: its file as plain h5py sees it, saving and loading, and Betti numbers."""

import h5py
import numpy as np
import pytest
from hypothesis import given

import pms_mpi
from support import complexes, textbook
from support.cases import KNOWN
from support.compare import assert_same_bars
from support.jobs import write_input

FILTRATION = complexes.noise(0, (3, 3, 3))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.h5"


def test_file_has_a_group_for_every_degree_asked_for(path):
    pms_mpi.persistence(**FILTRATION.arguments(), max_dim=4).save(path)
    with h5py.File(path) as file:
        assert sorted(file) == [f"dim_{degree}" for degree in range(5)]
        groups = [file[name] for name in sorted(file)]
        stored = textbook.Barcode([g["pairs"][()] for g in groups], [g["diagram"][()] for g in groups])
    assert_same_bars(stored, textbook.barcode(FILTRATION, max_dim=4))


@pytest.mark.parametrize("side", ["homology", "cohomology"])
def test_file_attributes_describe_the_run(side, path):
    result = pms_mpi.persistence(**FILTRATION.arguments(), side=side)
    result.save(path)
    expected = {
        "format": "pms-mpi/pairs",
        "format_version": 1,
        "complete": True,
        "iterations": result.iterations,
        "ranks": 1,
        "method": "pms",
        "side": side,
        "pivots_sent": 0,
    }
    with h5py.File(path) as file:
        assert dict(file.attrs) == result.attributes
        assert {name: file.attrs[name] for name in expected} == expected


@pytest.mark.parametrize("max_dim", [None, 11], ids=["default", "degrees-of-two-digits"])
@pytest.mark.parametrize("filtration", [FILTRATION, KNOWN["no-cells"].filtration], ids=["grid", "no-cells"])
def test_load_returns_what_was_saved(filtration, max_dim, path):
    saved = pms_mpi.persistence(**filtration.arguments(), max_dim=max_dim)
    saved.save(path)
    loaded = pms_mpi.load(path)
    assert_same_bars(loaded, saved)
    assert loaded.complete
    assert loaded.iterations == saved.iterations
    assert loaded.attributes == saved.attributes


def test_save_replaces_an_earlier_result_and_leaves_no_other_file(path):
    pms_mpi.persistence(**FILTRATION.arguments()).save(path)
    pms_mpi.persistence(**KNOWN["loop"].filtration.arguments()).save(str(path))
    assert_same_bars(pms_mpi.load(str(path)), KNOWN["loop"].barcode)
    assert list(path.parent.iterdir()) == [path]


def test_save_does_not_disturb_a_reader_of_the_earlier_result(path):
    pms_mpi.persistence(**FILTRATION.arguments()).save(path)
    earlier = path.read_bytes()
    with path.open("rb") as reader:
        pms_mpi.persistence(**KNOWN["loop"].filtration.arguments()).save(path)
        assert reader.read() == earlier


def test_load_refuses_what_is_not_a_result(path):
    with pytest.raises(pms_mpi.InputError, match=path.name):
        pms_mpi.load(path)
    with pytest.raises(pms_mpi.InputError, match=path.name):
        pms_mpi.load(write_input(path, FILTRATION))


def test_bar_counts_from_its_birth_until_just_before_its_death():
    result = pms_mpi.persistence(**KNOWN["out-of-order"].filtration.arguments())
    assert [result.betti(value)[0] for value in (-1, 0, 2.9, 3, 6.9, 7, 1e9)] == [0, 1, 1, 2, 2, 1, 1]


@given(complexes.filtrations(max_size=4))
def test_betti_numbers_are_those_of_the_subcomplex(filtration):
    result = pms_mpi.persistence(**filtration.arguments())
    values = sorted(filtration.values or range(len(filtration)))
    for value in values[:: len(values) // 3 + 1] + values[-1:]:
        assert result.betti(value) == textbook.betti(filtration, value)


@pytest.mark.parametrize("superlevel", [False, True])
def test_betti_of_several_values_has_a_row_for_each(superlevel):
    sign = -1 if superlevel else 1
    ring = sign * np.array([[0, 1, 0], [0, 9, 0], [0, 1, 0]])
    result = pms_mpi.persistence(image=ring, superlevel=superlevel)
    values = sign * np.array([9, -1, 0, 0.5, 1, np.inf, -np.inf, np.nan])
    expected = [[1, 0], [0, 0], [2, 0], [2, 0], [1, 1], [1, 0], [0, 0], [0, 0]]
    assert result.betti(values).tolist() == [result.betti(value) for value in values] == expected
    assert result.betti([sign]).tolist() == [[1, 1]]
    assert result.betti([]).shape == (0, 2)
