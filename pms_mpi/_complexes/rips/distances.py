"""The vertices' values and the edges of a distance matrix: square, condensed or sparse."""

import math
from collections.abc import Iterator

import numpy as np

from ... import _limits
from ..._arrays import Array, offsets_of
from ..._errors import InputError
from ..._inputs.sources import SparseSource, Table
from .edges import Batch, differ, scale_of, tile_edges, tiles
from .mirrors import mirrored_tiles

#: Two numbers count as equal within this share: a few roundings in single precision, or six printed digits.
ROUNDING = 1e-5


def vertex_count(matrix: Table) -> int:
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


def share_within(matrix: Table, threshold: float) -> float:
    """About what share of the distances are edges, from a few rows. A small matrix is not worth sampling."""
    length = matrix.shape[0]
    if math.prod(matrix.shape) < 2**24:
        return 1.0
    run = 1 if len(matrix.shape) == 2 else 4096
    rows = [matrix.read(slice(start, start + run)) for start in range(0, length, length // 64)]
    return float(np.mean([np.mean((row <= threshold) & (row < np.inf)) for row in rows]))


def diagonal(matrix: Table, turn: range) -> Array:
    """This rank's part of the diagonal, with zeros for the rest."""
    births = np.zeros(vertex_count(matrix))
    for rows, columns in tiles(len(births), turn) if len(matrix.shape) == 2 else ():
        if rows == columns:
            births[rows] = matrix.read((rows, columns)).diagonal()
    return births


def square_edges(matrix: Table, threshold: float, turn: range) -> Iterator[Batch]:
    """Of two mirrored entries that differ by rounding, the one above the diagonal counts."""
    for rows, columns, lower, upper in mirrored_tiles(matrix, threshold, turn):
        if not np.array_equal(lower, upper):
            for row, column in np.argwhere(differ(lower, upper, ROUNDING, scale_of(upper) / 100))[:1]:
                pair = upper[row, column], lower[row, column]
                raise _asymmetry(matrix.name, columns.start + column, rows.start + row, *pair)
        yield tile_edges(rows, columns, upper, threshold)


def condensed_edges(vector: Table, threshold: float, turn: range) -> Iterator[Batch]:
    """SciPy's order: the rows of the upper triangle."""
    starts, step = offsets_of(np.arange(vertex_count(vector))[::-1]), _limits.TILE**2
    for number in range(turn.start, min(turn.stop, -(-vector.shape[0] // step)), turn.step):
        lengths = vector.read(slice(number * step, (number + 1) * step))
        kept = np.flatnonzero(~(lengths > threshold))
        lows = np.searchsorted(starts, kept + number * step, "right") - 1
        yield Batch(kept + number * step - starts[lows] + lows + 1, lows, lengths[kept], lengths)


def sparse_parts(source: SparseSource, turn: range) -> tuple[Array, Batch]:
    """This rank's part of the diagonal, and its edges. An edge may be given in either triangle, or both."""
    highs, lows = np.maximum(source.rows, source.columns), np.minimum(source.rows, source.columns)
    mine = np.flatnonzero((highs % turn.step == turn.start) & bool(turn))
    names = highs[mine].astype(np.int64) << 32 | lows[mine]
    order = np.lexsort((source.rows[mine], names))
    mine, names = mine[order], names[order]
    lengths = source.lengths[mine].astype(np.float64)
    repeats = np.flatnonzero(names[1:] == names[:-1]) + 1
    for k in repeats[differ(lengths[repeats - 1], lengths[repeats], ROUNDING)][:1]:
        row, column = source.rows[mine[k - 1]], source.columns[mine[k - 1]]
        if row == source.rows[mine[k]]:
            raise InputError(
                f"distances stores ({row}, {column}) twice, as {lengths[k - 1]} and {lengths[k]}"
            )
        raise _asymmetry("distances", row, column, lengths[k - 1], lengths[k])
    highs, lows, lengths = (np.delete(array, repeats) for array in (highs[mine], lows[mine], lengths))
    births, is_edge = np.zeros(source.vertices), highs != lows
    births[highs[~is_edge]] = lengths[~is_edge]
    return births, Batch(highs[is_edge], lows[is_edge], lengths[is_edge], source.lengths)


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
