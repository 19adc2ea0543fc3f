"""A stop is answered inside each long step, and what is written then is true and can be resumed."""

import json
import signal
import threading
import warnings

import numpy as np
import pytest

import pms_mpi
from pms_mpi._engines.iteration import forest
from pms_mpi._kinds.image.complex import ImageComplex
from pms_mpi._parallel import order
from pms_mpi._primitives.polling import Stop, Stoppable, poll, polled
from support import commands, images, jobs, limits, polls
from support.polls import GRID, SPHERE, STEPS, solve

CIRCLE = "".join(f"{np.cos(k):.4f} {np.sin(k):.4f}\n" for k in range(9))


@pytest.mark.parametrize("name", STEPS)
def test_each_step_polls_and_can_be_abandoned(name, tmp_path):
    example, options, steps = STEPS[name]
    with polls.counted() as seen:
        whole = solve(example, **options)
    assert set(steps.split()) <= {poll.step for poll in seen}
    for number in polls.last_of_each(seen):
        saving = {} if options.get("method") == "twist" else {"checkpoint": tmp_path / str(number)}
        with polls.counted(stop_at=number) as until:
            partial = solve(example, **options, **saving)
        assert until == seen[: number + 1], "no long step goes on, or begins, after the stop"
        polls.assert_stopped_truly(partial, whole, example)
        if partial.attributes.get("started", True):
            resumed = solve(example, **options, **saving, resume=True)
            polls.assert_same(resumed, whole)
            assert resumed.attributes["resumed_at"] == partial.iterations


@pytest.mark.parametrize("side", ["homology", "cohomology"])
@pytest.mark.parametrize("example", [GRID, SPHERE], ids=["matrix", "rips"])
def test_only_max_iterations_opens_further_degrees(example, side, monkeypatch):
    whole = solve(example, side=side)
    assert "unopened" not in solve(example, side=side, max_iterations=1).estimate
    late = []
    monkeypatch.setattr("pms_mpi._alarm.Alarm.is_past", lambda *_: bool(late))
    monkeypatch.setattr(
        "pms_mpi._engines.iteration.schedule.Schedule._pair_graphs", lambda _: late.append(True) or ()
    )
    monkeypatch.setattr("pms_mpi._engines.iteration.state.State.open", None)
    partial = solve(example, side=side)
    assert partial.estimate["unopened"].tolist() == [0, 1, 2]
    polls.assert_stopped_truly(partial, whole, example)


def test_a_stop_overrides_max_iterations_while_that_opens_degrees():
    options = {"side": "cohomology", "max_iterations": 0}
    with polls.counted() as seen:
        solve(GRID, **options)
    with polls.counted(stop_at=len(seen) - 1):
        partial = solve(GRID, **options)
    assert partial.estimate["unopened"].tolist() == [2]
    polls.assert_stopped_truly(partial, solve(GRID), GRID)


def test_a_stop_while_resuming_keeps_the_checkpoint_and_warns(tmp_path):
    options = {"side": "cohomology", "method": "pms-strict", "checkpoint": tmp_path, "resume": True}
    solve(GRID, **options, max_iterations=2)
    manifest = (tmp_path / "checkpoint.json").read_bytes()
    with polls.counted() as seen:
        solve(GRID, **options, max_iterations=2)
    assert "reduce:digest" in {poll.step for poll in seen}
    with polls.counted(stop_at=len(seen) - 1), pytest.warns(RuntimeWarning, match="finished no iteration"):
        assert not solve(GRID, **options).complete
    assert (tmp_path / "checkpoint.json").read_bytes() == manifest
    with warnings.catch_warnings(action="error"):
        polls.assert_same(solve(GRID, **options), solve(GRID))


@pytest.mark.parametrize("side", ["homology", "cohomology"])
def test_searches_that_a_resumed_run_repeats_can_be_abandoned(side, tmp_path, monkeypatch):
    """A checkpoint has the pairs of finished degrees, but not the critical cells among which they lie."""
    image, search = images.noise((4, 4, 4)), ImageComplex._search
    whole, options = solve(image), {"side": side, "checkpoint": tmp_path, "resume": True}
    solve(image, **options, max_iterations=2)
    monkeypatch.setattr(ImageComplex, "_search", lambda *arguments: poll() or search(*arguments))
    with polls.counted() as seen:
        solve(image, **options)
    with polls.counted(stop_at=len(seen) - 1):
        partial = solve(image, **options)
    polls.assert_stopped_truly(partial, whole, image)
    assert "unopened" not in partial.estimate and 2**63 - 1 in partial.estimate["essential_counts"]
    resumed = solve(image, **options)
    polls.assert_same(resumed, whole)
    assert resumed.attributes["resumed_at"] == partial.iterations > 2


