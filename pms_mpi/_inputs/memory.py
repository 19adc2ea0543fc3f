"""Inputs that a Python caller passes as arrays or as a simplex tree."""

import os
from typing import Any

import numpy as np

from .._arrays import Array
from .._errors import InputError
from .._words import counted
from .simplices import boundary_of
from .sources import ARRAY_SOURCES, BoundarySource, Source, SparseSource, StoredArray, Vector, require_numbers


def array_source(kind: str, data: Any) -> Source:
    """Points, an image, or distances, which may be a SciPy sparse matrix."""
    if not hasattr(data, "tocoo"):
        if isinstance(data, np.ma.MaskedArray) and kind != "points":
            data = np.ma.filled(data.astype(np.float64), np.inf)
        return ARRAY_SOURCES[kind](StoredArray(kind, as_array(kind, data)))
    if kind != "distances":
        raise InputError(f"{kind} must be a dense array; only distances and boundary may be sparse")
    if len(data.shape) != 2 or data.shape[0] != data.shape[1]:
        raise InputError(f"distances must be square, but has shape {data.shape}")
    require_numbers(kind, data)
    form = getattr(data, "format", "")
    if form == "dia":
        return _diagonals(data)
    entries = data.tocoo()
    if form == "bsr":  # its zeros pad the blocks, and are no edges of length zero
        entries = entries.copy()
        entries.eliminate_zeros()
    return SparseSource(data.shape[0], entries.row, entries.col, entries.data)


def frame_count(name: str, data: Any) -> int:
    """How many frames an argument has that is a stack or a list. One that is a single input is refused."""
    if isinstance(data, list | tuple):
        if any(isinstance(item, str | os.PathLike) for item in data):
            raise InputError(
                "the frames of a list are in memory; give files one at a time, or to the command"
            )
        is_single = name == "points" and any(
            isinstance(item, list | tuple) and _is_row(item) for item in data
        )
    elif hasattr(data, "shape") and not hasattr(data, "tocoo") and not hasattr(data, "iloc"):
        shape = tuple(data.shape)
        has_vectors = len(shape) == 2 and (name == "image" or (name == "distances" and shape[0] != shape[1]))
        is_single = len(shape) < 3 and not has_vectors
    else:
        is_single = True
    if is_single:
        raise InputError(
            f"this {type(data).__name__} is one input, not a stack or a list of frames; "
            "put it in a list, or pass it to persistence"
        )
    return len(data)


def _is_row(items: list[Any] | tuple[Any, ...]) -> bool:
    return bool(items) and np.isscalar(items[0])


def _diagonals(matrix: Any) -> SparseSource:
    """SciPy's own conversions drop every zero. One may be padding, but a whole diagonal of them is meant."""
    size, parts, padding = matrix.shape[0], [np.empty((3, 0))], 0
    for offset, stored in zip(matrix.offsets.tolist(), matrix.data, strict=True):
        columns = np.arange(max(0, offset), min(size, size + offset, len(stored)))
        if offset and stored[columns].any():
            padding += int(np.count_nonzero(stored[columns] == 0))
            columns = columns[stored[columns] != 0]
        parts.append(np.array([columns - offset, columns, stored[columns]], np.float64))
    rows, columns, lengths = np.concatenate(parts, axis=1)
    doubt = (
        f"the diagonals hold {counted(padding, 'zero')} among other lengths, taken for padding; "
        "for edges of length zero, build a coo_array"
    )
    doubts = (doubt,) if padding else ()
    return SparseSource(size, rows.astype(np.int64), columns.astype(np.int64), lengths, doubts=doubts)


def boundary_source(boundary: Any, dims: Any, values: Any) -> BoundarySource:
    """A square SciPy sparse matrix, or a dense one, whose entries count modulo 2."""
    import scipy.sparse

    if not scipy.sparse.issparse(boundary):
        boundary = as_array("boundary", boundary)
    if len(boundary.shape) != 2 or boundary.shape[0] != boundary.shape[1]:
        raise InputError(f"boundary must be square, with a row and a column a cell, not {boundary.shape}")
    require_numbers("boundary", boundary)
    matrix = boundary if getattr(boundary, "format", "") == "csc" else _to_csc(boundary)
    indptr, indices = matrix.indptr, matrix.indices
    if not (matrix.data == 1).all():
        indptr, indices = _odd_entries(indptr, indices, matrix.data)
    return BoundarySource(
        Vector("indptr", indptr),
        Vector("indices", indices),
        None if dims is None else Vector("dims", as_array("dims", dims)),
        None if values is None else Vector("values", as_array("values", values)),
    )


def tree_source(tree: Any) -> BoundarySource:
    """A GUDHI SimplexTree, with its simplices numbered in the order of `get_filtration()`."""
    return BoundarySource.of(*boundary_of(tree.get_filtration()), "GUDHI simplex tree")


def as_array(name: str, data: Any) -> Array:
    if np.ma.is_masked(data):
        raise InputError(f"{name} has masked elements; only an image or distances may")
    try:
        return np.asarray(data)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None


def _to_csc(matrix: Any) -> Any:
    import scipy.sparse

    entries = scipy.sparse.coo_array(matrix.astype(np.float64) if isinstance(matrix, np.ndarray) else matrix)
    counts = entries.data.astype(np.float64)  # repeated booleans must add up, not join
    return scipy.sparse.csc_array((counts, entries.coords), entries.shape)


def _odd_entries(indptr: Array, indices: Array, data: Array) -> tuple[Array, Array]:
    """An even entry becomes a repeated one: it cancels, but still shows its column's dimension."""
    with np.errstate(invalid="ignore"):
        parity = data % 2
    whole = (parity == 0) | (parity == 1)
    if not whole.all():
        raise InputError(f"boundary must hold whole numbers, but holds {data[np.argmin(whole)]}")
    repeats = np.where(parity == 1, 1, np.where(data == 0, 0, 2))
    return np.concatenate([[0], np.cumsum(repeats)])[indptr], np.repeat(indices[: len(repeats)], repeats)
