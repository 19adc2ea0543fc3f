"""Settings for every test: repeatable examples, and no run that hangs."""

import faulthandler
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support")

# The multi-rank tests are collected only when they are named: see mpi/conftest.py.
collect_ignore = ["mpi"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

SECONDS_PER_TEST = 180
_UNCAPTURED_STDERR = pytest.StashKey[int]()


def pytest_configure(config):
    config.stash[_UNCAPTURED_STDERR] = descriptor = os.dup(sys.__stderr__.fileno())
    config.add_cleanup(lambda: os.close(descriptor))


@pytest.fixture(autouse=True)
def watchdog(pytestconfig):
    """End the process with a traceback if a test hangs, even inside a kernel or an MPI call."""
    stderr = pytestconfig.stash[_UNCAPTURED_STDERR]
    faulthandler.dump_traceback_later(SECONDS_PER_TEST, exit=True, file=stderr)
    yield
    faulthandler.cancel_dump_traceback_later()
