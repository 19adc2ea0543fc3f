"""Small points, distances and images with known answers, as keywords of `pms_mpi.persistence`."""

from math import inf, nan

import numpy as np
import scipy.sparse

from .compare import assert_same_diagrams

RECTANGLE = np.array([(0, 0), (3, 0), (3, 4), (0, 4)])
H0 = [(0, 3), (0, 3), (0, 4), (0, inf)]
SIDES = [(0, 1, 3), (1, 2, 4), (2, 3, 3), (0, 3, 4)]
EDGES = [*SIDES, (0, 2, 5), (1, 3, 5)]


def sparse(count, triplets, shift=0):
    rows, columns, lengths = map(np.array, zip(*triplets, strict=True))
    return scipy.sparse.coo_array((lengths, (rows + shift, columns + shift)), (count, count))


def _with(array, *changes):
    array = np.array(array, float)
    for place, value in changes:
        array[place] = value
    return array


_LINE = abs(np.subtract.outer(range(9), range(9)))
_MIRRORED = [(column, row, length) for row, column, length in EDGES]

KNOWN = {
    "rectangle": ({"points": RECTANGLE}, [H0, [(4, 5)]]),
    "every-point-twice": ({"points": np.tile(RECTANGLE, (2, 1))}, [H0, [(4, 5)]]),
    "threshold-2": ({"points": RECTANGLE, "threshold": 2}, [[(0, inf)] * 4, []]),
    "threshold-4": ({"points": RECTANGLE, "threshold": 4}, [H0, [(4, inf)]]),
    "max-dim-0": ({"points": RECTANGLE, "max_dim": 0}, [H0]),
    "missing-diagonals": (
        {"distances": [[0, 3, inf, 4], [3, 0, 4, inf], [inf, 4, 0, 3], [4, inf, 3, 0]]},
        [H0, [(4, inf)]],
    ),
    "sparse-upper": ({"distances": sparse(4, EDGES)}, [H0, [(4, 5)]]),
    "sparse-lower": ({"distances": sparse(4, _MIRRORED[::-1])}, [H0, [(4, 5)]]),
    "sparse-mixed": ({"distances": sparse(4, _MIRRORED[:4] + EDGES[2:]).tocsr()}, [H0, [(4, 5)]]),
    "stored-zero": ({"distances": sparse(3, [(0, 1, 0), (1, 2, 2)])}, [[(0, 2), (0, inf)], []]),
    "no-points": ({"points": np.empty((0, 2))}, [[], []]),
    "one-point": ({"points": [[1, 2]]}, [[(0, inf)], []]),
    "0-and-6": ({"points": [0, 6]}, [[(0, 6), (0, inf)], []]),
    "vertex-values": ({"distances": [[1, 3], [3, 2]]}, [[(1, inf), (2, 3)], []]),
    "vertex-that-never-enters": ({"distances": [[inf, 3], [3, 2]]}, [[(2, inf)], []]),
    "condensed": ({"distances": [1, 2, 3, 4, 5, 6]}, [[(0, 1), (0, 2), (0, 3), (0, inf)], []]),
    "300000-vertices": (
        {"distances": sparse(300_000, SIDES, shift=299_996), "max_dim": 2},
        [np.repeat([(0, 3), (0, 4), (0, inf)], [2, 1, 299_997], axis=0), [(4, inf)], []],
    ),
    "sevens": ({"image": [[7, 7], [7, 7]]}, [[(7, inf)], []]),
    "one-seven": ({"image": [[7]]}, [[(7, inf)], []]),
    "saddle-vertices": ({"image": [[1, 5], [5, 2]]}, [[(1, inf), (2, 5)], []]),
    "saddle-cells": ({"image": [[1, 5], [5, 2]], "construction": "cells"}, [[(1, inf)], []]),
    "fortran": ({"image": np.asfortranarray([[1, 2, 3], [9, 9, 9]])}, [[(1, inf)], []]),
    "all-masked": ({"image": [[inf, inf]]}, [[], []]),
    "no-samples": ({"image": np.empty((3, 0))}, [[], []]),
    "superlevel-masks": (
        {"image": [3, inf, 1, -inf, 2], "superlevel": True},
        [[(k, -inf) for k in (1, 2, 3)]],
    ),
}

