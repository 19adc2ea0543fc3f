"""Exact comparisons of results. A result is anything with `pairs` and `diagrams`."""

import numpy as np
from numpy.testing import assert_array_equal

from . import textbook


def assert_same_bars(result, expected):
    """The same degrees, types, rows and row order."""
    for name in ("pairs", "diagrams"):
        found, wanted = getattr(result, name), getattr(expected, name)
        assert len(found) == len(wanted), f"{name} has {len(found)} degrees, not {len(wanted)}"
        for degree, (ours, theirs) in enumerate(zip(found, wanted, strict=True)):
            assert_array_equal(ours, theirs, err_msg=f"{name} of H{degree}", strict=True)


def assert_matches_textbook(result, filtration, /, *, max_dim=None, all_pairs=False, **_strategy):
    """A complete result with the oracle's bars. Other options of the run are taken, and must not matter."""
    assert result.complete
    assert_same_bars(result, textbook.barcode(filtration, max_dim=max_dim, all_pairs=all_pairs))


def assert_same_diagrams(diagrams, expected):
    """The same bars in each degree, in any row order: other tools have orders of their own."""
    assert len(diagrams) == len(expected)
    for degree, (ours, theirs) in enumerate(zip(diagrams, expected, strict=True)):
        assert_array_equal(_sorted(ours), _sorted(theirs), err_msg=f"diagram of H{degree}")


def _sorted(diagram):
    rows = np.reshape(diagram, (-1, 2))
    return rows[np.lexsort(rows.T[::-1])]
