"""Headers and index columns, which name the data and are no part of it."""

import re
from dataclasses import replace

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ..._words import counted
from .evidence import counts_up, is_distance_matrix, names_triplets, whole
from .heading import INDEX_NAME, Heading
from .rows import Rows

#: Names that mean an index only above a column that counts.
_COUNTER_NAME = re.compile(r"i|n[or]?\.?|num(ber)?|#|row|obs|point|sample|vertex|node|item", re.I)


def strip(rows: Rows, heading: Heading, kind: str | None, notes: list[str]) -> Rows:
    headers = len(heading.lines)
    if _starts_with_column_numbers(rows, heading, kind):
        rows, headers = rows.without_first_row(), headers + 1
    rows = replace(rows, names=_names(rows, heading))
    width = int(rows.widths[0])
    if rows.named or _starts_with_index(rows, heading, kind, notes):
        rows = rows.without_column(0)
    if not names_triplets(rows.names):
        for column, name in reversed(list(enumerate(rows.names))):
            if INDEX_NAME.fullmatch(name) and len(rows.names) > 1:
                rows = rows.without_column(column)
    indexes = width - int(rows.widths[0])
    skipped = [counted(headers, "header line")] * bool(headers)
    skipped += ["an index column" if indexes == 1 else f"{indexes} index columns"] * bool(indexes)
    if skipped:
        notes.append(f"{' and '.join(skipped)} skipped")
    return rows


def _names(rows: Rows, heading: Heading) -> tuple[str, ...]:
    """Of a header and a line of units, the header. The index has the name "" where R gives it none."""
    if not rows.is_table:
        return ()
    width = rows.widths[0]
    lines = [line[heading.margin :] for line in heading.lines[-2:]] or [heading.comment]
    fitting = [line for line in lines if len(line) == width]
    if not heading.lines:  # a comment is a header only if it starts like one
        fitting = [line for line in fitting if _is_header(line)]
    if fitting:
        return tuple(name.lower() for name in next(filter(_is_header, fitting), fitting[-1]))
    if not heading.lines:
        return ()
    last = lines[-1]
    if len(last) == width - 1 and (rows.named or (width > 2 and _are_row_numbers(rows.table()))):
        return ("", *(name.lower() for name in last))
    if heading.is_strict and not any(name[:1].isdigit() for name in last) and len(rows) > 1:
        raise InputError(
            f"line {rows.lines[0]} has {counted(int(width), 'value')}, but the header names "
            f"{counted(len(last), 'column')}; if that line is not a header, start it with #"
        )
    return ()


def _is_header(line: list[str]) -> bool:
    first = line[0].lower()
    known = first in ("", "x") or INDEX_NAME.fullmatch(first) or _COUNTER_NAME.fullmatch(first)
    return bool(known) or names_triplets(tuple(name.lower() for name in line))


def _are_row_numbers(table: Array) -> bool:
    """Also those that are left of a count, when rows have been dropped or shuffled."""
    first = table[:, 0]
    distinct = whole(first).all() and len(np.unique(first)) == len(first)
    return counts_up(first) or bool(distinct and not whole(np.abs(table[:, 1:])).all())


def _starts_with_column_numbers(rows: Rows, heading: Heading, kind: str | None) -> bool:
    """pandas calls columns 0, 1, 2, ... unless it is told their names."""
    if len(rows) < 3 or not rows.is_table or rows.widths[0] < 2 or kind == "boundary":
        return False
    table = rows.table()
    if not counts_up(table[0]) or any(len(line) == table.shape[1] for line in heading.lines[-1:]):
        return False
    if kind in (None, "distances") and len(table) > 3 and is_distance_matrix(table[1:]):
        return True
    if not rows.bare_first_row or table[0, 0] != 0:
        return False
    if table.shape[1] == 2 and kind is None:
        raise InputError(
            f"line {rows.lines[0]} may be the point (0, 1), or the header that pandas writes; "
            "for a point, give --kind points; for a header, start the line with #"
        )
    return table.shape[1] > 2


def _starts_with_index(rows: Rows, heading: Heading, kind: str | None, notes: list[str]) -> bool:
    if kind == "boundary" or rows.widths[0] < 2:
        return False
    first = rows.values[rows.starts]
    if not rows.is_table:  # a triangle under a header whose corner is empty
        return any(line[:1] == [""] for line in heading.lines[-1:]) and counts_up(first)
    table, name = rows.table(), next(iter(rows.names), None)
    if name == "":
        return True
    if not counts_up(first) or names_triplets(rows.names) or (name and INDEX_NAME.fullmatch(name)):
        return False
    if name and _COUNTER_NAME.fullmatch(name):
        return True
    if kind in (None, "distances") and len(table) > 2 and is_distance_matrix(table[:, 1:]):
        return True
    if len(table) < (4 if whole(np.abs(table)).all() else 3) or kind == "distances":
        return False
    if kind is None and name is None and not is_distance_matrix(table):
        raise InputError(
            f"the first column counts from {first[0]:.0f} to {first[-1]:.0f}, so it may be an index or a "
            "coordinate; for a coordinate, give --kind points; for an index, add a header that calls it id"
        )
    if name != "x":
        notes.append("the first column counts up but is taken for data")
    return False
