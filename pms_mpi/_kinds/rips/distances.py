"""The vertices' values and the edges of a distance matrix: square, condensed or sparse."""

import math
from typing import Any

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys, offsets_of
from ..._errors import InputError
from ..._inputs.sources import SparseSource, StoredArray
from ..._primitives.polling import poll
from .edges import add_tile, differ, mirrored_tiles, require_in_order, scale_of, tiles
from .listing import EdgeList

#: Of a sparse matrix, below its diagonal: the rows, the columns and the lengths.
Entries = tuple[Keys, Keys, Array]


def vertex_count(matrix: StoredArray) -> int:
    shape = matrix.shape
    if len(shape) == 2 and shape[0] == shape[1]:
        return shape[0]
    if len(shape) != 1:
        raise InputError(f"{matrix.name} must be square or a condensed vector, but has shape {shape}")
    count = (1 + math.isqrt(1 + 8 * shape[0])) // 2
    if count * (count - 1) // 2 != shape[0]:
        raise InputError(
            f"{matrix.name} has {shape[0]} elements, but condensed distances number n (n - 1) / 2"
        )
    return count


def share_within(matrix: StoredArray, threshold: float) -> float:
    """About what share of the distances are edges, from a few rows. A small matrix is not worth sampling."""
    length = matrix.shape[0]
    if math.prod(matrix.shape) < 2**24:
        return 1.0
    run = 1 if len(matrix.shape) == 2 else 4096
    rows = [matrix.read(slice(start, start + run)) for start in range(0, length, length // 64)]
    return float(np.mean([np.mean((row <= threshold) & (row < np.inf)) for row in rows]))


def diagonal(matrix: StoredArray, turn: range) -> Array:
    """This rank's part of the diagonal, with zeros for the rest."""
    births = np.zeros(vertex_count(matrix))
    for rows, columns in tiles(len(births), turn) if len(matrix.shape) == 2 else ():
        if rows == columns:
            births[rows] = matrix.read((rows, columns)).diagonal()
            poll()
    return births


def add_square(edges: EdgeList, matrix: StoredArray, turn: range) -> None:
    """Of two mirrored entries that differ by rounding, the one above the diagonal counts."""
    for rows, columns, lower, upper in mirrored_tiles(matrix, edges.threshold, turn):
        is_symmetric = np.array_equal(lower, upper)
        if not is_symmetric:
            upper = np.ascontiguousarray(upper)
            for row, column in np.argwhere(differ(lower, upper, scale_of(upper) / 100))[:1]:
                pair = upper[row, column], lower[row, column]
                raise _asymmetry(matrix.name, columns.start + column, rows.start + row, *pair)
        add_tile(edges, rows, columns, lower if is_symmetric else upper)


def add_condensed(edges: EdgeList, vector: StoredArray, turn: range) -> None:
    """SciPy's order: the rows of the upper triangle."""
    starts, step = offsets_of(np.arange(vertex_count(vector))[::-1]), _limits.TILE**2

    def ends(places: Any) -> tuple[Any, Any]:
        lows = np.searchsorted(starts, places, "right") - 1
        return places - starts[lows] + lows + 1, lows

    for start in range(0, vector.shape[0], step)[turn.start : turn.stop : turn.step]:
        lengths, (column, row) = vector.read(slice(start, start + step)), ends(start)
        if edges.add_run(lengths, row, column):
            kept = np.flatnonzero(~(lengths > edges.threshold))
            require_in_order(edges.births, *ends(kept + start), lengths[kept], lengths)


def add_sparse(edges: EdgeList, source: SparseSource, entries: Entries) -> None:
    if edges.add_entries(*entries):
        require_in_order(edges.births, *entries, source.lengths)


def sparse_parts(source: SparseSource, turn: range) -> tuple[Array, Entries]:
    """This rank's part of the diagonal, and its edges. An edge may be given in either triangle, or both."""
    highs, lows = np.maximum(source.rows, source.columns), np.minimum(source.rows, source.columns)
    mine = np.flatnonzero((highs % turn.step == turn.start) & bool(turn))
    names = highs[mine].astype(np.int64) << 32 | lows[mine]
    poll()
    order = np.lexsort((source.rows[mine], names))
    poll()
    mine, names = mine[order], names[order]
    lengths = source.lengths[mine].astype(np.float64)
    repeats = np.flatnonzero(names[1:] == names[:-1]) + 1
    for k in repeats[differ(lengths[repeats - 1], lengths[repeats])][:1]:
        row, column = source.rows[mine[k - 1]], source.columns[mine[k - 1]]
        if row == source.rows[mine[k]]:
            raise InputError(
                f"distances stores ({row}, {column}) twice, as {lengths[k - 1]} and {lengths[k]}"
            )
        raise _asymmetry("distances", row, column, lengths[k - 1], lengths[k])
    highs, lows, lengths = (np.delete(array, repeats) for array in (highs[mine], lows[mine], lengths))
    births, is_edge = np.zeros(source.vertices), highs != lows
    births[highs[~is_edge]] = lengths[~is_edge]
    return births, (highs[is_edge].astype(np.int64), lows[is_edge].astype(np.int64), lengths[is_edge])


def _asymmetry(name: str, row: int, column: int, first: float, second: float) -> InputError:
    if row > column:
        row, column, first, second = column, row, second, first
    if np.isnan([first, second]).any():
        row, column = (row, column) if np.isnan(first) else (column, row)
        return InputError(f"{name} has NaN at ({row}, {column}); for a missing edge, use inf")
    hint = "; if only one triangle is filled, add its transpose" if 0 in (first, second) else ""
    return InputError(
        f"{name} is not symmetric: ({row}, {column}) is {first}, but ({column}, {row}) is {second}{hint}"
    )
