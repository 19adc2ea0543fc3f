"""MATLAB's variables: in the HDF5 files of version 7.3, and in the older files that SciPy reads."""

import math
from typing import Any

import numpy as np

from .._arrays import Array, Lazy
from .._errors import InputError
from .._options import Options
from . import arrays, sources
from .binary import Layout, decoding, require_memory
from .boxes import chunks_of, slices_of
from .conventions import text_of
from .sources import Source
from .unpacking import deferred

ATTRIBUTES = ("MATLAB_class", "MATLAB_empty", "MATLAB_object_decode")

_NUMBERS = ("double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)))


def require_array(name: str, attributes: dict[str, Any]) -> None:
    """Refuse text and objects. An object is stored as references, which would pass for numbers."""
    title = text_of(attributes.get("MATLAB_class", "object"))
    if title in ("char", "string"):
        raise InputError(f"{name} holds text, not numbers")
    if attributes.get("MATLAB_object_decode"):
        raise _object(name, title)


def _object(name: str, title: str) -> InputError:
    return InputError(
        f"{name} is a MATLAB {title}, which only MATLAB can read; "
        "save its numbers as a plain array, which table2array makes of a table"
    )


def dense_variable(dataset: Any, attributes: dict[str, Any]) -> Any:
    """HDF5 holds the axes in reverse, and of an empty array only its shape."""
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


def read_mat(path: str, options: Options) -> Source:
    """A file of a version from 4 to 7. Every rank loads whole the variables that it needs."""
    import scipy.io

    def load(*names: str) -> dict[str, Any]:
        with decoding("a MATLAB file", quiet=True):
            variables = scipy.io.loadmat(path, appendmat=False, variable_names=names or None)
        return {name: value for name, value in variables.items() if not name.startswith("__")}

    def numbers(name: str) -> Array:
        array: Array = load(name)[name]
        sources.require_numbers(name, array)  # the header does not show that they are complex
        return array

    def variable(name: str) -> Any:
        shape, title = headers[name]
        if title in _NUMBERS:
            return deferred(name, "a MATLAB file", Layout(np.dtype(title), shape, "F"), lambda: numbers(name))
        return _plain(name, load(name)[name])

    with decoding("a MATLAB file", quiet=True):
        try:
            listing = scipy.io.whosmat(path, appendmat=False)
        except TypeError:  # SciPy cannot list a file that has objects
            return arrays.choose(_group(load()), options, "MATLAB")
    headers = {name: (tuple(map(int, shape)), title) for name, shape, title in listing if name[:2] != "__"}
    return arrays.choose(arrays.Members(list(headers), variable), options, "MATLAB")


def _group(values: dict[str, Any]) -> arrays.Group:
    return arrays.Members(list(values), lambda name: _plain(name, values[name]))


def _plain(name: str, value: Any) -> Any:
    """A variable that SciPy loaded, as an array or a checked sparse matrix. A struct becomes a group."""
    import scipy.io.matlab

    if isinstance(value, scipy.io.matlab.MatlabOpaque):
        raise _object("a variable" if name == "None" else name, "table or other object")
    if hasattr(value, "tocoo"):
        if value.format != "csc":
            return value
        with decoding("a MATLAB file"):
            return arrays.compressed_matrix("csc", value.data, value.indices, value.indptr, value.shape)
    value = np.asarray(value)
    if value.dtype.names and value.size == 1:
        return _group({field: value[field].item() for field in value.dtype.names})
    return value
