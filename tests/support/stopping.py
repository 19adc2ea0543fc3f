"""Runs that stop after each iteration in turn, and what their results must satisfy."""

import json
import random
from itertools import pairwise

import numpy as np
from numpy.testing import assert_array_equal

import pms_mpi

from . import algorithm2, textbook
from .collective import shared_verdict
from .compare import assert_matches_textbook

STATES = ("pivots", "unsettled", "essential_estimate", "low_sum")
COUNTS = ("additions", "xor_operations", *STATES)


def random_options(rng, method):
    """Options that change the schedule or what is reported, but never the pairs."""
    options = {
        "method": method,
        "max_dim": rng.choice([None, None, None, 0, 1, 2, 7]),
        "all_pairs": rng.random() < 0.7,
        "compress": method == "pms-strict" and rng.random() < 0.5,
    }
    if method in ("pms", "pms-strict") and rng.random() < 0.5:
        options |= {
            "budget": rng.choice([1, 2, 5]),
            "priority": rng.choice(["none", "neighbours", "negative"]),
        }
    return options


def stopped_runs(filtration, comm=None, *, at_most=None, **options):
    """The results at each `max_iterations`, or at a sample of them, and last that of the whole run.

    With `comm`, every rank makes the call, and rank 0 alone gets results.
    """
    arguments = filtration.arguments() | {"history": True, "comm": comm} | options
    if comm is None:
        whole = pms_mpi.persistence(**arguments)
        iterations = whole.iterations
    else:
        with shared_verdict(comm):
            whole = pms_mpi.persistence(**arguments)
        iterations = comm.bcast(whole and whole.iterations)
    stops = range(iterations + 1)
    if at_most is not None and at_most < len(stops):
        stops = sorted(random.Random(len(filtration)).sample(stops[:-1], at_most))
    return [*(pms_mpi.persistence(**arguments, max_iterations=stop) for stop in stops), whole]


def assert_guarantees(results, filtration):
    """Each of `stopped_runs` says only true things, and none knows less than an earlier one."""
    whole, options = results[-1], _options(results[-1])
    assert_matches_textbook(whole, filtration, **options)
    truth = textbook.persistence_pairs(filtration)
    for result in results:
        limit = _options(result)["max_iterations"]
        assert result.iterations == (whole.iterations if limit is None else limit)
        if result.complete:
            assert_matches_textbook(result, filtration, **options)
            assert result.estimate == {}
            assert result.attributes["unsettled"] == 0
        else:
            assert result.iterations < whole.iterations
            assert_true_of(result, filtration, whole, truth)
        if result.history:
            _assert_history_agrees(result, whole)
    for earlier, later in pairwise(results):
        assert _bars(earlier) <= _bars(later)
        assert _essential(later) <= _essential(earlier)


def assert_true_of(partial, filtration, whole, truth):
    """All that a partial result of a matrix promises. `truth` has the textbook's pairs."""
    _assert_bars_are_final(partial, whole)
    _assert_bounds_hold(partial, filtration, truth)
    _assert_essential_is_bracketed(partial, filtration, whole)


def assert_follows_the_paper(results, filtration):
    """The history and each state are those of the literal algorithm. Needs all degrees and all pairs."""
    options = _options(results[-1])
    matrix = algorithm2.Matrix(filtration, results[-1].attributes["side"])
    strict = options["method"] == "pms-strict"
    schedule = {name: options[name] for name in ("budget", "priority") if strict}
    steps = list(algorithm2.METHODS[options["method"]](matrix, **schedule))
    assert results[-1].iterations == len(steps) - 1
    for result in results:
        figures = [step.figures() for step in steps[: result.iterations + 1]]
        for name in COUNTS:
            assert result.history[name].tolist() == [row[name] for row in figures], name
        if strict:
            _assert_same_state(result, steps[result.iterations], matrix.cells)


