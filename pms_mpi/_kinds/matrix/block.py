"""A rank's block of a boundary matrix, and how it is read."""

from bisect import bisect_left
from dataclasses import dataclass, field

import numpy as np

from ... import _limits
from ..._arrays import Array, Keys, Sparse, ascending, index_type
from ..._errors import InputError
from ..._inputs.sources import BoundarySource, Vector
from ..._options import MAX_DIM
from ..._parallel.halo import Halo
from ..._parallel.layout import Layout
from ..._parallel.team import Team
from ..._primitives.sets import Bitmap

_CELL_COST = 4  # a cell takes about as much memory and time as this many entries
# On many ranks the earlier blocks are smaller, since all later ones ask for their rows. The share of the
# matrix before a block is then that power of the share of the ranks before it.
_MANY_RANKS, _TAPER = 8, 1.25


class Values:
    """Values are not kept: the reduction does not need them, and they would be a third of a block. They are
    checked as they stream by, and read again for the result. Without a vector, a cell's value is its index.
    """

    def __init__(self, vector: Vector | None, start: int, stop: int) -> None:
        self._vector, self._start, self._stop = vector, start, stop
        self._checksum = 0
        self.ascending = True
        edges = [np.empty(0)]
        for position, slab in vector.slabs(start, stop) if vector is not None else ():
            slab = slab.astype(np.float64, copy=False)
            if not ascending(slab) or np.isnan(slab[0]):
                self.ascending = False
                if np.isnan(slab).any():
                    raise InputError(f"values has NaN at column {position + int(np.argmax(np.isnan(slab)))}")
            self._checksum += _checksum(slab)
            edges.append(slab[[0, -1]])
        self.edges = np.concatenate(edges)  # the first and the last value of each slab

    def read(self) -> Array:
        if self._vector is None:
            return np.arange(self._start, self._stop, dtype=np.float64)
        values = np.empty(self._stop - self._start)
        for position, slab in self._vector.slabs(self._start, self._stop, values):
            values[position - self._start :][: len(slab)] = slab
        if _checksum(values) != self._checksum % 2**64:
            raise InputError("values changed while the job was running")
        return values


@dataclass(eq=False, repr=False)
class MatrixBlock:
    """The columns from layout.start up to layout.stop, in CSC form.

    At first the entries are keys. After `number_rows` they are the local numbers of the `halo`, and so are
    the members of every bitmap that goes with the block.
    """

    layout: Layout
    offsets: Array
    entries: Array
    dims: Array
    values: Values
    names: Array | None = None  # each cell's number in the input, where that is not its position
    halo: Halo = field(init=False)
    _cells: dict[int, Bitmap] = field(default_factory=dict)

    @property
    def matrix(self) -> Sparse:
        return Sparse(self.offsets, self.entries)

    @property
    def has_room_for_tree(self) -> bool:
        """Whether a bit for each cell of the whole matrix takes no more room than these entries."""
        return self.layout.count / 8 <= _limits.DENSE_ROOM * self.entries.nbytes

    def number_rows(self, halo: Halo) -> None:
        self.halo = halo
        halo.places(self.entries, in_place=True)

    def cells(self, dim: int, *excluded: Bitmap) -> Bitmap:
        """This block's cells of a dimension, less the `excluded`. From now on `dims` must not change."""
        if dim not in self._cells:
            self._cells[dim] = Bitmap.where(self.halo.first, self.dims, dim)
        cells = self._cells[dim]
        for bitmap in excluded:
            cells = cells - bitmap
        return cells

    def column(self, local: int) -> Array:
        return self.entries[self.offsets[local] : self.offsets[local + 1]]


def read_block(source: BoundarySource, holders: int, team: Team) -> MatrixBlock:
    """Read this rank's columns, and refuse what is out of range. Absent dims are left as zeros."""
    _check_lengths(source)
    layout, first, last = _cut(source, holders, team)
    dtype = index_type(max(source.cells, int(team.allgather_ints(last - first).max())))
    offsets = _read_offsets(source.indptr, layout, first, last, dtype)
    team.barrier()  # a fault in indptr is reported before any that it causes in indices
    entries = np.empty(last - first, dtype)
    place = _read_whole_numbers(source.indices, first, entries, source.cells - 1)
    if place is not None:
        column = layout.start + int(np.searchsorted(offsets, place - first, "right")) - 1
        row = source.indices.item(place)
        hint = "; indices are 0-based, and may be 1-based here" if row == source.cells else ""
        raise InputError(f"column {column} names row {_whole(row)}, of {source.cells}{hint}")
    dims = np.zeros(layout.stop - layout.start, np.uint8)
    if source.dims is not None:
        place = _read_whole_numbers(source.dims, layout.start, dims, MAX_DIM)
        if place is not None:
            raise InputError(
                f"dims gives column {place} the dimension {source.dims.item(place)}, outside 0 to {MAX_DIM}"
            )
    return MatrixBlock(layout, offsets, entries, dims, Values(source.values, layout.start, layout.stop))


