"""Alpha complexes have GUDHI's exact diagrams, however they are cut into bricks."""

import json
import math

import numpy as np
import pytest

import pms_mpi
from pms_mpi._kinds.alpha.bricks import AlphaBricks
from support import alphas, commands, jobs, limits, polls, public
from support.alphas import Alpha, assert_close, assert_right, lattice
from support.computed import assert_identical, assert_part_of, solve
from support.cycles import assert_same_cycles, assert_true_cycles

DRAGON = public.DATA / "roadmap" / "dragon_2000.txt"
CUBE = np.random.default_rng(0).random((60, 3))
EXAMPLES = {"open": Alpha(CUBE), "box": Alpha(CUBE, {"box": 1})}
SLOW = {"BRICK_POINTS": 10, "WORK_QUOTA": 1, "SIMPLEX_BITS": 30}


def counted(diagram):
    """Each distinct bar, to nine places, with its count."""
    bars, counts = np.unique(diagram.round(9), axis=0, return_counts=True)
    return dict(zip(map(tuple, bars.tolist()), counts.tolist(), strict=True))


def bar(birth_squared, death_squared, scale=1.0):
    return round(scale * birth_squared**0.5, 9), round(scale * death_squared**0.5, 9)


@pytest.mark.parametrize("shape", alphas.SHAPES)
def test_diagrams_are_gudhis(shape, monkeypatch):
    for seed in range(8):
        example = alphas.random_alpha(seed, monkeypatch, shape)
        assert_right(solve(example), example)


@pytest.mark.skipif(not DRAGON.exists(), reason="the public data is absent")
def test_the_dragon(monkeypatch):
    limits.lower(monkeypatch, BRICK_POINTS=100)
    example = Alpha(np.loadtxt(DRAGON))
    assert_right(solve(example), example)


def test_the_comparison_notices_a_bar_that_is_off_or_missing():
    example = EXAMPLES["open"]
    ours, theirs = solve(example).diagrams, example.peer_diagrams()
    for wrong in (ours[2][1:], ours[2] * (1 + 1e-9), np.concatenate([ours[2], ours[2][:1]])):
        with pytest.raises(AssertionError, match="H2"):
            assert_close([*ours[:2], wrong], theirs, example.tolerance)


def test_cells_of_a_general_cloud_enter_at_their_bars_values():
    result, tree = solve(EXAMPLES["open"]), EXAMPLES["open"].tree()
    for bars, born, died in zip(result.diagrams, result.birth_cells, result.death_cells, strict=True):
        values = [[tree.filtration(cell) for cell in both] for both in zip(born[1:], died[1:], strict=True)]
        np.testing.assert_allclose(values, bars[1:], rtol=1e-12)


@pytest.mark.parametrize("origin", [0, -0.25, 1e5])
@pytest.mark.parametrize("is_turned", [False, True])
def test_rounding_makes_no_bar_in_a_lattice(is_turned, origin, monkeypatch):
    limits.lower(monkeypatch, BRICK_POINTS=40)
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0] if is_turned else np.eye(3)
    assert [*map(counted, solve(Alpha(0.1 * lattice(6, 3) @ turn + origin)).diagrams)] == [
        {bar(0, 1 / 4, 0.1): 215, (0, math.inf): 1},
        {bar(1 / 4, 1 / 2, 0.1): 3 * 5 * 36 - 215},
        {bar(1 / 2, 3 / 4, 0.1): 125},
    ]


@pytest.mark.parametrize("scale", [2.0**-900, 2.0**900])
def test_the_unit_does_not_matter(scale):
    for found, expected in zip(solve(Alpha(CUBE * scale)).diagrams, solve(Alpha(CUBE)).diagrams, strict=True):
        np.testing.assert_array_equal(found, expected * scale)


def test_a_tiny_structure_keeps_its_bars_beside_a_far_point():
    found = solve(Alpha(np.vstack([CUBE * 2.0**-400, [1, 1, 1]]))).diagrams[2] * 2.0**400
    np.testing.assert_allclose(found, solve(Alpha(CUBE)).diagrams[2], rtol=1e-11)


