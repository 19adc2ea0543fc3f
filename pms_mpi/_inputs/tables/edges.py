"""Edge lists: which columns are the ends and the lengths of the edges."""

from collections.abc import Sequence

import numpy as np

from ..._errors import InputError
from ..._options import Options
from ..._primitives.polling import polled
from ..sources import Source
from . import graphs, names
from .columns import note_columns
from .evidence import integral, is_distance_matrix
from .grid import Grid
from .log import Log


def find_ends(grid: Grid, columns: Sequence[int], options: Options, log: Log) -> list[int] | None:
    """The two columns of vertices, if names or an option show them. None for what may be a square matrix."""
    if grid.height == 1 and len(columns) > 3 and not grid.header and not grid.is_text(columns[0]):
        return None
    is_bare = options.columns or not grid.header
    columns = [k for k in columns if is_bare or not names.UNNAMED.fullmatch(grid.name(k))]
    header, is_asked = [grid.name(k) for k in columns], options.kind == "distances"
    numeric = [k for k in columns if not grid.is_text(k)]
    if len(columns) < 2 or (names.has_axes([grid.name(k) for k in numeric]) and not is_asked):
        return None
    named = names.ends_in(header)
    if not named and len(numeric) == grid.height + 1 == len(columns) and _is_counter(header[0]):
        numeric = numeric[1:]
    is_square = len(numeric) == grid.height > 1 and len(columns) - len(numeric) < 2
    if is_square and (len(numeric) > 3 or not grid.is_printed) and _is_matrix(grid, numeric):
        return None
    if named and named.is_certain:
        ends = [columns[named.first], columns[named.second]]
        return ends if is_asked or not _are_measures(grid, ends) else None
    if is_square and (len(numeric) > 3 or _is_matrix(grid, numeric)):
        return None
    if named:
        ends = [columns[named.first], columns[named.second]]
        has_length = len(columns) == 3 and (ends == columns[:2] or _named_lengths(grid, columns))
        if is_asked or all(map(grid.is_text, ends)) or (has_length and not _are_measures(grid, ends)):
            return ends
    labels = [k for k in columns if grid.is_text(k) or names.REFERENCE.fullmatch(grid.name(k))]
    ends = labels if len(labels) == 2 and not (is_asked and options.columns) else columns[:2]
    if not is_asked:
        return ends if set(ends) & set(labels) and _are_vertices(grid, ends, len(columns), log) else None
    if len(columns) > 3:
        return ends if ends == labels else None
    is_open = not labels and (is_square or (grid.height == 1 and len(columns) == 3)) and not options.columns
    return None if is_open else ends


def _is_counter(name: str) -> bool:
    return bool(names.INDEX.fullmatch(name) or names.COUNTER.fullmatch(name))


def _is_matrix(grid: Grid, columns: list[int]) -> bool:
    return is_distance_matrix(grid.numbers(columns).astype(np.float64, copy=False))


def _are_measures(grid: Grid, ends: list[int]) -> bool:
    return any(
        values is not None and integral(values).mean() < 0.6 for values in map(grid.exact_values, ends)
    )


def _are_vertices(grid: Grid, ends: list[int], width: int, log: Log) -> bool:
    """Whether two columns that no header explains are the ends of edges. They are if they share names."""
    are_texts = all(map(grid.is_text, ends))
    if not are_texts and (width > 3 or (grid.is_text(ends[0]) and grid.exact_values(ends[0]) is not None)):
        return False  # R quotes the numbers of its rows
    if not are_texts and _are_measures(grid, [k for k in ends if not grid.is_text(k)]):
        return False
    is_shared = not set(polled(grid.words(ends[0]))).isdisjoint(set(polled(grid.words(ends[1]))) - {""})
    texts = sum(map(grid.is_text, grid.columns))
    is_taken = width <= 3 and (is_shared or (are_texts and texts == 2 < width and not grid.header))
    if is_taken and not (is_shared and are_texts):
        log.doubts.append(
            f"{grid.title(ends)} are taken for the ends of edges; say so with --kind distances, "
            "or give --kind points"
        )
    elif not is_taken and (is_shared or (width == 3 and (are_texts or not texts))):
        log.doubts.append(
            f"{grid.title(ends)} may be the ends of edges; if so, give --kind distances and --columns, "
            "or else --kind points"
        )
    return is_taken


def _named_lengths(grid: Grid, columns: Sequence[int]) -> list[int]:
    return [k for pattern in names.LENGTHS for k in columns if pattern.fullmatch(grid.name(k))]


def read(grid: Grid, columns: Sequence[int], ends: list[int], options: Options, log: Log) -> Source:
    others = [k for k in columns if k not in ends]
    if options.columns and len(others) > 1:
        raise InputError(
            f"edges have two vertices and perhaps a length, but --columns lists {len(columns)} columns"
        )
    length = others if options.columns else _length_column(grid, others, log)
    note_columns(grid, ends + length, log)
    log.notes.append(f"lengths from {grid.title(length)}" if length else "every edge of length 1")
    lengths = grid.numbers(length)[:, 0].astype(np.float64) if length else None
    return log.attach("edge list in {}", graphs.build(grid, ends, lengths, options, log))


def _length_column(grid: Grid, others: list[int], log: Log) -> list[int]:
    """The column of the edges' lengths, as a list that is empty if there is none."""
    if grid.header:
        indexes = (names.UNNAMED, names.INDEX)
        others = [k for k in others if not any(pattern.fullmatch(grid.name(k)) for pattern in indexes)]
    numeric = [k for k in others if not grid.is_text(k)]
    length = _named_lengths(grid, others)[:1] or numeric
    remedy = "give --columns with the two vertices and, if there is one, the length"
    if len(length) > 1:
        raise InputError(
            f"the length of an edge may be in any of the {grid.title(length)}; {remedy}; "
            "or give --kind points"
        )
    if unused := [k for k in (numeric if length else others) if k not in length]:
        log.doubts.append(f"the edges are read without {grid.title(unused)}; to choose, {remedy}")
    elif length and grid.header and not _named_lengths(grid, length):
        log.doubts.append(f"{grid.title(length)} is taken for the edges' lengths; to choose, {remedy}")
    return length
