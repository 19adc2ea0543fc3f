"""Matrix Market: a coordinate matrix is a graph or a boundary matrix, and an array is like any other.

SciPy's `mmread` is not used, since it takes what it can of a field and ignores the rest: 2,5 is 2 to it.
"""

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._options import Options, label
from ..._words import counted
from .. import arrays
from ..selection import allow_only
from ..sources import Source, SparseSource
from .lines import Lines

_FORM = "Matrix Market"
_FIELDS = ("real", "double", "integer", "unsigned-integer", "pattern")
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}

#: A boundary matrix takes memory for each cell, so at most this many may appear in none of its entries.
_LONE_CELLS = 2**22


def read(text: bytes, options: Options) -> Source:
    lines = Lines(text, _FORM)
    rows = lines.filled()
    banner, rows = rows[0], np.setdiff1d(rows[1:], lines.starting(b"%"), assume_unique=True)
    match [word.lower() for word in lines.fields(banner)[1:]]:
        case ["matrix", _, "complex", _]:
            raise lines.fault(banner, "the numbers are complex; save their real parts or their moduli")
        case ["matrix", "array" | "coordinate" as layout, field, symmetry] if (
            field in _FIELDS and symmetry in _MIRRORS
        ):
            if not len(rows):
                raise lines.fault(banner, "the line of sizes is missing")
            if layout == "array":
                return _array(lines, rows, _MIRRORS[symmetry], options)
            return _coordinates(lines, rows, field == "pattern", _MIRRORS[symmetry], options)
    raise lines.fault(banner, "it should be like %%MatrixMarket matrix coordinate real symmetric")


def _array(lines: Lines, rows: Array, mirror: int, options: Options) -> Source:
    """A dense array is listed by columns. Of a symmetric one, only the lower triangle is listed."""
    allow_only(options, f"dense {_FORM}")
    height, width = lines.counts(rows[0], 2, "the counts of rows and columns")
    if mirror and height != width:
        raise lines.fault(rows[0], f"{height} rows of {width} cannot be symmetric")
    if not height * width:
        raise lines.fault(rows[0], "the array is empty")
    count = height * (height + mirror) // 2 if mirror else height * width
    lines.require_count(rows[1:], count, rows[0], f"{height:,} rows of {width:,}")
    values = lines.table(rows[1:], [1], [0], finite=False).ravel()
    if mirror:
        matrix, upper = np.zeros((height, height)), np.tri(height, k=min(mirror, 0), dtype=bool).T
        matrix[upper] = mirror * values
        matrix.T[upper] = values
    else:
        matrix = values.reshape(height, width, order="F")
    return arrays.interpret("the array", matrix, options.kind, f"{_FORM} array")


def _coordinates(lines: Lines, rows: Array, is_pattern: bool, mirror: int, options: Options) -> Source:
    height, width, count = lines.counts(rows[0], 3, "the counts of rows, columns and entries")
    if options.kind not in (None, "distances", "boundary"):
        raise InputError(
            f"{label('kind')} is {options.kind}, but this {_FORM} file is sparse, so it holds a graph or "
            "a boundary matrix; for another kind, save it as a dense array"
        )
    if height != width:
        raise lines.fault(rows[0], f"a graph or a boundary matrix is square, not {height:,} by {width:,}")
    if height >= 2**31 or (options.kind == "boundary" and height > 2 * count + _LONE_CELLS):
        raise lines.fault(rows[0], f"{height:,} rows are too many for {counted(count, 'entry', 'entries')}")
    if mirror < 0 or (mirror and options.kind == "boundary"):
        raise InputError(
            f"this {_FORM} file is {'skew-' * (mirror < 0)}symmetric, which "
            f"{'a boundary matrix' if options.kind == 'boundary' else 'the lengths of edges'} cannot be"
        )
    lines.require_count(rows[1:], count, rows[0], counted(count, "entry", "entries"))
    table = lines.table(rows[1:], [3 - is_pattern], range(3 - is_pattern), finite=False)
    places = table[:, :2]
    for row, column in np.argwhere((places < 1) | (places > height) | (places != np.floor(places)))[:1]:
        raise lines.fault(rows[row + 1], f"{places[row, column]:.15g} is not an index from 1 to {height}")
    ends = places.T.astype(np.int64, order="C") - 1
    values = np.ones(count) if is_pattern else table[:, 2].copy()
    if options.kind == "boundary":
        import scipy.sparse

        allow_only(options, _FORM)
        matrix = scipy.sparse.coo_array((values, tuple(ends)), (height, height))
        return arrays.interpret("the matrix", matrix, "boundary", f"{_FORM} boundary matrix")
    allow_only(options, _FORM, "drop_isolated")
    return _graph(height, ends, values, is_pattern, not mirror and not options.kind, options)


def _graph(
    vertices: int, ends: Array, lengths: Array, is_pattern: bool, may_be_boundary: bool, options: Options
) -> Source:
    notes, doubts, names = [f"{_FORM} graph"], [], None
    if may_be_boundary and len(lengths) and (ends[0] < ends[1]).all() and (np.abs(lengths) == 1).all():
        doubts.append(
            "the matrix is taken for a graph, but may be a boundary matrix, as its entries are ones above "
            f"the diagonal; give {label('kind')} distances or boundary"
        )
    used = np.unique(ends)
    if isolated := vertices - len(used):
        lone = counted(isolated, "vertex", "vertices")
        if options.drop_isolated:
            vertices, ends = len(used), np.searchsorted(used, ends)
            names = list(map(str, (used + 1).tolist()))
            notes.append(f"{lone} without an entry left out")
        else:
            doubts.append(
                f"the matrix has no entry for {lone}, and each is a component; "
                f"{label('drop_isolated')} leaves them out"
            )
    loops = ends[0] == ends[1]
    if is_pattern:
        notes.append("edges of length 1")
        notes += [f"{counted(int(loops.sum()), 'loop')} left out"] * bool(loops.any())
        ends, lengths = ends[:, ~loops], lengths[~loops]
    else:
        notes.append("entries taken for lengths")
        notes += ["the diagonal for the vertices' values"] * bool(lengths[loops].any())
    origin = ", ".join(notes)
    return SparseSource(vertices, ends[0], ends[1], lengths, origin=origin, doubts=tuple(doubts), names=names)