@pytest.mark.parametrize("box", [None, 100])
@pytest.mark.parametrize("far", [1e12 + 50, 9.969209968386869e36])
def test_a_far_point_removes_no_bar(far, box):
    result = solve(Alpha(np.array([(0, 0), (2, 0), (1, 1.04), (far, 50)]), {"box": box}))
    assert pytest.approx([1, 1.00076923]) in result.diagrams[1].tolist()
    assert "rounding_bars" not in result.attributes


def test_the_bars_that_rounding_made_are_counted(tmp_path):
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    path = jobs.write_input(tmp_path / "input.h5", {"points": 0.1 * lattice(4, 3) @ turn})
    printed = commands.main(path, "--filtration", "alpha").stdout
    count = pms_mpi.load(tmp_path / "input.pairs.h5").attributes["rounding_bars"]
    assert count > 20 and f"Left out: {count} bars that the rounding" in printed


@pytest.mark.parametrize("shape", ["cube", "clumps", "square", "torus", "helix", "sphere", "line"])
def test_a_dry_run_says_what_it_cannot_tell(shape, tmp_path):
    draw = np.random.default_rng(0)
    a, b = draw.uniform(0, 2 * np.pi, (2, 2000))
    points = {
        "cube": draw.random((2000, 3)),
        "clumps": draw.normal(size=(2000, 3)) + 10 * draw.integers(2, size=(2000, 3)),
        "square": draw.random((2000, 2)),
        "torus": np.column_stack([(2 + np.cos(b)) * np.cos(a), (2 + np.cos(b)) * np.sin(a), np.sin(b)]),
        "helix": np.column_stack([np.cos(3 * a), np.sin(3 * a), a]),
        "sphere": alphas.cloud("sphere", 2000, 3, np.random.default_rng(1)),
        "line": np.outer(a, [1, 0.3]),
    }[shape]
    path = jobs.write_input(tmp_path / "input.h5", {"points": points})
    printed = commands.main(path, "--filtration", "alpha", "--dry-run").stdout
    assert "evenly spread" in printed
    assert ("cannot tell" in printed) == (shape in ("torus", "helix", "sphere"))


@pytest.mark.parametrize("axes", [2, 3])
def test_no_points_and_one(axes):
    assert [*map(len, solve(Alpha(np.empty((0, axes)))).diagrams)] == [0] * axes
    result = solve(Alpha(np.ones((3, axes))))
    assert result.diagrams[0].tolist() == [[0, math.inf]] and result.birth_cells[0].tolist() == [[0]]


def test_a_periodic_cloud_has_the_diagram_of_its_tiling(monkeypatch):
    for seed in range(10):
        example = alphas.random_periodic(seed, monkeypatch)
        assert_close(solve(example).diagrams, example.peer_diagrams(), example.tolerance)


@pytest.mark.parametrize("bricks", [50, 2**15])
@pytest.mark.parametrize("axes", [2, 3])
def test_a_periodic_cloud_is_a_torus_wherever_it_starts(axes, bricks, monkeypatch):
    limits.lower(monkeypatch, BRICK_POINTS=bricks)
    sides = np.array([1, 1.5, 0.7][:axes])
    example = Alpha(np.random.default_rng(2).random((200, axes)) * sides, {"box": sides})
    result = solve(example)
    assert result.betti(9) == [math.comb(axes, k) for k in range(axes + 1)]
    assert_close(solve(example, points=example.points - 3.3).diagrams, result.diagrams, example.tolerance)


@pytest.mark.parametrize("side", [1, 2, 5])
def test_a_periodic_crystal_of_any_size(side, monkeypatch):
    """A face-centred cell has 4 points, 24 bonds, 32 triangles, 8 small voids and 4 large ones."""
    limits.lower(monkeypatch, BRICK_POINTS=30)
    points = lattice(side, 3, [(0, 0, 0), (0, 0.5, 0.5), (0.5, 0, 0.5), (0.5, 0.5, 0)])
    cells, edge = side**3, 3.615
    assert [*map(counted, solve(Alpha(points * edge, {"box": side * edge})).diagrams)] == [
        {bar(0, 1 / 8, edge): 4 * cells - 1, (0, math.inf): 1},
        {bar(1 / 8, 1 / 6, edge): 20 * cells - 2, bar(1 / 8, math.inf, edge): 3},
        {
            bar(1 / 6, 3 / 16, edge): 8 * cells,
            bar(1 / 6, 1 / 4, edge): 4 * cells - 1,
            bar(1 / 6, math.inf, edge): 3,
        },
        {bar(1 / 4, math.inf, edge): 1},
    ]


