"""Boundary matrices are read however they are stored, and malformed ones are refused with their cause."""

from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given

import pms_mpi
from support import complexes
from support.cases import KNOWN, MALFORMED
from support.compare import assert_matches_textbook, assert_same_bars
from support.filtration import Filtration
from support.jobs import write_input

# Its offsets, rows and values are whole numbers below 128, so every type holds them.
SMALL = complexes.image(np.array([[3, 0, 5], [1, 9, 2], [7, 4, 6]]))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input.h5"


@pytest.mark.parametrize("name", KNOWN)
def test_known_answers(name, path):
    filtration, barcode = KNOWN[name]
    assert_same_bars(pms_mpi.persistence(write_input(path, filtration)), barcode)


@given(filtration=complexes.filtrations())
def test_any_filtration_is_read_from_a_file(filtration, tmp_path_factory):
    path = write_input(tmp_path_factory.getbasetemp() / "any-filtration.h5", filtration)
    assert_matches_textbook(pms_mpi.persistence(path, all_pairs=True), filtration, all_pairs=True)


@pytest.mark.parametrize("order", ["<", ">"], ids=["little", "big"])
@pytest.mark.parametrize("kind", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"])
def test_any_number_type_and_byte_order(kind, order, path):
    write_input(path, SMALL, dtype=order + kind)
    assert_matches_textbook(pms_mpi.persistence(path), SMALL)


@pytest.mark.parametrize(
    "storage",
    [
        {"chunks": (1,)},
        {"chunks": (7,), "maxshape": (None,)},
        {"chunks": (7,), "compression": "gzip", "shuffle": True, "fletcher32": True},
        {"compression": "lzf"},
    ],
    ids=["tiny-chunks", "resizable", "gzip", "lzf"],
)
def test_any_chunking_and_compression(storage, path):
    write_input(path, SMALL, **storage)
    assert_matches_textbook(pms_mpi.persistence(path), SMALL)


def test_file_with_a_user_block(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.update(SMALL.datasets())
    assert_matches_textbook(pms_mpi.persistence(path), SMALL)


def test_empty_list_of_entries_as_h5py_writes_it(path):
    write_input(path, {"indptr": [0, 0, 0], "indices": []})
    assert pms_mpi.persistence(path).pairs[0].tolist() == [[0, -1], [1, -1]]


def test_tied_cells_out_of_order_are_sorted_by_dimension_and_stably():
    triangle = Filtration([[3, 4], [4, 5], [3, 5], [], [], []], [1, 1, 1, 0, 0, 0], [0] * 6)
    result = pms_mpi.persistence(**triangle.arguments(), all_pairs=True)
    assert [pairs.tolist() for pairs in result.pairs] == [[[3, -1], [4, 0], [5, 1]], [[2, -1]]]


@pytest.mark.parametrize("name", MALFORMED)
def test_malformed_file_is_refused_with_its_name_and_cause(name, path):
    datasets, cause = MALFORMED[name]
    with pytest.raises(pms_mpi.InputError) as refusal:
        pms_mpi.persistence(write_input(path, datasets))
    assert str(path) in str(refusal.value)
    assert cause in str(refusal.value).replace(str(path), "")


def test_fractional_row_is_not_rounded(path):
    write_input(path, {"indptr": [0, 0, 0, 2], "indices": [0, 1.5]})
    with pytest.raises(pms_mpi.InputError, match="indices"):
        pms_mpi.persistence(path)


@pytest.mark.parametrize("seed", range(5))
def test_one_missing_face_in_a_large_matrix_is_found(seed):
    grid = complexes.noise(seed, (4, 4, 4))
    cube = [cell for cell, dim in enumerate(grid.dims) if dim == 3][5 * seed]
    columns = [column[1:] if cell == cube else column for cell, column in enumerate(grid.columns)]
    with pytest.raises(pms_mpi.InputError, match=f"column {cube} is not a cycle"):
        pms_mpi.persistence(**replace(grid, columns=columns).arguments())


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(bytes(range(256))),
        lambda path: path.write_bytes(path.read_bytes()[:1000]),
        lambda path: write_input(path, {}),
    ],
    ids=["missing", "empty", "not-hdf5", "truncated", "no-datasets"],
)
def test_unreadable_file_is_refused_with_its_name(spoil, path):
    spoil(write_input(path, SMALL))
    with pytest.raises(pms_mpi.InputError, match=path.name):
        pms_mpi.persistence(path)
