"""Which columns hold the data: those that the user chose, or all but text and indexes."""

import re
from collections.abc import Sequence, Set

import numpy as np

from ..._errors import InputError
from ..._options import label
from . import names
from .evidence import are_row_numbers, attribute_of_scan, counts_up, integral, is_distance_matrix, sample_of
from .grid import Grid
from .log import Log, quoted

_DATE = re.compile(r"\d+([-/.:])\d+\1\d|\d+:\d\d")
_NUMBER = re.compile(r"[-+]?[\d.,]+")
_HOLDS_NUMBER = re.compile(r"(?:^|\s)[-+$(\[]*[.,]?\d")
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|mean|average|median|std|sd|min|max|count)\W*", re.I)


def chosen(grid: Grid, wanted: Sequence[str | int]) -> list[int]:
    columns = [find_column(grid, str(item)) for item in wanted]
    if len(set(columns)) < len(columns):
        twice = next(column for column in columns if columns.count(column) > 1)
        raise InputError(f"{label('columns')} lists {grid.title([twice])} twice")
    return columns


def find_column(grid: Grid, item: str, option: str = "columns") -> int:
    """A name wins over a number, and one in the same case over one in another."""
    found = [k for k in grid.columns if grid.name(k) == item]
    found = found or [k for k in grid.columns if grid.name(k).casefold() == item.casefold()]
    if len(found) > 1:
        numbers = " or ".join(map(str, found))
        raise InputError(f"several columns are called {quoted(item)}; give {label(option)} {numbers}")
    if found or (item.isdecimal() and len(item) < 19 and int(item) in grid.columns):
        return found[0] if found else int(item)
    raise InputError(
        f"{label(option)} asks for {quoted(item)}, but the table has {grid.title(grid.columns)}"
        + ", and no header" * (not grid.header)
    )


def data_columns(grid: Grid, kind: str | None, log: Log, reserved: Set[int]) -> Sequence[int]:
    """The columns of numbers that are no index, and are not `reserved` for something else."""
    texts = [column for column in grid.texts if column not in reserved]
    columns = sorted(set(grid.columns) - {*texts, *reserved}) if texts or reserved else grid.columns
    if reserved and not columns:
        raise InputError("no column of numbers is left for the coordinates, beside the radii and species")
    if not grid.is_printed:
        if texts:
            raise InputError(f"no numbers in {grid.title(texts)}; choose the others with {label('columns')}")
        return columns
    if not columns:
        raise InputError(
            "the format is not recognised: it is text, but no column of it holds numbers; "
            "if its lines are edges between named vertices, give --kind distances"
        )
    _doubt_texts(grid, texts, log)
    indexes = [k for k in columns if _is_named_index(grid, k)][: len(columns) - 1] if grid.header else []
    if columns[0] == grid.columns[0] and not indexes and _starts_with_index(grid, columns, kind, log):
        indexes = [columns[0]]
    for column in indexes:
        _doubt_index(grid, column, log)
    return sorted(set(columns) - set(indexes)) if indexes else columns


def note_columns(grid: Grid, used: Sequence[int], log: Log, besides: Sequence[int] = ()) -> None:
    """Name the columns that are left out, and the others unless the table is just numbers."""
    if not grid.header and used == grid.columns:
        return
    log.notes.append(f"{grid.title(used)} used")
    unused = sorted(set(grid.columns) - {*used, *besides})
    for is_text in (True, False):
        if columns := [k for k in unused if grid.is_text(k) == is_text]:
            log.notes.append(f"{'text ' * is_text}{grid.title(columns)} left out")


def row_names(grid: Grid, used: Sequence[int]) -> list[str] | None:
    """The names in a column that is left out and tells all rows apart, unless it merely counts them."""
    for column in sorted(set(grid.columns) - set(used)):
        if _is_named_index(grid, column) or (column == grid.columns[0] and grid.is_text(column)):
            values = grid.exact_values(column)
            if values is None or (are_row_numbers(values) and not counts_up(values)):
                words = grid.words(column)
                if all(words) and len(set(words)) == len(words):
                    return words
    return None


def _is_named_index(grid: Grid, column: int) -> bool:
    name = grid.name(column)
    return bool(names.INDEX.fullmatch(name) or (grid.header and not name and column == grid.columns[0]))