def _check_lengths(source: BoundarySource) -> None:
    for vector in (source.dims, source.values):
        if vector is not None and len(vector) != source.cells:
            raise InputError(
                f"{vector.name} has {len(vector)} elements, but indptr describes {source.cells} columns"
            )
    first, last = (source.indptr.item(k) for k in (0, source.cells)) if len(source.indptr) else (0, 0)
    if first == 1:
        raise InputError(
            "indptr starts at 1, so the matrix seems to be 1-based, as from MATLAB or Julia; "
            "subtract 1 from indptr and from indices"
        )
    if first != 0:
        raise InputError(f"indptr must start at 0, not at {_whole(first)}")
    if last != len(source.indices):
        raise InputError(f"indptr ends at {_whole(last)}, but indices has {len(source.indices)} elements")


def _cut(source: BoundarySource, holders: int, team: Team) -> tuple[Layout, int, int]:
    """The blocks, and the range of this rank's entries. indptr is not yet known to be sound."""
    cells, entries = source.cells, len(source.indices)
    share = max(0, team.rank - (team.size - holders))
    target = (_CELL_COST * cells + entries) * (share / holders) ** (_TAPER if holders >= _MANY_RANKS else 1)
    start = share and bisect_left(range(cells), target, key=lambda j: _CELL_COST * j + source.indptr.item(j))
    bounds: Keys = np.append(np.maximum.accumulate(team.allgather_ints(start)[:, 0]), cells)
    layout = Layout(team, bounds)
    if not cells:
        return layout, 0, 0
    first, last = source.indptr.item(layout.start), source.indptr.item(layout.stop)
    if not 0 <= first <= last <= entries:
        _read_offsets(source.indptr, layout, 0, entries, np.dtype(np.int64))  # names the place
    return layout, int(first), int(last)


def _read_offsets(indptr: Vector, layout: Layout, first: int, last: int, dtype: np.dtype) -> Array:
    offsets = np.zeros(layout.stop - layout.start + 1, dtype)
    previous = first
    for position, slab in indptr.slabs(layout.start, min(layout.stop + 1, len(indptr))):
        slab = _whole_numbers(indptr, position, slab).astype(np.int64, copy=False)
        if slab[0] < previous or slab[-1] > last or (slab[1:] < slab[:-1]).any():
            raise _disorder(indptr, position, slab, previous, last)
        previous = slab[-1]
        np.subtract(slab, first, out=offsets[position - layout.start :][: len(slab)], casting="unsafe")
    return offsets


def _disorder(indptr: Vector, position: int, slab: Array, previous: int, last: int) -> InputError:
    falls = np.flatnonzero(slab < np.append(previous, slab[:-1]))
    place = position + int(falls[0] if len(falls) else np.argmax(slab > last))
    return InputError(
        f"indptr must rise from 0 to the length of indices and never fall, "
        f"but at column {place} it is {_whole(indptr.item(place))}, which is out of order"
    )


def _read_whole_numbers(vector: Vector, start: int, out: Array, highest: int) -> int | None:
    """Fill `out`, or return the first place that is negative or above `highest`."""
    for position, slab in vector.slabs(start, start + len(out), out):
        slab = _whole_numbers(vector, position, slab)
        if slab.view(f"u{slab.itemsize}").max() > highest:  # a negative number is large without its sign
            return position + int(np.argmax((slab < 0) | (slab > highest)))
        out[position - start :][: len(slab)] = slab
    return None


def _whole_numbers(vector: Vector, position: int, slab: Array) -> Array:
    """A slab as native signed integers. Numbers too large for 64 bits become the largest that fits."""
    if slab.dtype == np.int32:
        return slab
    if slab.dtype.kind == "f":
        slab = slab.astype(np.float64, copy=False)
        whole = slab == np.floor(slab)
        if not whole.all():
            place = int(np.argmin(whole))
            shown = "NaN" if np.isnan(slab[place]) else slab[place]
            raise InputError(f"{vector.name}[{position + place}] is {shown}, which is not a whole number")
        slab = np.clip(slab, -1, 2.0**62)
    elif slab.dtype.kind == "u" and slab.itemsize == 8:
        slab = np.minimum(slab, 2**62)
    return slab.astype(np.int64, copy=False)


def _whole(number: float) -> float:
    return int(number) if abs(number) < 2**63 and number == int(number) else number


def _checksum(values: Array) -> int:
    return int(values.view(np.uint64).sum())
