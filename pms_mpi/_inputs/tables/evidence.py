"""What a table's numbers show about its meaning."""

from collections.abc import Callable
from itertools import product

import numpy as np

from ..._arrays import Array
from .grid import EXACT

_SAMPLE_ROWS = 1000
_WIDEST_SCAN = 11  # a position, an intensity, a colour with its opacity, and a normal


def integral(values: Array) -> Array:
    return (np.abs(values) < np.inf) & (values == np.floor(values))


def whole(values: Array) -> Array:
    """Which values could number a cell or a row."""
    return (values >= 0) & (values < EXACT) & (values == np.floor(values))


def counts_up(values: Array) -> bool:
    return values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values)))


def are_row_numbers(values: Array) -> bool:
    """Whether they are whole and distinct, as row numbers still are after rows are dropped or shuffled."""
    return counts_up(values) or bool(whole(values).all() and np.diff(np.sort(values)).all())


def sample_of(table: Array) -> Array:
    return table[:: 1 + len(table) // _SAMPLE_ROWS].astype(np.float64)


@np.errstate(over="ignore")  # an infinite difference compares as it should
def matrix_fault(table: Array) -> str | None:
    """Why a square table is not a distance matrix. The limit on rounding is left to the filtration."""
    slack = 1e-6 * np.abs(table).max(initial=0, where=np.isfinite(table))
    if not np.array_equal(table, table.T):
        for row, column in _first(~np.isclose(table, table.T, rtol=1e-4, atol=slack)):
            return f"({row}, {column}) is {table[row, column]}, but ({column}, {row}) is {table[column, row]}"
    for row, column in _first(table < table.diagonal()[:, None] - slack):
        return f"({row}, {column}) is {table[row, column]}, below the diagonal's {table[row, row]}"
    return None


def is_distance_matrix(table: Array) -> bool:
    return table.shape[0] == table.shape[1] > 1 and matrix_fault(table) is None


def resembles_matrix(table: Array) -> bool:
    """Whether a square table has a zero diagonal amid other numbers, or is mostly symmetric."""
    count = len(table)
    apart, filled = ~np.eye(count, dtype=bool), table != 0
    pairs = count * (count - 1)
    either = (filled | filled.T) if count > 2 else (filled & filled.T)
    if not table.diagonal().any() and np.count_nonzero(either & apart) > 0.9 * pairs:
        return True
    return bool(np.count_nonzero((table == table.T) & filled & apart) > pairs / 2)


def resembles_triplets(table: Array) -> bool:
    """Whether the rows could well be the edges of a graph, each with its length."""
    if table.shape[1] != 3 or len(table) < 2 or not whole(table[:, :2]).all():
        return False
    rows, columns, lengths = table.T
    lows, highs = np.minimum(rows, columns), np.maximum(rows, columns)
    is_edge = lows != highs
    if (lengths < 0).any() or not lengths[is_edge].any():
        return False
    order = np.lexsort((lows, highs))
    repeats = (np.diff(lows[order]) == 0) & (np.diff(highs[order]) == 0)
    clashes = repeats & ~np.isclose(lengths[order][1:], lengths[order][:-1], rtol=1e-4, atol=0)
    if np.count_nonzero(clashes) > len(table) / 10:
        return False
    if not whole(lengths).all():
        return True
    vertices = len(np.unique(table[:, :2]))
    if (rows <= columns).all() or (rows >= columns).all():
        return vertices <= len(table) + 1 or (len(table) > 4 and vertices < 2 * len(table))
    return vertices <= len(table) + 1 and not lengths[~is_edge].any()


def may_be_edges(table: Array) -> bool:
    """Whether the first two columns could be vertices: whole numbers that recur, but seldom within a row."""
    ends = table[:, :2]
    if table.shape[1] < 2 or len(table) < 3 or not integral(sample_of(ends)).all():
        return False
    if np.count_nonzero(ends[:, 0] == ends[:, 1]) > len(ends) / 5:
        return False
    ordered = np.sort(ends, axis=None)
    return bool(np.count_nonzero(ordered[1:] != ordered[:-1]) < 1.5 * len(ends))


@np.errstate(over="ignore")
def attribute_of_scan(table: Array) -> str | None:
    """What three columns look like that follow x, y and z and are unlike them, as a scanner writes them."""
    if table.shape[1] > _WIDEST_SCAN:
        return None
    tests: list[tuple[str, Callable[[Array], Array]]] = [
        ("colours", lambda part: whole(part) & (part < 2**16)),
        ("normals", lambda part: np.abs(np.square(part).sum(axis=1) - 1) < 0.01),
        ("colours", lambda part: (part >= 0) & (part <= 1)),
    ]
    for (attribute, fits), start in product(tests, range(3, table.shape[1] - 2)):
        if fits(table[:, start : start + 3]).all() and not fits(table[:, :3]).all():
            return attribute
    return None


@np.errstate(over="ignore", invalid="ignore")
def ends_with_totals(table: Array) -> bool:
    """Whether the last row sums up the others. A small cloud of a few round numbers may do so by chance."""
    if len(table) < 4 or table.shape[1] < 2 or len(np.unique(sample_of(table[:-1]))) < 5:
        return False
    return bool(table[-1].any() and np.allclose(table[:-1].sum(axis=0), table[-1], rtol=1e-5, atol=0))


def _first(mask: Array) -> list[tuple[int, int]]:
    return [divmod(int(np.argmax(mask)), mask.shape[1])] if mask.any() else []
