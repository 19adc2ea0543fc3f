"""Stopping early: what a partial result promises, how it is stored, and what the command says of it."""

import random
import re

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pms_mpi
from support import complexes, jobs, limits
from support.compare import assert_same_bars
from support.stopping import COUNTS, assert_guarantees, random_options, stopped_runs

both_sides = pytest.mark.parametrize("side", ["homology", "cohomology"])
both_methods = pytest.mark.parametrize("method", ["pms", "pms-strict"])
GRID = complexes.shuffled(complexes.noise(1, (3, 3, 3)), 1)


def assert_same_result(result, expected, timed=True):
    assert_same_bars(result, expected)
    assert (result.complete, result.iterations) == (expected.complete, expected.iterations)
    for group in ("estimate", "history"):
        found, wanted = getattr(result, group), getattr(expected, group)
        assert found.keys() == wanted.keys()
        for name in wanted.keys() - (set() if timed else {"seconds"}):
            assert_array_equal(found[name], wanted[name], err_msg=name, strict=True)


@both_sides
@both_methods
@pytest.mark.parametrize("example", range(2))
@pytest.mark.parametrize("family", complexes.FAMILIES)
def test_guarantees_hold_at_every_iteration(family, example, method, side, monkeypatch):
    rng = random.Random(f"{family.__name__} {example} {method} {side}")
    filtration = complexes.disguised(family, rng.getrandbits(32), size=3 + example)
    limits.lower(
        monkeypatch, **rng.choice([{}, limits.LOWERED["pause-always"], limits.LOWERED["all-at-once"]])
    )
    options = random_options(rng, method) | {"side": side, "history": rng.random() < 0.7}
    results = stopped_runs(filtration, at_most=6 if "budget" in options else None, **options)
    assert_guarantees(results, filtration)


@both_sides
@both_methods
@pytest.mark.parametrize("max_dim", [None, 1])
def test_guarantees_hold_through_a_long_run(max_dim, method, side, monkeypatch):
    limits.lower(monkeypatch, WORK_QUOTA=1)
    results = stopped_runs(GRID, method=method, side=side, max_dim=max_dim, all_pairs=True)
    assert sum(not result.complete for result in results) > 4
    assert_guarantees(results, GRID)


@both_sides
@both_methods
def test_limit_beyond_the_last_iteration_changes_nothing(method, side):
    arguments = GRID.arguments() | {"method": method, "side": side, "history": True}
    limited = pms_mpi.persistence(**arguments, max_iterations=10**12)
    assert limited.complete
    assert_same_result(limited, pms_mpi.persistence(**arguments), timed=False)


@pytest.mark.parametrize("method", ["pms", "pms-strict", "twist", "standard"])
def test_history_is_recorded_only_on_request(method):
    arguments = GRID.arguments() | {"method": method}
    plain, recorded = pms_mpi.persistence(**arguments), pms_mpi.persistence(**arguments, history=True)
    assert plain.history == {}
    assert recorded.iterations == plain.iterations
    assert recorded.history.keys() >= {*COUNTS, "bytes_sent", "seconds"}
    assert not recorded.history["bytes_sent"].any()
    assert np.all(recorded.history["seconds"] >= 0)


@both_sides
@pytest.mark.parametrize("method", ["pms", "pms-strict", "twist", "standard"])
def test_partial_result_survives_its_file_and_gives_no_betti_numbers(method, side, tmp_path):
    path = tmp_path / "result.h5"
    saved = pms_mpi.persistence(**GRID.arguments(), method=method, side=side, max_iterations=1, history=True)
    saved.save(path)
    loaded = pms_mpi.load(path)
    assert_same_result(loaded, saved)
    assert loaded.attributes == saved.attributes
    for result in (saved, loaded):
        assert "partial" in repr(result)
        with pytest.raises(ValueError, match="partial"):
            result.betti(1.0)
    with h5py.File(path) as file:
        assert not file.attrs["complete"]
        assert set(file["estimate"]) == {"essential", "essential_counts", "cells", "bounds"}
        assert file["history/additions"].shape == (2,)


def test_command_writes_the_partial_result_and_says_how_much_is_settled(tmp_path):
    path = jobs.write_input(tmp_path / "input.h5", GRID)
    flags = "--method pms-strict --max-iterations 2 --budget 3 --priority neighbours --compress --history"
    lines = jobs.succeed(path, *flags.split()).stdout.splitlines()
    result = pms_mpi.load(tmp_path / "input.pairs.h5")
    options = {"max_iterations": 2, "budget": 3, "priority": "neighbours", "compress": True, "history": True}
    assert_same_result(result, pms_mpi.persistence(path, method="pms-strict", **options), timed=False)

    *degrees, partial, cause, last = lines[1:]
    assert cause == "Stopped by max-iterations"
    counts = result.estimate["essential_counts"]
    assert any(least < most for least, most in counts)
    for degree, (line, pairs, (least, most)) in enumerate(zip(degrees, result.pairs, counts, strict=True)):
        bounds = f"{least} to {most}" if least < most else least
        assert re.fullmatch(rf"  H{degree}: {len(pairs)} certain bars?, {bounds} essential", line)
    unsettled = len(result.estimate["cells"])
    share = re.fullmatch(
        rf"PARTIAL result: (.*)% of the columns are settled, and {unsettled} are not", partial
    )
    assert -1e-9 < 100 * (1 - unsettled / len(GRID)) - float(share[1]) < 0.1
    assert last.startswith("2 iterations of pms-strict (homology) on 1 rank ")


def test_command_does_not_call_a_finished_run_partial(tmp_path):
    job = jobs.succeed(jobs.write_input(tmp_path / "input.h5", GRID), "--max-iterations", 1000)
    assert "PARTIAL" not in job.stdout
    assert "certain" not in job.stdout
    assert pms_mpi.load(tmp_path / "input.pairs.h5").complete


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        ({"method": "chunk"}, "--method"),
        ({"priority": "largest"}, "--priority"),
        ({"max_iterations": -1}, "--max-iterations"),
        ({"max_iterations": 1.5}, "--max-iterations"),
        ({"max_iterations": True}, "--max-iterations"),
        ({"budget": 0}, "--budget"),
        ({"budget": "3"}, "--budget"),
        ({"compress": True}, "--compress"),
        ({"compress": True, "method": "twist"}, "--compress"),
        ({"budget": 2, "method": "standard"}, "--budget"),
        ({"priority": "negative", "method": "twist"}, "--priority"),
    ],
    ids=str,
)
def test_bad_options_are_refused_by_name(options, flag):
    with pytest.raises(pms_mpi.InputError, match=flag):
        pms_mpi.persistence(**GRID.arguments(), **options)


def test_command_refuses_a_bad_combination_and_writes_nothing(tmp_path):
    path = jobs.write_input(tmp_path / "input.h5", GRID)
    jobs.assert_refused(jobs.run(path, "--compress"), "--compress", "pms-strict")
    assert list(tmp_path.iterdir()) == [path]
