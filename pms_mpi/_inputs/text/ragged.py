"""Text that is no table: PHAT's cells, a triangle of distances, or nothing at all."""

import numpy as np

from ..._arrays import offsets_of
from ..._errors import InputError
from ..._options import Options
from ..selection import refuse_options
from ..sources import ARRAY_SOURCES, BoundarySource, DistancesSource, Source
from ..tables.evidence import counts_up, whole
from ..tables.log import Log
from ..tables.matrices import condensed
from .body import Body
from .decoding import not_recognised
from .header import Line, note_skipped


def interpret(body: Body, above: list[Line], options: Options, log: Log) -> Source | None:
    """None if the rows are to be read as a table."""
    kind = options.kind
    is_all_text = len(body.texts) == len(body.columns)
    if is_all_text and body.height == 1 and not above and (kind != "distances" or body.width != 2):
        return empty(1, options, log)
    may_be_triangle = kind in (None, "distances") and not options.columns
    if may_be_triangle and (source := _triangle(body, above, options, log)):
        return source
    if kind is None and not body.is_plain and not body.is_table():
        if is_all_text:
            raise not_recognised("it is text, but its lines are neither numbers nor edges between two names")
        if not body.texts:
            body.flat()  # a cell that is no number is a better cause than a row's length
    if kind == "boundary" or (kind is None and body.is_plain and _resembles_phat(body, above)):
        refuse_options(options, "PHAT's text", "columns", "triangle", "drop_isolated")
        note_skipped(body, above, None, options, log)
        return log.attach("PHAT {}", _phat(body))
    if kind is None and body.is_plain and _resembles_phat_pairs(body):
        raise InputError("these are PHAT's persistence pairs: a result, not an input")
    return None


def empty(lines: int, options: Options, log: Log) -> Source:
    """An input of nothing, which may have a header. It must be asked for, since it is mostly an accident."""
    kind = options.kind
    if lines > (kind is not None):
        raise not_recognised("it is text, but no line of it is a row of numbers")
    if kind is None:
        raise InputError("the file is empty; if it is meant to be, say what it is with --kind")
    log.notes += ["1 header line skipped"] * lines
    if kind == "boundary":
        none = np.zeros(0, np.int64)
        source: Source = BoundarySource.of(offsets_of(none), none, none)
    else:
        source = ARRAY_SOURCES[kind].of(np.empty((0, int(kind == "points"))))
    return log.attach("{} without numbers", source)


def _triangle(body: Body, above: list[Line], options: Options, log: Log) -> Source | None:
    # Two rows, of two values and one, are more likely a table that was cut short.
    step = np.diff(body.widths)
    side = "lower" if (step == 1).all() else "upper" if (step == -1).all() and body.height > 2 else None
    if side is None or body.height < 2:
        return None
    header = next((line for line in above[-1:] if line.fields[:1] == [""]), None)
    first = body.exact_values(body.margin) if header and not body.margin else None
    is_named = body.is_text(body.margin) or (first is not None and counts_up(first))
    skipped = body.margin + is_named
    if body.widths.min() != skipped + 1 or any(map(body.is_text, body.columns[1:])):
        return None
    refuse_options(options, "a triangle of distances", "drop_isolated")
    if options.triangle not in (None, side):
        raise InputError(f"--triangle is {options.triangle}, but the lines form the {side} triangle")
    values, offsets = body.flat(skipped), offsets_of(body.widths - skipped)
    note_skipped(body, above, header, options, log)
    if is_named:
        log.notes.append("the first column left out as the rows' names")
    diagonal, names = offsets[1:] - 1 if side == "lower" else offsets[:-1], None
    if not values[diagonal].any():
        values = np.delete(values, diagonal)
        log.notes.append("with its diagonal of zeros")
        names = body.words(body.margin) if body.is_text(body.margin) else None
    return log.attach(f"{side}-triangular {{}}", DistancesSource.of(condensed(values, side), names=names))


def _resembles_phat(body: Body, above: list[Line]) -> bool:
    """A vertex comes first, and a line with one number is a vertex as a rule."""
    values = body.flat()
    if body.widths[0] != 1 or values[0] != 0:
        return False
    lone = values[offsets_of(body.widths)[:-1][body.widths == 1]]
    if body.width == 1:
        has_header = any(len(line.fields) == 1 for line in above[-2:])
        return body.height > 1 and not lone.any() and not has_header
    return bool(2 * np.count_nonzero(lone) < len(lone) and whole(values).mean() > 0.5)


def _resembles_phat_pairs(body: Body) -> bool:
    values = body.flat()
    counts_pairs = body.widths[0] == 1 and values[0] == body.height - 1 > 0 and (body.widths[1:] == 2).all()
    return bool(counts_pairs and whole(values).all() and (values[1::2] < values[2::2]).all())


def _phat(body: Body) -> Source:
    values, widths = body.flat(body.margin), body.widths - body.margin
    starts = offsets_of(widths)[:-1]
    for position in np.flatnonzero(~whole(values))[:1]:
        place = body.place(int(np.searchsorted(starts, position, "right")) - 1)
        raise InputError(f"{place}: {values[position]:.15g} cannot be a dimension or the number of a cell")
    numbers = values.astype(np.int64)
    indices, cells = np.delete(numbers, starts), np.repeat(np.arange(body.height), widths - 1)
    for entry in np.flatnonzero(indices >= cells)[:1]:
        raise InputError(
            f"{body.place(cells[entry])}: cell {cells[entry]} has the face {indices[entry]}, but in "
            "PHAT's format a face comes before its cell, and cells are numbered from 0"
        )
    return BoundarySource.of(offsets_of(widths - 1), indices, numbers[starts])
