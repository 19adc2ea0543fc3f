"""An image in bricks has the textbook's datasets, however it is cut, read, stopped and resumed."""

import math
import re
import signal
from itertools import count, pairwise

import h5py
import numpy as np
import pytest

import pms_mpi
from pms_mpi._cli.progress import Progress
from pms_mpi._engines.contract import Standing
from pms_mpi._inputs.sources import StoredArray
from pms_mpi._kinds.image.tiling import Tiling, plan_splits
from pms_mpi._parallel.profile import Activity
from pms_mpi._primitives import keys
from support import faults, images, jobs, limits
from support.bricks import GIVEN_UP, SLOW, TINY, porous, random_case, textbook_result
from support.computed import assert_identical, assert_part_of, assert_right, solve
from support.computed_corruption import damaged
from support.images import CONSTRUCTIONS, Image

BRICK = "pms_mpi._kinds.image.bricks:ImageBricks.reduce_brick"


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize("axes", [1, 2, 3, 4])
def test_datasets_are_the_textbooks(axes, construction, monkeypatch):
    cut = 0
    for seed in range(100 * axes, 100 * axes + 12):
        image = random_case(seed, monkeypatch, axes, construction)
        result = solve(image)
        assert_identical(result, textbook_result(image))
        assert result.attributes["last_value"] == solve(image, side="homology").attributes["last_value"]
        cut += result.attributes["bricks"] > 2
    assert cut >= 6


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize("shape", [(150_000,), (300, 290), (45, 42, 41), (4, 3, 4, 3, 3, 3)], ids=str)
def test_bricks_of_full_size_give_the_datasets_of_the_whole_complex(shape, construction):
    image = porous(shape, construction)
    assert_identical(solve(image), solve(image, side="homology"))


def test_more_axes_than_bricks_take():
    image = images.noise((2,) * 9)
    result = solve(image)
    assert "bricks" not in result.attributes
    assert_right(result, image)


@pytest.mark.parametrize("options", [{"side": "homology"}, {"budget": 9}, {"method": "pms-strict"}])
def test_options_of_the_iteration_get_the_whole_complex(options):
    assert "bricks" not in solve(images.noise((3, 3)), **options).attributes


def test_what_the_merges_leave_is_iterated(monkeypatch):
    limits.lower(monkeypatch, **TINY | GIVEN_UP)
    image = porous((6, 5, 5))
    result = solve(image, history=True)
    assert result.history["additions"].sum() > 0
    assert_identical(result, textbook_result(image))


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize("least", [0.0, 0.25, 5.0])
def test_short_bars_are_dropped(least, construction, monkeypatch):
    limits.lower(monkeypatch, **TINY)
    image = porous((7, 6, 5), construction)
    expected = textbook_result(image)
    kept = [bars[:, 1] - bars[:, 0] > least for bars in expected.diagrams]
    for name, arrays in vars(expected).items():
        setattr(expected, name, [array[rows] for array, rows in zip(arrays, kept, strict=True)])
    assert_identical(solve(image, min_persistence=least), expected)


@pytest.mark.parametrize(
    "values",
    [
        lambda draw, n: draw.random(n),
        lambda draw, n: draw.integers(3, size=n),
        lambda draw, n: np.zeros(n) * draw.choice([-1, 1], n),
        lambda draw, n: 10.0 ** draw.uniform(-320, 308, n) * draw.choice([-1, 1], n),
        lambda draw, n: draw.choice([-np.inf, 0, 5e-324, 1, 1 + 2e-16, np.inf], n),
        lambda draw, n: np.full(n, np.inf),
    ],
)
@pytest.mark.parametrize("size", [0, 20, 900, 40_000])
def test_bars_are_sorted_whatever_their_values(values, size):
    draw, bars = np.random.default_rng(size), np.empty(size, keys.BAR)
    for name in keys.BAR.names:
        bars[name] = values(draw, size) if "value" in name else 2**55 + draw.integers(50, size=size)
    assert keys.in_order(np.array_split(bars, 3)).tolist() == sorted(bars.tolist())


