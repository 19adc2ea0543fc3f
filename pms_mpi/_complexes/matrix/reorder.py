"""Putting cells that came in any order into filtration order."""

import numpy as np

from ..._arrays import Array, index_type, offsets_of, pieces
from ..._kernels import csc
from ..._parallel.layout import Layout
from ..._parallel.sorting import sorted_positions
from .block import MatrixBlock
from .validate import tidy


def reorder(block: MatrixBlock, holders: int) -> MatrixBlock:
    """The block of the matrix whose cells are in the stable order by (value, dimension)."""
    old, team = block.layout, block.layout.team
    new = Layout.even(team, holders, old.count)
    names = np.arange(old.start, old.stop)
    positions = sorted_positions(old, holders, block.values, block.dims.astype(np.int64) * old.count + names)
    order = np.argsort(positions)
    sizes = np.diff(block.offsets)
    entries = _permuted(sizes, old.look_up(positions.astype(sizes.dtype), block.entries), _inverse(order))
    cuts = new.cuts(positions[order])
    entries = team.collect(pieces(entries, offsets_of(sizes[order])[cuts]))
    positions, sizes, dims, values, names = (
        team.collect(pieces(array[order], cuts))
        for array in (positions, sizes, block.dims, block.values, names)
    )
    dtype = index_type(max(old.count, int(team.table(len(entries)).max())))
    places = positions - new.start
    order = _inverse(places)
    entries = _permuted(sizes.astype(dtype), entries.astype(dtype, copy=False), places)
    offsets = offsets_of(sizes[order], dtype)
    result = MatrixBlock(new, offsets, entries, dims[order], values[order], names[order])
    tidy(result)
    return result


def _inverse(permutation: Array) -> Array:
    inverse = np.empty_like(permutation)
    inverse[permutation] = np.arange(len(permutation))
    return inverse


def _permuted(sizes: Array, entries: Array, places: Array) -> Array:
    """The entries after column k has moved to places[k]."""
    moved_sizes, moved = np.empty_like(sizes), np.empty_like(entries)
    moved_sizes[places] = sizes
    csc.append(sizes, entries, places.astype(sizes.dtype), offsets_of(moved_sizes, sizes.dtype), moved)
    return moved
