"""The command when something is wrong: one message, the right exit status, and no damage."""

import pytest

from support import complexes, jobs
from support.cases import KNOWN, MALFORMED

FAULT_ON_RANK_ONE = """
from mpi4py import MPI
from pms_mpi._engines.iteration.layer import Layer

def fail(*args, **kwargs):
    raise ZeroDivisionError("injected" + " fault")

if MPI.COMM_WORLD.rank == 1:
    Layer.reduce = fail
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input.h5"


@pytest.mark.parametrize(
    ("name", "ranks"),
    [("row-out-of-range", None), ("one-based", None), ("face-comes-later", 1), ("not-a-cycle", 3)],
)
def test_malformed_matrix(name, ranks, path):
    datasets, cause = MALFORMED[name]
    jobs.assert_refused(jobs.run(jobs.write_input(path, datasets), ranks=ranks), path.name, cause)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("ranks", [None, 3])
def test_missing_file(ranks, path):
    jobs.assert_refused(jobs.run(path, ranks=ranks), path.name)
    assert list(path.parent.iterdir()) == []


def test_quiet_still_reports_an_error(path):
    jobs.assert_refused(jobs.run(path, "-q"), path.name)


@pytest.mark.parametrize("ranks", [None, 2])
def test_bad_usage(ranks, path):
    jobs.write_input(path, KNOWN["loop"].filtration)
    jobs.assert_refused(jobs.run(path, "--side", "sideways", ranks=ranks), "--side", "sideways")


@pytest.mark.parametrize("spelling", ["input.h5", "alias/input.h5"])
def test_input_is_never_overwritten(spelling, path):
    original = jobs.write_input(path, KNOWN["loop"].filtration).read_bytes()
    path.with_name("alias").symlink_to(path.parent)
    jobs.assert_refused(jobs.run(path, "-o", path.parent / spelling), path.name)
    assert path.read_bytes() == original


def test_exception_on_one_rank_ends_the_job_and_spares_the_earlier_result(path):
    jobs.write_input(path, complexes.noise(0))
    earlier = path.with_name("input.pairs.h5")
    earlier.write_text("an earlier result")
    job = jobs.run(path, ranks=3, prelude=FAULT_ON_RANK_ONE)
    assert job.returncode == 1, job.stderr
    assert "ZeroDivisionError: injected fault" in job.stderr
    assert earlier.read_text() == "an earlier result"
    assert sorted(path.parent.iterdir()) == [path, earlier]