@pytest.mark.parametrize("chunks", [None, (1, 40, 40), (20, 20, 20)])
def test_slabs_are_small_and_follow_the_chunks(chunks, tmp_path, monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=6**3, BRICK_SLAB_BYTES=2 * 11**3)
    samples, boxes, stored = (
        np.random.default_rng(0).integers(99, size=(40,) * 3, dtype="i2"),
        [],
        StoredArray.stored,
    )
    expected = solve(Image(samples))
    monkeypatch.setattr(
        StoredArray, "stored", lambda table, box: boxes.append(stored(table, box)) or boxes[-1]
    )
    path = jobs.write_input(tmp_path / "input.h5", {"image": samples}, chunks=chunks)
    assert_identical(pms_mpi.persistence(path), expected)
    assert {box.dtype for box in boxes} == {samples.dtype}
    assert len(boxes) == (8 if chunks else 64)
    assert max(box.size for box in boxes) <= {None: 11**3, (1, 40, 40): 6 * 40**2}.get(chunks, 21**3)


def test_neighbours_share_their_faces(monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=20)
    tiling = Tiling((9, 30, 5), plan_splits((9, 30, 5), (1, 30, 1)))
    cubes = 0
    for number in range(tiling.count):
        box, (below, above) = tiling.box(number), tiling.neighbours(number)
        cubes += math.prod(part.stop - part.start - 1 for part in box)
        for axis, (down, up) in enumerate(zip(below, above, strict=True)):
            assert box[axis].start == (tiling.box(number + down)[axis].stop - 1 if down else 0)
            assert box[axis].stop == (tiling.box(number + up)[axis].start + 1 if up else tiling.extents[axis])
    assert cubes == 8 * 29 * 4


@pytest.mark.parametrize("lowered", [SLOW, SLOW | GIVEN_UP], ids=["merged", "iterated"])
@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_each_stop_is_certain_and_resumes(construction, lowered, tmp_path, monkeypatch):
    limits.lower(monkeypatch, **lowered)
    image = porous((6, 5, 5), construction)
    whole = solve(image, history=True)
    assert_identical(whole, textbook_result(image))
    step, listed = whole.iterations // 12 + 1, []
    for stop in count(0, step):
        result = solve(image, history=True, checkpoint=tmp_path, resume=True, max_iterations=stop)
        assert result.attributes["resumed_at"] == max(0, stop - step)
        assert (result.attributes["unsettled"] == 0) == result.complete
        assert len(result.history["pivots"]) == result.iterations + 1
        assert_part_of(result, whole)
        listed.append(sum(map(len, result.diagrams)))
        if result.complete:
            break
    assert listed == sorted(listed) and len(set(listed)) > 3
    for history in (whole.history, result.history):
        assert all(a >= b for a, b in pairwise(history["essential_estimate"]))
        assert history["essential_estimate"][-1] == sum(map(sum, whole.essential))
        assert history["unsettled"][-1] == 0


def test_whole_numbers_bound_the_essential_classes_exactly():
    result = solve(Image(np.arange(8).reshape(2, 2, 2)), max_iterations=0)
    assert result.estimate["essential_counts"].tolist() == [[1, 1], [0, 0], [0, 0]]


def test_checkpoint_keeps_its_bricks_and_fits_another_storage(tmp_path, monkeypatch):
    samples, options = (
        np.random.default_rng(0).integers(9, size=(9, 8, 7)),
        {"checkpoint": tmp_path / "saved"},
    )
    limits.lower(monkeypatch, **SLOW)
    first = solve(Image(samples), **options, max_iterations=9)
    assert 0 < first.attributes["bricks_settled"] < first.attributes["bricks"]
    monkeypatch.undo()

    changed = samples.copy()
    changed[-1, -1, -1] += 1
    with pytest.raises(pms_mpi.InputError, match="another input"):
        solve(Image(changed), **options, resume=True)
    path = jobs.write_input(tmp_path / "input.h5", {"image": samples.astype(">f4")}, chunks=(1, 8, 7))
    result = pms_mpi.persistence(path, **options, resume=True)
    assert result.attributes["bricks"] == first.attributes["bricks"]
    assert_identical(result, textbook_result(Image(samples)))


def test_stop_while_the_input_is_compared_spares_the_checkpoint(tmp_path, monkeypatch):
    limits.lower(monkeypatch, **SLOW | TINY)
    image, options = porous((6, 6, 9)), {"checkpoint": tmp_path, "resume": True}
    solve(image, **options, max_iterations=50)
    with pytest.warns(RuntimeWarning, match="finished no iteration"):
        stopped = solve(image, **options, time_limit=0)
    assert (stopped.attributes["stopped_by"], stopped.attributes["bricks_settled"]) == ("time-limit", 0)
    result = solve(image, **options)
    assert result.attributes["resumed_at"] == 50
    assert_identical(result, textbook_result(image))


