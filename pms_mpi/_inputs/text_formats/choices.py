"""The options that choose a part of a file, and the words that say what was chosen."""

from collections.abc import Sequence

from ..._errors import InputError
from ..._options import READING, Options, label
from ..._words import counted, listed
from ..tables.account import refuse_options
from .lines import is_count


def allow_only(options: Options, form: str, *allowed: str) -> None:
    """An option that a format cannot honour is refused. Whether `kind` fits shows in the source."""
    refuse_options(
        options, f"this {form} file", *(name for name in READING if name not in ("kind", *allowed))
    )


def frame(count: int, options: Options, form: str, noun: str = "frame") -> tuple[int, list[str]]:
    """The one to read, and notes that say so."""
    if options.frame is None and count > 1:
        raise InputError(
            f"this {form} file holds {counted(count, noun)}; choose one with {label('frame')}, "
            f"from 0 to {count - 1}"
        )
    chosen = options.frame or 0
    if chosen >= count:
        raise InputError(
            f"{label('frame')} is {chosen}, but this {form} file holds {counted(count, noun)}, counted from 0"
        )
    return chosen, [f"{noun} {chosen} of 0 to {count - 1}"] * (count > 1)


def columns(
    names: Sequence[str], usual: Sequence[str], options: Options, form: str
) -> tuple[list[int], list[str]]:
    """The columns that the options name, or else the usual ones, and notes on those used and left out."""
    if not names:
        raise InputError(f"this {form} file names no columns")
    if not (options.columns or usual):
        raise InputError(
            f"the columns of this {form} file are {listed(names)}; "
            f"name those that are coordinates with {label('columns')}"
        )
    chosen = []
    for column in options.columns or usual:
        if names.count(column) > 1:
            raise InputError(f"this {form} file has more than one column {column}; choose by number from 0")
        if column in names:
            chosen.append(names.index(column))
        elif is_count(str(column)) and int(column) < len(names):
            chosen.append(int(column))
        else:
            raise InputError(f"this {form} file has no column {column}; its columns are {listed(names)}")
    if len(set(chosen)) < len(chosen):
        raise InputError(f"{label('columns')} names a column twice")
    others = [name for number, name in enumerate(names) if number not in chosen]
    used = f"{'columns' if len(chosen) > 1 else 'column'} {listed([names[number] for number in chosen])} used"
    return chosen, [used] + [f"{listed(others)} left out"] * bool(others)