def _assert_same_state(result, step, cells):
    homology = result.attributes["side"] == "homology"
    turn = 1 if homology else -1
    finite = {bar for bar in _bars(result) if bar[1] >= 0}
    assert finite == {(cells[step.low[j]], cells[j])[::turn] for j in step.pivots}
    assert _essential(result) == {cells[j] for j in step.essential}
    assert result.complete == (not step.unsettled)
    if not result.complete:
        columns, no_bound = step.unsettled[::turn], -1 if homology else cells[0]
        bounds = [
            [cells[step.beta[j]] if step.beta[j] >= 0 else no_bound, cells[step.low[j]]] for j in columns
        ]
        assert result.estimate["cells"].tolist() == [cells[j] for j in columns]
        assert result.estimate["bounds"].tolist() == [pair[::turn] for pair in bounds]


def _assert_bars_are_final(result, whole):
    """The rows are some of the final ones, in the same order."""
    assert len(result.pairs) == len(whole.pairs)
    for degree, final in enumerate(whole.pairs):
        listed = np.isin(final[:, 0], result.pairs[degree][:, 0])
        assert_array_equal(result.pairs[degree], final[listed], strict=True)
        assert_array_equal(result.diagrams[degree], whole.diagrams[degree][listed], strict=True)


def _assert_bounds_hold(result, filtration, truth):
    """Every finite bar is listed, or its column is unsettled and its partner lies within the bounds."""
    homology = result.attributes["side"] == "homology"
    place = {cell: place for place, cell in enumerate(textbook.filtration_order(filtration))} | {-1: -1}
    cells = result.estimate["cells"].tolist()
    bounds = dict(zip(cells, result.estimate["bounds"].tolist(), strict=True))
    assert len(cells) == len(bounds) == result.attributes["unsettled"]
    assert cells or "unopened" in result.estimate
    assert cells == sorted(cells, key=place.get)
    assert all(place[first] <= place[last] for first, last in bounds.values())

    options, listed = _options(result), _bars(result)
    values = filtration.values or range(len(filtration))
    for birth, death in truth:
        column, partner = (death, birth) if homology else (birth, death)
        if death < 0:
            assert not homology or bounds.get(birth, [-1])[0] == -1, "beta shows a column to be negative"
        elif column in bounds:
            first, last = bounds[column]
            assert place[first] <= place[partner] <= place[last]
            assert (birth, death) not in listed
        elif filtration.dims[birth] < len(result.pairs):
            assert ((birth, death) in listed) == (options["all_pairs"] or values[birth] < values[death])


def _assert_essential_is_bracketed(result, filtration, whole):
    estimate = result.estimate["essential"].tolist()
    assert len(set(estimate)) == len(estimate)
    assert _essential(whole) <= set(estimate)
    counts = result.estimate["essential_counts"]
    assert counts.shape == (len(whole.pairs), 2)
    assert counts[:, 1].sum() == len(estimate)
    for degree, (least, most) in enumerate(counts):
        listed, true = (np.count_nonzero(run.pairs[degree][:, 1] < 0) for run in (result, whole))
        assert listed <= least <= true <= most
        assert most == sum(filtration.dims[cell] == degree for cell in estimate)


def _assert_history_agrees(result, whole):
    """A stop cuts the history short, and its last row describes the result."""
    history, options = result.history, _options(result)
    assert {len(column) for column in history.values()} == {result.iterations + 1}
    for name in COUNTS:
        assert_array_equal(history[name], whole.history[name][: result.iterations + 1], err_msg=name)
    assert history["additions"][0] == history["xor_operations"][0] == 0
    assert all(np.diff(history["pivots"]) >= 0)
    for name in ("unsettled", "essential_estimate", "low_sum"):
        assert all(np.diff(history[name]) <= 0), name
    if options["method"] in ("pms", "pms-strict"):
        assert history["unsettled"][-1] == result.attributes["unsettled"]
        assert history["essential_estimate"][-1] == len(_essential(result))
        if options["all_pairs"]:
            assert history["pivots"][-1] == sum(death >= 0 for _, death in _bars(result))


def _options(result):
    return json.loads(result.attributes["options"])


def _bars(result):
    return {(birth, death) for pairs in result.pairs for birth, death in pairs.tolist()}


def _essential(result):
    if result.complete:
        return {birth for birth, death in _bars(result) if death < 0}
    return set(result.estimate["essential"].tolist())
