"""Which of a file's arrays is the input, and what kind of input it is."""

import math
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import h5py
import numpy as np

from .._arrays import Array, Lazy
from .._capacity import available
from .._errors import InputError
from .._options import Options, label
from . import memory, selection
from .beside import points_source, texts_in
from .binary import require_memory
from .boxes import Variable, described
from .sources import ARRAY_SOURCES, BoundarySource, ImageSource, Source, SparseSource, StoredArray, Vector
from .unpacking import Streamed

#: The contents of a file by name: arrays, SciPy sparse matrices and other groups. Those that only
#: describe another, such as coordinates, are in a group but not among its keys.
Group = Mapping[str, Any]

#: The names that say what an array is.
_KINDS = {"indptr": "boundary", "boundary": "boundary"} | {kind: kind for kind in ARRAY_SOURCES}
_SPARSE_PARTS = ("rows", "columns", "lengths", "vertices")
_DEEPEST = 16  # links between groups can lead in a circle
_CORNER = 256  # rows and columns that show whether a matrix looks like distances
_MOST_CHANNELS = 4
_GUESS_SHARE = 0.25  # a guess unpacks at most this share of the memory


class Members(Mapping[str, Any]):
    """A group whose members are opened on demand. `auxiliary` ones are listed only if it has no others."""

    def __init__(
        self, names: list[str], opened: Callable[[str], Any], auxiliary: Container[str] = ()
    ) -> None:
        self._names, self._opened = names, opened
        self._keys = [name for name in names if name not in auxiliary] or names

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(name)
        return self._opened(name)


def choose(root: Group, options: Options, origin: str) -> Source:
    """Follow the path in `dataset`. In a group, take the array with a standard name, or the only one."""
    kind, dataset = options.kind, options.dataset
    path = [part for part in (dataset or "").split("/") if part]
    if path and path[0] not in root and "/".join(path) in root:  # a flat name with slashes
        path = ["/".join(path)]
    group, parent, walked = root, root, list[str]()
    while len(walked) < _DEEPEST + len(path):
        where = "/".join(walked) + " " * bool(walked)
        if len(walked) >= len(path) and kind in (None, "distances") and _is_sparse_group(group, walked):
            edges = _sparse_distances(group, _origin(origin, walked))
            return _named(edges, edges.vertices, group if "names" in group else parent)
        if len(walked) >= len(path) and _is_mesh_group(group, options):
            from .meshes.arrays import group_source

            mesh = group_source(group, options, _origin(origin, walked))
            return _named(mesh, len(mesh.values), group)
        name = path[len(walked)] if len(walked) < len(path) else _obvious(group, kind, where)
        if name not in group:
            raise InputError(f"{where}has no dataset {name}; it holds: {_listing(group)}")
        if name == "indptr" and kind in (None, "boundary"):
            return replace(_compressed(group, where), origin=_origin(origin, walked))
        item = group[name]
        walked.append(name)
        if isinstance(item, Mapping):
            group, parent = item, group
        elif len(walked) < len(path):
            raise InputError(f"{'/'.join(walked)} is a dataset, not a group")
        else:
            shown = _origin(origin, [] if walked == [name] and name in _KINDS else walked)
            source = interpret("/".join(walked), item, kind or _KINDS.get(name), shown, group, options)
            if isinstance(source, ImageSource) and name == "image" and _says_cells(group):
                return replace(source, construction="cells")
            if name == "points" and _has_cells(group):
                from .meshes.arrays import hinted

                return hinted(source, group, options)
            return source
    raise InputError(f"has groups that lead in a circle; name the input with {label('dataset')}")


def interpret(
    name: str,
    data: Any,
    kind: str | None,
    origin: str,
    beside: Group | None = None,
    options: Options | None = None,
    triangle: str = "upper",
) -> Source:
    """One array as an input, with the dims, values or names `beside` it.

    `options` may choose its columns, or another order of a `triangle` than the format's usual one.
    """
    options = options or Options()
    if options.frame is not None and not hasattr(data, "tocoo"):
        return _stack(name, data, kind, origin, beside, options, triangle)
    doubts: tuple[str, ...] = ()
    if isinstance(data, Variable):
        kind, origin, doubts = kind or data.kind, ", ".join(filter(None, [origin, *data.notes])), data.doubts
    has_columns = options.columns or selection.radii_name(options) is not None
    if kind is None and (has_columns or options.triangle):
        kind = "points" if has_columns else "distances"
    if kind is None:
        kind, reason = _guess_sparse(name, data) if hasattr(data, "tocoo") else _guess(name, data)
        origin = f"{origin}; taken for {kind} as {reason}, which --kind overrides"
        doubts += _thinness(data) if kind == "image" else ()
    if kind == "boundary":
        if hasattr(data, "tocoo"):
            require_memory(name, 8 * max(data.shape))
        else:
            array = StoredArray(name, data)
            require_memory(name, 8 * math.prod(array.shape))
            data = array.read(())
        matrix = memory.boundary_source(data, None, None)
        return replace(matrix, **_vectors(beside or {}, "dims", "values"), origin=origin)
    if hasattr(data, "tocoo"):
        return replace(memory.array_source(kind, data), origin=origin)
    array = StoredArray(name, data, data.nbytes if isinstance(data, np.ndarray) else 0)
    if kind == "distances" and len(array.shape) == 2 and min(array.shape) == 1 < max(array.shape):
        row = Vector(name, data)  # MATLAB has no other way to store a condensed vector
        array = StoredArray(name, Lazy.vector(len(row), row.dtype, row.read, row.chunk), array.resident)
    vertices = array.shape[0]
    if kind == "points":
        points = points_source(array, {} if beside is None else beside, options)
        origin, doubts = ", ".join(filter(None, [origin, points.origin])), doubts + points.doubts
        return _named(replace(points, origin=origin, doubts=doubts), vertices, beside)
    if kind == "distances" and len(array.shape) == 1:
        side, vertices = options.triangle or triangle, selection.points_of_triangle(array.shape[0])
        origin += f", as the rows of the {side} triangle"
        origin += "" if options.triangle else ", which --triangle overrides"
        array = selection.from_lower(array) if side == "lower" else array
    source = ARRAY_SOURCES[kind](array, origin=origin, doubts=doubts)
    if isinstance(source, ImageSource) and isinstance(data, Variable):
        return replace(source, placement=data.placement, has_mask=data.has_mask)
    return source if kind == "image" else _named(source, vertices, beside)


