"""From the columns of an edge list to sparse distances: vertices get numbers, and each edge one length."""

import re
import unicodedata
from collections import Counter

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._options import Options
from ..._primitives.polling import poll, polled
from ..._words import counted, listed
from ..sources import SparseSource
from .evidence import integral
from .grid import Grid
from .log import Log, quoted

#: Vertices are renumbered beyond the first count, or if the unused numbers exceed both the second count and
#: ten times those in use.
_MOST_VERTICES, _MOST_UNUSED = 2**31 - 1, 10**7
#: Lengths that differ by this share are equal. The filtration allows as much.
_ROUNDING = 1e-5
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_FRACTION = re.compile(r"[-+]?\d*[.,]\d+(?:[Ee][-+]?\d+)?")

#: The count of the vertices, the two rows of the edges' ends, and the vertices' names.
_Numbering = tuple[int, Array, list[str] | None]


def build(grid: Grid, columns: list[int], lengths: Array | None, options: Options, log: Log) -> SparseSource:
    first, second = map(grid.exact_values, columns)
    if first is None or second is None:
        count, ends, names = _named(grid, columns, options, log)
    else:
        first_length = 1 if lengths is None else lengths[0]
        count, ends, names = _numbered(grid, np.stack([first, second]), first_length, options, log)
    is_loop = ends[0] == ends[1]
    if lengths is None:
        lengths = np.where(is_loop, 0.0, 1.0)
    poll()
    lengths = _shortest(grid, ends, lengths, log)
    if is_loop.any():
        lengths = _with_loops(count, ends, lengths, options, log)
    return SparseSource(count, ends[0], ends[1], lengths, names=names)


def _numbered(grid: Grid, numbers: Array, first_length: float, options: Options, log: Log) -> _Numbering:
    if not (is_valid := integral(numbers)).all():
        row, end = np.argwhere(~is_valid.T)[0]
        raise InputError(f"{grid.place(row)}: {numbers[end, row]:.15g} cannot be the number of a vertex")
    ends = numbers.astype(np.int64)
    low, count = int(ends.min()), int(ends.max()) + 1
    used = np.flatnonzero(np.bincount(ends.ravel())) if low >= 0 and count <= ends.size else np.unique(ends)
    unused = count - len(used)
    if grid.is_printed and not grid.header and not options.columns and grid.height > 2:
        rest = ends[:, 1:].max()
        if ends[0, 0] - rest in (0, 1) and grid.height - 1 in (ends[1, 0], first_length):
            log.doubts.append(
                f"{grid.place(0)} is taken for an edge, but may count the vertices and the edges; "
                "if so, start it with #; if not, confirm the table with --columns"
            )
    if low >= 0 and not unused:
        return count, ends, None
    if not options.drop_isolated:
        if low >= 0 and count <= _MOST_VERTICES and unused <= max(_MOST_UNUSED, 10 * len(used)):
            log.notes.append(f"vertices numbered from 0 although {unused:,} of them have no edge")
            log.doubts.append(
                f"no edge uses {counted(unused, 'vertex number')} of those from 0 to {count - 1:,}, and each "
                "of them is a component of its own; leave them out with --drop-isolated"
            )
            return count, ends, None
        log.doubts.append(
            f"the vertices' numbers run from {low:,} to {count - 1:,}, so only the {len(used):,} in use "
            "are taken for vertices; confirm it with --drop-isolated"
        )
    log.notes.append(f"the {len(used):,} vertex numbers in use renumbered and kept as names")
    return len(used), np.searchsorted(used, ends), list(map(str, used.tolist()))


