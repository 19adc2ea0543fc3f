"""What kind of input a table is. Without an option, its content must settle that, or leave a doubt."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._options import Options
from ..selection import points_of_triangle, refuse_options
from ..sources import ARRAY_SOURCES, DistancesSource, PointsSource, Source
from . import edges, evidence, matrices, names
from .balls import Balls, wants_columns
from .columns import chosen, data_columns, doubt_coordinates, note_columns, row_names
from .evidence import integral, is_distance_matrix, resembles_matrix, sample_of, whole
from .grid import Grid
from .log import Log


def interpret(grid: Grid, options: Options, log: Log) -> Source:
    if options.kind not in (None, "distances"):
        refuse_options(options, f"--kind {options.kind}", "triangle", "drop_isolated")
    elif options.triangle or options.drop_isolated:
        options = replace(options, kind="distances")
    kind = options.kind
    columns = chosen(grid, options.columns) if options.columns else grid.columns
    balls = Balls(grid, options)
    if kind is None and wants_columns(options):
        kind = "points"
    may_hold_edges = kind in (None, "distances") and not options.triangle
    if may_hold_edges and (ends := edges.find_ends(grid, columns, options, log)):
        return edges.read(grid, columns, ends, options, log)
    if not options.columns:
        columns = data_columns(grid, options.kind, log, balls.reserved)
    table = grid.numbers(columns)
    if kind in (None, "distances") and grid.is_printed:
        table = matrices.symmetrise_rounded(table, kind is not None, log)
    kind = kind or _infer(grid, columns, table, log)
    if kind == "distances" and not options.triangle and _holds_edges(table):
        return edges.read(grid, columns, list(columns[:2]), options, log)
    refuse_options(options, "a table that is no edge list", "drop_isolated")
    source, besides = ARRAY_SOURCES[kind].of(table), list[int]()
    if isinstance(source, PointsSource):
        source, besides = balls.fill(source, columns, log)
    note_columns(grid, columns, log, besides)
    if kind == "distances" and 1 in table.shape:
        return _sequence(grid, table, options, log)
    if kind == "distances" and (options.triangle or table.shape[0] != table.shape[1]):
        forms = "must be a square, a triangle or edges, which --columns can choose"
        forms = "with --triangle must be one line or one column" if options.triangle else forms
        raise InputError("distances {}, but there are {:,} rows of {:,}".format(forms, *table.shape))
    if kind == "points" and not options.columns:
        doubt_coordinates(grid, columns, log)
    if kind != "distances" and grid.is_printed and not options.columns:
        _doubt_first_row(grid, table, log)
        if kind == "points":
            _doubt_last_row(grid, table, log)
    labels = None if kind == "image" else row_names(grid, columns)
    if kind == "distances" and labels is None:
        labels = _column_names(grid, columns)
    return log.attach("{} table", replace(source, names=labels))


def _column_names(grid: Grid, columns: Sequence[int]) -> list[str] | None:
    labels = [grid.name(k) for k in columns]
    is_count = any(labels == [str(k + start) for k in range(len(labels))] for start in (0, 1))
    return labels if all(labels) and len(set(labels)) == len(labels) and not is_count else None


def _infer(grid: Grid, columns: Sequence[int], table: Array, log: Log) -> str:
    height, width = table.shape
    header = [grid.name(k).lower() for k in columns] if grid.header else []
    if header[:2] == ["x", "y"]:
        return "points"
    may_be_sequence = 1 in table.shape and points_of_triangle(table.size) > 2 and (table >= 0).all()
    if height == 1 and not grid.header and may_be_sequence:
        if width > 3:
            return "distances"
        log.notes.append("taken for one point and not for --kind distances")
    if height == width > 1:
        fault = evidence.matrix_fault(table)
        if fault is None:
            return "distances"
        if resembles_matrix(table):
            raise InputError(
                f"the table looks like a distance matrix, but {fault}; correct it, "
                "or give --kind points or --kind image if it is one of those"
            )
    corner = table[:width, :height]
    if height != width and len(corner) > 3 and resembles_matrix(corner) and is_distance_matrix(corner):
        raise InputError(
            f"the table starts like a distance matrix, but has {height:,} rows of {width:,}; complete it, "
            "or give --kind points or --kind image if it is one of those"
        )
    names_ends = width <= 3 and names.ends_in(header[:2]) is not None and "k" not in header
    names_ends = names_ends and bool(integral(table[:, :2]).all())
    if evidence.resembles_triplets(table):
        if names_ends:
            log.doubts.append("the table is taken for edges (--kind distances), but may be --kind points")
            return "distances"
        raise InputError(
            "the three columns may be sparse distances (vertex, vertex, length) or coordinates of points; "
            "give --kind distances or --kind points"
        )
    other = None
    if height == width > 3:
        log.notes.append("square but not symmetric")
        other = "an image (--kind image)"
    elif width == 1 and height > 3 and may_be_sequence:
        other = "the distances between points (--triangle lower or upper)"
    elif width == 1 and grid.texts and any(name.fullmatch(grid.name(columns[0])) for name in names.LENGTHS):
        other = "edges (--kind distances)"
    elif width > 3 and not grid.header and (height < width or integral(sample_of(table)).all()):
        other = "an image (--kind image)"
    elif not names.has_axes(header) and (names_ends or evidence.may_be_edges(table)):
        other = "edges (--kind distances)"
    if other:
        log.doubts.append(f"the table is taken for points (--kind points), but may be {other}")
    return "points"


def _holds_edges(table: Array) -> bool:
    height, width = table.shape
    if width not in (2, 3) or (height, width) == (1, 3):
        return False
    table = table.astype(np.float64, copy=False)
    if height == width and (is_distance_matrix(table) or resembles_matrix(table)):
        return False
    return height > 3 or bool(integral(table[:, :2]).all())


def _sequence(grid: Grid, table: Array, options: Options, log: Log) -> Source:
    values = table.ravel().astype(np.float64, copy=False)
    if table.shape == (1, 3) and not options.triangle:
        if whole(values[:2]).all() and not values[:2].all():
            raise InputError(
                f"{grid.place(0)} may be one triplet or the distances of three points; for a triplet, "
                "give --columns 0,1,2; for three points, give --triangle lower"
            )
        log.notes.append("not taken for a triplet without the header i j d")
    order = matrices.order_of(values, len(table) == 1, options.triangle, log)
    form = f"{order}-triangular {{}} {'on one line' if len(table) == 1 else 'in one column'}"
    return log.attach(form, DistancesSource.of(matrices.condensed(values, order)))


def _doubt_first_row(grid: Grid, table: Array, log: Log) -> None:
    """Warn if the first row may be no data: many formats start with counts, and a header may be numbers."""
    first, (height, width) = table[0], table.shape
    if height < 3 or not whole(first).all():
        return
    stands_out = integral(sample_of(table[1:])).mean() < 0.1
    is_bare = not grid.header and not first[1:].any()
    counts = first[0] == height - 1 and (stands_out or is_bare or width in first[1:2])
    counts = counts or (width == 2 and first.tolist() == [width, height - 1])
    is_header = not grid.header and stands_out and width > 1 and (np.diff(first, prepend=0) > 0).all()
    if counts or is_header:
        log.doubts.append(
            f"{grid.place(0)} is taken for data, but may {'count the rows' if counts else 'be a header'}; "
            "if so, start it with #; if not, confirm the table with --columns"
        )


def _doubt_last_row(grid: Grid, table: Array, log: Log) -> None:
    """Warn of a row of totals, unless its label has shown it already."""
    place = grid.place(len(table) - 1)
    if evidence.ends_with_totals(table) and not any(doubt.startswith(f"{place} ") for doubt in log.doubts):
        log.doubts.append(
            f"{place} is taken for a point, but holds the sums of the rows above it; "
            "remove it, or confirm the table with --columns"
        )