def _stack(
    name: str, data: Any, kind: str | None, origin: str, beside: Group | None, options: Options, triangle: str
) -> ImageSource:
    """An array of frames. What kind of input they are is settled when one is taken."""
    shape = StoredArray(name, data).shape
    variable = described(data)
    kind, has_time = kind or variable.kind, variable.placement.time_axis is not None
    is_condensed = (kind == "distances" or options.triangle) and len(set(shape)) == 2
    if len(shape) < 3 and not (kind == "image" or has_time or is_condensed):
        raise InputError(
            f"{label('frame')} does not apply to {name}, whose shape {shape} is that of one frame; "
            "if its rows are images, say so with --kind image"
        )

    def interpret_frame(frame: Variable, origin: str) -> Source:
        read = partial(interpret, name, frame, origin=origin, beside=beside, triangle=triangle)
        own = replace(options, frame=None)
        is_settled = kind or options.columns or options.triangle or selection.radii_name(options) is not None
        if is_settled or len(frame.shape) != 2 or _tabular(name, frame):
            return read(kind=kind, options=own)
        source = read(kind="image", options=own)
        reason = f"taken for image as it has {len(shape)} axes, which --kind overrides"
        return replace(source, origin=f"{source.origin}; {reason}")

    return replace(ImageSource.of_variable(variable, origin), interpret_frame=interpret_frame)


def _thinness(data: Any) -> tuple[str, ...]:
    """A doubt about an array that is taken for a volume, though its last axis is as short as a colour."""
    *_, rows, last = data.shape
    if not 1 < last <= _MOST_CHANNELS or rows < 4 * last:
        return ()
    return (
        f"the array of shape {tuple(data.shape)} is taken for a volume, but its last axis may hold channels "
        "or coordinates; if it is a volume, say so with --kind image, and for frames of points give "
        f"--kind points with {label('frame')}",
    )


def _named(source: Source, vertices: int, group: Group | None) -> Source:
    """The source with the names in the group's dataset `names`, if that has a text for each vertex."""
    if group is None or "names" not in group:
        return source
    if (names := texts_in(group, "names", (vertices,))) is not None:
        return replace(source, names=names)
    return replace(source, origin=f"{source.origin}, names left out as they are not one text a vertex")


def compressed_matrix(form: str, data: Array, indices: Array, indptr: Array, shape: tuple[int, ...]) -> Any:
    """A matrix in one of SciPy's compressed forms, checked in full: SciPy's own loops trust the indices."""
    import scipy.sparse

    if (indptr[1:] < indptr[:-1]).any():
        raise InputError("is damaged: the offsets of its sparse matrix are out of order")
    matrix = getattr(scipy.sparse, f"{form}_array")((data, indices, indptr), shape)
    matrix.check_format(full_check=True)
    return matrix


def _says_cells(group: Group) -> bool:
    """Whether `convert` has noted beside the image that its samples are top cells."""
    note: Any = "construction" in group and group["construction"]
    is_text = isinstance(note, h5py.Dataset) and note.shape == () and note.dtype == object
    return is_text and note[()] == b"cells"


def _is_sparse_group(group: Group, walked: list[str]) -> bool:
    enough = any if walked[-1:] == ["distances"] else all
    return enough(part in group for part in _SPARSE_PARTS)


def _has_cells(group: Group) -> bool:
    return "simplices" in group or ("cells" in group and isinstance(group["cells"], Mapping))


