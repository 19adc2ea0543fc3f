"""The options that choose a part of a file, and the words that say what was chosen."""

from collections.abc import Iterable, Sequence

from ..._errors import InputError
from ..._options import READING, Options, label
from ..._words import counted
from .lines import is_count


def allow_only(options: Options, form: str, *allowed: str) -> None:
    """An option that a format cannot honour is refused. Whether `kind` fits shows in the source."""
    for name in READING:
        if name not in ("kind", *allowed) and getattr(options, name) != getattr(Options, name):
            raise InputError(f"{label(name)} does not apply to this {form} file")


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
    return chosen, [f"columns {listed([names[number] for number in chosen])}", *left_out(others)]


def listed(names: Sequence[str]) -> str:
    shown = " ".join(name[:40] for name in names[:20])
    return shown + f" and {len(names) - 20:,} more" * (len(names) > 20) or "none"


def left_out(names: Iterable[str]) -> list[str]:
    names = list(names)
    return [f"{listed(names)} left out"] * bool(names)
