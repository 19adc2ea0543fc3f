"""What cannot fit is refused at once, `--dry-run` says what will, and a failed allocation ends the job."""

import re
import resource
import sys
from functools import partial

import h5py
import pytest

import pms_mpi
from pms_mpi import _capacity
from support import complexes, faults, jobs
from support.compare import assert_matches_textbook

GRID = complexes.noise(0, (4, 4, 4))
TWO_GB = "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input.h5"


def write_vertices(path, count):
    """A valid file of a few kB: offsets that were never written read as zeros."""
    with h5py.File(path, "w") as file:
        file.create_dataset("indptr", (count + 1,), "i1")
        file.create_dataset("indices", (0,), "i1")
    return path


@pytest.fixture
def control_group(tmp_path, monkeypatch):
    """Has the program read these files in place of the system's."""

    def pretend(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        reader = partial(_capacity._control_group, str(tmp_path / "membership"), str(tmp_path))
        monkeypatch.setattr(_capacity, "_control_group", reader)

    return pretend


@linux_only
@pytest.mark.parametrize("ranks", [None, 2])
def test_8_kb_that_declare_8_tb(ranks, path):
    with h5py.File(path, "w") as file:
        file["indptr"] = [0, 0, 10**12]
        file.create_dataset("indices", (10**12,), "i8", chunks=(2**16,))
    assert path.stat().st_size <= 8192
    job = jobs.run(path, ranks=ranks, prelude=TWO_GB, timeout=20)
    jobs.assert_refused(job, path.name, "indices declares 8 TB", "write it again")


@linux_only
def test_input_beyond_the_ulimit(path):
    job = jobs.run(write_vertices(path, 250_000_000), prelude=TWO_GB, timeout=20)
    jobs.assert_refused(job, "needs at least", "GB of memory", "(ulimit) is 2 GB", "more ranks")


def test_limit_on_data_counts_too(path, monkeypatch):
    monkeypatch.setattr(
        resource, "getrlimit", lambda kind: (10**6 if kind == resource.RLIMIT_DATA else -1, -1)
    )
    with pytest.raises(pms_mpi.InputError, match=r"\(ulimit\) is 1 MB"):
        pms_mpi.persistence(write_vertices(path, 10**6))


def test_input_beyond_the_node(path, monkeypatch):
    monkeypatch.setattr(_capacity, "_node_memory", lambda: 10**6)
    with pytest.raises(pms_mpi.InputError, match="the node's memory is 1 MB"):
        pms_mpi.persistence(write_vertices(path, 10**6))


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/job/step", {"job/step/memory.max": 10**6, "job/memory.max": 10**9}),
        ("0::/job/step", {"job/step/memory.max": "max", "job/memory.max": 10**6}),
        ("0::/not/mounted", {"memory.max": 10**6}),
        (
            "5:cpu,cpuacct:/other\n4:memory:/job\n0::/",
            {"memory/job/memory.limit_in_bytes": 10**6, "memory/other/memory.limit_in_bytes": 1},
        ),
    ],
    ids=["own", "ancestor", "container", "version-1"],
)
def test_input_beyond_the_control_group(membership, files, control_group, path):
    control_group(membership, files)
    with pytest.raises(pms_mpi.InputError, match=r"needs at least .* MB .*\(cgroup\) is 1 MB"):
        pms_mpi.persistence(write_vertices(path, 10**6))
    assert_matches_textbook(pms_mpi.persistence(**GRID.arguments()), GRID)


@pytest.mark.parametrize(
    "files", [{}, {"job/memory.max": "max"}, {"other/memory.max": 1}], ids=["no-files", "max", "sibling"]
)
def test_control_group_without_a_limit(files, control_group):
    control_group("0::/job", files)
    assert_matches_textbook(pms_mpi.persistence(**GRID.arguments()), GRID)


@linux_only
@pytest.mark.parametrize(("ranks", "rank", "words"), [(None, 0, "error: out of"), (2, 1, "rank 1: out of")])
def test_failed_allocation(ranks, rank, words, path):
    output = path.with_suffix(".pairs.h5")
    output.write_text("an earlier result")
    reading = "pms_mpi._kinds.matrix.complex:read_block"
    prelude = faults.prelude(reading, faults.cap_memory, 2**23, rank=rank)
    jobs.assert_failed(
        jobs.run(write_vertices(path, 4 * 10**7), ranks=ranks, prelude=prelude), f"{words} memory"
    )
    assert output.read_text() == "an earlier result"


def test_dry_run_reads_no_column_and_writes_nothing(path):
    jobs.write_input(path, GRID)
    no_work = faults.prelude("pms_mpi._kinds.matrix.complex:read_block", faults.fail)
    job = jobs.succeed(path, "--dry-run", "--checkpoint", path.with_name("saved"), ranks=2, prelude=no_work)
    entries = sum(map(len, GRID.columns))
    assert job.stdout.count(f"boundary matrix of {len(GRID)} cells and {entries:,} entries") == 1
    assert re.search(r"on 2 ranks.*\n  rank 0: [\d.]+ kB\n  each other rank: [\d.]+ kB", job.stdout)
    assert "unlikely to fit" not in job.stdout
    assert list(path.parent.iterdir()) == [path]


@linux_only
def test_dry_run_warns_of_what_will_not_fit(path):
    job = jobs.succeed(write_vertices(path, 250_000_000), "--dry-run", prelude=TWO_GB)
    assert "(ulimit) is 2 GB" in job.stdout
    assert "unlikely to fit" in job.stdout
