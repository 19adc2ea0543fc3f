"""What an input holds, described without reading its bulk."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .. import _limits
from .._arrays import Array, Lazy
from .._errors import InputError
from .._primitives.polling import poll
from .._words import counted, listed
from .boxes import Variable, chunks_of, ranges_of
from .findings import INFINITE, ROUNDED, has_inf, is_rounded
from .placement import Placement

NUMPY_AXES = 64


class Vector:
    """A sequence of numbers, in memory or in a file, that is read a slice at a time.

    `data` is anything with a shape, a dtype and slicing. A single row or column counts, as MATLAB writes it.
    """

    def __init__(self, name: str, data: Any) -> None:
        self.name, self._data = name, data
        require_numbers(name, data)
        shape = data.shape
        if len(shape) != 1 and (len(shape) != 2 or min(shape) > 1):
            raise InputError(f"{name} must be a vector, but has shape {shape}")
        self._length, self._is_row = math.prod(map(int, shape)), len(shape) == 2 and shape[0] == 1
        self.dtype: np.dtype[Any] = data.dtype
        self.chunk = max(chunks_of(data))  # fewer elements are no cheaper to read
        self.is_packed = isinstance(data, Lazy) and data.resident > 0
        self.findings: set[str] = getattr(data, "findings", set())
        self._becomes_doubles = name in ("values", "lengths")  # the other vectors count or name cells

    def __len__(self) -> int:
        return self._length

    def read(self, start: int, stop: int, out: Array | None = None) -> Array:
        """A slice in its stored type. HDF5 may read it into `out`. It may be a view of the user's array."""
        numbers = self._read(start, stop, out)
        if self._becomes_doubles and is_rounded(numbers):
            self.findings.add(ROUNDED)
        return numbers

    def _read(self, start: int, stop: int, out: Array | None) -> Array:
        if start >= stop:
            return np.empty(0, self.dtype)
        poll()
        try:
            direct = hasattr(self._data, "read_direct") and len(self._data.shape) == 1
            if direct and out is not None and out.dtype == self.dtype:
                self._data.read_direct(out, np.s_[start:stop])
                return out
            piece = self._data[:1, start:stop] if self._is_row else self._data[start:stop]
        except OSError as error:
            raise InputError(f"{self.name} cannot be read: {error}") from None
        return np.require(np.asarray(piece), None, "A").reshape(-1)

    def item(self, position: int) -> Any:
        return self.read(position, position + 1)[0].item()

    def slabs(self, start: int, stop: int, out: Array | None = None) -> Iterator[tuple[int, Array]]:
        """A slice in pieces that fit the cache, each with its position. No stored chunk is read twice.

        Where it can, a piece is read straight to its place in `out`; copying it there is then free.
        """
        step = -(-_limits.SLAB // self.chunk) * self.chunk
        for edge in range(start - start % step, stop, step):
            first, last = max(edge, start), min(edge + step, stop)
            if first < last:
                place = None if out is None else out[first - start : last - start]
                yield first, self.read(first, last, place)


class StoredArray:
    """An array of numbers with any number of axes, in memory or in a file, that is read a box at a time.

    `resident` is the bytes that every rank holds from the first read on, because the file is unpacked whole.
    """

    def __init__(self, name: str, data: Any, resident: int = 0) -> None:
        self.name, self._data = name, data
        self.resident = resident or (data.resident if isinstance(data, Lazy) else 0)
        self.is_packed = isinstance(data, Lazy) and data.resident > 0  # so a dry run must not look at it
        require_numbers(name, data)
        self.shape: tuple[int, ...] = tuple(data.shape)
        if not self.shape:
            raise InputError(f"{name} is a single number, not an array")
        if len(self.shape) > NUMPY_AXES:
            raise InputError(f"{name} has {len(self.shape)} axes, and no array can have over {NUMPY_AXES}")
        is_array = isinstance(data, np.ndarray)
        self.is_fortran = np.isfortran(data) if is_array else getattr(data, "is_fortran", False)
        self.findings: set[str] = getattr(data, "findings", set())  # the doubts that its reads have raised
        self.doubts_inf = False  # whether a sample of inf is one of those

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(self._data.dtype)

    @property
    def chunks(self) -> tuple[int, ...]:
        """A box that is smaller than this is no cheaper to read."""
        return chunks_of(self._data)

    def stored(self, box: slice | tuple[slice, ...]) -> Array:
        """In its own type and any layout. It may be a view of the user's array, so do not change it."""
        poll()
        try:
            samples = np.asarray(self._data[box])
        except OSError as error:
            raise InputError(f"{self.name} cannot be read: {error}") from None
        if is_rounded(samples):
            self.findings.add(ROUNDED)
        if self.doubts_inf and has_inf(samples):
            self.findings.add(INFINITE)
        return samples

    def read(self, box: slice | tuple[slice, ...]) -> Array:
        """As `stored`, but as doubles in C order."""
        return np.require(np.ascontiguousarray(self.stored(box), np.float64), None, "A")

    def read_in_slabs(self, box: tuple[slice, ...]) -> Array:
        """As `read`, for a box that is so large that a stop must not wait for all of it."""
        if isinstance(self._data, np.ndarray):
            return self.read(box)
        ranges, axis = ranges_of(box, self.shape), len(self.shape) - 1 if self.is_fortran else 0
        values, along, chunk = np.empty([*map(len, ranges)]), ranges[axis], self.chunks[axis]
        step = (1 + 16 * _limits.SLAB * len(along) // max(1, values.size) // chunk) * chunk
        for edge in range(along.start - along.start % step, along.stop, step):
            first, last = max(edge, along.start), min(edge + step, along.stop)
            slab = self.stored((*box[:axis], slice(first, last), *box[axis + 1 :]))
            values[(slice(None),) * axis + (slice(first - along.start, last - along.start),)] = slab
        return values


def require_numbers(name: str, data: Any) -> None:
    if data.shape is None:
        raise InputError(f"{name} is a dataset without a shape")
    if data.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, but its type is {data.dtype}")


@dataclass(eq=False, repr=False, kw_only=True)
class _BaseSource:
    """What every kind of source has."""

    kind: ClassVar[str]
    #: A phrase for the summary, such as "DIPHA image", with the columns used and each assumption made.
    origin: str = ""
    #: Sentences that become warnings. Each names the option that settles it.
    doubts: tuple[str, ...] = ()
    #: The user's names for the points or vertices, in their order.
    names: Sequence[str] | None = None
    #: The file with the samples, if the input is only their header.
    data_file: str = ""
    #: Which frame of its input this is, counted from 0, if one was chosen.
    frame: int | None = None

    @property
    def is_packed(self) -> bool:
        """Whether it is one array that the first read unpacks whole. A dry run must not read that."""
        return False


@dataclass(eq=False, repr=False)
class BoundarySource(_BaseSource):
    """A boundary matrix over Z/2 in CSC form."""

    kind = "boundary"
    indptr: Vector
    indices: Vector
    dims: Vector | None = None
    values: Vector | None = None

    @classmethod
    def of(cls, indptr: Any, indices: Any, dims: Any, values: Any = None, origin: str = "") -> Self:
        """From anything that a `Vector` can wrap."""
        vectors = Vector("indptr", indptr), Vector("indices", indices), Vector("dims", dims)
        return cls(*vectors, None if values is None else Vector("values", values), origin=origin)

    @property
    def cells(self) -> int:
        return max(0, len(self.indptr) - 1)

    def contents(self) -> dict[str, Any]:
        """What it stores, by the names of the datasets in our HDF5 layout."""
        vectors = {"indptr": self.indptr, "indices": self.indices, "dims": self.dims, "values": self.values}
        return {name: vector for name, vector in vectors.items() if vector is not None}

    def describe(self) -> str:
        return f"boundary matrix of {counted(self.cells, 'cell')}"


@dataclass(eq=False, repr=False)
class SparseSource(_BaseSource):
    """The stored entries of a distance matrix, in memory. Rows and columns are in range."""

    kind = "distances"
    vertices: int
    rows: Array
    columns: Array
    lengths: Array

    def contents(self) -> dict[str, Any]:
        entries = {name: Vector(name, getattr(self, name)) for name in ("rows", "columns", "lengths")}
        return {"vertices": self.vertices, **entries}

    def describe(self) -> str:
        return f"sparse distances between {counted(self.vertices, 'point')}"


class _ArraySource(_BaseSource):
    """A source that is one array, in a field that is named after its kind."""

    @classmethod
    def of(cls, data: Any, notes: Iterable[str] = (), doubts: Iterable[str] = (), **fields: Any) -> Self:
        """From an array that a reader has loaded or can slice. The notes are joined to make the origin."""
        fields[cls.kind] = StoredArray(cls.kind, data, data.nbytes if isinstance(data, np.ndarray) else 0)
        return cls(origin=", ".join(notes), doubts=tuple(doubts), **fields)

    @property
    def array(self) -> StoredArray:
        return getattr(self, self.kind)

    @property
    def is_packed(self) -> bool:
        return self.array.is_packed

    def contents(self) -> dict[str, Any]:
        return {self.kind: self.array}

    def describe(self) -> str:
        return f"{self.kind} of shape {' x '.join(map(str, self.array.shape))}"


@dataclass(eq=False, repr=False)
class PointsSource(_ArraySource):
    """A row for each point; a vector is points on a line."""

    kind = "points"
    points: StoredArray
    species: Array | None = None  # of atoms: a text for each, its element or its type
    radii: StoredArray | None = None  # the column that the option names
    box: Array | None = None  # the file's: a row for each of its vectors, of zeros if that does not wrap
    unit: str = ""  # of length, if the format or the file states it

    def __post_init__(self) -> None:
        if len(shape := self.points.shape) > 2:
            raise InputError(f"{self.points.name} must have a row for each point, but has shape {shape}")


@dataclass(eq=False, repr=False)
class DistancesSource(_ArraySource):
    """A square matrix, or SciPy's condensed vector."""

    kind = "distances"
    distances: StoredArray


@dataclass(eq=False, repr=False)
class ImageSource(_ArraySource):
    kind = "image"
    image: StoredArray
    construction: str | None = None  # "cells" if the format says that its samples are top cells
    periodic: tuple[int, ...] = ()  # the axes that wrap round, if the format says so
    placement: Placement = field(default_factory=Placement)
    has_mask: bool = False  # whether inf stands for the samples that the file marks as missing
    #: For a stack of arrays whose frames need not be images: what makes an input of a frame and an origin.
    interpret_frame: "Callable[[Variable, str], Source] | None" = None

    @classmethod
    def of_variable(cls, data: Variable, origin: str) -> Self:
        notes = filter(None, [origin, *data.notes])
        return cls.of(data, notes, data.doubts, placement=data.placement, has_mask=data.has_mask)

    def contents(self) -> dict[str, Any]:
        return {"image": self.image, "construction": self.construction}


class CellType(NamedTuple):
    corners: int  # or 0 for any number
    dim: int
    noun: str
    plural: str


#: The cells of a mesh. The corners of a polytope are in VTK's order.
CELL_TYPES = {
    "simplex": CellType(0, 0, "simplex", "simplices"),
    "quad": CellType(4, 2, "quadrilateral", "quadrilaterals"),
    "pyramid": CellType(5, 3, "pyramid", "pyramids"),
    "wedge": CellType(6, 3, "wedge", "wedges"),
    "hexahedron": CellType(8, 3, "hexahedron", "hexahedra"),
}
_SIMPLICES = {
    1: ("point cell", "point cells"),
    2: ("edge", "edges"),
    3: ("triangle", "triangles"),
    4: ("tetrahedron", "tetrahedra"),
}


class Block(NamedTuple):
    """Cells of one of the `CELL_TYPES`, as rows of vertices."""

    type: str
    rows: StoredArray

    @property
    def dim(self) -> int:
        return CELL_TYPES[self.type].dim or self.rows.shape[1] - 1

    def describe(self) -> str:
        (count, corners), nouns = self.rows.shape, CELL_TYPES[self.type][2:]
        if self.type == "simplex":
            nouns = _SIMPLICES.get(corners, (f"{self.dim}-simplex", f"{self.dim}-simplices"))
        return counted(count, *nouns)


@dataclass(eq=False, repr=False)
class MeshSource(_BaseSource):
    """Cells with all their faces, and a value for each vertex. No block is empty."""

    kind = "mesh"
    blocks: list[Block]
    values: Vector
    points: StoredArray | None = None
    field: str = ""  # the name of the values

    def __post_init__(self) -> None:
        if self.points and len(self.points.shape) > 2:
            raise InputError(f"points must have a row for each vertex, but has shape {self.points.shape}")

    @property
    def top_dim(self) -> int:
        return max((block.dim for block in self.blocks), default=0)

    def contents(self) -> dict[str, Any]:
        simplices = [rows for name, rows in self.blocks if name == "simplex"]
        cells = {f"simplices/{k}" if simplices[1:] else "simplices": rows for k, rows in enumerate(simplices)}
        cells |= {f"cells/{name}": rows for name, rows in self.blocks if name != "simplex"}
        cells = cells or {"simplices": StoredArray("simplices", np.empty((0, 1), np.int64))}
        return {**cells, "values": self.values, "points": self.points, "field": self.field or None}

    def describe(self) -> str:
        blocks = [block.describe() for block in sorted(self.blocks, key=lambda block: -block.dim)]
        parts = listed([counted(len(self.values), "vertex", "vertices"), *blocks])
        return f"{'mesh' if self.top_dim > 1 else 'graph'} of {parts}"


Source = BoundarySource | PointsSource | DistancesSource | SparseSource | ImageSource | MeshSource


def findings_of(source: Source) -> set[str]:
    """The doubts that the numbers which this rank has read so far have raised."""
    if isinstance(source, SparseSource):
        return {ROUNDED} if is_rounded(source.lengths) else set()
    parts = [part for part in source.contents().values() if isinstance(part, StoredArray | Vector)]
    return set().union(*(part.findings for part in parts))


#: The kinds of input that are one array.
ARRAY_SOURCES: dict[str, type[PointsSource | DistancesSource | ImageSource]] = {
    source.kind: source for source in (PointsSource, DistancesSource, ImageSource)
}
