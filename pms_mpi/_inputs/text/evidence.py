"""What a table's numbers and names show about its meaning."""

import re

import numpy as np

from ..._arrays import Array

_ENDS = re.compile(
    r"i j|u v|rows? col(umn)?s?|from to|source target|src dst|(v|id|node|vertex)_?[01i] \2_?[12j]"
)


def whole(values: Array) -> Array:
    """Which values could number a cell or a vertex."""
    return (values >= 0) & (values < 2**53) & (values == np.floor(values))


def counts_up(values: Array) -> bool:
    return values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values)))


def names_triplets(names: tuple[str, ...]) -> bool:
    return len(names) == 3 and names[2] != "k" and _ENDS.fullmatch(" ".join(names[:2])) is not None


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


def _first(mask: Array) -> list[tuple[int, int]]:
    return [divmod(int(np.argmax(mask)), mask.shape[1])] if mask.any() else []