def write(path):
    """An input by its suffix, and the functions that must poll as it is read."""
    if path.suffix == ".npz":
        np.savez_compressed(path, image=np.arange(24.0).reshape(2, 3, 4))
        return {"_read"}
    if path.suffix == ".h5":
        jobs.write_input(path, GRID)
        return {"_read"}
    text, functions = {
        ".txt": (CIRCLE, {"_within_limits", "_parse_plain"}),
        ".csv": ("source,target,length\na,b,1\nb,c,2\nc,a,3\n", {"split_all", "_parse_fields", "_named"}),
        ".xyz": ("2\n\nH 0 0 0\nH 0 0 1\n", {"_unpacked", "_blocks"}),
    }[path.suffix]
    path.write_text(text)
    return functions


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".xyz", ".npz", ".h5"])
def test_a_stop_while_reading_writes_an_empty_result(suffix, tmp_path):
    functions, output = write(path := tmp_path / f"input{suffix}"), tmp_path / "input.pairs.h5"
    with polls.counted() as seen:
        assert commands.main(path).returncode == 0
    steps = [poll.step.removeprefix("read:") for poll in seen]
    assert functions <= set(steps)
    with polls.counted(stop_at=max(map(steps.index, functions))):
        job = commands.main(path, "--checkpoint", tmp_path / "saved", "--resume")
    assert job.returncode == 75 and "H0: 0 certain bars, 0 or more essential" in job.stdout
    assert "finished no iteration" in job.stderr
    assert pms_mpi.load(tmp_path / "input.pairs.complete.h5").complete
    assert "stopped by time-limit with no degree begun" in commands.output("show", output)
    assert json.loads(commands.output("show", output, "--json"))["degrees"][0]["essential_bounds"] == [
        0,
        None,
    ]
    for name in ["bars.csv", "bars.diagram", *["pairs.dat"] * (suffix != ".npz")]:
        assert "no degree begun" in commands.call("convert", output, tmp_path / name).stderr
        assert commands.call("convert", output, tmp_path / name, "--allow-partial").returncode == 0


@pytest.mark.parametrize("kind", ["diagram", "barcode", "betti"])
def test_an_empty_result_is_drawn(kind):
    from matplotlib.figure import Figure

    ax = solve(GRID, time_limit=0).plot(kind, Figure().subplots())
    assert any("PARTIAL" in text.get_text() for text in ax.texts)


def test_an_unopened_degree_is_named(tmp_path):
    path = jobs.write_input(tmp_path / "input.h5", {"image": images.noise((4, 4, 4)).samples})
    with polls.counted() as seen:
        commands.main(path, "--side", "homology")
    with polls.counted(stop_at=[poll.step for poll in seen].index("forest:_lows")):
        job = commands.main(path, "--side", "homology", "-v")
    assert job.returncode == 75 and "PARTIAL result, with H0, H1 and H2 not begun" in job.stdout
    assert json.loads(commands.output("show", tmp_path / "input.pairs.h5", "--json"))["unopened"] == [0, 1, 2]


def test_one_of_several_that_is_being_opened_keeps_its_result(tmp_path):
    paths = [tmp_path / "a.txt", tmp_path / "b.txt"]
    for path in paths:
        write(path)
    assert commands.main(*paths).returncode == 0
    with polls.counted(stop_at=0):
        job = commands.main(*paths, "--resume")
    assert job.returncode == 75 and job.stdout.endswith(": 2 not started\n")
    assert pms_mpi.load(tmp_path / "a.pairs.h5").complete


@pytest.mark.parametrize("order_", ["C", "F"])
def test_a_whole_image_is_read_in_slabs(order_, tmp_path, monkeypatch):
    image = images.noise((7, 5, 6))
    np.save(tmp_path / "image.npy", np.asarray(image.samples, order=order_))
    limits.lower(monkeypatch, SLAB=2)
    with polls.counted() as seen:
        result = pms_mpi.persistence(tmp_path / "image.npy", side="homology", time_limit=1e9)
    assert [poll.step for poll in seen].count("read:stored") > 2
    polls.assert_same(result, solve(image))


def test_a_long_sort_is_cut_up(monkeypatch):
    values, names, asked = (
        np.random.default_rng(0).integers(50, size=999) / 7,
        np.arange(999)[::-1].copy(),
        [],
    )
    limits.lower(monkeypatch, SORTED_AT_ONCE=100)
    with Stoppable(lambda: asked.append(None)):
        found = order.in_order(values, names)
    assert len(asked) > 999 / 100
    np.testing.assert_array_equal(found[1], names[np.lexsort((names, values))])


def test_a_kernel_ticks_by_its_work_and_lets_ctrl_c_through(monkeypatch):
    edges, asked = np.column_stack([np.arange(1000), np.arange(1, 1001)]), []
    with Stoppable(lambda: asked.append(None)):
        forest.merge(edges, 1001, False)
        assert len(asked) == 1
        limits.lower(monkeypatch, POLL_WORK=3000)
        forest.merge(edges, 1001, False)
    assert 5 < len(asked) < 50
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with Stoppable(lambda: signal.raise_signal(signal.SIGINT)), pytest.raises(KeyboardInterrupt):
            forest.merge(edges, 1001, False)
    finally:
        signal.signal(signal.SIGINT, earlier)


def test_a_stop_is_for_its_own_thread_and_block():
    results = []
    with Stoppable(lambda: True):
        other = threading.Thread(target=lambda: results.extend([poll(), solve(GRID)]))
        other.start()
        other.join()
        with pytest.raises(Stop):
            list(polled(range(3)))
    assert results[1].complete
    assert list(polled(range(9000))) == list(range(9000))
