"""Images, points and distances as users give them: known answers, refusals, damage and the command."""

import random
import re
import runpy

import h5py
import numpy as np
import pytest
import scipy.sparse

import pms_mpi
from pms_mpi._driver import plan
from pms_mpi._inputs import memory
from pms_mpi._options import Options
from support import clouds, images, jobs, limits, paths
from support.computed import METHODS, SIDES, assert_identical, assert_right, solve
from support.computed_cases import KNOWN, RECTANGLE, REFUSED, assert_known
from support.computed_corruption import damaged

INPUTS = {
    "boundary": np.zeros((1, 1)),
    "points": RECTANGLE,
    "distances": [1, 2, 3],
    "image": RECTANGLE,
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input.h5"


def declare(path, kind, shape):
    """A small file with a large input: what was never written reads as zeros."""
    with h5py.File(path, "w") as file:
        file.create_dataset(kind, shape, "u1")
    return path


@pytest.mark.parametrize("name", KNOWN)
def test_known_answer_from_python_and_from_a_file(name, path):
    arguments = dict(KNOWN[name][0])
    assert_known(pms_mpi.persistence(**arguments), name)
    (kind,) = arguments.keys() & INPUTS
    if not hasattr(arguments[kind], "tocoo"):
        jobs.write_input(path, {kind: arguments.pop(kind)})
        assert_known(pms_mpi.persistence(path, **arguments), name)


@pytest.mark.parametrize("name", REFUSED)
def test_refusal_names_its_cause(name, monkeypatch):
    arguments, pattern = REFUSED[name]
    for tile in (256, 2):
        limits.lower(monkeypatch, TILE=tile)
        with pytest.raises(pms_mpi.InputError, match=pattern):
            pms_mpi.persistence(**arguments)


@pytest.mark.parametrize(
    ("option", "value", "kinds"),
    [
        ("all_pairs", True, ["boundary"]),
        ("threshold", 0, ["points", "distances"]),
        ("metric", "euclidean", ["points"]),
        ("construction", "cells", ["image"]),
        ("superlevel", True, ["image"]),
    ],
)
def test_option_for_another_kind_is_refused(option, value, kinds):
    for kind in sorted(INPUTS.keys() - kinds):
        with pytest.raises(pms_mpi.InputError, match=f"{option} .* is for {' or '.join(kinds)} .* is {kind}"):
            pms_mpi.persistence(**{kind: INPUTS[kind], option: value})


@pytest.mark.parametrize("batch", range(5))
def test_damage_gives_the_right_answer_or_a_refusal(batch, monkeypatch):
    refused = 0
    for seed in range(30 * batch, 30 * batch + 30):
        rng, (arguments, example) = random.Random(f"options {seed}"), damaged(seed)
        limits.lower(monkeypatch, TILE=rng.choice([3, 256]))
        options = {"method": rng.choice(METHODS), "side": rng.choice(SIDES)}
        if example is None:
            refused += 1
            with pytest.raises(pms_mpi.InputError):
                pms_mpi.persistence(**arguments, **options)
        else:
            assert_right(pms_mpi.persistence(**arguments, **options), example)
    assert 0 < refused < 30


@pytest.mark.parametrize(
    ("kind", "shape", "options", "advice"),
    [
        ("image", (200, 200, 200), {"side": "homology"}, "downsample"),
        ("points", (5000, 3), {"side": "cohomology"}, "--threshold.*--max-dim"),
        ("points", (5000, 3), {"side": "cohomology", "threshold": 1}, "--threshold, or a lower one"),
        ("points", (5000, 3), {"metric": "canberra"}, "--threshold, or a lower one"),
        ("points", (200_000, 3), {}, "fewer points.*alpha"),
        ("points", (20_000, 3), {"max_dim": 2}, "graph is dense.*--threshold"),
    ],
)
def test_what_cannot_fit_is_refused_with_advice(kind, shape, options, advice, path, monkeypatch):
    monkeypatch.setattr("pms_mpi._capacity._node_memory", lambda: 10**7)
    with pytest.raises(pms_mpi.InputError, match=f"needs at least .* is 10 MB.*{advice}"):
        pms_mpi.persistence(declare(path, kind, shape), **options)


def test_threshold_lifts_the_refusal(monkeypatch):
    monkeypatch.setattr("pms_mpi._capacity._node_memory", lambda: 10**7)
    assert pms_mpi.persistence(points=np.arange(5000), threshold=1).betti(1) == [1, 0]


@pytest.mark.parametrize(
    ("kind", "shape", "max_dim", "description", "fits"),
    [
        ("image", (40, 50, 60), 2, "image of 40 x 50 x 60, sublevel sets, samples as vertices", True),
        ("points", (2_000_000, 3), 2, "2,000,000 points with 3 coordinates, euclidean metric", False),
        ("points", (2_000_000, 3), 1, "2,000,000 points with 3 coordinates, euclidean metric", True),
        ("distances", (4950,), 1, "condensed distances between 100 points", True),
    ],
)
def test_dry_run(kind, shape, max_dim, description, fits, path):
    job = jobs.succeed(declare(path, kind, shape), "--dry-run", "--max-dim", max_dim)
    assert description in job.stdout
    assert re.search(r"rank 0: [\d.]+ .B\n", job.stdout)
    assert ("and once for each node" in job.stdout) == (kind == "distances")
    assert ("unlikely to fit. Give a --threshold" not in job.stdout) == fits
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("kind", "example", "flags"),
    [
        (
            "image",
            images.noise((5, 6, 7), construction="cells", superlevel=True),
            "--construction cells --superlevel",
        ),
        (
            "points",
            clouds.sphere(30, 3, metric="cityblock", threshold=2),
            "--metric cityblock --threshold 2 --max-dim 2",
        ),
    ],
    ids=["image", "points"],
)
def test_command_writes_the_librarys_result(kind, example, flags, path):
    jobs.write_input(path, {kind: example.arguments()[kind]}, dtype=">f8", chunks=True, compression="gzip")
    job, expected = jobs.succeed(path, *flags.split()), solve(example)
    result = pms_mpi.load(path.with_suffix(".pairs.h5"))
    assert_identical(result, expected)
    assert result.betti(0.8) == expected.betti(0.8)
    assert f"H1: {len(expected.diagrams[1])} bars, {expected.essential[1].sum()} essential" in job.stdout


