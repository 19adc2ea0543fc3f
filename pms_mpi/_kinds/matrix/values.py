"""The values of a block's cells."""

import numpy as np

from ..._arrays import Array, ascending
from ..._errors import InputError
from ..._inputs.sources import Vector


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


def _checksum(values: Array) -> int:
    return int(values.view(np.uint64).sum())
