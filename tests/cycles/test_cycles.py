"""Each cycle is a true representative of its bar, and tight where the answer is plain."""

import json

import numpy as np
import pytest

import pms_mpi
from pms_mpi._kinds.image.sweep import Sweep
from support import clouds, commands, complexes, images, jobs, limits, polls
from support.bricks import GIVEN_UP, SLOW, porous
from support.computed import assert_identical, solve
from support.cycles import KINDS, assert_same_cycles, assert_true_cycles, random_case
from support.filtration import Filtration
from support.polls import GRID, SPHERE

EXAMPLES = {"matrix": GRID, "rips": SPHERE, "bricks": porous((5, 5, 4))}


@pytest.mark.parametrize("kind", KINDS)
def test_cycles_represent_their_bars(kind, monkeypatch):
    traced = essential = 0
    for seed in range(60):
        example, options = random_case(kind, seed, monkeypatch)
        result = solve(example, **options)
        traced += assert_true_cycles(result, example)
        essential += sum(
            lasts[[*some]].sum() for some, lasts in zip(result.cycles, result.essential, strict=True)
        )
    assert traced > 100 and essential > 5


def test_the_oracle_refuses_a_loop_that_dies_later():
    """Both holes are born with the sample 2. The loop round both is born then too, but lasts too long."""
    image = images.Image(np.array([[0, 0, 0, 0, 0], [0, 9, 2, 5, 0], [0, 0, 0, 0, 0.0]]))
    result = solve(image, cycles=2)
    assert result.diagrams[1].tolist() == [[0, 9], [2, 5]] and assert_true_cycles(result, image) == 2
    cells = result._datasets["dim_1/cycles/cells"]
    cells[-8:, 1] = 8 - cells[-8:, 1]
    with pytest.raises(AssertionError, match="H1, row 1"):
        assert_true_cycles(result, image)


@pytest.mark.parametrize("side", ["auto", "homology"])
@pytest.mark.parametrize(("construction", "cells"), [("vertices", 24), ("cells", 6)])
def test_a_void_of_one_sample_gets_the_least_shell(construction, cells, side):
    samples = np.random.default_rng(0).random((7, 7, 7))
    samples[2:5, 2:5, 2:5] /= 1e3
    samples[3, 3, 3] = 9
    (shell,) = (
        pms_mpi.persistence(image=samples, construction=construction, side=side, cycles=1).cycles[2].values()
    )
    centre = 6 + (construction == "cells")
    assert len(shell) == cells and np.abs(shell - centre).max() == (2 if construction == "vertices" else 1)


def test_islands_in_a_hole_are_left_out():
    samples = np.pad(np.full((9, 9), 5.0) + np.random.default_rng(0).random((9, 9)), 1)
    samples[4:7, 4:7] = -1
    (loop,) = pms_mpi.persistence(image=samples, cycles=1).cycles[1].values()
    assert len(loop) == 40 and np.isin(loop, [0, 20]).any(axis=1).all()


def test_a_loop_is_shortened_until_no_edge_can_cut_a_corner():
    ring = clouds.sphere(150, 2)
    result = solve(ring, cycles=1)
    ((row, loop),) = result.cycles[1].items()
    (u, v), steps = loop[-1], np.zeros(ring.matrix.shape, int)
    steps[loop[:-1, 0], loop[:-1, 1]] = steps[loop[:-1, 1], loop[:-1, 0]] = 1
    shortcuts = np.triu(steps @ steps, 1) > 0
    assert ring.matrix[shortcuts].min() > ring.matrix[u, v] == result.diagrams[1][row, 0]


def test_the_result_has_the_points_that_cycles_use(monkeypatch):
    limits.lower(monkeypatch, SLAB=12)
    sphere = clouds.sphere(30, 3)
    result = solve(sphere, cycles=2)
    for degree in (1, 2):
        group = {
            name: result._datasets[f"dim_{degree}/cycles/{name}"] for name in ("cells", "vertices", "points")
        }
        assert group["vertices"].tolist() == sorted(set(group["cells"].ravel())) != []
        np.testing.assert_array_equal(group["points"], sphere.given["points"][group["vertices"]])


