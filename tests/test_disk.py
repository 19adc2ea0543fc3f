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
    no_work = faults.prelude("pms_mpi._complexes.matrix.complex:read_block", faults.fail)
    job = jobs.run(path, option, place, ranks=ranks, prelude=no_work, cwd=path.parent)
    jobs.assert_refused(job, f"{place} cannot be")
    assert list(path.parent.iterdir()) == [path]
