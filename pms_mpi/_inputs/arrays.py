"""Which of a file's arrays is the input, and what kind of input it is."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from .._arrays import Array, Lazy
from .._errors import InputError
from .._options import label
from . import memory, sparse_group
from .binary import require_memory
from .sources import ARRAY_SOURCES, BoundarySource, Source, Table, Vector

#: The contents of a file by name: arrays, SciPy sparse matrices and other groups.
Group = Mapping[str, Any]

#: The names that say what an array is.
_KINDS = {"indptr": "boundary", "boundary": "boundary"} | {kind: kind for kind in ARRAY_SOURCES}
_DEEPEST = 16  # links between groups can lead in a circle
_CORNER = 256  # rows and columns that show whether a matrix looks like distances


def choose(root: Group, kind: str | None, dataset: str | None, origin: str) -> Source:
    """The input under `dataset`: that array, or in a group the one with a name of ours, or the only one."""
    path = [part for part in (dataset or "").split("/") if part]
    if path and path[0] not in root and "/".join(path) in root:  # a flat name with slashes
        path = ["/".join(path)]
    group, walked = root, list[str]()
    while len(walked) < _DEEPEST + len(path):
        where = "/".join(walked) + " " * bool(walked)
        if len(walked) >= len(path) and kind in (None, "distances") and _is_sparse_group(group, walked):
            return sparse_group.read(_vectors(group, *sparse_group.PARTS), _origin(origin, walked))
        name = path[len(walked)] if len(walked) < len(path) else _obvious(group, kind, where)
        if name not in group:
            raise InputError(f"{where}has no dataset {name}; it holds: {_listing(group)}")
        if name == "indptr" and kind in (None, "boundary"):
            return replace(_compressed(group, where), origin=_origin(origin, walked))
        item = group[name]
        walked.append(name)
        if isinstance(item, Mapping):
            group = item
        elif len(walked) < len(path):
            raise InputError(f"{'/'.join(walked)} is a dataset, not a group")
        else:
            shown = _origin(origin, [] if walked == [name] and name in _KINDS else walked)
            return interpret("/".join(walked), item, kind or _KINDS.get(name), shown, group)
    raise InputError(f"has groups that lead in a circle; name the input with {label('dataset')}")


def interpret(name: str, data: Any, kind: str | None, origin: str, beside: Group | None = None) -> Source:
    """One array as an input. A boundary matrix takes the dims and values that stand `beside` it."""
    if kind is None:
        kind, reason = _guess_sparse(name, data) if hasattr(data, "tocoo") else _guess(Table(name, data))
        origin = f"{origin}; taken for {kind} as {reason}, which --kind overrides"
    if kind == "boundary":
        if hasattr(data, "tocoo"):
            require_memory(name, 8 * max(data.shape))
        else:
            table = Table(name, data)
            require_memory(name, 8 * math.prod(table.shape))
            data = table.read(())
        matrix = memory.boundary_source(data, None, None)
        return replace(matrix, **_vectors(beside or {}, "dims", "values"), origin=origin)
    if hasattr(data, "tocoo"):
        return replace(memory.array_source(kind, data), origin=origin)
    table = Table(name, data, data.nbytes if isinstance(data, np.ndarray) else 0)
    if kind == "distances" and len(table.shape) == 2 and min(table.shape) == 1 < max(table.shape):
        row = Vector(name, data)  # MATLAB has no other way to store a condensed vector
        table = Table(name, Lazy.vector(len(row), row.dtype, row.read, row.chunk), table.resident)
    return ARRAY_SOURCES[kind](table, origin)


def compressed_matrix(form: str, data: Array, indices: Array, indptr: Array, shape: tuple[int, ...]) -> Any:
    """A matrix in one of SciPy's compressed forms, checked in full: SciPy's own loops trust the indices."""
    import scipy.sparse

    if (indptr[1:] < indptr[:-1]).any():
        raise InputError("is damaged: the offsets of its sparse matrix are out of order")
    matrix = getattr(scipy.sparse, f"{form}_array")((data, indices, indptr), shape)
    matrix.check_format(full_check=True)
    return matrix


def _is_sparse_group(group: Group, walked: list[str]) -> bool:
    enough = any if walked[-1:] == ["distances"] else all
    return enough(part in group for part in sparse_group.PARTS)


def _obvious(group: Group, kind: str | None, where: str) -> str:
    found = [name for name in _KINDS if kind in (None, _KINDS[name]) and name in group]
    if len(found) > 1:
        raise InputError(
            f"{where}holds more than one input: {' and '.join(found)}; choose with {label('dataset')}"
        )
    names = found or list(islice(group, 2))
    if len(names) != 1:
        wanted = "indptr and indices, nor points, distances or image" if kind is None else kind
        advice = f"; name the input with {label('dataset')}" if names else ""
        raise InputError(
            f"{where}has no datasets {'indptr and indices' if kind == 'boundary' else wanted}; "
            f"it holds: {_listing(group)}{advice}"
        )
    return names[0]


def _compressed(group: Group, where: str) -> BoundarySource:
    if "indices" not in group:
        raise InputError(f"{where}has indptr but no indices; it holds: {_listing(group)}")
    return BoundarySource(**_vectors(group, "indptr", "indices", "dims", "values"))


def _vectors(group: Group, *names: str) -> dict[str, Any]:
    found = {name: group[name] for name in names if name in group}
    for name, item in found.items():
        if isinstance(item, Mapping) or hasattr(item, "tocoo"):
            raise InputError(f"{name} is a group or a sparse matrix, not a dataset")
    return {
        name: Vector(name, np.reshape(item[()], 1) if item.shape == () else item)
        for name, item in found.items()
    }


def _guess(table: Table) -> tuple[str, str]:
    """A kind and its reason, where no other kind is likely."""
    shape = table.shape
    if len(shape) > 2:
        return "image", f"it has {len(shape)} axes"
    if len(shape) == 2 and shape[0] == shape[1] > 1:
        corner = table.read((slice(_CORNER), slice(_CORNER)))
        apart = np.count_nonzero(corner > 0) > corner.size // 4  # the corner of an image may be blank
        if apart and not corner.diagonal().any() and np.allclose(corner, corner.T):
            return "distances", "it is symmetric with a zero diagonal"
    if len(shape) == 2 and shape[1] in (2, 3) and shape[0] > shape[1]:
        return "points", f"it has {shape[1]} columns"
    if len(shape) == 1 or min(shape) == 1:
        choice = "condensed distances, points on a line or an image with one axis"
    else:
        choice = "points, distances or an image" if shape[0] == shape[1] else "points or an image"
    kinds = "points|distances|image" if "distances" in choice else "points|image"
    raise InputError(f"{table.name} has shape {shape}, so it may be {choice}; say which with --kind {kinds}")


def _guess_sparse(name: str, matrix: Any) -> tuple[str, str]:
    if matrix.dtype.kind == "f" and (matrix.data != np.floor(matrix.data)).any():
        return "distances", "it holds fractions"
    raise InputError(
        f"{name} is sparse, so it may be a boundary matrix or distances; "
        "say which with --kind boundary|distances"
    )


def _origin(origin: str, path: list[str]) -> str:
    return f"{origin}, {'/'.join(path)}" if path else origin


def _listing(group: Group) -> str:
    names = list(islice(group, 13))
    return ", ".join(map(str, names[:12])) + ", ..." * (len(names) > 12) or "nothing"
