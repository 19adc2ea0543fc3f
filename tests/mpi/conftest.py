"""Tests that run on every rank of a job:

    mpiexec -n 3 python -m mpi4py -m pytest -x --with-mpi tests/mpi

Examples come from fixed seeds and not from Hypothesis, whose shrinking would take the ranks apart.
"""

from tempfile import TemporaryDirectory

import pytest


def pytest_configure(config):
    """Each rank gets a folder of its own. In pytest's shared one, their cleaning up would race."""
    folder = TemporaryDirectory(prefix="pytest-rank-", ignore_cleanup_errors=True)
    config.add_cleanup(folder.cleanup)
    config.option.basetemp = config.option.basetemp or folder.name


def pytest_collection_modifyitems(config):
    """Refuse to run without --with-mpi: pytest-mpi would skip every test here, and the run would pass."""
    if not config.getoption("--with-mpi"):
        raise pytest.UsageError("the multi-rank tests need a launcher and --with-mpi; scripts/test runs them")


@pytest.fixture(scope="session", autouse=True)
def comm():
    """All ranks of the job, of which there must be several."""
    from mpi4py import MPI

    if MPI.COMM_WORLD.size < 2:
        pytest.fail("these tests need two ranks or more, and a launcher that matches mpi4py", pytrace=False)
    return MPI.COMM_WORLD
