"""An image whose axes wrap round has the datasets of the textbook, and the bars of GUDHI."""

import json
import math
from itertools import count, pairwise

import gudhi
import numpy as np
import pytest

import pms_mpi
from support import images, jobs, limits
from support.bricks import GIVEN_UP, SLOW, periodic_case, porous, textbook_result
from support.commands import call, main
from support.compare import assert_same_diagrams
from support.computed import assert_identical, assert_part_of, assert_right, solve
from support.cycles import assert_same_cycles, assert_true_cycles
from support.images import CONSTRUCTIONS, Image
from support.peers import gudhi_diagrams


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize("axes", [1, 2, 3, 4])
def test_bars_and_cycles_are_the_oracles(axes, construction, monkeypatch):
    for seed in range(100 * axes, 100 * axes + [4, 4, 3, 1][axes - 1]):
        image = periodic_case(seed, monkeypatch, axes, construction)
        result = solve(image, cycles=8)
        assert_identical(result, textbook_result(image))
        assert_right(result, image)
        assert_true_cycles(result, image)


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize("shape", [(2,), (3,), (2, 2), (3, 2, 3), (2,) * 4], ids=str)
def test_a_flat_torus_has_only_its_betti_numbers(shape, construction):
    image = Image(np.zeros(shape), {"construction": construction, "periodic": "all"})
    result = solve(image)
    assert [*map(len, result.diagrams)] == [math.comb(len(shape), k) for k in range(len(shape) + 1)]
    assert_identical(result, textbook_result(image))


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize(("shape", "axes"), [((300, 290), (0, 1)), ((45, 42, 41), (0, 2))], ids=str)
def test_a_shift_changes_no_bar(shape, axes, construction):
    image = porous(shape, construction, periodic=axes)
    shifted = Image(np.roll(image.samples, (7, 22), axes), image.options)
    assert_same_diagrams(solve(shifted).diagrams, solve(image).diagrams)


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_seams_are_read_from_a_file_in_any_slabs(construction, tmp_path, monkeypatch):
    image = porous((9, 1, 8, 7), construction, periodic=[0, 2, 3])
    path = jobs.write_input(tmp_path / "input.h5", {"image": image.samples}, chunks=(2, 1, 8, 3))
    for slab_bytes in (0, 2**20):
        limits.lower(monkeypatch, BRICK_SAMPLES=40, BRICK_SLAB_BYTES=slab_bytes)
        assert_right(pms_mpi.persistence(path, **image.options), image)


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_short_bars_go_and_essential_ones_stay(construction):
    image = images.noise((5, 4, 4), construction=construction, periodic="all")
    long = [bars[bars[:, 1] - bars[:, 0] > 0.2] for bars in image.peer_diagrams()]
    assert_same_diagrams(solve(image, min_persistence=0.2).diagrams, long)