#: With a pattern for the message.
REFUSED = {
    "negative": ({"distances": [[0, -1], [-1, 0]]}, "between 0 and 1 is negative: -1"),
    "asymmetric": ({"distances": [[0, 2], [7, 0]]}, r"not symmetric: \(0, 1\) is 2.0, but \(1, 0\) is 7"),
    "2-by-3": ({"distances": np.ones((2, 3))}, r"square.*\(2, 3\)"),
    "one-triangle": ({"distances": np.tril(_LINE)}, "add its transpose"),
    "tiny-asymmetric": ({"distances": [[0, 2e-12], [7e-12, 0]]}, "not symmetric"),
    "missing-one-way": ({"distances": _with(_LINE, ((8, 2), inf))}, r"\(2, 8\) is 6.0, but \(8, 2\) is inf"),
    "opposite-infinities": ({"distances": [[0, inf], [-inf, 0]]}, "not symmetric"),
    "asymmetric-beside-a-huge-length": (
        {"distances": [[0, 2, 1e30], [7, 0, 1], [1e30, 1, 0]]},
        "not symmetric",
    ),
    "negative-beside-a-huge-length": ({"distances": [1, 1e6, -1]}, "between 1 and 2 is negative"),
    "similarities": ({"distances": [[1, 0.3], [0.3, 1]]}, "similarities"),
    "nan-below": ({"distances": _with(_LINE, ((8, 2), nan))}, r"NaN at \(8, 2\)"),
    "nan-above": ({"distances": _with(_LINE, ((2, 8), nan)), "threshold": 1}, r"NaN at \(2, 8\)"),
    "nan-diagonal": ({"distances": _with(_LINE, ((7, 7), nan))}, r"NaN at \(7, 7\)"),
    "nan-condensed": ({"distances": [1, 2, 3, 4, nan, 6], "threshold": 1}, "between 1 and 3 is NaN"),
    "condensed-length": ({"distances": [1, 2, 3, 4]}, "has 4 elements"),
    "sparse-nan": ({"distances": sparse(4, [(3, 1, nan)])}, "between 1 and 3 is NaN"),
    "sparse-negative": ({"distances": sparse(4, [(3, 1, -2)])}, "between 1 and 3 is negative"),
    "sparse-asymmetric": (
        {"distances": sparse(4, [(3, 1, 2), (1, 3, 5)])},
        r"\(1, 3\) is 5.0, but \(3, 1\) is 2",
    ),
    "sparse-twice": ({"distances": sparse(4, [(3, 1, 2), (3, 1, 5)])}, r"\(3, 1\) twice, as 2.0 and 5.0"),
    "sparse-2-by-3": ({"distances": scipy.sparse.csr_array((2, 3))}, r"square.*\(2, 3\)"),
    "sparse-points": ({"points": sparse(4, EDGES)}, "must be a dense array"),
    "nan-point": ({"points": _with(RECTANGLE, ((2, 1), nan))}, "NaN in row 2, column 1"),
    "inf-point": ({"points": _with(RECTANGLE, ((3, 0), inf))}, "inf in row 3, column 0"),
    "points-with-3-axes": ({"points": np.ones((2, 2, 2))}, "a row for each point"),
    "unknown-metric": ({"points": RECTANGLE, "metric": "taxi"}, "taxi cannot be used"),
    "cosine-of-zero": ({"points": RECTANGLE, "metric": "cosine"}, "between 0 and . is NaN"),
    "nan-sample": ({"image": _with(np.ones((6, 1, 7)), ((5, 0, 3), nan))}, r"NaN at \(5, 0, 3\)"),
    "nan-sample-fortran": (
        {"image": _with(np.ones((6, 30), order="F"), ((1, 28), nan))},
        r"NaN at \(1, 28\)",
    ),
    "complex-image": ({"image": [1j]}, "real numbers"),
    "ragged-image": ({"image": [[1, 2], [3]]}, "not an array of numbers"),
}


def assert_known(result, name):
    assert result.complete
    assert_same_diagrams(result.diagrams, KNOWN[name][1])