def test_a_small_cycle_reads_few_bricks(monkeypatch):
    limits.lower(monkeypatch, BRICK_SAMPLES=9 * 9)
    samples, loads, load = np.zeros((129, 129)), [], Sweep.load
    samples[70, 70] = 1
    monkeypatch.setattr(Sweep, "load", lambda sweep, box: loads.append(box) or load(sweep, box))
    assert len(pms_mpi.persistence(image=samples, cycles=5).cycles[1]) == 1
    with_cycles = len(loads)
    pms_mpi.persistence(image=samples)
    assert 0 < with_cycles - (len(loads) - with_cycles) <= 256 // 8


@pytest.mark.parametrize("lowered", [SLOW, SLOW | GIVEN_UP], ids=["merged", "iterated"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_resumed_run_has_the_same_cycles(name, lowered, tmp_path, monkeypatch):
    limits.lower(monkeypatch, **lowered)
    example, stop = EXAMPLES[name], 1
    options = {"cycles": 4, "checkpoint": tmp_path, "resume": True}
    while not (result := solve(example, **options, max_iterations=stop)).complete:
        assert not any(result.cycles)
        stop += 1 + stop // 3
    assert stop > 1 and assert_true_cycles(result, example)
    assert_same_cycles(result, solve(example, cycles=4))


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_stop_while_tracing_keeps_the_bars_and_can_be_resumed(name, tmp_path):
    example = EXAMPLES[name]
    with polls.counted() as seen:
        whole = polls.solve(example, cycles=3)
    numbers = [number for number in polls.last_of_each(seen) if seen[number].step.startswith("cycles:")]
    assert {"cycles:_run", "cycles:_parts", "cycles:representatives"} <= {seen[k].step for k in numbers}
    for number in numbers[::3]:
        options = {"cycles": 3, "checkpoint": tmp_path / str(number), "resume": True}
        with polls.counted(stop_at=number):
            partial = polls.solve(example, **options)
        assert not partial.complete and partial.attributes["lacks_only_cycles"] and not any(partial.cycles)
        assert [*map(len, partial.diagrams)] == [*map(len, whole.diagrams)]
        assert partial.estimate["essential_counts"].tolist() == [
            [lasts.sum()] * 2 for lasts in whole.essential
        ]
        resumed = polls.solve(example, **options)
        assert resumed.attributes["resumed_at"] == whole.iterations
        polls.assert_same(resumed, whole)
        assert_same_cycles(resumed, whole)


def test_cycles_may_be_asked_for_on_resuming_unless_bricks_have_forgotten_their_pairs(tmp_path, monkeypatch):
    limits.lower(monkeypatch, **SLOW)
    solve(GRID, checkpoint=tmp_path / "matrix", max_iterations=1)
    assert assert_true_cycles(solve(GRID, checkpoint=tmp_path / "matrix", resume=True, cycles=2), GRID)
    image = EXAMPLES["bricks"]
    solve(image, checkpoint=tmp_path / "plain", max_iterations=2)
    with pytest.raises(pms_mpi.InputError, match=r"made without cycles.*resume without that option"):
        solve(image, checkpoint=tmp_path / "plain", resume=True, cycles=2)
    solve(image, checkpoint=tmp_path / "logged", max_iterations=2, cycles=1)
    assert_identical(solve(image, checkpoint=tmp_path / "logged", resume=True), solve(image))


def test_an_unchecked_matrix_gets_cycles_or_an_error():
    """Whatever its faults, tracing ends."""
    refused = 0
    for seed in range(60):
        grid, draw = complexes.noise(seed, (3, 3, 2)), np.random.default_rng(seed)
        columns = [[face for face in column if draw.random() < 0.95] for column in grid.columns]
        try:
            solve(Filtration(columns, grid.dims, grid.values), no_check=True, cycles=9)
        except pms_mpi.InputError as error:
            refused += "boundary of a boundary" in str(error)
    assert refused > 10


@pytest.mark.parametrize("count", [0, -1, 1.5, True])
def test_the_count_is_a_whole_number(count):
    with pytest.raises(pms_mpi.InputError, match=r"--cycles\) is a whole number from 1 up"):
        solve(SPHERE, cycles=count)


def test_the_command_counts_them(tmp_path):
    path = jobs.write_input(tmp_path / "input.h5", {"image": EXAMPLES["bricks"].samples})
    job = commands.main(path, "--cycles", "2")
    assert "essential, 2 cycles" in job.stdout
    assert json.loads(pms_mpi.load(tmp_path / "input.pairs.h5").attributes["options"])["cycles"] == 2