def test_demo_finds_and_marks_its_circles(path, capsys):
    demo = runpy.run_path(str(paths.SCRIPTS / "circles.py"))
    demo["write"](path)
    pms_mpi.persistence(path).save(path.with_name("right.h5"))
    demo["explain"](path.with_name("right.h5"))
    assert re.search(r"\. +C +\. +A +\. +D +\. +B +\. +E +\.", capsys.readouterr().out)

    pms_mpi.persistence(path, cycles=3).save(path.with_name("traced.h5"))
    demo["explain"](path.with_name("traced.h5"))
    assert re.search(r"c +C +c +A +d +D +d +B +e +E +e", capsys.readouterr().out)

    pms_mpi.persistence(path, threshold=5).save(path.with_name("wrong.h5"))
    with pytest.raises(SystemExit, match="are wrong"):
        demo["explain"](path.with_name("wrong.h5"))


@pytest.mark.parametrize("threshold", [None, 0.01])
def test_coordinates_whose_squares_overflow_are_refused(threshold):
    with pytest.raises(pms_mpi.InputError, match="rescale"):
        pms_mpi.persistence(points=np.append(np.arange(1100.0), 1e200), threshold=threshold)


def test_zeros_that_pad_blocks_are_no_edges():
    path = scipy.sparse.bsr_array(np.eye(4, k=1) + np.eye(4, k=-1), blocksize=(2, 2))
    assert sorted(pms_mpi.persistence(distances=path).diagrams[0][:, 1]) == [1, 1, 1, np.inf]


def test_a_threshold_lowers_the_estimate_for_a_large_matrix():
    places = np.arange(4096, dtype=np.int16)
    source = memory.array_source("distances", abs(places[:, None] - places))
    whole, cut = (plan(source, Options(threshold=limit), [1])[1][0].node for limit in (None, 20))
    assert (whole, cut) == (8 * 4096**2, pytest.approx(24 * 20 * 4096, rel=0.2))
