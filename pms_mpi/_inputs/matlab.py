"""MATLAB's variables: in the HDF5 files of version 7.3, and in the older files that SciPy reads."""

import math
import warnings
from typing import Any

import numpy as np

from .._arrays import Array, Lazy
from .._errors import InputError
from . import arrays
from .binary import decoding, require_memory
from .boxes import chunks_of, slices_of
from .sources import Source

ATTRIBUTES = ("MATLAB_class", "MATLAB_empty")


def dense_variable(name: str, dataset: Any, attributes: dict[str, Any]) -> Any:
    """HDF5 holds the axes in reverse, and of an empty array only its shape."""
    if np.asarray(attributes["MATLAB_class"]).astype(str).item() in ("char", "string"):
        raise InputError(f"{name} holds text, not numbers")
    if attributes.get("MATLAB_empty"):
        return np.empty([int(length) for length in dataset[()].ravel()])

    def read(box: Any) -> Array:
        return np.asarray(dataset[slices_of(box, len(dataset.shape))[::-1]]).T

    return Lazy(dataset.shape[::-1], dataset.dtype, read, is_fortran=True, chunks=chunks_of(dataset)[::-1])


def sparse_variable(name: str, group: arrays.Group, rows: int) -> Any:
    """A group in CSC form, counted from 0. A matrix of zeros has only its offsets."""
    stored = {part: group[part] for part in group}
    parts = [stored.get(part, np.empty(0, np.int64)) for part in ("data", "ir", "jc")]
    require_memory(name, 8 * sum(math.prod(part.shape) for part in parts))
    data, indices, indptr = (part[()].ravel() for part in parts)
    return arrays.compressed_matrix("csc", data, indices, indptr, (rows, len(indptr) - 1))


def read_mat(path: str, kind: str | None, dataset: str | None) -> Source:
    """A file of version 5, 6 or 7, which every rank loads whole."""
    import scipy.io

    wanted = None if dataset is None else [dataset.strip("/").split("/")[0], "dims", "values"]
    with decoding("a MATLAB file"), warnings.catch_warnings(action="ignore"):
        variables = scipy.io.loadmat(path, appendmat=False, variable_names=wanted)
        if wanted and wanted[0] not in variables:  # so that the refusal can list them
            variables = scipy.io.loadmat(path, appendmat=False)
        root = {name: _plain(value) for name, value in variables.items() if not name.startswith("__")}
    return arrays.choose(root, kind, dataset, "MATLAB")


def _plain(value: Any) -> Any:
    """A struct becomes a group."""
    if hasattr(value, "tocoo"):
        if value.format == "csc":
            return arrays.compressed_matrix("csc", value.data, value.indices, value.indptr, value.shape)
        return value
    value = np.asarray(value)
    if value.dtype.names and value.size == 1:
        return {name: _plain(value[name].item()) for name in value.dtype.names}
    return value
