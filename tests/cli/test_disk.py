"""A file that cannot be written ends the job with one line, and what was written earlier stays whole."""

import errno
import os

import pytest

import pms_mpi
from support import complexes, faults, jobs
from support.compare import assert_matches_textbook

GRID = complexes.noise(0, (4, 4, 4))
CAUSE = os.strerror(errno.EFBIG)  # a limit on the size of files stands in for a full disk
EARLIER = "an earlier result"
WRITE_ROWS = "pms_mpi._results.direct:write"
ALL_WRITE = "\nfrom pms_mpi._results import direct; direct.LEAST_BYTES, direct.PAGE_BYTES = 1, 64"


@pytest.fixture
def path(tmp_path):
    return jobs.write_input(tmp_path / "input.h5", GRID)


@pytest.fixture
def output(path):
    earlier = path.with_suffix(".pairs.h5")
    earlier.write_text(EARLIER)
    return earlier


@pytest.mark.parametrize(("share", "ranks"), [(0, None), (0.5, 2), (0.99, None)])
def test_full_disk_for_the_result(share, ranks, path, output, tmp_path_factory):
    sample = tmp_path_factory.mktemp("sample") / "result.h5"
    pms_mpi.persistence(path).save(sample)
    prelude = faults.prelude(faults.WRITE_RESULT, faults.fill_disk, int(share * sample.stat().st_size))
    jobs.assert_failed(jobs.run(path, ranks=ranks, prelude=prelude), output.name, CAUSE)
    assert output.read_text() == EARLIER
    assert sorted(path.parent.iterdir()) == [path, output]


@pytest.mark.parametrize(
    ("target", "rank", "size"), [(faults.WRITE_RESULT, 0, 9000), (WRITE_ROWS, 0, 100), (WRITE_ROWS, 1, 100)]
)
def test_full_disk_while_all_ranks_write(target, rank, size, path, output):
    prelude = faults.prelude(target, faults.fill_disk, size, rank=rank) + ALL_WRITE
    jobs.assert_failed(jobs.run(path, "--all-pairs", ranks=2, prelude=prelude), output.name, CAUSE)
    assert output.read_text() == EARLIER
    assert sorted(path.parent.iterdir()) == [path, output]


def test_kill_while_all_ranks_write(path, output):
    prelude = faults.prelude("os:pwrite", faults.die, rank=1) + ALL_WRITE
    assert jobs.run(path, "--all-pairs", ranks=2, prelude=prelude).returncode not in (0, 1, 2, 75)
    assert output.read_text() == EARLIER


@pytest.mark.parametrize("method", ["pms", "twist"])
def test_job_in_which_all_ranks_write(method, path, output):
    jobs.succeed(path, "--method", method, "--verbose", ranks=3, prelude=ALL_WRITE)
    assert_matches_textbook(pms_mpi.load(output), GRID)
    assert sorted(path.parent.iterdir()) == [path, output]


@pytest.mark.parametrize(
    ("target", "ranks", "rank", "name"),
    [(faults.WRITE_PART, 2, 1, "1.npz"), (faults.COMMIT, None, 0, "checkpoint.json")],
    ids=["part", "manifest"],
)
def test_full_disk_for_a_checkpoint(target, ranks, rank, name, path, output):
    folder = path.with_name("saved")
    arguments = [path, "--method", "pms-strict", "--checkpoint", folder, "--checkpoint-every", 0]
    prelude = faults.prelude(target, faults.fill_disk, 100, call=5, rank=rank)
    jobs.assert_failed(jobs.run(*arguments, ranks=ranks, prelude=prelude), name, CAUSE)
    assert output.read_text() == EARLIER
    if target == faults.WRITE_PART:
        assert len(list(folder.rglob("*.npz"))) == ranks, "the unfinished parts give their room back"
    result = pms_mpi.persistence(path, method="pms-strict", checkpoint=folder, resume=True)
    assert_matches_textbook(result, GRID)
    assert result.attributes["resumed_at"] == 3


@pytest.mark.parametrize(
    ("option", "place", "ranks"),
    [("-o", "absent/result.h5", 2), ("-o", ".", None), ("--checkpoint", "input.h5/saved", None)],
)
def test_unwritable_place_is_found_before_the_work(option, place, ranks, path):
    no_work = faults.prelude("pms_mpi._kinds.matrix.complex:read_block", faults.fail)
    job = jobs.run(path, option, place, ranks=ranks, prelude=no_work, cwd=path.parent)
    jobs.assert_refused(job, f"{place} cannot be")
    assert list(path.parent.iterdir()) == [path]
