"""The whole job gives GUDHI's diagrams for an alpha complex that GUDHI built."""

import pytest

import pms_mpi
from support import jobs, peers
from support.compare import assert_same_bars, assert_same_diagrams


@pytest.fixture(scope="module")
def alpha(tmp_path_factory):
    """The input file, and GUDHI's diagrams."""
    tree = peers.alpha_tree(seed=0, points=2000)
    path = jobs.write_input(tmp_path_factory.mktemp("alpha") / "alpha.h5", peers.from_simplex_tree(tree))
    return path, peers.gudhi_diagrams(tree)


@pytest.mark.parametrize("side", ["homology", "cohomology"])
def test_library_equals_gudhi(alpha, side):
    path, expected = alpha
    assert_same_diagrams(pms_mpi.persistence(path, side=side).diagrams, expected)


@pytest.mark.parametrize("ranks", [1, 2, 8])
def test_command_equals_gudhi(alpha, ranks, tmp_path):
    path, expected = alpha
    jobs.succeed(path, "-o", tmp_path / "result.h5", ranks=ranks)
    result = pms_mpi.load(tmp_path / "result.h5")
    assert result.attributes["ranks"] == ranks
    assert_same_diagrams(result.diagrams, expected)
    assert_same_bars(result, pms_mpi.persistence(path))