def test_signal_ends_a_round_between_two_bricks(tmp_path):
    image = porous((9, 9, 9))
    path = jobs.write_input(tmp_path / "input.h5", {"image": image.samples})
    prelude = faults.prelude(
        BRICK, faults.receive, int(signal.SIGUSR1), call=5, after=True, limits={"BRICK_SAMPLES": 27}
    )
    job = jobs.run(path, prelude=prelude)
    assert job.returncode == 75, job.stderr
    assert "PARTIAL result: 5 of 64 bricks" in job.stdout
    assert_part_of(pms_mpi.load(tmp_path / "input.pairs.h5"), solve(image))


def test_progress_counts_bricks_and_the_time_left(capsys, monkeypatch):
    monkeypatch.setattr("time.monotonic", count(0, 10).__next__)
    progress = Progress("", enabled=True, verbose=True, activity=Activity())
    for iteration, settled in enumerate([100, 200, 1000], 1):
        progress.advance(iteration, Standing(1000 - settled, 1000, (), "bricks"))
    assert [line.split(": ")[1] for line in capsys.readouterr().err.splitlines()] == [
        "100 of 1,000 bricks reduced",
        "200 of 1,000 bricks reduced, about 0:01:20 left",
        "1,000 of 1,000 bricks reduced, merging",
    ]


def test_damaged_samples_give_the_right_answer_or_a_refusal(monkeypatch):
    limits.lower(monkeypatch, **TINY, BRICK_SLAB_BYTES=100)
    cases = [case for case in map(damaged, range(150)) if "image" in case[0]]
    for arguments, image in cases:
        if image:
            assert_identical(pms_mpi.persistence(**arguments), textbook_result(image))
            continue
        with pytest.raises(pms_mpi.InputError, match="NaN at") as refusal:
            pms_mpi.persistence(**arguments)
        assert np.isnan(arguments["image"][tuple(map(int, re.findall(r"\d+", str(refusal.value))))])
    assert 0 < sum(image is None for _, image in cases) < len(cases)


@pytest.mark.parametrize("damage", ["cut", "flipped", "missing"])
def test_damaged_checkpoint_is_refused(damage, tmp_path, monkeypatch):
    limits.lower(monkeypatch, **SLOW)
    image, options = porous((6, 6, 6)), {"checkpoint": tmp_path, "resume": True}
    solve(image, **options, max_iterations=6)
    part = next(tmp_path.rglob("0.npz"))
    content = bytearray(part.read_bytes())
    content[len(content) // 2] ^= 1
    part.unlink() if damage == "missing" else part.write_bytes(content[: 500 if damage == "cut" else None])
    with pytest.raises(pms_mpi.InputError, match="checkpoint is damaged"):
        solve(image, **options)


def test_damaged_chunk_is_refused(tmp_path, monkeypatch):
    limits.lower(monkeypatch, **TINY, BRICK_SLAB_BYTES=0)
    path = jobs.write_input(
        tmp_path / "a.h5", {"image": np.ones((8, 8, 8))}, chunks=(4, 4, 4), fletcher32=True
    )
    with h5py.File(path) as file:
        place = file["image"].id.get_chunk_info(7).byte_offset
    with open(path, "r+b") as file:
        file.seek(place)
        file.write(b"x")
    with pytest.raises(pms_mpi.InputError, match="image cannot be read"):
        pms_mpi.persistence(path)


def test_memory_follows_the_bars(tmp_path, monkeypatch):
    """Where noise does not fit, its long bars do, and so does a ramp of the same size."""
    limits.lower(monkeypatch, BRICK_SAMPLES=2**12, BRICK_SLAB_BYTES=2**16)
    monkeypatch.setattr("pms_mpi._capacity._node_memory", lambda: 3 * 10**6)
    noise = images.noise((700, 700))
    with pytest.raises(pms_mpi.InputError, match=r"needs at least .* is 3 MB.*--min-persistence"):
        solve(noise)
    assert solve(noise, min_persistence=0.9).complete
    assert solve(Image(np.sort(noise.samples, axis=None).reshape(700, 700))).betti(1) == [1, 0]
