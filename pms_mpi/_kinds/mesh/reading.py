"""A rank's slices of a mesh's cells and values, checked."""

import numpy as np

from ... import _limits
from ..._arrays import Array
from ..._errors import InputError
from ..._inputs.findings import INFINITE, has_inf
from ..._inputs.sources import MeshSource, StoredArray
from ..._parallel.layout import Layout
from ..._words import counted


def read_rows(cells: StoredArray, numbers: range, vertices: int) -> Array:
    """Some rows of vertices, in 32 bits."""
    rows = np.empty((len(numbers), cells.shape[1]), np.int32)
    step = -(-_limits.SLAB // (cells.shape[1] * cells.chunks[0])) * cells.chunks[0]
    for start in numbers[::step]:
        slab = cells.stored((slice(start, min(start + step, numbers.stop)), slice(None)))
        is_whole = slab.dtype.kind != "f" or (slab == np.floor(slab)).all()
        if not (is_whole and slab.min() >= 0 and slab.max().item() < vertices):
            numeric = slab.astype(np.float64)
            row, corner = np.argwhere(
                ~((numeric >= 0) & (numeric < vertices) & (numeric == np.floor(numeric)))
            )[0]
            hint = "; if they are numbered from 1, subtract 1" * int(numeric[row, corner] == vertices)
            raise InputError(
                f"row {start + row} of {cells.name} names vertex {slab[row, corner]}, which is out of range: "
                f"there are values for {counted(vertices, 'vertex', 'vertices')}, numbered from 0{hint}"
            )
        rows[start - numbers.start :][: len(slab)] = slab
    return rows


def read_values(source: MeshSource, layout: Layout, is_negated: bool) -> Array:
    """This rank's values, as they are swept. A vertex with inf never enters, whichever way that is."""
    values = np.empty(len(layout.own))
    for start, slab in source.values.slabs(layout.start, layout.stop):
        values[start - layout.start :][: len(slab)] = slab
    if is_negated:
        if has_inf(values):
            source.values.findings.add(INFINITE)
        np.negative(values, out=values, where=values != np.inf)
    return np.add(values, 0.0, out=values)  # which turns -0.0 into 0.0


def refuse_nan(source: MeshSource, values: Array, layout: Layout) -> None:
    for vertex in np.flatnonzero(np.isnan(values))[:1]:
        name = f"the field {source.field}" if source.field else "values"
        raise InputError(
            f"{name} holds NaN at vertex {layout.start + vertex}; "
            "give it a number there, or inf for a vertex that is never to enter"
        )
