"""Numbers at the ends of the float range are read or refused, with no warning from NumPy."""

from contextlib import suppress

import numpy as np
import pytest

import pms_mpi

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

MOST = np.finfo(float).max


def saved(table, path):
    np.save(path, table) if path.suffix == ".npy" else np.savetxt(path, table, delimiter=",")
    return path


@pytest.mark.parametrize("name", ["input.csv", "input.npy"])
@pytest.mark.parametrize("kind", [None, "distances"])
def test_mirror_images_whose_difference_overflows_are_not_symmetric(name, kind, tmp_path):
    table = [[0, MOST, MOST], [-MOST, 0, 1], [MOST, 1, 0]]
    with pytest.raises(pms_mpi.InputError, match=r"\(0, 1\)|\(1, 0\)|distances"):
        pms_mpi.persistence(saved(table, tmp_path / name), kind=kind)


def test_vertex_may_enter_at_the_lowest_float(tmp_path):
    edges = [[0, 0, -MOST], [0, 1, 2], [1, 2, 3], [0, 2, 4]]
    result = pms_mpi.persistence(saved(edges, tmp_path / "input.csv"), kind="distances")
    assert sorted(result.diagrams[0].tolist()) == [[-MOST, np.inf], [0, 2], [0, 3]]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["input.csv", "input.npy"])
def test_random_tables(name, tmp_path):
    rng, read = np.random.default_rng(0), 0
    for _ in range(400):
        rows = rng.integers(2, 7)
        values = rng.choice([0, 1, 1.5, MOST, -MOST, 1e308, -1e308, 5e-324, np.inf], rng.integers(2, 5))
        table = rng.choice(values, (rows, rng.choice([rows, 2, 3])))
        if table.shape[1] == rows and rng.random() < 0.5:
            table = np.triu(table) + np.triu(table, 1).T
        with suppress(pms_mpi.InputError):
            result = pms_mpi.persistence(saved(table, tmp_path / name))
            assert all((bars[:, 0] < bars[:, 1]).all() for bars in result.diagrams)
            read += 1
    assert read > 10
