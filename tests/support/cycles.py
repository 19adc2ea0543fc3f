"""The oracle for cycles: linear algebra on the bits of integers, with no code of the program's."""

import json
import math
import random

import numpy as np
from numpy.testing import assert_array_equal

from . import alphas, bricks, clouds, complexes, textbook
from .computed import METHODS, SIDES
from .filtration import Filtration

KINDS = ("matrix", "rips", "bricks", "image")


def random_case(kind, seed, monkeypatch):
    """An example, and options for it."""
    rng = random.Random(f"cycles {seed}")
    options = {"cycles": rng.choice([1, 3, 1000, 1000])}
    if rng.random() < 0.15:
        options["min_persistence"] = rng.choice([0, 0.3])
    if (extra := random.Random(f"slack {seed}")).random() < 0.5:
        options["cycle_slack"] = extra.choice([0.1, 0.5, 0.9])
    if kind != "bricks":
        options |= {"side": rng.choice(SIDES), "method": rng.choice(["pms"] * 5 + [*METHODS])}
    if kind == "matrix":
        options |= {"all_pairs": rng.random() < 0.3, "max_dim": rng.choice([None, None, None, 1, 2])}
        return complexes.disguised(rng.choice(complexes.FAMILIES), seed, rng.randint(3, 6)), options
    if kind == "rips":
        return clouds.random_rips(seed), options
    return bricks.random_case(seed, monkeypatch, rng.choice([2, 3, 3, 4])), options


def assert_true_cycles(result, example):
    """The chosen bars have cycles, and each is a representative of its bar. Returns how many there are.

    A cycle is closed, has entered at its bar's birth or within its slack, and first bounds at the death.
    """
    options, total = json.loads(result.attributes["options"]), 0
    count, slack = None if options["cycles"] == "all" else options["cycles"], options.get("cycle_slack") or 0
    sign = -1 if options["superlevel"] else 1
    if isinstance(example, Filtration):  # its cells, and not only their values, must be the bar's
        filtration, names = example, range(len(example))
        times = np.argsort(textbook.filtration_order(example)).tolist()
        bars = [[[times[b], times[d] if d >= 0 else math.inf] for b, d in some] for some in result.pairs]
    else:
        names, filtration = example.named_filtration()
        times, bars = filtration.values, [(sign * some).tolist() for some in result.diagrams]
    numbers = {name: number for number, name in enumerate(names)}
    as_name = getattr(example, "name_of", tuple)
    boundaries = [sum(1 << face for face in textbook.faces(column)) for column in filtration.columns]
    assert result.cycles[0] == {} and len(result.cycles) == len(bars)
    if isinstance(example, alphas.Alpha):
        times, bars = _rounded(times, bars)
    for degree in range(1, len(bars)):
        lengths = [0 if birth == death else abs(death - birth) for birth, death in result.diagrams[degree]]
        rows = np.argsort(np.negative(lengths), kind="stable").tolist()
        for end, name in enumerate(("births", "deaths")):
            low, high = options.get(name) or (None, None)
            rows = [row for row in rows if low is None or result.diagrams[degree][row, end] >= low]
            rows = [row for row in rows if high is None or result.diagrams[degree][row, end] <= high]
        assert_array_equal([*result.cycles[degree]], rows[:count])
        fillers = [cell for cell, dim in enumerate(filtration.dims) if dim == degree + 1]
        filled, independent = {}, {}
        for cell in sorted(fillers, key=times.__getitem__):
            _insert(filled, boundaries[cell], times[cell])
        for row, named in result.cycles[degree].items():
            cells = [numbers[name if named.ndim == 1 else as_name(name)] for name in named.tolist()]
            where, (birth, death), boundary = f"H{degree}, row {row}", bars[degree][row], 0
            assert len(set(cells)) == len(cells) and {filtration.dims[c] for c in cells} == {degree}, where
            for cell in cells:
                boundary ^= boundaries[cell]
            assert boundary == 0, where
            entered = [times[cell] for cell in cells]
            assert entered == sorted(entered) and entered[-1] >= birth, where
            if entered[-1] > birth:
                first, length = sign * result.diagrams[degree][row, 0], lengths[row]
                value = cells[-1] if filtration.values is None else filtration.values[cells[-1]]
                assert slack and 0 < length < math.inf, where
                assert value <= first + slack * length + 1e-12 * isinstance(example, alphas.Alpha), where
            chain = sum(1 << cell for cell in cells)
            rest, last = _reduced(filled, chain)
            assert (math.inf if rest else last) == death, where
            assert _insert(independent, chain, 0), where
            total += 1
    return total


def assert_same_cycles(result, expected):
    listed = [
        [{row: cells.tolist() for row, cells in some.items()} for some in r.cycles]
        for r in (result, expected)
    ]
    assert listed[0] == listed[1]


def _rounded(times, bars):
    """Radii that differ by rounding alone become one."""
    levels = np.unique(times)
    levels = np.append(levels[np.diff(levels, prepend=-np.inf) > 1e-10 * np.abs(levels)], math.inf)

    def level(values):
        return levels[np.searchsorted(levels, values + 1e-10 * np.abs(values), "right") - 1].tolist()

    return level(times), [level(some) for some in bars]


def _reduced(basis, vector):
    """What is left of a vector, and the latest time of the members that were added to it."""
    last = -math.inf
    while vector.bit_length() in basis:
        member, time = basis[vector.bit_length()]
        vector, last = vector ^ member, max(last, time)
    return vector, last


def _insert(basis, vector, time):
    if vector := _reduced(basis, vector)[0]:
        basis[vector.bit_length()] = vector, time
    return vector != 0
