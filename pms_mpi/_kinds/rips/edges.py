"""Tiles of a matrix of distances, and the checks on the lengths of edges."""

from collections.abc import Iterator

import numpy as np

from ... import _limits
from ..._arrays import Array
from ..._errors import InputError
from ..._inputs.sources import StoredArray
from ..._primitives.polling import poll
from .listing import EdgeList

#: Two numbers count as equal within this share: a few roundings in single precision, or six printed digits.
ROUNDING = 1e-5
_MOST_SCALE = 1e3  # or one huge length, as some write for a missing edge, would excuse any error

#: The rows and columns of a tile below the diagonal, its entries, and those of its mirror, turned to match.
Mirrored = tuple[slice, slice, Array, Array]


def tiles(count: int, turn: range) -> Iterator[tuple[slice, slice]]:
    """Square tiles that cover the lower triangle of a matrix. `turn` picks this rank's from all in order."""
    side, number = _limits.TILE, 0
    for row in range(0, count, side):
        for column in range(0, row + 1, side):
            if number in turn:
                yield slice(row, min(row + side, count)), slice(column, min(column + side, count))
            number += 1


def mirrored_tiles(matrix: StoredArray, threshold: float, turn: range) -> Iterator[Mirrored]:
    """This rank's tiles. Two mirrored entries that are both beyond the threshold may come as equal."""
    if max(matrix.chunks) > _limits.TILE:
        yield from _in_bands(matrix, threshold, turn)
        return
    for rows, columns in tiles(matrix.shape[0], turn):
        yield rows, columns, matrix.read((rows, columns)), matrix.read((columns, rows)).T


def _in_bands(matrix: StoredArray, threshold: float, turn: range) -> Iterator[Mirrored]:
    """A chunk that spans many tiles would be unpacked for each. So go through the file once, and keep the
    edges of a tile until its mirror comes. Chunks that run down the columns are read as rows of the
    transpose.
    """
    side, count, turned = _limits.TILE, matrix.shape[0], matrix.chunks[0] > matrix.chunks[1]
    height = -(-min(matrix.chunks) // side) * side
    mine = {(rows.start, columns.start) for rows, columns in tiles(count, turn)}
    waiting: dict[tuple[int, int], tuple[Array, Array]] = {}

    def read(rows: slice, columns: slice) -> Array:
        return matrix.read((columns, rows)).T if turned else matrix.read((rows, columns))

    for top in range(0, count if mine else 0, height):
        band = read(slice(top, min(top + height, count)), slice(0, count))
        for row in range(top, top + len(band), side):
            poll()
            rows = slice(row, min(row + side, count))
            for column in range(0, count, side):
                if (max(row, column), min(row, column)) not in mine:
                    continue
                columns = slice(column, min(column + side, count))
                tile = band[row - top : rows.stop - top, columns]
                near = ~(tile > threshold)
                if column > row:
                    waiting[column, row] = np.packbits(near), tile[near]
                    continue
                mirror = tile.T
                if column < row:
                    bits, lengths = waiting.pop((row, column))
                    kept = np.unpackbits(bits, count=tile.size).view(bool).reshape(mirror.shape).T
                    mirror = (read(columns, rows).T if (near & ~kept).any() else tile).copy()
                    mirror.T[kept.T] = lengths
                yield (rows, columns, mirror, tile) if turned else (rows, columns, tile, mirror)


def add_tile(edges: EdgeList, rows: slice, columns: slice, lengths: Array) -> None:
    """Its entries below the diagonal. Those beyond the threshold are not judged."""
    if edges.add_tile(np.ascontiguousarray(lengths), rows.start, columns.start):
        kept = ~(lengths > edges.threshold)
        if rows == columns:
            kept &= np.tri(len(kept), k=-1, dtype=bool)
        highs, lows = np.nonzero(kept)
        require_in_order(edges.births, highs + rows.start, lows + columns.start, lengths[kept], lengths)


def scale_of(numbers: Array) -> float:
    """The size of the numbers from which these may have been worked out."""
    return min(float(np.abs(numbers[np.isfinite(numbers)]).max(initial=0)), _MOST_SCALE)


def differ(first: Array, second: Array, scale: float = 0.0) -> Array:
    """Where two numbers differ by more than rounding, relative to themselves or to a common scale."""
    with np.errstate(invalid="ignore", over="ignore"):
        allowed = ROUNDING * np.maximum(np.minimum(np.abs(first), np.abs(second)), scale)
        return (first != second) & ~(np.abs(first - second) < allowed)


def require_in_order(births: Array, highs: Array, lows: Array, lengths: Array, context: Array) -> None:
    """An edge cannot enter before its vertices. One that does so by rounding alone enters with them.

    Rounding is judged by the size of the `context`, which is the same for any threshold and ranks.
    """
    earliest, scale = np.maximum(births[highs], births[lows]), scale_of(context)
    wrong = ~(lengths >= earliest) & differ(lengths, earliest, scale) & (earliest < np.inf)
    if wrong.any() or np.isnan(lengths).any():
        k = int(np.argmax(wrong | np.isnan(lengths)))
        where = f"the distance between {lows[k]} and {highs[k]}"
        if np.isnan(lengths[k]):
            raise InputError(f"{where} is NaN")
        if earliest[k] == 0:
            raise InputError(f"{where} is negative: {lengths[k]}")
        raise InputError(
            f"{where}, {lengths[k]}, is below the value {earliest[k]} that the diagonal gives one of them; "
            "if these are similarities, turn them into distances"
        )
