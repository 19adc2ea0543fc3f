"""Seeded damage to valid inputs, and a judge, with no code of the program's, of what must come of it.

The environment variable CORRUPTION_ROUNDS multiplies the number of examples, as for a bounds-checked build.
"""

import math
import os
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise

import h5py
import numpy as np
import pytest

import pms_mpi

from . import complexes, limits
from .compare import assert_matches_textbook
from .filtration import Filtration
from .jobs import write_input
from .stopping import random_options
from .textbook import faces

ROUNDS = int(os.environ.get("CORRUPTION_ROUNDS", "1"))
METHODS = ("pms", "pms-strict", "twist", "standard")
STORAGES = ({}, {"chunks": True, "maxshape": (None,), "compression": "gzip", "fletcher32": True})

_STALLED = 3000  # iterations; far more than any of these inputs needs
_WHOLE = (-(2**63), -(2**31), -1, 0, 1, 254, 255, 256, 2**31 - 1, 2**31, 2**32, 2**32 + 1, 2**63 - 1)
_REAL = (math.nan, math.inf, -math.inf, -0.0, 0.5, 1e300, -1e300, 5e-324)


def valid(rng):
    if rng.random() < 0.25:
        grid = complexes.noise(rng.getrandbits(32), (3, 3, 2))
        return rng.choice([grid, complexes.shuffled(grid, 0)])
    return complexes.disguised(rng.choice(complexes.FAMILIES), rng.getrandbits(32), rng.randint(1, 4))


def rewired(rng, filtration):
    """Faces added and removed, with dimensions and order kept: only the check for cycles can object."""
    dims, levels = filtration.dims, filtration.values or range(len(filtration))
    columns = [list(column) for column in filtration.columns]
    for cell in rng.choices(range(len(dims)), k=rng.choice([1, 3, len(dims)])) if dims else ():
        lower = [
            face for face, dim in enumerate(dims) if dim == dims[cell] - 1 and levels[face] <= levels[cell]
        ]
        if columns[cell] and rng.random() < 0.6:
            columns[cell].pop(rng.randrange(len(columns[cell])))
        if lower and rng.random() < 0.6:
            columns[cell].append(rng.choice(lower))
    return replace(filtration, columns=columns, dims_given=True).datasets()


def garbled(rng, filtration):
    """Elements, lengths and types changed, with no regard for their meaning."""
    datasets = filtration.datasets()
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        name = rng.choice(sorted(datasets))
        with np.errstate(all="ignore"):
            datasets[name] = _garble(rng, datasets[name].copy(), len(filtration))
    return datasets


def _garble(rng, array, cells):
    if not len(array):
        return np.append(array, 0)
    here, there = rng.randrange(len(array)), rng.randrange(len(array))
    match rng.choice(["nudge", "nudge", "swap", "any cell", "whole", "real", "bit", "run", "length", "type"]):
        case "nudge":
            array[here : here + 1] += np.array(rng.choice([-1, 1])).astype(array.dtype)
        case "swap":
            array[[here, there]] = array[[there, here]]
        case "any cell":
            array[here] = np.array(rng.randint(0, cells)).astype(array.dtype)
        case "whole":
            array[here] = np.array(rng.choice(_WHOLE)).astype(array.dtype)
        case "real":
            array = array.astype(np.float64)
            array[here] = rng.choice(_REAL)
        case "bit":
            array.view(np.uint8)[rng.randrange(array.nbytes)] ^= 1 << rng.randrange(8)
        case "run":
            array[here:] = rng.choice([0, array[there], array[here:][::-1].copy()])
        case "length":
            array = rng.choice([array[:here], np.delete(array, here), np.insert(array, here, array[there])])
        case "type":
            array = array.astype(rng.choice(["i1", "u1", ">i2", "i4", ">u4", "u8", "f2", ">f4"]))
    return array


