"""A boundary matrix as plain lists, and the forms in which the program takes it."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
import scipy.sparse


@dataclass(frozen=True)
class Filtration:
    """Columns as a user would give them: entries may be unsorted or repeated, and cells out of order.

    `dims` always holds the true dimensions, for the oracle; `dims_given` says whether the program sees them.
    """

    columns: list[list[int]]
    dims: list[int]
    values: list[float] | None = None
    dims_given: bool = True

    def __len__(self):
        return len(self.columns)

    def datasets(self):
        """The arrays of an input file, by name."""
        arrays = {
            "indptr": np.cumsum([0, *map(len, self.columns)], dtype=np.int64),
            "indices": np.fromiter(chain.from_iterable(self.columns), dtype=np.int64),
        }
        if self.dims_given:
            arrays["dims"] = np.array(self.dims, dtype=np.int64)
        if self.values is not None:
            arrays["values"] = np.array(self.values, dtype=np.float64)
        return arrays

    def arguments(self):
        """The keywords of `pms_mpi.persistence`. The matrix keeps its unsorted and repeated entries."""
        arrays = self.datasets()
        indptr, indices = arrays.pop("indptr"), arrays.pop("indices")
        ones = np.ones(len(indices), dtype=np.int8)
        boundary = scipy.sparse.csc_array((ones, indices, indptr), shape=(len(self), len(self)))
        return {"boundary": boundary, **arrays}
