"""Sparse distances as a group: the entries in rows, columns and lengths, and the number of vertices."""

from collections.abc import Mapping

import numpy as np

from .._errors import InputError
from .binary import require_memory
from .sources import SparseSource, Vector

PARTS = ("rows", "columns", "lengths", "vertices")


def read(parts: Mapping[str, Vector], origin: str) -> SparseSource:
    for name in PARTS:
        if name not in parts:
            raise InputError(f"holds sparse distances, but no dataset {name}")
    count = parts["vertices"].item(0) if len(parts["vertices"]) == 1 else -1
    if not 0 <= count < 2**31 or count != int(count):
        raise InputError(f"vertices must be one whole number, the count of points, from 0 to {2**31 - 1:,}")
    sizes = [len(parts[name]) for name in PARTS[:3]]
    if len(set(sizes)) > 1:
        raise InputError("rows, columns and lengths must be equally long, not {}, {} and {}".format(*sizes))
    require_memory("distances", 24 * sizes[0])
    rows, columns, lengths = (parts[name].read(0, sizes[0]) for name in PARTS[:3])
    for name, ends in (("rows", rows), ("columns", columns)):
        for k in np.flatnonzero(~((ends >= 0) & (ends < count) & (ends == np.floor(ends))))[:1]:
            raise InputError(f"{name}[{k}] is {ends[k]}, which is none of the {count:.0f} vertices, from 0")
    return SparseSource(int(count), rows.astype(np.int64), columns.astype(np.int64), lengths, origin=origin)