def _named(grid: Grid, columns: list[int], options: Options, log: Log) -> _Numbering:
    """Number named vertices in the order in which they appear, or by value if all names are integers."""
    words = [""] * (2 * grid.height)
    words[::2], words[1::2] = map(grid.words, columns)
    uses = Counter(polled(words))
    if "" in uses:
        row, end = divmod(words.index(""), 2)
        raise InputError(f"{grid.place(row)}: the vertex in {grid.title([columns[end]])} is missing")
    names, others = list(uses), [name for name in polled(uses) if not _INTEGER.fullmatch(name)]
    if not others:
        names.sort(key=int)
    log.notes.append(f"{counted(len(names), 'vertex', 'vertices')} named as written")
    if grid.is_printed and not options.columns:
        odd = others if 2 * len(others) < len(names) else [name for name in grid.header if name in uses]
        if not odd:
            odd = [name for name in polled(others) if _FRACTION.fullmatch(name)]
        is_first_apart = grid.height > 1 and uses[words[0]] == uses[words[1]] == 1
        if odd:
            log.doubts.append(
                f"{quoted(odd[0])} on {grid.place(words.index(odd[0]) // 2)} is taken for the name of a "
                "vertex, though it is unlike the others; correct it, or confirm the table with --columns"
            )
        elif is_first_apart and others and not grid.header and len(grid.columns) == 2:
            log.doubts.append(
                f"{grid.place(0)} is taken for an edge, but may be a header; give --columns with its "
                "names if it is a header, or --columns 0,1 if it is an edge"
            )
    if not options.columns and (alike := _spelled_alike(others)):
        log.doubts.append(
            f"{listed(map(quoted, alike))}, on {grid.place(words.index(alike[1]) // 2)}, are taken for two "
            "vertices, but differ only in case, spaces, a final stop or the coding of a letter; "
            "write them alike, or confirm the table with --columns"
        )
    number = {name: k for k, name in enumerate(names)}
    ends = np.fromiter(map(number.__getitem__, polled(words)), np.int64, len(words))
    return len(names), ends.reshape(-1, 2).T.copy(), names


def _spelled_alike(names: list[str]) -> tuple[str, str] | None:
    """The first two names that may be one, typed in two ways."""
    seen: dict[str, str] = {}
    for name in polled(names):
        key = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if seen.setdefault(key, name) != name:
            return seen[key], name
    return None


def _shortest(grid: Grid, ends: Array, lengths: Array, log: Log) -> Array:
    """An edge that is listed several times, in either direction, enters with the shortest of its lengths."""
    keys = np.maximum(*ends) << 32 | np.minimum(*ends)
    if np.diff(np.sort(keys)).all():
        return lengths
    order = np.argsort(keys)
    is_first = np.diff(keys[order], prepend=-1) != 0
    log.notes.append(f"{counted(int(np.count_nonzero(~is_first)), 'repeated edge')} counted once")
    least = np.empty_like(lengths)
    least[order] = np.minimum.reduceat(lengths[order], np.flatnonzero(is_first))[np.cumsum(is_first) - 1]
    with np.errstate(invalid="ignore", over="ignore"):
        longer = np.flatnonzero((lengths > least) & ~(lengths - least < 0.99 * _ROUNDING * np.abs(least)))
    if not len(longer):
        return lengths
    log.notes.append("each with its shortest length")
    log.doubts.append(
        f"the edge on {grid.place(longer[0])} has the length {lengths[longer[0]]}, but elsewhere "
        f"{least[longer[0]]}; the shortest counts, so list each edge with one length to choose another"
    )
    return least


def _with_loops(count: int, ends: Array, lengths: Array, options: Options, log: Log) -> Array:
    """Loops are the diagonal, which holds the vertices' values, unless one is longer than an edge at it."""
    is_loop = ends[0] == ends[1]
    loops = counted(int(is_loop.sum()), "self-loop")
    if not lengths[is_loop].any():
        log.notes.append(f"{loops} taken for just the vertex")
        return lengths
    shortest = np.full(count, np.inf)
    for end in ends:
        np.minimum.at(shortest, end[~is_loop], lengths[~is_loop])
    limits = shortest[ends[0, is_loop]]
    with np.errstate(over="ignore"):
        are_values = (lengths[is_loop] * (1 - _ROUNDING * np.sign(lengths[is_loop])) <= limits).all()
    note = f"the length of {loops} " + ("taken for the vertex's value" if are_values else "left out")
    log.notes.append(note)
    if options.kind is None:
        log.doubts.append(
            f"{note}, as {'no' if are_values else 'some'} loop is longer than an edge at its vertex; "
            "confirm it with --kind distances"
        )
    return lengths if are_values else np.where(is_loop, 0.0, lengths)
