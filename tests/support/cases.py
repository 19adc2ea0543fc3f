"""Small boundary matrices of kinds that have broken other tools, with answers that no program computed."""

from math import inf, nan
from typing import NamedTuple

import numpy as np

from .filtration import Filtration
from .textbook import Barcode


class Known(NamedTuple):
    filtration: Filtration
    barcode: Barcode


class Malformed(NamedTuple):
    """The datasets of a file that must be refused, and words that the message must hold."""

    datasets: dict
    cause: str


def _known(filtration, pairs, diagrams):
    return Known(
        filtration,
        Barcode(
            [np.array(rows, dtype=np.int64).reshape(-1, 2) for rows in pairs],
            [np.array(rows, dtype=np.float64).reshape(-1, 2) for rows in diagrams],
        ),
    )


def _matrix(columns, **datasets):
    return Filtration(columns, dims=[], dims_given=False).datasets() | datasets


KNOWN = {
    "no-cells": _known(Filtration([], [], dims_given=False), [[]], [[]]),
    "one-vertex": _known(Filtration([[]], [0], dims_given=False), [[(0, -1)]], [[(0, inf)]]),
    "unsorted-entries": _known(
        Filtration([[], [], [], [1, 0], [2, 0], [2, 1]], [0, 0, 0, 1, 1, 1], dims_given=False),
        [[(0, -1), (1, 3), (2, 4)], [(5, -1)]],
        [[(0, inf), (1, 3), (2, 4)], [(5, inf)]],
    ),
    "loop": _known(Filtration([[], [0, 0]], [0, 1]), [[(0, -1)], [(1, -1)]], [[(0, inf)], [(1, inf)]]),
    "out-of-order": _known(
        Filtration([[1, 2], [], []], [1, 0, 0], [7, 0, 3], dims_given=False),
        [[(1, -1), (2, 0)], []],
        [[(0, inf), (3, 7)], []],
    ),
    "sphere-of-two-cells": _known(
        Filtration([[], []], [0, 2]), [[(0, -1)], [], [(1, -1)]], [[(0, inf)], [], [(1, inf)]]
    ),
    "disc-on-a-loop": _known(
        Filtration([[], [], [1]], [0, 1, 2], [0, 1, 4]),
        [[(0, -1)], [(1, 2)], []],
        [[(0, inf)], [(1, 4)], []],
    ),
    "edge-with-one-end": _known(
        Filtration([[], [], [0, 1], [1]], [0, 0, 1, 1]), [[(0, 3), (1, 2)], []], [[(0, 3), (1, 2)], []]
    ),
}

_EDGE = [[], [], [0, 1]]

MALFORMED = {
    "row-out-of-range": Malformed(_matrix([[], [0, 4]]), "column 1 names row 4"),
    "face-comes-later": Malformed(_matrix([[], [0, 2], []]), "comes before its face 2"),
    "not-a-cycle": Malformed(_matrix([[], [], [], [0, 1], [1, 2], [3, 4]]), "not a cycle"),
    "value-below-a-face": Malformed(_matrix(_EDGE, values=[0.0, 5.0, 1.0]), "lower value than its face 1"),
    "one-based": Malformed({"indptr": [1, 1, 1, 3], "indices": [1, 2]}, "1-based"),
    "negative-row": Malformed(_matrix([[], [], [0, -1]]), "column 2"),
    "row-that-wraps-in-32-bits": Malformed(_matrix([[], [], [0, 2**32 + 1]]), "column 2"),
    "own-face": Malformed(_matrix([[], [0, 1]]), "column 1"),
    "face-of-the-wrong-dimension": Malformed(_matrix(_EDGE, dims=[0, 0, 2]), "dimension"),
    "nan-value": Malformed(_matrix(_EDGE, values=[0.0, nan, 1.0]), "NaN"),
    "too-few-values": Malformed(_matrix(_EDGE, values=[0.0, 1.0]), "values"),
    "too-few-dims": Malformed(_matrix(_EDGE, dims=[0, 0]), "dims"),
    "offsets-fall": Malformed({"indptr": [0, 0, 2, 0, 2], "indices": [0, 0]}, "indptr"),
    "offsets-overrun": Malformed({"indptr": [0, 0, 0, 5], "indices": [0, 1]}, "indptr"),
    "no-indices": Malformed({"indptr": [0, 0]}, "indices"),
}
