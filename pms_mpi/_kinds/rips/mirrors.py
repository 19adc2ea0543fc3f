"""Reading each tile of a square matrix together with its mirror image."""

from collections.abc import Iterator

import numpy as np

from ... import _limits
from ..._arrays import Array
from ..._inputs.sources import StoredArray
from ..._primitives.polling import poll
from .edges import tiles

#: The rows and columns of a tile below the diagonal, its entries, and those of its mirror, turned to match.
Mirrored = tuple[slice, slice, Array, Array]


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
