"""Checks for images and Rips complexes alike. An example is an `images.Image` or a `clouds.Rips`."""

import numpy as np
from numpy.testing import assert_array_equal

import pms_mpi

from . import clouds, images, limits
from .collective import shared_verdict
from .compare import assert_same_diagrams

METHODS = ("pms", "pms-strict", "twist", "standard")
SIDES = ("homology", "cohomology")

#: Large enough that columns need each other's pivots, over several iterations.
BUSY = {
    "vertices": images.noise((7, 6, 6)),
    "cells-4d": images.noise((4, 4, 4, 3), construction="cells", superlevel=True),
    "rips-matrix": clouds.sphere(36, 3),
    "rips-lists": clouds.sphere(150, 4, threshold=0.95),
}

LOWERED = limits.LOWERED | {
    "small-tiles": {"TILE": 5, "SLAB": 7},
    "shared": {"SHARED_BYTES": 0},
    "all-at-once": limits.LOWERED["all-at-once"] | {"TILE": 5, "SHARED_BYTES": 0, "MESSAGE_BYTES": 1024},
}


def solve(example, **options):
    return pms_mpi.persistence(**example.arguments() | options)


def reference(example, **options):
    """The datasets that a run with these options must have, on any ranks and under any limits.

    Lunes order tied simplices in their own way, so a run on the whole Rips complex is held against another.
    """
    is_whole = isinstance(example, clouds.Rips) and options.keys() & {"method", "side", "budget"}
    return solve(example, side="cohomology") if is_whole else solve(example)


def assert_right(result, example):
    """The peer's bars, in the order of their births, with cells that hold their values."""
    assert result.complete
    assert_same_diagrams(result.diagrams, example.peer_diagrams())
    sign = -1 if example.arguments().get("superlevel") else 1
    parts = zip(result.diagrams, result.birth_cells, result.death_cells, result.essential, strict=True)
    for degree, (bars, born, died, essential) in enumerate(parts):
        births, deaths = bars.T
        assert (bars.dtype, born.dtype, died.dtype) == (np.float64, np.int64, np.int64)
        assert_array_equal(sign * births, np.sort(sign * births))
        assert_array_equal(essential, sign * deaths == np.inf)
        assert (born >= 0).all() and (died[~essential] >= 0).all() and (died[essential] == -1).all()
        example.assert_cells_hold(born, births, degree)
        example.assert_cells_hold(died[~essential], deaths[~essential], degree + 1)


def assert_equals_explicit(result, example):
    explicit = pms_mpi.persistence(**example.filtration().arguments())
    assert_same_diagrams(result.diagrams, example.as_reported(explicit.diagrams))


def assert_identical(result, expected):
    """The same datasets, row for row."""
    assert result.complete
    for name in ("diagrams", "birth_cells", "death_cells"):
        for degree, arrays in enumerate(zip(getattr(result, name), getattr(expected, name), strict=True)):
            assert_array_equal(*arrays, err_msg=f"{name} of H{degree}", strict=True)


def assert_part_of(partial, whole):
    """Every listed bar is final, and the counts of essential classes bracket the truth."""
    if partial.complete:
        assert_identical(partial, whole)
        return
    degrees = zip(_rows(partial), _rows(whole), partial.estimate["essential_counts"], strict=True)
    for degree, (listed, final, (least, most)) in enumerate(degrees):
        rest = iter(final)  # two bars may have the same row
        assert all(row in rest for row in listed), f"H{degree}"
        assert partial.essential[degree].sum() <= least <= whole.essential[degree].sum() <= most, f"H{degree}"


def check_on_ranks(comm, example, path=None, **options):
    """The peer's bars, and the datasets of one process. Every rank gets the attributes."""
    arguments = example.arguments() | options
    if path:
        arguments |= {"path": path, "image": None, "points": None, "distances": None}
    with shared_verdict(comm):
        result = pms_mpi.persistence(**arguments, comm=comm)
        if comm.rank == 0:
            assert_right(result, example)
            assert_identical(result, reference(example, **options))
        else:
            assert result is None
    return comm.bcast(result and result.attributes)


def _rows(result):
    parts = zip(result.diagrams, result.birth_cells, result.death_cells, strict=True)
    return [np.column_stack(arrays).tolist() for arrays in parts]