def test_one_point_in_a_box():
    result = solve(Alpha(np.zeros((1, 2)), {"box": [6, 8]}))
    assert [bars[:, 0].tolist() for bars in result.diagrams] == [[0], [3, 4], [5]] and result.betti(5) == [
        1,
        2,
        1,
    ]


def test_names_that_clash_are_made_anew(monkeypatch):
    limits.lower(monkeypatch, BRICK_POINTS=10)
    expected, restarts, starts_again = solve(EXAMPLES["open"]), [], AlphaBricks.starts_again
    limits.lower(monkeypatch, SIMPLEX_BITS=6 + 10)
    monkeypatch.setattr(
        AlphaBricks, "starts_again", lambda *given: restarts.append(starts_again(*given)) or restarts[-1]
    )
    assert_identical(solve(EXAMPLES["open"]), expected)
    assert any(restarts)
    limits.lower(monkeypatch, SIMPLEX_BITS=6 + 2)
    with pytest.raises(pms_mpi.InputError, match="cannot all be given names"):
        solve(EXAMPLES["open"])


def test_a_brick_needs_few_of_the_other_points(monkeypatch):
    limits.lower(monkeypatch, BRICK_POINTS=500)
    sizes, settle = [], AlphaBricks.reduce_brick
    monkeypatch.setattr(
        AlphaBricks,
        "reduce_brick",
        lambda own, *rest: sizes.append(own._kernels[0].vertices) or settle(own, *rest),
    )
    solve(Alpha(np.random.default_rng(0).random((8000, 2))))
    assert len(sizes) == 16 and 500 < max(sizes) < 750


@pytest.mark.parametrize("shape", ["line", "circle", "sphere"])
def test_searches_cost_a_degenerate_cloud_no_more_for_each_point_as_it_grows(shape, monkeypatch):
    limits.lower(monkeypatch, BRICK_POINTS=250)
    costs, prepare, draw = {}, AlphaBricks.prepare, np.random.default_rng(0)

    def preparing(own, numbers):
        prepare(own, numbers)
        costs[count] = own._kernels[0].searched / count

    monkeypatch.setattr(AlphaBricks, "prepare", preparing)
    for count in (1600, 16000):
        points = draw.normal(size=(count, 2 + (shape == "sphere")))
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        solve(Alpha(np.outer(draw.random(count), [1, 0.3]) if shape == "line" else points))
    assert 0 < costs[16000] < 1.5 * costs[1600]