def _is_mesh_group(group: Group, options: Options) -> bool:
    """A mesh is taken for its points if it has no field, or an option asks for them."""
    if options.kind == "mesh" and not _has_cells(group):
        raise InputError(f"has no dataset simplices, nor a group cells; it holds: {_listing(group)}")
    wants_points = options.kind or options.columns or options.filtration != Options.filtration
    is_asked = (
        options.kind == "mesh"
        or (not options.kind and options.field)
        or (not wants_points and "values" in group)
    )
    return bool(is_asked) and "indptr" not in group and _has_cells(group)


def _obvious(group: Group, kind: str | None, where: str) -> str:
    keys = list(group)
    found = [name for name in _KINDS if kind in (None, _KINDS[name]) and name in keys]
    if len(found) > 1:
        raise InputError(
            f"{where}holds more than one input: {' and '.join(found)}; choose with {label('dataset')}"
        )
    names = found or [key for key in keys if key != "names"] or keys
    if len(names) != 1:
        wanted = {
            None: "indptr and indices, nor points, distances or image",
            "boundary": "indptr and indices",
        }
        advice = f"; name the input with {label('dataset')}" if names else ""
        raise InputError(
            f"{where}has no datasets {wanted.get(kind, kind)}; it holds: {_listing(group)}{advice}"
        )
    return names[0]


def _compressed(group: Group, where: str) -> BoundarySource:
    if "indices" not in group:
        raise InputError(f"{where}has indptr but no indices; it holds: {_listing(group)}")
    return BoundarySource(**_vectors(group, "indptr", "indices", "dims", "values"))


def _sparse_distances(group: Group, origin: str) -> SparseSource:
    """Three equally long vectors hold the entries, and `vertices` is the count of points."""
    parts = _vectors(group, *_SPARSE_PARTS)
    for name in _SPARSE_PARTS:
        if name not in parts:
            raise InputError(f"holds sparse distances, but no dataset {name}")
    count = parts["vertices"].item(0) if len(parts["vertices"]) == 1 else -1
    if not 0 <= count < 2**31 or count != int(count):
        raise InputError(f"vertices must be one whole number, the count of points, from 0 to {2**31 - 1:,}")
    sizes = [len(parts[name]) for name in _SPARSE_PARTS[:3]]
    if len(set(sizes)) > 1:
        raise InputError("rows, columns and lengths must be equally long, not {}, {} and {}".format(*sizes))
    require_memory("distances", 24 * sizes[0])
    rows, columns, lengths = (parts[name].read(0, sizes[0]) for name in _SPARSE_PARTS[:3])
    for name, ends in (("rows", rows), ("columns", columns)):
        for k in np.flatnonzero(~((ends >= 0) & (ends < count) & (ends == np.floor(ends))))[:1]:
            raise InputError(f"{name}[{k}] is {ends[k]}, which is none of the {count:.0f} vertices, from 0")
    return SparseSource(int(count), rows.astype(np.int64), columns.astype(np.int64), lengths, origin=origin)


def _vectors(group: Group, *names: str) -> dict[str, Any]:
    found = {name: group[name] for name in names if name in group}
    for name, item in found.items():
        if isinstance(item, Mapping) or hasattr(item, "tocoo"):
            raise InputError(f"{name} is a group or a sparse matrix, not a dataset")
    return {key: Vector(key, np.reshape(it[()], 1) if it.shape == () else it) for key, it in found.items()}


def _guess(name: str, data: Any) -> tuple[str, str]:
    """The kind of a dense array and the reason for it. An array that may be of several kinds is refused."""
    shape = StoredArray(name, data).shape
    if len(shape) > 2:
        return "image", f"it has {len(shape)} axes"
    if len(shape) == 2 and (guess := _tabular(name, data)):
        return guess
    if len(shape) == 1 or min(shape) == 1:
        choice = "condensed distances, points on a line or an image with one axis"
    else:
        choice = "points, distances or an image" if shape[0] == shape[1] else "points or an image"
    kinds = "points|distances|image" if "distances" in choice else "points|image"
    raise InputError(f"{name} has shape {shape}, so it may be {choice}; say which with --kind {kinds}")


def _tabular(name: str, data: Any) -> tuple[str, str] | None:
    """The kind and the reason for it, if an array with two axes looks like distances or points."""
    rows, columns = data.shape
    if rows == columns > 1 and (corner := _corner(StoredArray(name, data), data)) is not None:
        apart = np.count_nonzero(corner > 0) > corner.size // 4  # the corner of an image may be blank
        with np.errstate(over="ignore"):
            is_symmetric = np.allclose(corner, corner.T)
        if apart and not corner.diagonal().any() and is_symmetric:
            return "distances", "it is symmetric with a zero diagonal"
    return ("points", f"it has {columns} columns") if columns in (2, 3) and rows > columns else None


def _corner(array: StoredArray, data: Any) -> Array | None:
    """The first rows and columns of a matrix, unless too much data would have to be unpacked for them."""
    box = slice(_CORNER), slice(_CORNER)
    if isinstance(data, Streamed):
        return data.first(_CORNER)[box].astype(np.float64)
    cost = max(array.resident, math.prod(array.chunks) * array.dtype.itemsize)
    return array.read(box) if cost <= available()[1] * _GUESS_SHARE else None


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
