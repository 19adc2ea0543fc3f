"""The command when all goes well: its files, options and output."""

import re

import pytest

import pms_mpi
from support import complexes, jobs
from support.cases import KNOWN
from support.compare import assert_matches_textbook, assert_same_bars

FILTRATION = complexes.noise(0, (4, 4, 4))


@pytest.fixture
def path(tmp_path):
    return jobs.write_input(tmp_path / "input.h5", FILTRATION)


@pytest.fixture
def output(tmp_path):
    return tmp_path / "input.pairs.h5"


def test_default_run_replaces_the_result_beside_the_input_and_prints_a_summary(path, output):
    original = path.read_bytes()
    output.write_text("an earlier result")
    job = jobs.succeed(path)
    assert_matches_textbook(pms_mpi.load(output), FILTRATION)
    assert sorted(path.parent.iterdir()) == [path, output]
    assert path.read_bytes() == original
    assert all(word in job.stdout for word in ("H0", "H1", "H2", output.name))
    assert "\r" not in job.stderr, "a batch log gets plain lines, not a progress bar"


@pytest.mark.parametrize(
    ("name", "result_name"),
    [("my scan.v2.hdf5", "my scan.v2.pairs.h5"), ("input.pairs.h5", "input.pairs.pairs.h5")],
)
def test_default_output_replaces_only_the_last_suffix(name, result_name, tmp_path):
    jobs.write_input(tmp_path / name, FILTRATION)
    jobs.succeed(name, cwd=tmp_path)
    assert {entry.name for entry in tmp_path.iterdir()} == {name, result_name}


def test_options_reach_the_reduction_and_quiet_prints_nothing(path, output):
    chosen = path.with_name("chosen.h5")
    job = jobs.succeed(path, "-o", chosen, "--max-dim", 1, "--all-pairs", "--side", "cohomology", "-q")
    result = pms_mpi.load(chosen)
    assert_matches_textbook(result, FILTRATION, max_dim=1, all_pairs=True)
    assert result.attributes["side"] == "cohomology"
    assert not output.exists()
    assert (job.stdout, job.stderr) == ("", "")


def test_verbose_says_more_on_standard_error(path):
    plain, verbose = jobs.succeed(path), jobs.succeed(path, "-v")
    assert len(verbose.stderr.splitlines()) > len(plain.stderr.splitlines())
    assert "H0" in verbose.stdout


def test_only_rank_zero_prints(path, output):
    job = jobs.succeed(path, "--coordinator", "dedicated", ranks=3)
    result = pms_mpi.load(output)
    assert_matches_textbook(result, FILTRATION)
    assert result.attributes["ranks"] == 3
    assert job.stdout.count("H0") == 1


@pytest.mark.parametrize(("name", "ranks"), [("no-cells", None), ("no-cells", 2), ("one-vertex", 8)])
def test_more_ranks_than_columns(name, ranks, path, output):
    filtration, barcode = KNOWN[name]
    jobs.succeed(jobs.write_input(path, filtration), ranks=ranks)
    assert_same_bars(pms_mpi.load(output), barcode)


def test_bars_of_all_ranks_reach_the_file_in_small_slabs(path, output):
    prelude = "from pms_mpi import _limits; _limits.SLAB = 7"
    job = jobs.succeed(path, "--all-pairs", "--coordinator", "shared", ranks=3, prelude=prelude)
    result = pms_mpi.load(output)
    assert_matches_textbook(result, FILTRATION, all_pairs=True)
    for degree, essential in enumerate(result.essential):
        assert f"H{degree}: {len(essential)} bars, {essential.sum()} essential" in job.stdout


def test_runs_without_mpi4py(path, output):
    jobs.succeed(path, prelude="import sys; sys.modules['mpi4py'] = None")
    assert_matches_textbook(pms_mpi.load(output), FILTRATION)


def test_runs_when_mpi4py_finds_no_library(path, output):
    jobs.succeed(path, env={"MPI4PY_LIBMPI": str(path.with_name("absent-libmpi.so"))})
    assert_matches_textbook(pms_mpi.load(output), FILTRATION)


def test_help_names_the_options():
    text = jobs.succeed("--help").stdout
    assert all(name in text for name in ("--output", "--max-dim", "--all-pairs", "--side", "--coordinator"))


def test_version():
    assert re.search(r"\d+\.\d+", jobs.succeed("--version").stdout)


def test_equal_bounds_on_the_essential_classes_are_one_number(tmp_path):
    path = jobs.write_input(tmp_path / "input.h5", {"image": [[1, 2], [3, 4]]})
    assert "H0: 0 certain bars, 1 essential" in jobs.succeed(path, "--max-iterations", 0).stdout