@pytest.mark.parametrize(
    ("image", "lowered"),
    [
        (porous((5, 4, 4), periodic=[0, 2]), SLOW),
        (porous((5, 4, 4), "cells", periodic=[1]), SLOW),
        (porous((5, 4, 4), "cells", periodic="all"), SLOW | GIVEN_UP),
        (images.noise((5, 4, 4), periodic="all"), SLOW | GIVEN_UP),
    ],
)
def test_each_stop_is_certain_and_resumes(image, lowered, tmp_path, monkeypatch):
    limits.lower(monkeypatch, **lowered)
    whole = solve(image, history=True, cycles=9)
    assert_identical(whole, textbook_result(image))
    for stop in count(0, whole.iterations // 4 + 1):
        result = solve(image, history=True, cycles=9, checkpoint=tmp_path, resume=True, max_iterations=stop)
        assert_part_of(result, whole)
        if result.complete:
            break
    assert result.attributes["resumed_at"] > 0
    assert_same_cycles(result, whole)
    assert_true_cycles(result, image)
    for history in (whole.history, result.history):
        assert all(a >= b for a, b in pairwise(history["essential_estimate"]))
        assert history["essential_estimate"][-1] == sum(map(sum, whole.essential))


def test_whole_numbers_bound_the_essential_classes_exactly():
    result = solve(Image(np.arange(8).reshape(2, 2, 2)), periodic=[0, 2], max_iterations=0)
    assert result.estimate["essential_counts"].tolist() == [[1, 1], [2, 2], [1, 1]]


def test_a_checkpoint_is_for_its_axes_however_they_are_named(tmp_path):
    image, options = images.noise((4, 4)), {"checkpoint": tmp_path, "resume": True}
    solve(image, periodic="all", max_iterations=0, **options)
    with pytest.raises(pms_mpi.InputError, match="other options"):
        solve(image, periodic=0, max_dim=2, **options)
    assert solve(image, periodic="1,0", **options).betti(1) == [1, 2, 1]


def test_the_command_says_which_axes_wrap(tmp_path):
    path = jobs.write_input(tmp_path / "input.h5", {"image": np.zeros((3, 4, 5))})
    for more in (["--dry-run"], []):
        job = main(path, "--periodic", "0,2", *more)
        assert "image of 3 x 4 x 5, periodic along axes 0 and 2, sublevel" in job.stdout + job.stderr


@pytest.mark.parametrize(
    ("shape", "options", "cause"),
    [
        ((3, 3), {"periodic": [0, 2]}, r"axis 2, but the image has shape \(3, 3\)"),
        ((3, 1), {}, "at least two samples, but axis 1 has 1"),
        ((3, 3), {"method": "twist"}, "--method.*a periodic image"),
        ((3, 3), {"side": "homology"}, "--side.*a periodic image"),
        ((3, 3), {"budget": 5}, "--budget.*a periodic image"),
        ((2,) * 9, {}, "up to 8 axes"),
        ((3, 0), {"periodic": 0}, "none empty"),
    ],
)
def test_refusals(shape, options, cause):
    with pytest.raises(pms_mpi.InputError, match=cause):
        pms_mpi.persistence(image=np.zeros(shape), **{"periodic": "all"} | options)


def perseus(folder, extents):
    values = np.random.default_rng(1).choice([0.5, 2, 3, 4, 7, 8, 9], abs(math.prod(extents)))
    (folder / "cells.txt").write_text("\n".join(map(str, [len(extents), *extents, *values])) + "\n")
    return folder / "cells.txt"


@pytest.mark.parametrize("extents", [(-12,), (4, -7), (-3, 5, -4), (-4, -5)], ids=str)
def test_perseus_wraps_as_in_gudhi(extents, tmp_path):
    path = perseus(tmp_path, extents)
    ours, theirs = pms_mpi.persistence(path), gudhi.PeriodicCubicalComplex(perseus_file=str(path))
    assert_same_diagrams(ours.diagrams, gudhi_diagrams(theirs)[: len(extents) + (max(extents) < 0)])
    assert "wraps where an extent is negative" in ours.attributes["taken_for"]
    assert json.loads(ours.attributes["options"])["periodic"] == [k for k, n in enumerate(extents) if n < 0]


def test_the_option_may_only_agree_with_perseus(tmp_path):
    path = perseus(tmp_path, (4, -7))
    assert_identical(pms_mpi.persistence(path, periodic=1), pms_mpi.persistence(path))
    with pytest.raises(pms_mpi.InputError, match="axes 0 and 1, but the file is periodic along axis 1"):
        pms_mpi.persistence(path, periodic="all")
    with pytest.raises(pms_mpi.InputError, match="axis 0 has 1; make that extent positive"):
        pms_mpi.persistence(perseus(tmp_path, (-1, 4, 4)))


def test_convert_says_how_to_wrap_its_copy(tmp_path):
    path, copy = perseus(tmp_path, (-3, 5, -4)), tmp_path / "copy.h5"
    assert "reduce it with --periodic 0,2" in call("convert", path, copy).stderr
    assert_identical(pms_mpi.persistence(copy, periodic="0,2"), pms_mpi.persistence(path))


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize("superlevel", [False, True])
def test_the_top_cycle_reaches_the_file(construction, superlevel, tmp_path, monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=12, SLAB=7)
    image = images.noise((5, 1, 4), construction=construction, periodic=[0, 2], superlevel=superlevel)
    path = jobs.write_input(tmp_path / "input.h5", {"image": image.samples})
    flags = ["--periodic", "0,2", "--construction", construction, *["--superlevel"] * superlevel]
    assert main(path, *flags, "--cycles", 1).returncode == 0
    result = pms_mpi.load(tmp_path / "input.pairs.h5")
    assert result.cycles[2][0].shape == (20, 3)
    assert_true_cycles(result, image)