@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_mesh_of_many_bricks_gives_the_same_bars(is_weighted, monkeypatch):
    draw = np.random.default_rng(0)
    points = draw.normal(size=(600, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    options = {"radii": np.where(draw.random(600) < 0.5, 0.1, 0.1 + 1e-16)} if is_weighted else {}
    example = Alpha(points, options | {"squared": True})
    limits.lower(monkeypatch, BRICK_POINTS=10)
    assert_close(solve(example).diagrams, example.peer_diagrams(), example.tolerance)


def test_short_bars_can_be_left_out():
    whole, cut = solve(EXAMPLES["box"]), solve(EXAMPLES["box"], min_persistence=0.01)
    for degree, bars in enumerate(whole.diagrams):
        kept = bars[:, 1] - bars[:, 0] > 0.01
        np.testing.assert_array_equal(cut.death_cells[degree], whole.death_cells[degree][kept])
    assert 3 < len(cut.diagrams[1]) < len(whole.diagrams[1])


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_attempt_gets_a_little_further(name, tmp_path, monkeypatch):
    limits.lower(monkeypatch, **SLOW, LOCAL_WORK=0 if name == "open" else 1000)
    example, stop = EXAMPLES[name], 0
    whole, options = solve(example, cycles=2), {"checkpoint": tmp_path, "resume": True, "history": True}
    while not (result := solve(example, **options, cycles=2, max_iterations=stop)).complete:
        assert_part_of(result, whole)
        stop += 1 + stop // 4
    assert result.attributes["resumed_at"] > 8
    assert_identical(result, whole)
    assert_same_cycles(result, whole)
    for other in ({"points": CUBE[::-1]}, {"box": 2}, {"filtration": "rips"}):
        with pytest.raises(pms_mpi.InputError, match=r"another input|other options"):
            solve(example, **options | other)


@pytest.mark.parametrize("bricks", [0, 2])
def test_a_stop_is_answered_within_a_brick(bricks, tmp_path, monkeypatch):
    limits.lower(monkeypatch, BRICK_POINTS=20, POLL_WORK=0)
    example, options = EXAMPLES["open"], {"checkpoint": tmp_path, "resume": True}
    whole, prepare = solve(example), AlphaBricks.prepare
    with monkeypatch.context() as patch:

        def preparing(own, numbers):
            if numbers.start == bricks:
                answers = iter([False] * 50)
                patch.setattr("pms_mpi._alarm.Alarm.is_past", lambda *_: next(answers, True))
            prepare(own, numbers)

        patch.setattr(AlphaBricks, "prepare", preparing)
        partial = polls.solve(example, **options)
    assert (partial.attributes["bricks_settled"], partial.attributes["stopped_by"]) == (bricks, "time-limit")
    assert_part_of(partial, whole)
    assert_identical(solve(example, **options), whole)


def test_a_stop_is_answered_while_the_points_are_put_in_order():
    with polls.counted() as seen:
        polls.solve(EXAMPLES["box"])
    assert {poll.step.partition(":")[0] for poll in seen} == {"read", "order"}
    with polls.counted(stop_at=len(seen) - 1):
        partial = polls.solve(EXAMPLES["box"])
    assert not partial.attributes["started"] and [*map(len, partial.diagrams)] == [0] * 4


@pytest.mark.parametrize("shape", ["uniform", "clumps", "box"])
def test_cycles_represent_their_bars(shape, monkeypatch):
    traced = 0
    for seed in range(1 if shape == "box" else 5):
        example = alphas.random_alpha(seed, monkeypatch, shape, most=60)
        example = Alpha(np.unique(example.points, axis=0), example.options)
        if shape == "box":
            limits.lower(monkeypatch, BRICK_POINTS=20)
            example = alphas.Periodic(np.random.default_rng(0).random((120, 2)), {"box": 1})
        traced += assert_true_cycles(solve(example, cycles=50), example)
    assert traced > 40


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"points": np.ones((5, 4))}, "2 or 3 coordinates, and these have 4"),
        ({"points": np.ones(5)}, "these have 1"),
        ({"points": [[0, 1], [2, math.nan]]}, "NaN in row 1, column 1"),
        ({"points": [[0, 1], [-math.inf, 0]]}, "-inf in row 1, column 0"),
        ({"points": None, "distances": [1, 2, 3]}, "filtration.* is for points input"),
        ({"metric": "cityblock"}, "is Euclidean"),
        ({"threshold": 1}, "threshold.* is for Rips"),
        ({"method": "pms-strict"}, "method.* only ever reduced in bricks"),
        ({"side": "cohomology"}, "side.* only ever reduced in bricks"),
        ({"box": [1, 2]}, "2 sides, but the points have 3"),
        ({"box": 0}, "positive length"),
    ],
)
def test_refusals_name_their_cause(options, message):
    with pytest.raises(pms_mpi.InputError, match=message):
        solve(EXAMPLES["open"], **options)


def test_the_command(tmp_path):
    path = jobs.write_input(tmp_path / "input.h5", {"points": CUBE})
    arguments = path, "--filtration", "alpha", "--box", "1,1,2"
    assert "once for each node" in commands.main(*arguments, "--dry-run").stdout
    printed = commands.main(*arguments).stdout
    assert "60 points with 3 coordinates, by radius, in a periodic box of 1 x 1 x 2" in printed
    degrees = json.loads(commands.output("show", tmp_path / "input.pairs.h5", "--json"))["degrees"]
    assert [degree["essential"] for degree in degrees] == [1, 3, 3, 1]