def _starts_with_index(grid: Grid, columns: Sequence[int], kind: str | None, log: Log) -> bool:
    if len(columns) < 2 or (grid.height < 3 and not grid.header):
        return False
    table, name = grid.numbers(columns), grid.name(columns[0])
    if not counts_up(table[:, 0]):
        return False
    if names.COUNTER.fullmatch(name) and not names.ends_in(grid.header[:2]):
        return True
    if kind in (None, "distances") and len(table) > 2 and is_distance_matrix(table[:, 1:]):
        return True
    if len(table) < (4 if integral(table).all() else 3) or kind == "distances":
        return False
    if kind is None and not grid.header and not is_distance_matrix(table):
        raise InputError(
            f"the first column counts from {table[0, 0]:.0f} to {table[-1, 0]:.0f}, so it may be an index or "
            "a coordinate; for a coordinate, give --kind points; for an index, add a header that calls it id "
            "or choose the others with --columns; for the vertices of edges, give --kind distances"
        )
    if name.lower() != "x":
        log.doubts.append(
            f"{grid.title(columns[:1])} counts the rows, but is taken for data; choose with --columns"
        )
    return False


def _doubt_index(grid: Grid, column: int, log: Log) -> None:
    values, name = grid.exact_values(column), grid.name(column)
    if values is not None and counts_up(values):
        return
    is_plain = names.UNNAMED.fullmatch(name) or name.lower() == "id"
    if not is_plain or values is None or not are_row_numbers(values):
        log.doubts.append(
            f"{grid.title([column])} holds numbers, but is left out as an index or a label; "
            "choose with --columns"
        )


def _doubt_texts(grid: Grid, texts: list[int], log: Log) -> None:
    """A column of names or of classes is ordinary. Other text may be the keywords of another format."""
    for column in texts:
        words, title = grid.words(column), grid.title([column])
        distinct = dict.fromkeys(words)
        numeric = _HOLDS_NUMBER.match if grid.header else _HOLDS_NUMBER.search
        number = next((word for word in distinct if numeric(word) and not _DATE.match(word)), None)
        if _is_named_index(grid, column):  # names may well be numbers, but hardly just a few of them
            numbers = list(filter(_NUMBER.fullmatch, distinct))
            number = numbers[0] if 0 < 4 * len(numbers) < len(distinct) else None
        summary = next(filter(_SUMMARY.fullmatch, distinct), None)
        names_rows = column == grid.columns[0] and len(distinct) == len(words)
        if summary is not None:
            cause = f"{grid.place(words.index(summary))} is taken for data, but {title} calls it {summary!r}"
            log.doubts.append(f"{cause}; remove it, or confirm the table with --columns")
        elif number is not None:
            cause = f"{title} is left out as text, but holds {quoted(number)}"
            log.doubts.append(f"{cause}; correct it, or choose the others with --columns")
        elif not grid.header and not names_rows and column != grid.columns[-1]:
            log.doubts.append(
                f"{title} is left out as text, but no header says what it is, and it may mark lines of "
                "another format; choose with --columns, and for edges add --kind distances"
            )


def doubt_coordinates(grid: Grid, columns: Sequence[int], log: Log) -> None:
    """Warn of columns that are used, but look like times, classes or other attributes of the points."""
    sample = sample_of(grid.numbers(columns))
    is_integral = [bool(column.all()) for column in integral(sample).T]
    has_axes = names.has_axes([grid.name(k) for k in columns])
    suspects = []
    for position, column in enumerate(columns):
        name, values = grid.name(column), sample[:, position]
        if has_axes:
            is_suspect = name.lower() not in ("x", "y", "z", "w")
        elif names.NO_COORDINATE.fullmatch(name) or names.INDEX.fullmatch(name):
            is_suspect = True
        elif names.COUNTER.fullmatch(name) or (grid.header and names.UNNAMED.fullmatch(name)):
            is_suspect = is_integral[position] and not name.lower().endswith(" index")
        elif position in (0, len(columns) - 1) and len(columns) > 2:
            is_class = is_integral[position] and sum(is_integral) == 1
            is_class = is_class and 1 < len(np.unique(values)) <= min(20, len(values) / 2)
            is_suspect = is_class or bool(values[0] > 1e9 and (values[1:] > values[:-1]).all())
        else:
            is_suspect = False
        if is_suspect:
            suspects.append(column)
    if not suspects and (attribute := attribute_of_scan(sample)):
        log.doubts.append(
            f"all {len(columns)} columns are taken for coordinates, but some look like {attribute}; "
            f"for the first three alone, give --columns {','.join(map(str, columns[:3]))}"
        )
    if suspects and len(columns) > 1:
        log.doubts.append(
            f"the coordinates include {grid.title(suspects)}, which may hold something else, such as times, "
            "classes or an index; choose with --columns"
        )
