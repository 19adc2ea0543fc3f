"""A damaged input gives the right answer or a refusal: never a crash, a hang or another exception."""

import random
from collections import Counter

import pytest

import pms_mpi
from support import corruption, jobs
from support.corruption import METHODS, ROUNDS, any_options, attempt, judge

all_methods = pytest.mark.parametrize("method", METHODS)
with_and_without_check = pytest.mark.parametrize("no_check", [False, True], ids=["checked", "unchecked"])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input.h5"


def examples(count, *name):
    """Generators of random numbers. The last seed printed by a failed test is that of the failure."""
    for number in range(count * ROUNDS):
        print(seed := f"{name} {number}")
        yield random.Random(seed)


def verdicts(damage, count, method, no_check, path):
    found = Counter()
    for rng in examples(count, damage.__name__, method, no_check):
        datasets = damage(rng, corruption.valid(rng))
        jobs.write_input(path, datasets)
        with any_options(rng, method, no_check) as options:
            found[judge(attempt(path, **options), datasets, options)] += 1
    return found


@all_methods
@with_and_without_check
def test_garbled_arrays(method, no_check, path):
    found = verdicts(corruption.garbled, 40, method, no_check, path)
    assert found["valid"] and found["malformed"]


@all_methods
@with_and_without_check
def test_rewired_faces(method, no_check, path):
    found = verdicts(corruption.rewired, 40 if no_check else 10, method, no_check, path)
    assert found["no complex"] and not found["malformed"]


@pytest.mark.parametrize("method", ["pms", "pms-strict"])
def test_unchecked_matrix_that_is_stopped_and_resumed(method, path, tmp_path_factory):
    found = Counter()
    for rng in examples(20, "resumed", method):
        datasets = corruption.rewired(rng, corruption.valid(rng))
        jobs.write_input(path, datasets)
        with any_options(rng, method, no_check=True) as options:
            options |= {"checkpoint": tmp_path_factory.mktemp("checkpoint"), "resume": True}
            attempt(path, **options, max_iterations=rng.randrange(4))
            found[judge(attempt(path, **options), datasets, options)] += 1
    assert found["no complex"]


@with_and_without_check
def test_damaged_bytes(no_check, path):
    """HDF5 has no checksum on most of a file, so the right answer is that for the arrays as they now read."""
    accepted = []
    for rng in examples(100, "bytes", no_check):
        corruption.write_damaged_file(rng, path)
        with any_options(rng, rng.choice(METHODS), no_check) as options:
            outcome = attempt(path, **options)
        accepted.append(not isinstance(outcome, pms_mpi.InputError))
        if accepted[-1]:
            judge(outcome, corruption.read_datasets(path), options)
        else:
            assert str(outcome).startswith(f"{path}: ")
    assert any(accepted) and not all(accepted)


def test_command_refuses_a_chunk_that_fails_its_checksum(path):
    jobs.write_input(path, corruption.valid(random.Random(0)), fletcher32=True)
    indices, content = corruption.read_datasets(path)["indices"].tobytes(), path.read_bytes()
    path.write_bytes(content.replace(indices, indices[::-1]))
    jobs.assert_refused(jobs.run(path, "--no-check"), path.name, "indices cannot be read")


def test_command_skips_only_the_check_for_cycles(path):
    jobs.write_input(path, {"indptr": [0, 0, 0, 2, 3], "indices": [0, 1, 2]})
    with pytest.raises(pms_mpi.InputError, match="column 3 is not a cycle"):
        pms_mpi.persistence(path)
    job = jobs.run(path, "--no-check")
    assert job.returncode in (0, 2), job.stderr
    assert "not a cycle" not in job.stderr and "Traceback" not in job.stderr