def write_damaged_file(rng, path):
    """A valid file with a few bytes changed, or with its end cut off or zeroed."""
    content = bytearray(write_input(path, valid(rng), **rng.choice(STORAGES)).read_bytes())
    used = np.flatnonzero(np.frombuffer(content, np.uint8))  # most of a small file is padding
    places = [min(rng.choice(used) + rng.randrange(3), len(content) - 1) for _ in range(rng.randint(1, 3))]
    if rng.random() < 0.1:
        content[places[0] :] = bytes(rng.choice([0, len(content) - places[0]]))
    else:
        for place in places:
            content[place] ^= rng.choice([1 << rng.randrange(8), rng.randrange(1, 256)])
    path.write_bytes(content)
    return path


def read_datasets(path):
    with h5py.File(path) as file:
        return {name: file[name][()] for name in ("indptr", "indices", "dims", "values") if name in file}


@contextmanager
def any_options(rng, method, no_check):
    """Options for a whole run, under limits that may be lowered."""
    options = random_options(rng, method) | {
        "no_check": no_check,
        "side": rng.choice(["auto", "homology", "cohomology"]),
        "coordinator": rng.choice(["shared", "dedicated"]),
        "history": rng.random() < 0.3,
    }
    with pytest.MonkeyPatch.context() as patch:
        limits.lower(patch, SLAB=rng.choice([7, 2**18]), **rng.choice([{}, {}, *limits.LOWERED.values()]))
        yield options


def attempt(path, **options):
    """The result, or the refusal. Any other exception escapes, and a run that stalls fails."""
    try:
        result = pms_mpi.persistence(path, **{"max_iterations": _STALLED} | options)
    except pms_mpi.InputError as refusal:
        return refusal
    assert result is None or result.iterations < _STALLED, "the reduction makes no progress"
    return result


def judge(outcome, datasets, options):
    """Check the outcome of an `attempt`. Returns what the input was: valid, malformed or no complex."""
    filtration = _as_filtration(datasets)
    if filtration is None:
        assert isinstance(outcome, pms_mpi.InputError), "a malformed input was accepted"
        return "malformed"
    columns = [faces(column) for column in filtration.columns]
    if any(faces(row for face in column for row in columns[face]) for column in columns):
        assert options["no_check"] or "is not a cycle" in str(outcome)
        return "no complex"
    assert not isinstance(outcome, pms_mpi.InputError), f"a valid input was refused: {outcome}"
    assert_matches_textbook(outcome, filtration, **options)
    return "valid"


def _as_filtration(datasets):
    """What the arrays describe, or None if they break any rule but that boundaries are cycles."""
    lists = {name: array.ravel().tolist() for name, array in datasets.items()}
    values = lists.pop("values", None)
    if not all(math.isfinite(x) and x == int(x) and x >= 0 for numbers in lists.values() for x in numbers):
        return None
    lists = {name: list(map(int, numbers)) for name, numbers in lists.items()}
    indptr, indices = lists["indptr"] or [0], lists["indices"]
    cells = len(indptr) - 1
    if indptr != sorted(indptr) or (indptr[0], indptr[-1]) != (0, len(indices)):
        return None
    if any(row >= cells for row in indices):
        return None
    columns = [indices[start:stop] for start, stop in pairwise(indptr)]
    dims = lists["dims"] if "dims" in lists else [_depth(columns, cell) for cell in range(cells)]
    levels = range(cells) if values is None else list(map(float, values))
    if not len(dims) == len(levels) == cells or max(dims, default=0) > 254 or any(map(math.isnan, levels)):
        return None
    for cell, column in enumerate(columns):
        if any(dims[face] != dims[cell] - 1 or levels[face] > levels[cell] for face in faces(column)):
            return None
    return Filtration(columns, dims, None if values is None else levels)


def _depth(columns, cell):
    """The steps from a cell down to a vertex, by first entries; 255 if there are that many."""
    steps = 0
    while columns[cell] and steps < 255:
        cell, steps = columns[cell][0], steps + 1
    return steps
