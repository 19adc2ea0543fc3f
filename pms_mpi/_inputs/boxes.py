"""Arrays that are read a box at a time, and those that are put together from others."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from .._arrays import Array, Lazy, offsets_of
from .._primitives.polling import poll
from .placement import Placement

#: The bytes of decoded chunks or pages that a rank keeps, since neighbouring boxes share them.
CACHE_BYTES = 2**25

#: So many pages or slices are unpacked once and kept, since nearly every box would need them all.
FEW_LAYERS = 4


@dataclass(eq=False, repr=False)
class Variable(Lazy):
    """An array that its file says more about: `notes` for the origin, and maybe its `kind` of input."""

    notes: tuple[str, ...] = ()
    kind: str | None = None
    doubts: tuple[str, ...] = ()
    placement: Placement = field(default_factory=Placement)
    has_mask: bool = False  # whether inf stands for the samples that the file marks as missing
    findings: set[str] = field(default_factory=set)  # the doubts that reading it has raised so far


def described(data: Any, **changes: Any) -> Variable:
    """Anything that can be sliced as a variable, with some fields changed."""
    if not isinstance(data, Lazy):
        data = Lazy(tuple(data.shape), data.dtype, data.__getitem__, chunks=chunks_of(data))
    kept = {each.name: getattr(data, each.name) for each in fields(Variable) if hasattr(data, each.name)}
    return Variable(**kept | changes)


def slices_of(box: slice | tuple[slice, ...], axes: int) -> tuple[slice, ...]:
    """A slice for every axis."""
    parts = box if isinstance(box, tuple) else (box,)
    return parts + (slice(None),) * (axes - len(parts))


def ranges_of(box: slice | tuple[slice, ...], shape: tuple[int, ...]) -> list[range]:
    return [range(extent)[part] for extent, part in zip(shape, slices_of(box, len(shape)), strict=True)]


def chunks_of(data: Any) -> tuple[int, ...]:
    """The box that costs as much to read as any part of it. HDF5's chunks may be larger than the array."""
    chunks = getattr(data, "chunks", None) or (1,) * len(data.shape)
    return tuple(max(1, min(pair)) for pair in zip(chunks, data.shape, strict=True))


def joined(slabs: Sequence[Lazy]) -> Lazy:
    """Arrays that differ only in their first extent, laid end to end along that axis."""
    starts = offsets_of(np.array([len(slab) for slab in slabs]))
    shape, dtype = (int(starts[-1]), *slabs[0].shape[1:]), np.result_type(*{slab.dtype for slab in slabs})

    def read(box: Any) -> Array:
        ranges, rest = ranges_of(box, shape), slices_of(box, len(shape))[1:]
        samples, rows = np.empty([*map(len, ranges)], dtype), np.array(ranges[0], np.int64)
        owners = np.searchsorted(starts, rows, "right") - 1
        for owner, first, count in zip(*np.unique(owners, True, return_counts=True), strict=True):
            poll()
            own = (rows[first : first + count] - starts[owner]).tolist()
            samples[first : first + count] = slabs[owner][(slice(own[0], own[-1] + 1, ranges[0].step), *rest)]
        return samples

    chunks = tuple(map(max, zip(*map(chunks_of, slabs), strict=True)))
    return Lazy(shape, dtype, read, chunks=chunks, resident=sum(slab.resident for slab in slabs))


def stacked(layers: Sequence[Lazy], leading: tuple[int, ...]) -> Lazy:
    """Arrays of one shape, arranged in C order along new first axes of the extents `leading`."""
    shape, count = leading + layers[0].shape, len(leading)
    dtype = np.result_type(*{layer.dtype for layer in layers})
    numbers = np.arange(len(layers)).reshape(leading)

    def read(box: Any) -> Array:
        parts = slices_of(box, len(shape))
        samples = np.empty([len(along) for along in ranges_of(box, shape)], dtype)
        wanted = numbers[parts[:count]]
        for place in itertools.product(*map(range, wanted.shape)) if samples.size else ():
            poll()
            samples[place] = layers[wanted[place]][parts[count:]]
        return samples

    chunks = tuple(map(max, zip(*map(chunks_of, layers), strict=True)))
    resident = sum(layer.resident for layer in layers)
    return Lazy(shape, dtype, read, chunks=(1,) * count + chunks, resident=resident)
